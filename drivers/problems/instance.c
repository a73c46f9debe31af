#include "instance.h"

PetscErrorCode InstanceGetSize(const ProblemSettings *settings, PetscInt *n)
{
  enum { LARGEST = 46340 }; /* whose square fits in 32 bits */

  PetscFunctionBeginUser;
  *n = settings->n ? settings->n : INSTANCE_DEFAULT_SIZE;
  PetscCheck(*n >= 1 && *n <= LARGEST, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "-n is %" PetscInt_FMT ", but this problem holds a dense n by n matrix and takes 1 to %d", *n, LARGEST);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InstanceGetNoise(PetscReal *noise)
{
  PetscFunctionBeginUser;
  PetscCall(ProgramGetReal("-noise", noise, NULL));
  PetscCheck(*noise >= 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-noise must be 0 or more, not %g", *noise);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InstanceCreateStart(SVI svi, uint64_t seed, PetscInt n, Vec *start)
{
  PetscFunctionBeginUser;
  MPI_Comm comm;
  PetscCall(SVIGetGroupComm(svi, &comm));
  PetscCall(VecCreate(comm, start));
  PetscCall(VecSetSizes(*start, PETSC_DECIDE, n));
  PetscCall(VecSetType(*start, VECSTANDARD));

  const SVISample sample = InstanceSample(seed, 0);
  PetscInt        first, end;
  PetscScalar    *values;
  PetscCall(VecGetOwnershipRange(*start, &first, &end));
  PetscCall(VecGetArrayWrite(*start, &values));
  PetscCall(SVIFieldUniform(&sample, INSTANCE_START, first, end - first, values));
  PetscCall(VecRestoreArrayWrite(*start, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
