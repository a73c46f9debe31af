/* One solve for a host: the start, a report at each iterate, and the verdict. */
#include "host.h"

enum {
  LEAST_SAMPLES = 1024, /* behind an estimate of the operator at the start or at the answer */
  MOST_ATTEMPTS = 4     /* at a certificate in the host's norm */
};

/* Brings the host's other vectors and its norms to its solution. */
static PetscErrorCode Publish(SVIHost *host, const SVIProgress *progress)
{
  const SVIHostProblem *problem = host->problem;

  PetscFunctionBegin;
  host->iterations = host->earlier_iterations + (PetscInt)progress->iterations;
  PetscCall(VecWAXPY(problem->step, -1, problem->solution, host->reports ? host->previous : problem->solution));
  PetscCall(VecCopy(problem->solution, host->previous));
  PetscCall(VecNormBegin(problem->step, NORM_2, &host->step));
  PetscCall(VecNormBegin(problem->solution, NORM_2, &host->size));
  PetscCall(VecNormEnd(problem->step, NORM_2, &host->step));
  PetscCall(VecNormEnd(problem->solution, NORM_2, &host->size));
  PetscCall(SVIHostRecall(host));
  if (host->sampled) host->norm = progress->residual;
  else if (!host->exhausted) PetscCall(SVIHostMeasure(host, progress->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Update(SVIHost *host)
{
  PetscBool same;

  PetscFunctionBegin;
  PetscCall(host->ops->update(host));
  PetscCall(VecEqual(host->problem->solution, host->previous, &same));
  PetscCheck(same, PetscObjectComm(host->object), PETSC_ERR_SUP,
             "the type svi cannot go on from a solution that the routine of SNESSetUpdate() or TaoSetUpdate() changed");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(SVIHost *host)
{
  PetscBool converged, diverged;

  PetscFunctionBegin;
  if (!host->sampled) PetscCall(SVIHostConfirmStep(host));
  PetscCall(host->ops->report(host, &converged, &diverged));
  if (!host->sampled && !converged && !diverged) PetscCall(SVIHostWatchStall(host));
  host->reports++;

  if (converged || host->at_rounding) host->verdict = SVI_CONVERGED_USER;
  else if (diverged) host->verdict = SVI_DIVERGED_USER;
  else if (!host->sampled && host->norm < host->own_tolerance) host->verdict = SVI_CONVERGED_CERTIFIED;
  else if (host->iterations >= host->problem->max_iterations) host->verdict = SVI_DIVERGED_MAX_IT;
  else if (host->problem->updated) PetscCall(Update(host));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Monitor(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  SVIHost           *host = context;
  SVIConvergedReason before, after;

  PetscFunctionBegin;
  (void)x;
  if (!host->iterating) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetConvergedReason(svi, &before));
  PetscCall(SVIGetIterate(svi, host->problem->solution));
  PetscCall(Publish(host, progress));
  PetscCall(SVIGetConvergedReason(svi, &after));
  /* A budget that ran out on the way has left the function vector behind, and there is nothing true to report. */
  if (host->exhausted) host->verdict = SVI_DIVERGED_MAX_EVALUATIONS;
  else if (after == before) PetscCall(Report(host));
  PetscCall(SVISetConvergedReason(svi, host->verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Estimates the whole operator at the host's solution, and the host's norm from that. */
static PetscErrorCode EstimateAtSolution(SVIHost *host, PetscInt64 samples)
{
  const SVIHostProblem *problem = host->problem;
  PetscReal             residual;

  PetscFunctionBegin;
  PetscCall(SVIComputeMean(host->svi, SVI_HOST_BATCH, PetscMax(samples, LEAST_SAMPLES), problem->solution,
                           problem->function));
  PetscCall(VecNorm(problem->function, NORM_2, &host->norm));
  if (!isfinite(host->norm)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIComputeResidual(host->svi, problem->solution, problem->function, &residual));
  PetscCall(SVIHostMeasure(host, residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureStart(SVIHost *host)
{
  PetscFunctionBegin;
  PetscCall(SVIProject(host->svi, host->problem->solution));
  PetscCall(EstimateAtSolution(host, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A preconditioner between iterations would void the method's guarantee and its history, so it improves the start. One
   that knows nothing of the bounds or the samples can do harm, and then its point is dropped. */
static PetscErrorCode Precondition(SVIHost *host)
{
  PetscFunctionBegin;
  if (!SVIHostCanCall(host, 2)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureStart(host));
  host->given_norm = host->norm;
  PetscCall(VecCopy(host->problem->solution, host->previous));
  PetscCall(host->ops->precondition(host));
  PetscCall(VecNorm(host->problem->solution, NORM_2, &host->size));
  if (isfinite(host->size)) PetscCall(MeasureStart(host));
  if (!(host->norm < host->given_norm)) PetscCall(VecCopy(host->previous, host->problem->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The larger of atol and rtol times the host's norm at the start. */
static PetscErrorCode FindTolerance(SVIHost *host, PetscReal atol, PetscReal rtol, PetscReal *tolerance)
{
  PetscFunctionBegin;
  if (rtol > 0 && SVIHostCanCall(host, 1)) PetscCall(MeasureStart(host));
  *tolerance = fmax(atol, isfinite(host->norm) ? rtol * host->norm : 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without samples the monitor applies the inner solver's tolerances, to the host's norm. A certificate needs a number
   beforehand, which comes from them or, if they are not set, from the host's. */
static PetscErrorCode SetTolerance(SVIHost *host)
{
  const SVIHostProblem *problem = host->problem;

  PetscFunctionBegin;
  PetscCall(FindTolerance(host, host->own_atol, host->own_rtol, &host->own_tolerance));
  PetscReal tolerance = host->sampled ? host->own_tolerance : 0;
  if (host->sampled && host->own_atol == 0 && host->own_rtol == 0)
    PetscCall(FindTolerance(host, problem->atol, problem->rtol, &tolerance));
  PetscCall(SVISetTolerances(host->svi, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVISetRelativeTolerance(host->svi, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(SVIHost *host)
{
  const SVIHostProblem *problem = host->problem;
  PetscInt              max_iterations;

  PetscFunctionBegin;
  PetscCall(SVIHasSamples(host->svi, &host->sampled));
  PetscCheck(!host->sampled || !problem->metric, PetscObjectComm(host->object), PETSC_ERR_SUP,
             "TaoSetGradientNorm() cannot be used with samples, whose certificate is in the Euclidean norm");
  PetscCall(SVIHostSetBounds(host, problem->lower, problem->upper));
  PetscCall(SVIGetTolerances(host->svi, NULL, &max_iterations, NULL, NULL));
  if (problem->max_iterations != SVI_HOST_MAX_ITERATIONS && problem->max_iterations > max_iterations)
    PetscCall(SVISetTolerances(host->svi, PETSC_DEFAULT, problem->max_iterations, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVIHostLendJacobian(host));
  PetscCall(SetTolerance(host));
  if (problem->preconditioned) PetscCall(Precondition(host));
  PetscCall(SVIMonitorSet(host->svi, Monitor, host, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inner solver goes by the natural residual, so its giving up does not settle the matter for the host. */
static PetscErrorCode JudgeEnding(SVIHost *host, const SVIProgress *ending, SVIConvergedReason *reason)
{
  const PetscBool stuck =
      (PetscBool)(!host->sampled && (*reason == SVI_DIVERGED_STAGNATION || *reason == SVI_DIVERGED_LINE_SEARCH));

  PetscFunctionBegin;
  if (stuck && !host->reports) {
    /* It found no step from the start, which the host has not yet seen and which may be the solution. */
    PetscCall(Publish(host, ending));
    if (!host->exhausted) PetscCall(Report(host));
  }
  if (*reason < 0 && host->verdict > 0) {
    /* It gave up at the very iterate that the host accepted, and may have answered with another. */
    PetscCall(VecCopy(host->previous, host->problem->solution));
    *reason = host->verdict;
  } else if (stuck && !host->verdict) {
    PetscCall(SVIHostCheckRounding(host));
  }
  if (host->at_rounding) PetscCall(VecCopy(host->stall.best, host->problem->solution));
  if (host->exhausted && *reason == SVI_DIVERGED_INTERRUPTED) *reason = SVI_DIVERGED_MAX_EVALUATIONS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attempt(SVIHost *host, SVIProgress *ending, SVIConvergedReason *reason)
{
  const SVIProgress *progress;

  PetscFunctionBegin;
  host->iterating = PETSC_TRUE;
  PetscCall(SVISolve(host->svi, host->problem->solution));
  host->iterating = PETSC_FALSE;
  PetscCall(SVIGetConvergedReason(host->svi, reason));
  PetscCall(SVIGetProgress(host->svi, &progress));
  *ending = *progress;
  host->iterations = host->earlier_iterations + (PetscInt)progress->iterations;
  PetscCall(JudgeEnding(host, ending, reason));
  if (host->sampled && *reason == SVI_CONVERGED_CERTIFIED) PetscCall(SVIHostCertify(host, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SVIHost *host, SVIConvergedReason *reason)
{
  SVIProgress ending = {0};

  PetscFunctionBegin;
  PetscCall(Start(host));
  PetscCall(Attempt(host, &ending, reason));
  for (int attempt = 1; attempt < MOST_ATTEMPTS; attempt++) {
    if (*reason != SVI_DIVERGED_NOT_CERTIFIED || host->iterations >= host->problem->max_iterations) break;
    /* On its bound, a coordinate either is at rest or shows its whole entry in the natural residual. */
    host->earlier_iterations = host->iterations + 1;
    PetscCall(SVIHostSnapToBounds(host));
    PetscCall(Attempt(host, &ending, reason));
  }
  PetscCall(EstimateAtSolution(host, ending.evaluations / 50));
  if (host->sampled) host->norm = ending.residual;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A host may go back to an earlier iterate, or certify on other bounds, and error bars would then describe neither. */
static PetscErrorCode RefuseXError(const SVIHost *host)
{
  char *settings;

  PetscFunctionBegin;
  PetscCall(SVIGetSettings(host->svi, &settings));
  const PetscBool asked = (PetscBool)(strstr(settings, "-svi_x_error") != NULL);
  PetscCall(PetscFree(settings));
  PetscCheck(!asked, PetscObjectComm(host->object), PETSC_ERR_SUP,
             "-svi_x_error is not available through SNES or Tao; call SVISolve() for error bars");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The host's tests would judge the iterates without them. */
static PetscErrorCode RefuseConstraintsAndMetric(const SVIHost *host)
{
  Mat A;
  Vec mass;

  PetscFunctionBegin;
  PetscCall(SVIGetLinearConstraints(host->svi, &A, NULL, NULL));
  PetscCall(SVIGetMetric(host->svi, &mass));
  PetscCheck(!A && !mass, PetscObjectComm(host->object), PETSC_ERR_SUP,
             "%s is not available through SNES or Tao; call SVISolve()",
             A ? "SVISetLinearConstraints()" : "SVISetMetric()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHostSolve(SVIHost *host, const SVIHostProblem *problem, SVIConvergedReason *reason)
{
  Vec *const vectors[] = {&host->previous, &host->work[0], &host->work[1], &host->stall.best};

  PetscFunctionBegin;
  PetscCall(RefuseXError(host));
  PetscCall(RefuseConstraintsAndMetric(host));
  *host = (SVIHost){
      .object = host->object, .ops = host->ops, .svi = host->svi, .bounded = host->bounded, .problem = problem};
  PetscCall(SVIGetTolerances(host->svi, &host->own_atol, NULL, NULL, NULL));
  PetscCall(SVIGetRelativeTolerance(host->svi, &host->own_rtol, NULL));
  for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(vectors); v++)
    PetscCall(VecDuplicate(problem->solution, vectors[v]));
  const PetscErrorCode error = Solve(host, reason);
  host->problem = NULL;
  host->iterating = PETSC_FALSE;
  for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(vectors); v++) PetscCall(VecDestroy(vectors[v]));
  for (int e = 0; e < SVI_HOST_REMEMBERED; e++) {
    PetscCall(VecDestroy(&host->latest[e].x));
    PetscCall(VecDestroy(&host->latest[e].value));
  }
  PetscCall(SVIHostReclaimJacobian(host));
  PetscCall(SVISetTolerances(host->svi, host->own_atol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVISetRelativeTolerance(host->svi, host->own_rtol));
  if (host->checkpoint) PetscCall(SVISetCheckpoint(host->svi, host->checkpoint, PETSC_DEFAULT, host->resumed));
  PetscCall(PetscFree(host->checkpoint));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
