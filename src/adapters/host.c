#include "host.h"
#include <petsc/private/petscimpl.h>

enum { LEAST_SAMPLES = 1024 }; /* behind an estimate of the operator at the start or at the answer */

/* One call is held back, for the function at the answer. */
static PetscBool CanCall(SVIHost *host)
{
  if (!host->problem || host->closing || host->problem->max_calls < 0) return PETSC_TRUE;
  if (host->calls + 1 >= host->problem->max_calls) host->exhausted = PETSC_TRUE;
  return (PetscBool)!host->exhausted;
}

static PetscErrorCode Evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  SVIHost    *host = context;
  PetscMPIInt likeness;

  PetscFunctionBegin;
  (void)means;
  PetscCallMPI(MPI_Comm_compare(PetscObjectComm((PetscObject)x), host->object->comm, &likeness));
  PetscCheck(likeness == MPI_IDENT || likeness == MPI_CONGRUENT, host->object->comm, PETSC_ERR_ARG_INCOMP,
             "the %s's function needs all its ranks, so -svi_group_size cannot be smaller", host->object->class_name);
  if (!CanCall(host)) {
    PetscCall(VecZeroEntries(value));
    PetscCall(SVIInterrupt(svi));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  host->calls++;
  PetscCall(host->ops->function(host, x, value, x == host->iterate || host->closing ? &host->objective : NULL));
  if (x == host->iterate) {
    PetscCall(VecCopy(value, host->problem->function));
    PetscCall(PetscObjectStateGet((PetscObject)x, &host->evaluated));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Brings the host's solution, function and objective to the iterate x. The method has nearly always just evaluated
   the function there. */
static PetscErrorCode Publish(SVIHost *host, Vec x)
{
  const SVIHostProblem *problem = host->problem;
  PetscObjectState      state;

  PetscFunctionBegin;
  PetscCall(SVIGetIterate(host->svi, problem->solution));
  if (host->iterate) {
    PetscCall(VecAXPY(host->previous, -1, problem->solution));
    PetscCall(VecNorm(host->previous, NORM_2, &host->step_norm));
  }
  PetscCall(VecCopy(problem->solution, host->previous));

  PetscCall(PetscObjectStateGet((PetscObject)x, &state));
  if (host->calls && (x != host->iterate || state != host->evaluated) && CanCall(host)) {
    host->calls++;
    PetscCall(host->ops->function(host, problem->solution, problem->function, &host->objective));
  }
  host->iterate = x;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Monitor(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  SVIHost  *host = context;
  PetscBool converged, diverged;

  PetscFunctionBegin;
  if (!host->problem) PetscFunctionReturn(PETSC_SUCCESS); /* the program called the inner solver itself */
  PetscCall(Publish(host, x));
  if (host->exhausted) {
    PetscCall(SVISetConvergedReason(svi, SVI_DIVERGED_MAX_EVALUATIONS));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(host->ops->report(host, progress, &converged, &diverged));
  if (converged || diverged) PetscCall(SVISetConvergedReason(svi, converged ? SVI_CONVERGED_USER : SVI_DIVERGED_USER));
  else if (progress->iterations >= host->problem->max_iterations)
    PetscCall(SVISetConvergedReason(svi, SVI_DIVERGED_MAX_IT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostCreate(PetscObject object, const SVIHostOps *ops, SVIHost **created)
{
  SVIHost    *host;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCall(PetscNew(&host));
  host->object = object;
  host->ops = ops;
  PetscCall(SVICreate(object->comm, &host->svi));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)host->svi, object, 1));
  PetscCallMPI(MPI_Comm_size(object->comm, &size));
  PetscCall(SVISetGroupSize(host->svi, size));
  PetscCall(SVISetStatisticsOperator(host->svi, 0, NULL, Evaluate, host));
  /* A tolerance of zero leaves the matter to the host, whose function may be undefined outside the bounds. */
  PetscCall(SVISetTolerances(host->svi, 0, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVIASEGSetProject(host->svi, PETSC_TRUE));
  *created = host;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostDestroy(SVIHost *host)
{
  PetscFunctionBegin;
  /* The program may hold a reference to the inner solver, which must not call back. */
  PetscCall(SVIMonitorCancel(host->svi));
  PetscCall(SVISetStatisticsOperator(host->svi, 0, NULL, NULL, NULL));
  PetscCall(SVIDestroy(&host->svi));
  PetscCall(PetscFree(host));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostSetFromOptions(SVIHost *host)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectSetOptions((PetscObject)host->svi, host->object->options));
  PetscCall(SVISetOptionsPrefix(host->svi, host->object->prefix));
  PetscCall(SVISetFromOptions(host->svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostView(SVIHost *host, PetscViewer viewer)
{
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii) PetscCall(SVIView(host->svi, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostCheck(PetscObject object, PetscClassId id, const char name[])
{
  PetscBool matches = PETSC_FALSE;

  PetscFunctionBegin;
  if (object && object->classid == id) PetscCall(PetscObjectTypeCompare(object, SNESSVI, &matches));
  PetscCheck(matches, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "the first argument is not a %s of type svi", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostGetSVI(SVIHost *host, SVI *svi)
{
  PetscFunctionBegin;
  PetscCheck(svi, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "the argument svi is NULL");
  PetscCall(SVISetOptionsPrefix(host->svi, host->object->prefix));
  *svi = host->svi;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EstimateAtSolution(SVIHost *host, PetscInt64 samples)
{
  return SVIComputeMean(host->svi, UINT32_MAX, PetscMax(samples, LEAST_SAMPLES), host->problem->solution,
                        host->problem->function);
}

/* A certificate needs its tolerance beforehand, so the relative one is turned into a number at the start. */
static PetscErrorCode AdoptTolerance(SVIHost *host)
{
  const SVIHostProblem *problem = host->problem;
  PetscReal             first = 0, norm;

  PetscFunctionBegin;
  if (problem->rtol > 0) {
    PetscCall(SVIProject(host->svi, problem->solution));
    PetscCall(EstimateAtSolution(host, 0));
    PetscCall(VecNorm(problem->function, NORM_2, &norm));
    if (isfinite(norm)) PetscCall(SVIComputeResidual(host->svi, problem->solution, problem->function, &first));
  }
  PetscCall(SVISetTolerances(host->svi, fmax(problem->atol, problem->rtol * first), PETSC_DEFAULT, PETSC_DEFAULT,
                             PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SVIHost *host, PetscBool has_tolerance, const SVIProgress *progress)
{
  const SVIHostProblem *problem = host->problem;
  PetscInt              max_iterations;

  PetscFunctionBegin;
  if (host->bounded || problem->lower || problem->upper) PetscCall(SVIClearSet(host->svi));
  host->bounded = (PetscBool)(problem->lower || problem->upper);
  if (host->bounded) PetscCall(SVIAddBounds(host->svi, 0, PETSC_DETERMINE, problem->lower, problem->upper));
  PetscCall(SVIGetTolerances(host->svi, NULL, &max_iterations, NULL, NULL));
  if (problem->max_iterations != SVI_HOST_MAX_ITERATIONS && problem->max_iterations > max_iterations)
    PetscCall(SVISetTolerances(host->svi, PETSC_DEFAULT, problem->max_iterations, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVIHasSamples(host->svi, &host->sampled));
  if (host->sampled && !has_tolerance) PetscCall(AdoptTolerance(host));
  PetscCall(SVIMonitorSet(host->svi, Monitor, host, NULL));

  PetscCall(SVISolve(host->svi, problem->solution));
  host->iterate = NULL;
  host->closing = PETSC_TRUE;
  PetscCall(EstimateAtSolution(host, progress->evaluations / 50));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostSolve(SVIHost *host, const SVIHostProblem *problem, SVIConvergedReason *reason,
                            const SVIProgress **progress)
{
  PetscReal own_tolerance;

  PetscFunctionBegin;
  PetscCall(SVIGetProgress(host->svi, progress));
  PetscCall(SVIGetTolerances(host->svi, &own_tolerance, NULL, NULL, NULL));
  *host = (SVIHost){
      .object = host->object, .ops = host->ops, .svi = host->svi, .bounded = host->bounded, .problem = problem};
  PetscCall(VecDuplicate(problem->solution, &host->previous));
  const PetscErrorCode error = Solve(host, (PetscBool)(own_tolerance > 0), *progress);
  host->problem = NULL;
  host->iterate = NULL;
  PetscCall(VecDestroy(&host->previous));
  PetscCall(SVISetTolerances(host->svi, own_tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(error);
  PetscCall(SVIGetConvergedReason(host->svi, reason));
  if (host->exhausted && *reason == SVI_DIVERGED_INTERRUPTED) *reason = SVI_DIVERGED_MAX_EVALUATIONS;
  PetscFunctionReturn(PETSC_SUCCESS);
}
