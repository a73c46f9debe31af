#include "run.h"

enum { PROGRESS_WORDS = 10 };
_Static_assert(sizeof(SVIProgress) == 8 * PROGRESS_WORDS, "a new member of SVIProgress needs a new checkpoint version");

PetscErrorCode SVIRunSetUp(SVIRun *run, SVIProblem *problem, const SVIMethodSettings *settings, Vec x)
{
  PetscFunctionBegin;
  *run = (SVIRun){.problem = problem,
                  .settings = *settings,
                  .x = x,
                  .answer_residual = NAN,
                  .kept.bound.bound = INFINITY,
                  .start_samples =
                      settings->rtol > 0 ? SVIRoundToReplicates((PetscReal)settings->certificate.min_samples) : 0,
                  .progress.residual = NAN,
                  .history = run->history,
                  .history_capacity = run->history_capacity,
                  .observe = run->observe,
                  .context = run->context};
  SVIRunSetBound(run, (SVIBound){INFINITY, settings->certificate.confidence, NAN});
  PetscCall(SVICertificateSetUp(&run->certificate, problem, &settings->certificate));
  PetscCall(SVIGetVectors(problem, 1, &run->answer));
  PetscCall(SVIGetVectors(problem, 1, &run->kept.x));
  PetscCall(VecCopy(x, run->answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRunDestroy(SVIRun *run)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(run->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIRunSetBound(SVIRun *run, SVIBound bound)
{
  run->progress.residual_bound = bound.bound;
  run->progress.confidence = bound.confidence;
  run->progress.samples_needed = bound.samples_needed;
}

PetscErrorCode SVIRunSetAnswer(SVIRun *run, PetscReal residual, const SVIAssessment *assessment)
{
  PetscBool confirmed;

  PetscFunctionBegin;
  PetscCall(SVIConfirm(run->problem, run->x, &confirmed));
  /* A committed step is not run again. If the groups have diverged in it, they will all take the first one's answer. */
  if (!confirmed && !SVICommitted(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(run->x, run->answer));
  run->answer_residual = residual;
  run->answer_iteration = run->progress.iterations;
  /* The answer stays if the step is run again, so the snapshot's bound, which was for the old one, must go too. */
  run->progress.residual_bound = run->before.progress.residual_bound = INFINITY;
  if (assessment) SVIRunSetBound(run, SVIGetBound(&run->certificate, assessment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRunKeepAnswer(SVIRun *run)
{
  const SVIProgress *progress = &run->progress;

  PetscFunctionBegin;
  run->kept.residual = run->answer_residual;
  run->kept.bound = (SVIBound){progress->residual_bound, progress->confidence, progress->samples_needed};
  PetscCall(VecCopy(run->answer, run->kept.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReserveHistory(SVIRun *run, PetscInt64 length)
{
  PetscFunctionBegin;
  if (length <= run->history_capacity) PetscFunctionReturn(PETSC_SUCCESS);
  run->history_capacity = length + length / 2 + 256;
  PetscCall(PetscRealloc((size_t)run->history_capacity * sizeof(SVIProgress), &run->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRunRecord(SVIRun *run, PetscReal residual, PetscInt64 samples)
{
  PetscBool confirmed;

  PetscFunctionBegin;
  PetscCall(SVIConfirm(run->problem, run->x, &confirmed));
  if (!confirmed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReserveHistory(run, run->history_length + 1));
  run->progress.residual = residual;
  run->progress.batch_size = samples;
  SVIProgress *record = &run->history[run->history_length++];
  *record = run->progress;
  /* The bound is the answer's, which can be an earlier iterate. */
  if (run->answer_iteration != run->progress.iterations) record->residual_bound = INFINITY;
  PetscCall(run->observe(run->context, record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIRunCheckIterations(SVIRun *run)
{
  if (!SVIStopped(run->problem) && run->progress.iterations >= run->settings.max_iterations)
    SVIStop(run->problem, SVI_DIVERGED_MAX_IT);
}

PetscErrorCode SVIRunAdvance(SVIRun *run, Vec next)
{
  PetscFunctionBegin;
  PetscCall(SVICommit(run->problem));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(next, run->x));
  run->progress.iterations++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIRunTakeSnapshot(SVIRun *run)
{
  run->before = (SVISnapshot){run->progress, run->certificate.counts, run->history_length, SVIStopped(run->problem)};
}

void SVIRunRestoreSnapshot(SVIRun *run)
{
  run->progress = run->before.progress;
  run->certificate.counts = run->before.certificate;
  run->history_length = run->before.history_length;
  SVIStop(run->problem, (SVIConvergedReason)run->before.reason);
}

PetscErrorCode SVIRunVisitCourse(SVIRun *run, SVIVisitor *visitor)
{
  SVISnapshot          *before = &run->before;
  SVICertificateCounts *counts = &before->certificate;
  SVIBound             *kept = &run->kept.bound;

  PetscFunctionBegin;
  PetscCall(visitor->words(visitor, PROGRESS_WORDS, &before->progress));
  PetscCall(SVIVisitFields(visitor, &before->reason, &counts->failed_tests, &counts->batches, &counts->evaluations,
                           &run->answer_residual, &run->answer_iteration, &run->kept.residual, &kept->bound,
                           &kept->confidence, &kept->samples_needed));
  PetscCall(visitor->vectors(visitor, 3, (Vec[]){run->x, run->answer, run->kept.x}));
  PetscCall(SVIVisitCount(visitor, visitor->most_words / PROGRESS_WORDS, &before->history_length));
  PetscCall(ReserveHistory(run, before->history_length));
  PetscCall(visitor->words(visitor, PROGRESS_WORDS * before->history_length, run->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRunVisitEnding(SVIRun *run, SVIVisitor *visitor)
{
  SVICertificateCounts *counts = &run->before.certificate;

  PetscFunctionBegin;
  PetscCall(SVIVisitFields(visitor, &run->certificate.settings.tolerance, &run->start_samples, &counts->rare.first,
                           &counts->rare.samples, &counts->rare_variance, &counts->plain_batches, &run->at_rounding,
                           &run->newton.steps, &run->newton.iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}
