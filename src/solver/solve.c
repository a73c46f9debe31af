/* The solve: start, steps, the stopping rule and the answer. */
#include "method.h"

PetscErrorCode SVITestIterate(SVI svi, const SVIBatch *batch, Vec value)
{
  PetscReal square;

  PetscFunctionBegin;
  PetscCall(SVINaturalMove(svi, svi->x, value, svi->move));
  PetscCall(SVIMeasure(svi, 1, (SVIInner[]){SVISquare(svi->move, NULL)}, &square));
  if (!svi->reason && square == INFINITY) svi->reason = SVI_DIVERGED_NAN;
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);

  svi->progress.residual = sqrt(square);
  svi->progress.batch_size = batch->size;
  PetscCall(VecCopy(svi->x, svi->answer));
  PetscCall(SVIRecord(svi));
  if (svi->progress.residual < svi->settings.atol) svi->reason = SVI_CONVERGED_SAMPLE;
  else if (svi->progress.iterations >= svi->settings.max_iterations) svi->reason = SVI_DIVERGED_MAX_IT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On mixed hardware the groups' copies of x could drift apart. Its norm shows that while it is still rounding. */
static PetscErrorCode KeepGroupsTogether(SVI svi)
{
  PetscReal norm;

  PetscFunctionBegin;
  if (svi->ranks.groups == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(svi->x, NORM_1, &norm));
  PetscCall(SVIRanksReconcile(&svi->ranks, 1, &norm, 1, &svi->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAdvance(SVI svi, Vec next)
{
  PetscFunctionBegin;
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(next, svi->x));
  svi->progress.iterations++;
  PetscCall(KeepGroupsTogether(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(SVI svi, Vec x)
{
  PetscReal norm;

  PetscFunctionBegin;
  svi->reason = SVI_CONVERGED_ITERATING;
  svi->progress = (SVIProgress){.residual = NAN};
  svi->history_length = 0;
  svi->ranks.deadline = svi->started + svi->settings.max_time;

  PetscCall(SVIImport(svi, x, svi->x));
  PetscCall(SVIRanksBroadcast(&svi->ranks, svi->x));
  PetscCall(SVIMeasure(svi, 1, (SVIInner[]){SVISquare(svi->x, NULL)}, &norm));
  PetscCheck(norm < INFINITY, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "the start holds a NaN, an infinity or a number whose square overflows");
  PetscCall(SVIProjectInPlace(svi, svi->x));
  PetscCall(SVIGetVectors(svi, 1, &svi->answer));
  PetscCall(VecCopy(svi->x, svi->answer));

  PetscCall(SVIGetVectors(svi, svi->method->scratch, svi->scratch));
  PetscCall(PetscCalloc1(svi->method->state_size, (char **)&svi->state));
  if (svi->method->start) PetscCall(svi->method->start(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SVI svi, Vec x, void *context)
{
  PetscFunctionBegin;
  (void)context;
  PetscCall(Start(svi, x));
  while (!svi->reason) PetscCall(svi->method->step(svi));
  PetscCall(SVIProjectInPlace(svi, svi->answer));
  PetscCall(SVIRanksAgree(&svi->ranks, 0, NULL));
  PetscCall(SVIRanksBroadcast(&svi->ranks, svi->answer));
  PetscCall(SVIExport(svi, svi->answer, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISolve(SVI svi, Vec x)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(SVICheckOperator(svi));
  svi->started = MPI_Wtime();
  PetscCall(PetscLogEventBegin(SVI_Solve, svi, 0, 0, 0));
  const PetscErrorCode error = SVIWithLayout(svi, x, Solve, NULL);
  PetscCall(PetscLogEventEnd(SVI_Solve, svi, 0, 0, 0));
  svi->progress.seconds = MPI_Wtime() - svi->started;
  svi->ranks.raised[SVI_ALERT_INTERRUPT] = svi->ranks.raised[SVI_ALERT_TIME] = 0;
  PetscCall(error);
  PetscCall(SVIViewOutcome(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInterrupt(SVI svi)
{
  /* No PetscFunctionBegin and no error message: neither is safe in a signal handler. */
  if (!svi) return PETSC_ERR_ARG_NULL;
  svi->ranks.raised[SVI_ALERT_INTERRUPT] = 1;
  return PETSC_SUCCESS;
}
