#include "checkpoint.h"

enum { PROGRESS_WORDS = 10 };
_Static_assert(sizeof(SVIProgress) == 8 * PROGRESS_WORDS, "a new member of SVIProgress needs a new checkpoint version");

PetscErrorCode SVISetCheckpoint(SVI svi, const char path[], PetscReal every, PetscBool restart)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(SVISettingsSet(SVIComm(svi), &svi->chosen, &svi->chosen.checkpoint_every, every));
  PetscCall(SVISettingsSet(SVIComm(svi), &svi->chosen, &svi->chosen.restart, restart));
  PetscCall(PetscStrncpy(svi->checkpoint.path, path ? path : "", sizeof svi->checkpoint.path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetCheckpointStatus(SVI svi, const SVICheckpointStatus **status)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (status) *status = &svi->checkpoint.status;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIJournalRecall(SVI svi, const SVIBatch *batch, Vec value, PetscBool *found)
{
  SVICheckpoint   *checkpoint = &svi->checkpoint;
  const PetscInt64 ticket = svi->sampler.ticket = checkpoint->tickets++;
  const SVIEntry  *entry = &checkpoint->journal[PetscMin(ticket, SVI_JOURNAL_LENGTH - 1)];

  PetscFunctionBegin;
  *found = (PetscBool)(ticket < checkpoint->recalled && entry->id == batch->id && entry->size == batch->size);
  if (*found) PetscCall(VecCopy(checkpoint->values[ticket], value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GrowJournal(SVI svi, PetscInt64 length)
{
  SVICheckpoint *checkpoint = &svi->checkpoint;

  PetscFunctionBegin;
  for (PetscInt64 e = 0; e < length; e++)
    if (!checkpoint->values[e]) PetscCall(SVIGetVectors(svi, 1, &checkpoint->values[e]));
  checkpoint->entries = PetscMax(checkpoint->entries, length);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIJournalRemember(SVI svi, const SVIBatch *batch, Vec value)
{
  SVICheckpoint   *checkpoint = &svi->checkpoint;
  const PetscInt64 ticket = svi->sampler.ticket;

  PetscFunctionBegin;
  /* A callback's estimates are not remembered, since its vectors would not last. */
  if (!checkpoint->active || svi->reason || svi->depth > 1 || ticket >= SVI_JOURNAL_LENGTH)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GrowJournal(svi, ticket + 1));
  const volatile sig_atomic_t *raised = svi->ranks.raised;
  const PetscBool sound = (PetscBool)(!raised[SVI_ALERT_NAN] && !raised[SVI_ALERT_DOMAIN] && !raised[SVI_ALERT_ERROR]);
  checkpoint->journal[ticket] = (SVIEntry){batch->id, sound ? batch->size : 0};
  PetscCall(VecCopy(value, checkpoint->values[ticket]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ArchiveState(SVI svi, SVIArchive *archive)
{
  SVICheckpoint *checkpoint = &svi->checkpoint;
  SVIKept       *kept = &svi->kept;

  PetscFunctionBegin;
  PetscCall(SVIArchiveWords(archive, PROGRESS_WORDS, &checkpoint->progress));
  PetscCall(SVIArchiveFields(archive, &checkpoint->ending, &checkpoint->looks.spent, &checkpoint->looks.draws,
                             &checkpoint->looks.evaluations, &svi->answer_residual, &svi->answer_iteration,
                             &kept->residual, &kept->bound, &kept->confidence, &kept->samples_needed));
  PetscCall(SVIArchiveVectors(archive, 3, (Vec[]){svi->x, svi->answer, kept->x}));
  PetscCall(SVIArchiveCount(archive, archive->length / PROGRESS_WORDS, &checkpoint->history_length));
  PetscCall(SVIReserveHistory(svi, (PetscInt)checkpoint->history_length));
  PetscCall(SVIArchiveWords(archive, PROGRESS_WORDS * checkpoint->history_length, svi->history));
  if (svi->method->archive) PetscCall(svi->method->archive(svi, archive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ArchiveJournal(SVI svi, SVIArchive *archive)
{
  SVICheckpoint *checkpoint = &svi->checkpoint;

  PetscFunctionBegin;
  PetscCall(SVIArchiveCount(archive, SVI_JOURNAL_LENGTH, &checkpoint->entries));
  PetscCall(GrowJournal(svi, checkpoint->entries));
  /* An entry stands only if it was sound on every rank. */
  if (!archive->reading)
    PetscCallMPI(
        MPI_Allreduce(MPI_IN_PLACE, checkpoint->journal, 2 * SVI_JOURNAL_LENGTH, MPI_INT64_T, MPI_MIN, svi->ranks.all));
  PetscCall(SVIArchiveWords(archive, 2 * checkpoint->entries, checkpoint->journal));
  PetscCall(SVIArchiveVectors(archive, (PetscInt)checkpoint->entries, checkpoint->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A number that differs, almost surely, between two ways of splitting the iterate over a group. */
static PetscErrorCode SignLayout(SVI svi, uint64_t *signature)
{
  SVIRuns runs;

  PetscFunctionBegin;
  PetscCall(SVIGetRuns(svi->x, &runs));
  const uint64_t place = (uint64_t)(svi->ranks.rank % svi->ranks.group_size) + 1;
  *signature = ((uint64_t)runs.first * 1000003 + (uint64_t)runs.length) * place * place;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, signature, 1, MPI_UINT64_T, MPI_SUM, svi->ranks.group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last batch's statistics and the unfinished batch. Both only save work, and another layout draws them again. */
static PetscErrorCode ArchiveSampler(SVI svi, SVIArchive *archive)
{
  SVISampler    *sampler = &svi->sampler;
  SVIUnfinished *unfinished = &sampler->unfinished;
  PetscInt64     id = sampler->last.id, size = sampler->last.size;
  uint64_t       layout, stored;

  PetscFunctionBegin;
  PetscCall(SignLayout(svi, &layout));
  stored = layout;
  PetscCall(SVIArchiveFields(archive, &stored, &id, &size));
  PetscBool fits = (PetscBool)(stored == layout);
  PetscCall(SVIArchiveLocal(archive, sampler->op.statistics, sampler->means, &fits));
  if (archive->reading) sampler->last = (SVIBatch){.id = (uint32_t)id, .size = fits ? size : 0};

  if (archive->reading) PetscCall(SVIUnfinishedClear(unfinished));
  PetscCall(
      SVIArchiveFields(archive, &unfinished->ticket, &unfinished->id, &unfinished->size, &unfinished->statistics));
  if (!unfinished->size) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt tiles = sampler->sampled_tiles + (unfinished->statistics ? sampler->statistics_tiles : 0);
  PetscCall(SVIArchiveCount(archive, SVI_MAX_TERMS, &unfinished->parts));
  if (archive->reading) PetscCall(SVIUnfinishedAllocate(unfinished, tiles));
  PetscCall(SVIArchiveWords(archive, SVIBitmapWords(unfinished->parts), unfinished->done));
  PetscCall(SVIArchiveLocal(archive, tiles * (PetscInt64)(sizeof(SVITile) / 8), unfinished->tiles, &fits));
  if (!fits) PetscCall(SVIUnfinishedClear(unfinished));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes or reads the whole file. `cause` says what went wrong, or is empty. */
static PetscErrorCode Archive(SVI svi, PetscBool reading, char cause[SVI_CAUSE_LENGTH])
{
  SVIArchive archive;

  PetscFunctionBegin;
  cause[0] = 0;
  PetscCall(SVIArchiveOpen(&archive, &svi->ranks, svi->checkpoint.path, reading));
  if (!reading || !archive.cause[0]) {
    PetscCall(SVIArchiveIdentity(svi, &archive, cause));
    if (!cause[0]) PetscCall(ArchiveState(svi, &archive));
    if (!cause[0]) PetscCall(ArchiveJournal(svi, &archive));
    if (!cause[0]) PetscCall(ArchiveSampler(svi, &archive));
  }
  PetscCall(SVIArchiveClose(&archive));
  if (archive.cause[0]) PetscCall(PetscStrncpy(cause, archive.cause, SVI_CAUSE_LENGTH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By default the interval stretches until writing takes half a percent of the time. */
static void ScheduleNext(SVI svi, PetscLogDouble writing)
{
  const PetscReal every = svi->settings.checkpoint_every;

  svi->ranks.raised[SVI_ALERT_CHECKPOINT] = 0;
  svi->ranks.agreed[SVI_ALERT_CHECKPOINT] = PETSC_FALSE;
  svi->ranks.checkpoint_time =
      svi->checkpoint.active ? MPI_Wtime() + (svi->chosen.checkpoint_every < 0 ? fmax(every, 200 * writing) : every)
                             : INFINITY;
}

static PetscErrorCode Save(SVI svi)
{
  SVICheckpoint       *checkpoint = &svi->checkpoint;
  const PetscLogDouble start = MPI_Wtime();

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SVI_Checkpoint, svi, 0, 0, 0));
  checkpoint->progress.seconds = SVISeconds(svi);
  PetscCall(Archive(svi, PETSC_FALSE, checkpoint->cause));
  PetscCall(PetscLogEventEnd(SVI_Checkpoint, svi, 0, 0, 0));
  checkpoint->status.seconds += MPI_Wtime() - start;
  if (checkpoint->cause[0]) {
    checkpoint->active = PETSC_FALSE;
    checkpoint->status.failure = checkpoint->cause;
    if (svi->reason <= 0) svi->reason = SVI_DIVERGED_CHECKPOINT;
  } else {
    checkpoint->status.writes++;
    checkpoint->ever_written = PETSC_TRUE;
  }
  ScheduleNext(svi, MPI_Wtime() - start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICheckpointIfDue(SVI svi)
{
  PetscFunctionBegin;
  if (svi->checkpoint.active && !svi->reason && !svi->committed && svi->ranks.agreed[SVI_ALERT_CHECKPOINT])
    PetscCall(Save(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIEndCheckpoints(SVI svi)
{
  PetscFunctionBegin;
  if (svi->checkpoint.active) PetscCall(Save(svi));
  svi->checkpoint.active = PETSC_FALSE;
  svi->checkpoint.recalled = 0;
  PetscCall(SVIUnfinishedClear(&svi->sampler.unfinished));
  ScheduleNext(svi, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteState(SVI svi)
{
  SVICheckpoint *checkpoint = &svi->checkpoint;

  PetscFunctionBegin;
  checkpoint->progress = svi->progress;
  checkpoint->looks = svi->looks;
  checkpoint->history_length = svi->history_length;
  checkpoint->ending = svi->reason;
  PetscCall(PetscArrayzero(checkpoint->journal, checkpoint->entries));
  checkpoint->tickets = checkpoint->entries = checkpoint->recalled = 0;
  PetscCall(SVIUnfinishedClear(&svi->sampler.unfinished));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICheckpointAfterStep(SVI svi)
{
  PetscFunctionBegin;
  if (svi->checkpoint.active && (svi->committed || !svi->reason)) PetscCall(NoteState(svi));
  svi->committed = PETSC_FALSE;
  PetscCall(SVICheckpointIfDue(svi));
  if (svi->reason) PetscCall(SVIEndCheckpoints(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Resume(SVI svi)
{
  SVICheckpoint *checkpoint = &svi->checkpoint;
  char           cause[SVI_CAUSE_LENGTH];

  PetscFunctionBegin;
  PetscCall(Archive(svi, PETSC_TRUE, cause));
  PetscCheck(!cause[0], SVIComm(svi), PETSC_ERR_FILE_UNEXPECTED, "cannot resume from the checkpoint %s: %s",
             checkpoint->path, cause);
  svi->progress = checkpoint->progress;
  svi->looks = checkpoint->looks;
  svi->history_length = (PetscInt)checkpoint->history_length;
  svi->reason = (SVIConvergedReason)checkpoint->ending;
  svi->earlier_seconds = checkpoint->progress.seconds;
  checkpoint->recalled = checkpoint->entries;
  checkpoint->status.resumed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICheckpointStart(SVI svi)
{
  SVICheckpoint *checkpoint = &svi->checkpoint;
  PetscBool      exists;

  PetscFunctionBegin;
  checkpoint->status = (SVICheckpointStatus){.path = checkpoint->path[0] ? checkpoint->path : NULL};
  PetscCheck(checkpoint->path[0] || !svi->settings.restart, SVIComm(svi), PETSC_ERR_ARG_INCOMP,
             "-svi_restart needs -svi_checkpoint FILE");
  if (!checkpoint->path[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIArchiveProbe(&svi->ranks, checkpoint->path, &exists, checkpoint->cause));
  PetscCheck(!checkpoint->cause[0], SVIComm(svi), PETSC_ERR_FILE_OPEN, "cannot use %s for -svi_checkpoint: %s",
             checkpoint->path, checkpoint->cause);

  PetscCall(PetscArrayzero(checkpoint->values, SVI_JOURNAL_LENGTH));
  PetscCall(SVIGetVectors(svi, SVI_PRINTS, checkpoint->prints));
  /* A signal that came early stops the first step, once there is a state to save. */
  svi->reason = SVI_CONVERGED_ITERATING;
  PetscCall(NoteState(svi));
  if (exists && svi->settings.restart) {
    PetscCall(Resume(svi));
  } else {
    PetscCall(VecCopy(svi->x, checkpoint->prints[0]));
    PetscCall(SVITakeFingerprint(svi, checkpoint->prints));
  }
  checkpoint->active = (PetscBool)!svi->reason;
  ScheduleNext(svi, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
