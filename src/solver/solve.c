/* The solve: start, steps, the stopping rule and the answer. */
#include "checkpoint.h"

PetscErrorCode SVISetAnswer(SVI svi, PetscReal residual)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(svi->x, svi->answer));
  svi->answer_residual = residual;
  svi->answer_iteration = svi->progress.iterations;
  /* A checkpoint of this step will hold the new answer, which the old bound is not for. */
  svi->progress.residual_bound = svi->checkpoint.progress.residual_bound = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIKeepAnswer(SVI svi)
{
  PetscFunctionBegin;
  if (!(svi->progress.residual_bound < svi->kept.bound)) PetscFunctionReturn(PETSC_SUCCESS);
  svi->kept = (SVIKept){svi->kept.x, svi->answer_residual, svi->progress.residual_bound, svi->progress.confidence,
                        svi->progress.samples_needed};
  PetscCall(VecCopy(svi->answer, svi->kept.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SVICommit(SVI svi)
{
  if (!svi->reason) svi->committed = PETSC_TRUE;
  return (PetscBool)!svi->reason;
}

PetscErrorCode SVIAdvance(SVI svi, Vec next, PetscReal *value)
{
  PetscReal settled[] = {0, value ? *value : 0};

  PetscFunctionBegin;
  /* On mixed hardware the groups' copies could drift apart. The norm shows that while it is still rounding. */
  if (svi->ranks.groups > 1) PetscCall(VecNorm(next, NORM_1, &settled[0]));
  svi->ranks.apart = PETSC_TRUE;
  PetscCall(SVIEndApart(svi, 2, settled, 1, &next));
  if (value) *value = settled[1];
  if (!SVICommit(svi)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(next, svi->x));
  svi->progress.iterations++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(SVI svi, Vec x)
{
  PetscReal norm;

  PetscFunctionBegin;
  svi->reason = SVI_CONVERGED_ITERATING;
  svi->progress = (SVIProgress){
      .residual = NAN, .residual_bound = INFINITY, .confidence = svi->settings.confidence, .samples_needed = NAN};
  svi->looks = (SVILooks){0};
  svi->kept.bound = INFINITY;
  svi->reserve = SVIClosingReserve(svi);
  svi->committed = PETSC_FALSE;
  svi->replicates[0] = NULL;
  svi->history_length = 0;
  svi->ranks.deadline = svi->started + svi->settings.max_time;

  PetscCall(SVIImport(svi, x, svi->x));
  PetscCall(SVIRanksBroadcast(&svi->ranks, svi->x));
  PetscCall(SVIMeasure(svi, 1, (SVIInner[]){SVISquare(svi->x, NULL)}, &norm));
  PetscCheck(norm < INFINITY, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "the start holds a NaN, an infinity or a number whose square overflows");
  if (svi->method != &SVIMethodCertify) PetscCall(SVIProjectInPlace(svi, svi->x));
  PetscCall(SVIGetVectors(svi, 1, &svi->answer));
  PetscCall(SVIGetVectors(svi, 1, &svi->kept.x));
  PetscCall(SVIGetVectors(svi, 4, svi->probes));
  PetscCall(SVISetAnswer(svi, NAN));

  PetscCall(SVIGetVectors(svi, svi->method->scratch, svi->scratch));
  PetscCall(PetscCalloc1(svi->method->state_size, (char **)&svi->state));
  if (svi->method->start) PetscCall(svi->method->start(svi));
  PetscCall(SVICheckpointStart(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(SVI svi, Vec x)
{
  Vec answer = svi->answer;

  PetscFunctionBegin;
  svi->progress.residual = svi->answer_residual;
  if (svi->method == &SVIMethodCertify) PetscFunctionReturn(PETSC_SUCCESS);
  /* An answer with a bound is in X, and projecting it again could change its last bits. */
  if (svi->progress.residual_bound == INFINITY) PetscCall(SVIProjectInPlace(svi, answer));
  PetscCall(SVIRanksAgree(&svi->ranks, 0, NULL));
  PetscCall(SVIBoundAnswer(svi));
  if (svi->reason < 0 && svi->kept.bound < svi->progress.residual_bound) {
    answer = svi->kept.x;
    svi->progress.residual = svi->kept.residual;
    svi->progress.residual_bound = svi->kept.bound;
    svi->progress.confidence = svi->kept.confidence;
    svi->progress.samples_needed = svi->kept.samples_needed;
  }
  PetscCall(SVIRanksBroadcast(&svi->ranks, answer));
  PetscCall(SVIExport(svi, answer, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SVI svi, Vec x, void *context)
{
  PetscFunctionBegin;
  (void)context;
  PetscCall(Start(svi, x));
  while (!svi->reason) {
    PetscCall(svi->method->step(svi));
    PetscCall(SVICheckpointAfterStep(svi));
  }
  PetscCall(Finish(svi, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISolve(SVI svi, Vec x)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(SVICheckOperator(svi));
  SVIHandlers handlers;
  SVICatchSignals(svi, &handlers);
  svi->started = MPI_Wtime();
  svi->earlier_seconds = 0;
  svi->ranks.collectives = svi->ranks.bytes = 0;
  PetscCall(PetscLogEventBegin(SVI_Solve, svi, 0, 0, 0));
  const PetscErrorCode error = SVIWithLayout(svi, x, Solve, NULL);
  PetscCall(PetscLogEventEnd(SVI_Solve, svi, 0, 0, 0));
  SVIReleaseSignals(&handlers);
  svi->traffic[0] = svi->ranks.collectives;
  svi->traffic[1] = svi->ranks.bytes;
  svi->progress.seconds = SVISeconds(svi);
  svi->ranks.raised[SVI_ALERT_INTERRUPT] = svi->ranks.raised[SVI_ALERT_TIME] = 0;
  PetscCall(error);
  PetscCall(SVIViewOutcome(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICertify(SVI svi, Vec x)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  const SVIMethod *method = svi->method;
  svi->method = &SVIMethodCertify;
  const PetscErrorCode error = SVISolve(svi, x);
  svi->method = method;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInterrupt(SVI svi)
{
  /* No PetscFunctionBegin and no error message: neither is safe in a signal handler. */
  if (!svi) return PETSC_ERR_ARG_NULL;
  svi->ranks.raised[SVI_ALERT_INTERRUPT] = 1;
  return PETSC_SUCCESS;
}
