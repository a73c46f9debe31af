/* What the kinds of factor share. */
#include "set.h"
#include <float.h>

PetscErrorCode SVIFactorReduce(const SVIFactor *factor, void *values, PetscMPIInt count, MPI_Datatype type, MPI_Op op)
{
  PetscFunctionBegin;
  if (factor->comm != PETSC_COMM_SELF) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, type, op, factor->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFactorFindFault(const SVIFactor *factor, SVIFaultFn *faulty, PetscInt *coordinate)
{
  PetscFunctionBegin;
  const PetscInt end = factor->first + factor->size;
  PetscInt       i = 0;
  while (i < factor->local && !faulty(factor, i)) i++;
  *coordinate = i < factor->local ? factor->start + i : end;
  PetscCall(SVIFactorReduce(factor, coordinate, 1, MPIU_INT, MPI_MIN));
  if (*coordinate == end) *coordinate = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool is_not_finite(const SVIFactor *factor, PetscInt i)
{
  return (PetscBool)!isfinite(factor->data[0][i]);
}

PetscErrorCode SVIFactorCheckFinite(const SVIFactor *factor, const char role[])
{
  PetscFunctionBegin;
  PetscInt coordinate;
  PetscCall(SVIFactorFindFault(factor, is_not_finite, &coordinate));
  PetscCheck(coordinate < 0, factor->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The %s of a %s is not finite at coordinate %" PetscInt_FMT, role, factor->kind->name, coordinate);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFactorFindUnit(const SVIFactor *factor, PetscReal largest, PetscReal *unit)
{
  PetscFunctionBegin;
  PetscCall(SVIFactorReduce(factor, &largest, 1, MPIU_REAL, MPI_MAX));
  *unit = largest < INFINITY ? ldexp(1, ilogb(PetscMax(largest, DBL_MIN))) : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}
