/* What the kinds of factor share. */
#include "set.h"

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
