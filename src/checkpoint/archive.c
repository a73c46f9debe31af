#include "archive.h"
#include "problem/constraints.h"
#include "ranks/transfer.h"
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <petscdmda.h>
#include <sys/stat.h>
#include <unistd.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "checkpoints are little-endian, and this code does not swap bytes"
#endif

static const char MAGIC[8] = {'S', 'V', 'I', 'C', 'H', 'K', 'P', 'T'};
enum { WORD = 8, CHUNK = 8192 };

static void Blame(char cause[SVI_CAUSE_LENGTH], const char text[])
{
  if (text && !cause[0]) (void)snprintf(cause, SVI_CAUSE_LENGTH, "%s", text);
}

/* CRC-32, as in zlib. */
static void Digest(SVIArchive *archive, const void *data, size_t bytes)
{
  if (!archive->table[1])
    for (uint32_t byte = 0; byte < 256; byte++) {
      uint32_t remainder = byte;
      for (int bit = 0; bit < 8; bit++) remainder = remainder >> 1 ^ (remainder & 1 ? 0xEDB88320 : 0);
      archive->table[byte] = remainder;
    }
  uint32_t sum = ~archive->checksum;
  for (size_t i = 0; i < bytes; i++) sum = sum >> 8 ^ archive->table[(sum ^ ((const unsigned char *)data)[i]) & 0xff];
  archive->checksum = ~sum;
}

/* Rank 0's reading or writing. */
static void Move(SVIArchive *archive, PetscInt64 count, void *words)
{
  if (!count) return;
  if (!archive->reading) {
    if (!archive->cause[0] && fwrite(words, WORD, (size_t)count, archive->file) != (size_t)count)
      Blame(archive->cause, strerror(errno));
    Digest(archive, words, WORD * (size_t)count);
  } else if (archive->cause[0] || fread(words, WORD, (size_t)count, archive->file) != (size_t)count) {
    Blame(archive->cause, "it is damaged: it ends too soon");
    memset(words, 0, WORD * (size_t)count);
  }
}

/* A link is followed, so that the rename replaces what it points to. */
static void Name(SVIArchive *archive, const char path[])
{
  char *target = realpath(path, NULL);
  (void)snprintf(archive->path, sizeof archive->path, "%s", target ? target : path);
  (void)snprintf(archive->temporary, sizeof archive->temporary, "%s.part", archive->path);
  free(target);
}

static void OpenToWrite(SVIArchive *archive)
{
  Blame(archive->cause, SVILockConfirm(archive->lock));
  if (archive->cause[0]) return;
  (void)unlink(archive->temporary);
  archive->file = fopen(archive->temporary, "wbx");
  if (!archive->file) Blame(archive->cause, strerror(errno));
}

static PetscBool StartsWithMagic(FILE *file)
{
  char start[WORD];
  return (PetscBool)(fread(start, 1, WORD, file) == WORD && !memcmp(start, MAGIC, WORD));
}

static void OpenToRead(SVIArchive *archive)
{
  struct stat status;
  uint64_t    words[CHUNK];

  archive->file = fopen(archive->path, "rb");
  if (!archive->file || fstat(fileno(archive->file), &status)) {
    Blame(archive->cause, strerror(errno));
    return;
  }
  archive->visitor.most_words = status.st_size / WORD;
  if (!StartsWithMagic(archive->file)) Blame(archive->cause, "it is damaged, or not an SVI checkpoint");
  rewind(archive->file);
  for (PetscInt64 left = archive->visitor.most_words - 1; left > 0 && !archive->cause[0]; left -= CHUNK) {
    Move(archive, PetscMin(left, CHUNK), words);
    Digest(archive, words, WORD * (size_t)PetscMin(left, CHUNK));
  }
  Move(archive, 1, words);
  if (status.st_size % WORD || words[0] != archive->checksum)
    Blame(archive->cause, "it is damaged or truncated: the checksum does not match");
  rewind(archive->file);
  Move(archive, 2, words);
  archive->version = (PetscInt64)words[1];
  if (words[1] < 1 || words[1] > SVI_CHECKPOINT_VERSION)
    Blame(archive->cause, "its format version is newer than this release of SVI");
}

