#include "checkpoint.h"

PetscLogEvent SVI_Checkpoint;

/* By default the interval stretches until writing takes half a percent of the time. */
static void ScheduleNext(SVICheckpoint *checkpoint, PetscLogDouble writing)
{
  SVIRanks       *ranks = &checkpoint->contents.run->problem->ranks;
  const PetscReal given = checkpoint->settings.every,
                  every = given < 0 ? fmax(SVI_CHECKPOINT_SECONDS, 200 * writing) : given;

  ranks->raised[SVI_ALERT_CHECKPOINT] = 0;
  ranks->agreed[SVI_ALERT_CHECKPOINT] = PETSC_FALSE;
  ranks->checkpoint_time = checkpoint->active ? MPI_Wtime() + every : INFINITY;
}

static PetscErrorCode Write(SVICheckpoint *checkpoint)
{
  SVIRun     *run = checkpoint->contents.run;
  SVIProblem *problem = run->problem;

  PetscFunctionBegin;
  run->before.progress.seconds = MPI_Wtime() - problem->origin;
  PetscCall(PetscLogEventBegin(SVI_Checkpoint, problem->sampler.owner, 0, 0, 0));
  PetscCall(SVIArchiveContents(&checkpoint->contents, checkpoint->settings.path, PETSC_FALSE, checkpoint->cause));
  PetscCall(PetscLogEventEnd(SVI_Checkpoint, problem->sampler.owner, 0, 0, 0));
  if (checkpoint->cause[0]) {
    checkpoint->status.failure = checkpoint->cause;
    if (SVIStopped(problem) <= 0) SVIStop(problem, SVI_DIVERGED_CHECKPOINT);
  } else {
    checkpoint->status.writes++;
    checkpoint->contents.fingerprint.any_start = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes if the ranks have agreed that it is due, or for the last time if the solve has stopped. */
static PetscErrorCode Save(void *context)
{
  SVICheckpoint  *checkpoint = context;
  SVIProblem     *problem = checkpoint->contents.run->problem;
  const PetscBool last = (PetscBool)(SVIStopped(problem) != SVI_CONVERGED_ITERATING);

  PetscFunctionBegin;
  if (!checkpoint->active || !(last || problem->ranks.agreed[SVI_ALERT_CHECKPOINT])) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscLogDouble start = MPI_Wtime();
  PetscCall(Write(checkpoint));
  const PetscLogDouble writing = MPI_Wtime() - start;
  checkpoint->status.seconds += writing;
  if (last || checkpoint->status.failure) checkpoint->active = problem->journal.active = PETSC_FALSE;
  if (last) {
    SVIJournalClear(&problem->journal);
    PetscCall(SVIUnfinishedClear(&problem->sampler.unfinished));
  }
  ScheduleNext(checkpoint, writing);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICheckpointAfterStep(SVICheckpoint *checkpoint)
{
  return Save(checkpoint);
}

void SVICheckpointEnd(SVICheckpoint *checkpoint)
{
  SVILockRelease(&checkpoint->contents.lock);
}

static PetscErrorCode Resume(SVICheckpoint *checkpoint)
{
  SVIRun *run = checkpoint->contents.run;

  PetscFunctionBegin;
  PetscCall(SVIArchiveContents(&checkpoint->contents, checkpoint->settings.path, PETSC_TRUE, checkpoint->cause));
  PetscCheck(!checkpoint->cause[0], run->problem->ranks.all, PETSC_ERR_FILE_UNEXPECTED,
             "cannot resume from the checkpoint %s: %s", checkpoint->settings.path, checkpoint->cause);
  SVIRunRestoreSnapshot(run);
  run->problem->origin -= run->progress.seconds;
  checkpoint->status.resumed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICheckpointStart(SVICheckpoint *checkpoint, const SVICheckpointSettings *settings, SVIRun *run,
                                  const SVIMethod *method, const char options[])
{
  SVIProblem *problem = run->problem;
  const char *path = checkpoint->settings.path;
  PetscBool   exists;

  PetscFunctionBegin;
  checkpoint->settings = *settings;
  checkpoint->contents.run = run;
  checkpoint->contents.method = method;
  checkpoint->status = (SVICheckpointStatus){.path = path[0] ? path : NULL};
  checkpoint->active = PETSC_FALSE;
  PetscCheck(path[0] || !settings->restart, problem->ranks.all, PETSC_ERR_ARG_INCOMP,
             "-svi_restart needs -svi_checkpoint FILE");
  if (!path[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIArchiveClaim(&problem->ranks, &checkpoint->contents.lock, path, &exists, checkpoint->cause));
  PetscCheck(!checkpoint->cause[0], problem->ranks.all, PETSC_ERR_FILE_OPEN, "cannot use %s for -svi_checkpoint: %s",
             path, checkpoint->cause);

  PetscCall(SVIFingerprintSetUp(&checkpoint->contents.fingerprint, problem, options));
  if (exists && settings->restart) PetscCall(Resume(checkpoint));
  else PetscCall(SVIFingerprintTake(&checkpoint->contents.fingerprint, problem));
  checkpoint->active = problem->journal.active = (PetscBool)!SVIStopped(problem);
  problem->save = Save;
  problem->save_context = checkpoint;
  ScheduleNext(checkpoint, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
