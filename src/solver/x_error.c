#include "x_error.h"
#include "methods/error_bars.h"
#include "methods/method.h"
#include "methods/stages.h"
#include "problem/multipliers.h"

static const char *const explanations[] = {
    [SVI_X_ERROR_NONE] = "No solve has been asked for error bars.",
    [SVI_X_ERROR_FOUND] = "The solution is within two bars of each coordinate, about 19 times in 20.",
    [SVI_X_ERROR_UNDETERMINED] =
        "The solution is not unique, or is badly determined, in the coordinates whose bars are infinite.",
    [SVI_X_ERROR_UNSOLVED] = "The problem could not be solved accurately near x, so it may be badly determined.",
    [SVI_X_ERROR_STOPPED] = "A signal, -svi_max_time or -svi_max_evaluations left no room for error bars.",
    [SVI_X_ERROR_NO_ANSWER] = "The solve failed, so there is no solution to measure x against.",
};

/* After these the answer is an attempt at a solution, which the bars can still find. */
static PetscBool HasAnswer(SVIConvergedReason reason)
{
  return (PetscBool)(reason > 0 || reason == SVI_DIVERGED_MAX_IT || reason == SVI_DIVERGED_MAX_EVALUATIONS ||
                     reason == SVI_DIVERGED_MAX_TIME || reason == SVI_DIVERGED_STAGNATION ||
                     reason == SVI_DIVERGED_LINE_SEARCH || reason == SVI_DIVERGED_NOT_CERTIFIED ||
                     reason == SVI_DIVERGED_USER);
}

/* A pool that is too small for a certificate may have missed part of the noise. */
static SVIPool *PoolOf(SVI svi)
{
  SVIPool *pool = svi->method == &SVIMethodVRASEG ? &((SVIStages *)svi->run.state)->pool : NULL;
  return pool && pool->samples >= (PetscReal)svi->run.certificate.settings.min_samples ? pool : NULL;
}

static PetscErrorCode Find(SVI svi, const SVISettings *settings, PetscLogDouble started, Vec answer, SVIErrorBars *bars)
{
  SVIProblem              *problem = &svi->problem;
  const SVIConvergedReason reason = SVIStopped(problem);
  const PetscInt64         spent = svi->run.progress.evaluations, batches = svi->run.certificate.counts.batches;
  SVIStepOutcome           outcome = SVI_STEP_REPEAT;

  PetscFunctionBegin;
  PetscCall(SVIErrorBarsSetUp(bars, &svi->run));
  SVIProblemSetBudget(problem, &svi->run.progress.evaluations, settings->max_evaluations, started + settings->max_time);
  while (outcome == SVI_STEP_REPEAT) {
    svi->run.progress.evaluations = spent;
    svi->run.certificate.counts.batches = batches;
    SVIProblemBeginStep(problem);
    PetscCall(SVIErrorBarsFind(bars, PoolOf(svi), answer, settings->max_evaluations - spent, &svi->x_error_status));
    PetscCall(SVIProblemEndStep(problem, &outcome));
    /* The inner solver remembers what served it, and the groups may have learnt different things. */
    SVIVisitor first_group = SVIProblemFirstGroupVisitor(problem);
    if (outcome == SVI_STEP_REPEAT) PetscCall(SVIInnerSolverVisit(&bars->models.solver.inner, &first_group));
  }
  if (outcome != SVI_STEP_DONE)
    svi->x_error_status = SVIRecoverFromPoint(problem) ? SVI_X_ERROR_UNSOLVED : SVI_X_ERROR_STOPPED;
  SVIStop(problem, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFindXError(SVI svi, const SVISettings *settings, PetscLogDouble started, Vec answer, Vec x)
{
  const SVIConvergedReason reason = SVIStopped(&svi->problem);
  SVIErrorBars            *bars;

  PetscFunctionBegin;
  if (!settings->x_error) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(x, &svi->x_error));
  PetscCall(VecSet(svi->x_error, INFINITY));
  svi->x_error_status = reason == SVI_DIVERGED_INTERRUPTED ? SVI_X_ERROR_STOPPED : SVI_X_ERROR_NO_ANSWER;
  if (!HasAnswer(reason)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&bars));
  PetscErrorCode error = Find(svi, settings, started, answer, bars);
  Vec            errors = bars->errors;
  PetscCall(PetscFree(bars));
  if (error) svi->x_error_status = SVI_X_ERROR_NO_ANSWER;
  PetscCall(error);
  if (svi->x_error_status > SVI_X_ERROR_UNDETERMINED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIRanksBroadcast(&svi->problem.ranks, errors));
  PetscCall(SVIExportUnknowns(&svi->problem, errors, svi->x_error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetXError(SVI svi, PetscBool wanted)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  svi->chosen.x_error = wanted ? 1 : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetXError(SVI svi, Vec errors)
{
  PetscInt sizes[2], wanted[2];

  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(errors);
  PetscCheck(svi->x_error, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "there are no error bars: ask for them before the solve, with SVISetXError() or -svi_x_error");
  PetscCall(VecGetSize(errors, &sizes[0]));
  PetscCall(VecGetLocalSize(errors, &sizes[1]));
  PetscCall(VecGetSize(svi->x_error, &wanted[0]));
  PetscCall(VecGetLocalSize(svi->x_error, &wanted[1]));
  PetscCheck(sizes[0] == wanted[0] && sizes[1] == wanted[1], PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "the vector for the error bars must be laid out like the x of the solve");
  PetscCall(VecCopy(svi->x_error, errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetXErrorStatus(SVI svi, SVIXErrorStatus *status, const char *explanation[])
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (status) *status = svi->x_error_status;
  if (explanation) *explanation = explanations[svi->x_error_status];
  PetscFunctionReturn(PETSC_SUCCESS);
}
