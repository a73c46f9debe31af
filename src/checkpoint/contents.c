#include "contents.h"
#include "version1.h"

static PetscErrorCode ArchiveJournal(SVIProblem *problem, SVIArchive *archive)
{
  SVIJournal *journal = &problem->journal;
  SVIVisitor *visitor = &archive->visitor;
  PetscInt64  length = journal->length;

  PetscFunctionBegin;
  /* A signal may have stopped the groups at different places. An entry stands only if it was sound on every rank. */
  if (!archive->reading) {
    PetscCall(SVIRanksAllreduce(&problem->ranks, &length, 1, MPI_INT64_T, MPI_MIN, problem->ranks.all));
    PetscCall(
        SVIRanksAllreduce(&problem->ranks, journal->entries, 2 * length, MPI_INT64_T, MPI_MIN, problem->ranks.all));
  }
  PetscCall(SVIVisitCount(visitor, SVI_JOURNAL_LENGTH, &length));
  PetscCall(SVIJournalGrow(journal, length, problem->unknowns));
  PetscCall(visitor->words(visitor, 2 * length, journal->entries));
  PetscCall(visitor->vectors(visitor, (PetscInt)length, journal->values));
  if (archive->reading) journal->replayable = length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A number that differs, almost surely, between two ways of splitting the iterate over a group. */
static PetscErrorCode SignLayout(SVIProblem *problem, uint64_t *signature)
{
  SVIRuns runs;

  PetscFunctionBegin;
  PetscCall(SVIGetRuns(problem->unknowns, &runs));
  const uint64_t place = (uint64_t)(problem->ranks.rank % problem->ranks.group_size) + 1;
  *signature = ((uint64_t)runs.first * 1000003 + (uint64_t)runs.length) * place * place;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, signature, 1, MPI_UINT64_T, MPI_SUM, problem->ranks.group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last batch's statistics and the unfinished batch. Both only save work, and another layout draws them again. */
static PetscErrorCode ArchiveSampler(SVIProblem *problem, SVIArchive *archive)
{
  SVISampler    *sampler = &problem->sampler;
  SVIUnfinished *unfinished = &sampler->unfinished;
  PetscInt64     id = sampler->last.id, size = sampler->last.size;
  uint64_t       layout, stored;

  PetscFunctionBegin;
  PetscCall(SignLayout(problem, &layout));
  stored = layout;
  PetscCall(SVIVisitFields(&archive->visitor, &stored, &id, &size));
  PetscBool fits = (PetscBool)(stored == layout);
  PetscCall(SVIArchiveLocal(archive, sampler->op.statistics, sampler->means, &fits));
  if (archive->reading) sampler->last = (SVIBatch){.id = (uint32_t)id, .size = fits ? size : 0};

  if (archive->reading) PetscCall(SVIUnfinishedClear(unfinished));
  PetscCall(SVIVisitFields(&archive->visitor, &unfinished->sequence, &unfinished->id, &unfinished->size,
                           &unfinished->statistics));
  if (!unfinished->size) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt tiles = sampler->sampled_tiles + (unfinished->statistics ? sampler->statistics_tiles : 0);
  PetscCall(SVIVisitCount(&archive->visitor, SVI_MAX_TERMS, &unfinished->parts));
  if (archive->reading) PetscCall(SVIUnfinishedAllocate(unfinished, tiles));
  PetscCall(archive->visitor.words(&archive->visitor, SVIBitmapWords(unfinished->parts), unfinished->done));
  PetscCall(SVIArchiveLocal(archive, tiles * (PetscInt64)(sizeof(SVITile) / 8), unfinished->tiles, &fits));
  if (!fits) PetscCall(SVIUnfinishedClear(unfinished));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ArchiveSolve(SVIContents *contents, SVIArchive *archive)
{
  SVIRun         *run = contents->run;
  const PetscBool old_stages = (PetscBool)(archive->version == 1 && contents->method == &SVIMethodVRASEG);

  PetscFunctionBegin;
  PetscCall(SVIRunVisitCourse(run, &archive->visitor));
  if (archive->version > 1) PetscCall(SVIRunVisitEnding(run, &archive->visitor));
  /* Version 1 had only plain samples, and may have been in the middle of a draw. */
  else run->before.certificate.plain_batches = run->before.certificate.batches + SVI_REPLICATES;
  if (contents->method->visit)
    PetscCall((old_stages ? SVIReadVersion1Stages : contents->method->visit)(run, &archive->visitor));
  PetscCall(ArchiveJournal(run->problem, archive));
  PetscCall(ArchiveSampler(run->problem, archive));
  if (old_stages) PetscCall(SVIAdaptVersion1Step(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIArchiveContents(SVIContents *contents, const char path[], PetscBool reading,
                                  char cause[SVI_CAUSE_LENGTH])
{
  SVIProblem *problem = contents->run->problem;
  SVIArchive  archive;

  PetscFunctionBegin;
  cause[0] = 0;
  PetscCall(SVIArchiveOpen(&archive, &problem->ranks, &contents->lock, path, reading));
  archive.unknowns = problem->unknowns;
  if (!reading || !archive.cause[0]) {
    PetscCall(SVIFingerprintArchive(&contents->fingerprint, problem, &archive, cause));
    if (!cause[0]) PetscCall(ArchiveSolve(contents, &archive));
  }
  PetscCall(SVIArchiveClose(&archive));
  if (archive.cause[0]) PetscCall(PetscStrncpy(cause, archive.cause, SVI_CAUSE_LENGTH));
  PetscFunctionReturn(PETSC_SUCCESS);
}