PetscErrorCode SVIArchiveClaim(SVIRanks *ranks, SVILock *lock, const char path[], PetscBool *exists,
                               char cause[SVI_CAUSE_LENGTH])
{
  PetscMPIInt found = 0;

  PetscFunctionBegin;
  if (ranks->rank == 0) {
    SVIArchive  trial = {.lock = lock};
    struct stat status;
    Name(&trial, path);
    if (!stat(path, &status) && !S_ISREG(status.st_mode)) Blame(trial.cause, "it is not a regular file");
    else Blame(trial.cause, SVILockAcquire(lock, trial.path));
    found = !stat(path, &status); /* perhaps written by a solve that ended during the wait for the lock */
    FILE *old = found && !trial.cause[0] && status.st_size ? fopen(path, "rb") : NULL;
    if (old && !StartsWithMagic(old)) Blame(trial.cause, "a file is there that is damaged, or not an SVI checkpoint");
    if (old) (void)fclose(old);
    if (!trial.cause[0]) OpenToWrite(&trial);
    if (trial.file) (void)fclose(trial.file), (void)unlink(trial.temporary);
    memcpy(cause, trial.cause, SVI_CAUSE_LENGTH);
  }
  PetscCall(SVIRanksBcast(ranks, &found, 1, MPI_INT, 0, ranks->all));
  PetscCall(SVIRanksBcast(ranks, cause, SVI_CAUSE_LENGTH, MPI_CHAR, 0, ranks->all));
  *exists = (PetscBool)found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveWords(SVIVisitor *visitor, PetscInt64 count, void *words)
{
  SVIArchive *archive = visitor->context;

  PetscFunctionBegin;
  if (archive->ranks->rank == 0) Move(archive, count, words);
  for (PetscInt64 done = 0; archive->reading && done < count; done += CHUNK)
    PetscCall(SVIRanksBcast(archive->ranks, (uint64_t *)words + done, PetscMin(count - done, CHUNK), MPI_UINT64_T, 0,
                            archive->ranks->all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves each rank's words of the first group in turn, through rank 0 and a chunk at a time. Other groups then copy. */
static PetscErrorCode MoveGroup(SVIArchive *archive, PetscInt64 count, uint64_t words[])
{
  SVIRanks   *ranks = archive->ranks;
  uint64_t    chunk[CHUNK];
  PetscMPIInt tag;

  PetscFunctionBegin;
  PetscCall(PetscCommGetNewTag(ranks->all, &tag));
  if (ranks->rank == 0) Move(archive, count, words);
  for (PetscMPIInt rank = 1; ranks->group_index == 0 && rank < ranks->group_size; rank++) {
    if (ranks->rank != 0 && ranks->rank != rank) continue;
    const PetscBool   root = (PetscBool)(ranks->rank == 0);
    const PetscMPIInt other = root ? rank : 0;
    PetscInt64        total = count;
    if (root) PetscCallMPI(MPI_Recv(&total, 1, MPI_INT64_T, other, tag, ranks->all, MPI_STATUS_IGNORE));
    else PetscCallMPI(MPI_Send(&total, 1, MPI_INT64_T, other, tag, ranks->all));
    for (PetscInt64 done = 0; done < total; done += CHUNK) {
      const PetscMPIInt size = (PetscMPIInt)PetscMin(total - done, CHUNK);
      uint64_t         *data = root ? chunk : words + done;
      if (root && archive->reading) Move(archive, size, chunk);
      if (root == archive->reading) PetscCallMPI(MPI_Ssend(data, size, MPI_UINT64_T, other, tag, ranks->all));
      else PetscCallMPI(MPI_Recv(data, size, MPI_UINT64_T, other, tag, ranks->all, MPI_STATUS_IGNORE));
      if (root && !archive->reading) Move(archive, size, chunk);
    }
  }
  for (PetscInt64 done = 0; archive->reading && done < count; done += CHUNK)
    PetscCall(SVIRanksBcast(ranks, words + done, PetscMin(count - done, CHUNK), MPI_UINT64_T, 0, ranks->across));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's entries from `first` on. */
static PetscErrorCode MoveEntries(SVIArchive *archive, Vec x, PetscInt first)
{
  PetscInt           n;
  PetscScalar       *written;
  const PetscScalar *read;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(archive->reading ? VecGetArray(x, &written) : VecGetArrayRead(x, &read));
  PetscCall(MoveGroup(archive, n - first, (archive->reading ? (uint64_t *)written : (uint64_t *)read) + first));
  PetscCall(archive->reading ? VecRestoreArray(x, &written) : VecRestoreArrayRead(x, &read));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unknowns in the grid's natural order, and then any multipliers. */
static PetscErrorCode MoveFromGrid(SVIArchive *archive, DM grid, Vec natural, Vec x)
{
  Vec      own;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(DMGetGlobalVector(grid, &own));
  if (!archive->reading) {
    PetscCall(SVICopyUnknowns(x, own));
    PetscCall(DMDAGlobalToNaturalBegin(grid, own, INSERT_VALUES, natural));
    PetscCall(DMDAGlobalToNaturalEnd(grid, own, INSERT_VALUES, natural));
  }
  PetscCall(MoveEntries(archive, natural, 0));
  if (archive->reading) {
    PetscCall(DMDANaturalToGlobalBegin(grid, natural, INSERT_VALUES, own));
    PetscCall(DMDANaturalToGlobalEnd(grid, natural, INSERT_VALUES, own));
    PetscCall(SVICopyUnknowns(own, x));
  }
  PetscCall(VecGetLocalSize(own, &n));
  PetscCall(DMRestoreGlobalVector(grid, &own));
  PetscCall(MoveEntries(archive, x, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveVectors(SVIVisitor *visitor, PetscInt count, const Vec vectors[])
{
  SVIArchive *archive = visitor->context;
  DM          grid = NULL;
  Vec         natural = NULL;

  PetscFunctionBegin;
  if (count && archive->ranks->group_size > 1) PetscCall(SVIGetGrid(archive->unknowns, &grid));
  if (grid) PetscCall(DMDACreateNaturalVector(grid, &natural));
  for (PetscInt v = 0; v < count; v++)
    PetscCall(grid ? MoveFromGrid(archive, grid, natural, vectors[v]) : MoveEntries(archive, vectors[v], 0));
  PetscCall(VecDestroy(&natural));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIArchiveLocal(SVIArchive *archive, PetscInt64 count, void *words, PetscBool *fits)
{
  uint64_t   chunk[CHUNK];
  PetscInt64 total = count, stored;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_INT64_T, MPI_SUM, archive->ranks->group));
  stored = total;
  PetscCall(SVIVisitCount(&archive->visitor, archive->visitor.most_words, &stored));
  *fits = (PetscBool)(*fits && stored == total);
  if (*fits) PetscCall(MoveGroup(archive, count, words));
  for (PetscInt64 left = stored; !*fits && archive->ranks->rank == 0 && left > 0; left -= CHUNK)
    Move(archive, PetscMin(left, CHUNK), chunk);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIArchiveOpen(SVIArchive *archive, SVIRanks *ranks, SVILock *lock, const char path[], PetscBool reading)
{
  PetscFunctionBegin;
  *archive =
      (SVIArchive){.visitor = {.words = MoveWords, .vectors = MoveVectors, .context = archive, .most_words = INT64_MAX},
                   .ranks = ranks,
                   .lock = lock,
                   .reading = reading,
                   .version = SVI_CHECKPOINT_VERSION};
  if (ranks->rank == 0) Name(archive, path);
  if (reading) {
    if (ranks->rank == 0) OpenToRead(archive);
    PetscCall(SVIRanksBcast(ranks, archive->cause, SVI_CAUSE_LENGTH, MPI_CHAR, 0, ranks->all));
    PetscCall(SVIRanksBcast(ranks, &archive->visitor.most_words, 1, MPI_INT64_T, 0, ranks->all));
    PetscCall(SVIRanksBcast(ranks, &archive->version, 1, MPI_INT64_T, 0, ranks->all));
  } else if (ranks->rank == 0) {
    uint64_t header[] = {0, SVI_CHECKPOINT_VERSION};
    memcpy(header, MAGIC, WORD);
    OpenToWrite(archive);
    Move(archive, 2, header);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Publish(SVIArchive *archive)
{
  Move(archive, 1, &(uint64_t){archive->checksum});
  if (fflush(archive->file) || fsync(fileno(archive->file))) Blame(archive->cause, strerror(errno));
  if (fclose(archive->file)) Blame(archive->cause, strerror(errno));
  /* After a takeover the temporary file is the new owner's. */
  Blame(archive->cause, SVILockConfirm(archive->lock));
  if (!archive->lock->held) return;
  if (!archive->cause[0] && rename(archive->temporary, archive->path)) Blame(archive->cause, strerror(errno));
  if (archive->cause[0]) (void)unlink(archive->temporary);
  /* The rename lasts only once the folder is synced, which not every file system allows. */
  const int folder = open(dirname(archive->temporary), O_RDONLY);
  if (folder >= 0) (void)fsync(folder), (void)close(folder);
}

PetscErrorCode SVIArchiveClose(SVIArchive *archive)
{
  PetscFunctionBegin;
  if (archive->visitor.out_of_range) Blame(archive->cause, "it is damaged: a count is out of range");
  if (archive->file && archive->reading) (void)fclose(archive->file);
  if (archive->file && !archive->reading) Publish(archive);
  archive->file = NULL;
  PetscCall(SVIRanksBcast(archive->ranks, archive->cause, SVI_CAUSE_LENGTH, MPI_CHAR, 0, archive->ranks->all));
  PetscFunctionReturn(PETSC_SUCCESS);
}
