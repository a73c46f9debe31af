/* Keeps two solves from using one checkpoint. The lock is the system's, on a file beside the checkpoint, so it ends
   with its process however that dies. A file that is left over means nothing, and the next solve replaces it.

   Where the file system has no locks, a live owner cannot be told from a dead one. The newer solve then takes the file
   over, and the older one finds that out before it writes. No call here is collective. */
#ifndef SVI_LOCK_H
#define SVI_LOCK_H

#include "compatibility.h"

/* Starts as all zeros. */
typedef struct {
  PetscBool held;
  int       descriptor;
  char      path[PETSC_MAX_PATH_LEN + 16];
} SVILock;

/* These two give NULL, or the reason why the checkpoint must be left alone. */
const char *SVILockAcquire(SVILock *lock, const char checkpoint[]);
const char *SVILockConfirm(SVILock *lock);

void SVILockRelease(SVILock *lock);

#endif
