/* The calls that arrange the ranks in groups and lay the problem out on them. */
#include "solver.h"

PetscErrorCode SVIArrangeRanks(SVI svi)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  if (svi->problem.ranks.group_size == svi->chosen.group_size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(SVIComm(svi), &size));
  const PetscInt64 wanted = svi->chosen.group_size;
  if (size % wanted) svi->chosen.group_size = PetscMax(svi->problem.ranks.group_size, 1);
  PetscCheck(size % wanted == 0, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "-svi_group_size %" PetscInt64_FMT " does not divide the number of ranks, %d", wanted, size);
  PetscCall(KSPDestroy(&svi->problem.jacobian.system.ksp));
  PetscCall(SVIRanksReset(&svi->problem.ranks));
  PetscCall(SVIRanksSetUp(&svi->problem.ranks, SVIComm(svi), (PetscMPIInt)svi->chosen.group_size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetGroupComm(SVI svi, MPI_Comm *comm)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(comm);
  PetscCall(SVIArrangeRanks(svi));
  *comm = svi->problem.ranks.group;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetGroupSize(SVI svi, PetscInt size)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(SVISettingsSet(SVIComm(svi), &svi->chosen, &svi->chosen.group_size, (PetscReal)size));
  PetscCall(SVIArrangeRanks(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetDM(SVI svi, DM dm)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(PetscObjectReference((PetscObject)dm));
  PetscCall(DMDestroy(&svi->problem.dm));
  svi->problem.dm = dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIWithLayout(SVI svi, Vec x, SVIWorkFn *work, void *context)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(x);
  PetscCall(SVIArrangeRanks(svi));
  PetscCall(SVIProblemWithLayout(&svi->problem, &svi->chosen.problem, x, work, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIWithUnconstrainedLayout(SVI svi, Vec x, SVIWorkFn *work, void *context)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  svi->chosen.problem.unconstrained = PETSC_TRUE;
  const PetscErrorCode error = SVIWithLayout(svi, x, work, context);
  svi->chosen.problem.unconstrained = PETSC_FALSE;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
