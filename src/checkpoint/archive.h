/* A checkpoint file as a stream of 64-bit little-endian words, with a header and a checksum. The same calls write and
   read it, so one function describes each part of the format. Rank 0 alone touches the file. All calls are collective.

   Trouble with the file does not interrupt the stream. The first cause is kept, and SVIArchiveClose() gives it. */
#ifndef SVI_ARCHIVE_H
#define SVI_ARCHIVE_H

#include "lock.h"
#include "problem/visitor.h"
#include "ranks/ranks.h"

enum { SVI_CHECKPOINT_VERSION = 2, SVI_CAUSE_LENGTH = 512 };

typedef struct {
  SVIVisitor
      visitor; /* moves words, and vectors in an order that no layout changes: from the first group, and into all */
  SVIRanks  *ranks;
  Vec        unknowns; /* the layout that each vector begins with, which multipliers may follow */
  PetscBool  reading;
  PetscInt64 version;
  char       cause[SVI_CAUSE_LENGTH];

  SVILock *lock;
  FILE    *file;
  uint32_t checksum, table[256];
  char     path[PETSC_MAX_PATH_LEN], temporary[PETSC_MAX_PATH_LEN + 8];
} SVIArchive;

/* Takes the lock on `path`, and finds whether a file is there. `cause` says why no checkpoint can go there, or is
 * empty. */
PetscErrorCode SVIArchiveClaim(SVIRanks *ranks, SVILock *lock, const char path[], PetscBool *exists,
                               char cause[SVI_CAUSE_LENGTH]);

/* Opening to read checks the whole file first, and leaves archive->cause on all ranks. */
PetscErrorCode SVIArchiveOpen(SVIArchive *archive, SVIRanks *ranks, SVILock *lock, const char path[],
                              PetscBool reading);

/* Leaves archive->cause on all ranks. If it is empty, a file being written has been synced and has taken the place of
   the old one. Otherwise the old one is as it was. */
PetscErrorCode SVIArchiveClose(SVIArchive *archive);

/* Words that each rank of a group has its own number of. They fit only a group that is laid out as the writer's was,
   and are skipped otherwise. */
PetscErrorCode SVIArchiveLocal(SVIArchive *archive, PetscInt64 count, void *words, PetscBool *fits);

#endif
