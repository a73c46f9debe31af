/* Calls of the host's function and Jacobian. */
#include "host.h"
#include <petsc/private/petscimpl.h>

PetscBool SVIHostCanCall(const SVIHost *host, PetscInt calls)
{
  return (PetscBool)(host->problem->max_calls < 0 || host->calls + calls < host->problem->max_calls);
}

static PetscErrorCode Call(SVIHost *host, Vec x, Vec value, PetscReal *objective, PetscBool *outside)
{
  PetscFunctionBegin;
  host->calls++;
  PetscCall(host->ops->function(host, x, value, objective, outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps a value in place of the oldest. */
static PetscErrorCode Remember(SVIHost *host, Vec x, Vec value, PetscReal objective)
{
  SVIHostEvaluation *entry = &host->latest[host->calls % SVI_HOST_REMEMBERED];

  PetscFunctionBegin;
  if (!entry->x) PetscCall(VecDuplicate(host->problem->solution, &entry->x));
  if (!entry->value) PetscCall(VecDuplicate(host->problem->solution, &entry->value));
  PetscCall(VecCopy(x, entry->x));
  PetscCall(VecCopy(value, entry->value));
  entry->objective = objective;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostEvaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  SVIHost    *host = context;
  PetscMPIInt likeness;
  PetscBool   outside;

  PetscFunctionBegin;
  (void)means;
  PetscCallMPI(MPI_Comm_compare(PetscObjectComm((PetscObject)x), host->object->comm, &likeness));
  PetscCheck(likeness == MPI_IDENT || likeness == MPI_CONGRUENT, host->object->comm, PETSC_ERR_ARG_INCOMP,
             "the %s's function needs all its ranks, so -svi_group_size cannot be smaller", host->object->class_name);
  if (host->iterating && !SVIHostCanCall(host, 1)) {
    host->exhausted = PETSC_TRUE;
    PetscCall(VecZeroEntries(value));
    PetscCall(SVIInterrupt(svi));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Call(host, x, value, &host->objective, &outside));
  if (outside) PetscCall(SVISetDomainError(svi));
  if (host->iterating) PetscCall(Remember(host, x, value, host->objective));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A function that the inner solver has never called has been replaced. */
PetscErrorCode SVIHostCompute(SVIHost *host, Vec x, Vec value)
{
  PetscReal objective;
  PetscBool outside;

  PetscFunctionBegin;
  if (host->calls) PetscCall(Call(host, x, value, &objective, &outside));
  else PetscCall(SVIComputeMean(host->svi, SVI_HOST_BATCH, 1, x, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares by value, since a method may evaluate at a work vector and then copy that to its iterate. */
static PetscErrorCode Find(SVIHost *host, const SVIHostEvaluation **found)
{
  int                same[SVI_HOST_REMEMBERED] = {0};
  const PetscScalar *solution, *x;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(host->problem->solution, &n));
  PetscCall(VecGetArrayRead(host->problem->solution, &solution));
  for (int e = 0; e < SVI_HOST_REMEMBERED; e++) {
    PetscInt i = 0;
    if (!host->latest[e].x) continue;
    PetscCall(VecGetArrayRead(host->latest[e].x, &x));
    while (i < n && x[i] == solution[i]) i++;
    same[e] = i == n;
    PetscCall(VecRestoreArrayRead(host->latest[e].x, &x));
  }
  PetscCall(VecRestoreArrayRead(host->problem->solution, &solution));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, same, SVI_HOST_REMEMBERED, MPI_INT, MPI_MIN, host->object->comm));
  *found = NULL;
  for (int e = 0; e < SVI_HOST_REMEMBERED; e++)
    if (same[e]) *found = &host->latest[e];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostRecall(SVIHost *host)
{
  const SVIHostProblem    *problem = host->problem;
  const SVIHostEvaluation *found;
  PetscBool                outside;

  PetscFunctionBegin;
  if (!host->calls) {
    if (!host->sampled) PetscCall(SVIHostCompute(host, problem->solution, problem->function));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Find(host, &found));
  if (found) {
    PetscCall(VecCopy(found->value, problem->function));
    host->objective = found->objective;
  } else if (SVIHostCanCall(host, 1)) {
    PetscCall(Call(host, problem->solution, problem->function, &host->objective, &outside));
  } else {
    host->exhausted = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeJacobian(SVI svi, Vec x, Mat J, void *context)
{
  SVIHost *host = context;

  PetscFunctionBegin;
  (void)svi, (void)J;
  PetscCall(host->ops->jacobian(host, x));
  host->jacobians++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostLendJacobian(SVIHost *host)
{
  Mat         J = host->problem->jacobian, own;
  MPI_Comm    group;
  PetscMPIInt likeness;
  PetscBool   stored = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SVIGetJacobian(host->svi, &own, NULL, NULL));
  PetscCall(SVIGetGroupComm(host->svi, &group));
  PetscCallMPI(MPI_Comm_compare(group, host->object->comm, &likeness));
  if (J && ((PetscObject)J)->type_name) PetscCall(SVIHasEntries(J, &stored));
  if (stored && !own && (likeness == MPI_IDENT || likeness == MPI_CONGRUENT))
    PetscCall(SVISetJacobian(host->svi, J, ComputeJacobian, host));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostReclaimJacobian(SVIHost *host)
{
  SVIJacobianFn *function;

  PetscFunctionBegin;
  PetscCall(SVIGetJacobian(host->svi, NULL, &function, NULL));
  if (function == ComputeJacobian) PetscCall(SVISetJacobian(host->svi, NULL, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
