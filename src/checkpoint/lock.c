#include "lock.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* The ranks of a killed launcher outlive it by a second or two, which their successor waits out. */
static const PetscLogDouble PATIENCE_SECONDS = 3, NAP_SECONDS = 0.05;

static PetscBool IsAtPath(int descriptor, const char path[])
{
  struct stat opened, named;
  return (PetscBool)(!fstat(descriptor, &opened) && !stat(path, &named) && opened.st_dev == named.st_dev &&
                     opened.st_ino == named.st_ino);
}

/* Unlike fcntl()'s locks, flock()'s also part two solvers of one process. Any other failure means there are none. */
static PetscBool Seize(int descriptor, const char path[])
{
  if (flock(descriptor, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) return PETSC_FALSE;
  return IsAtPath(descriptor, path);
}

/* A child that was forked meanwhile shares the lock, so closing alone would not end it. */
static void Close(int descriptor)
{
  (void)flock(descriptor, LOCK_UN);
  (void)close(descriptor);
}

/* Each owner makes a new file, by which it can tell later that it still is the owner. Gives 0 or an errno. */
static int TryToAcquire(SVILock *lock)
{
  int old = open(lock->path, O_RDWR | O_CLOEXEC);
  if (old < 0 && errno == EACCES) old = open(lock->path, O_RDONLY | O_CLOEXEC); /* another user's */
  if (old < 0 && errno != ENOENT) return errno;
  if (old >= 0) {
    const int error = !Seize(old, lock->path) ? EWOULDBLOCK : unlink(lock->path) ? errno : 0;
    Close(old);
    if (error) return error;
  }
  lock->descriptor = open(lock->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (lock->descriptor < 0) return errno == EEXIST ? EWOULDBLOCK : errno;
  lock->held = Seize(lock->descriptor, lock->path);
  if (!lock->held) Close(lock->descriptor);
  return lock->held ? 0 : EWOULDBLOCK;
}

const char *SVILockAcquire(SVILock *lock, const char checkpoint[])
{
  const PetscLogDouble deadline = MPI_Wtime() + PATIENCE_SECONDS;
  int                  error;

  (void)snprintf(lock->path, sizeof lock->path, "%s.svilock", checkpoint);
  while ((error = TryToAcquire(lock)) == EWOULDBLOCK && MPI_Wtime() < deadline) (void)PetscSleep(NAP_SECONDS);
  return !error                 ? NULL
         : error == EWOULDBLOCK ? "another running solve is using it; give each job its own file"
                                : strerror(error);
}

const char *SVILockConfirm(SVILock *lock)
{
  if (lock->held && IsAtPath(lock->descriptor, lock->path)) return NULL;
  /* Where locks work, no solve removes another's file, so one that is gone was tidied away by hand. */
  const PetscBool tidied =
      (PetscBool)(lock->held && access(lock->path, F_OK) && !flock(lock->descriptor, LOCK_EX | LOCK_NB));
  SVILockRelease(lock);
  const int error = tidied ? TryToAcquire(lock) : EWOULDBLOCK;
  return !error ? NULL : error == EWOULDBLOCK ? "another solve has taken it over" : strerror(error);
}

void SVILockRelease(SVILock *lock)
{
  if (!lock->held) return;
  if (IsAtPath(lock->descriptor, lock->path)) (void)unlink(lock->path);
  Close(lock->descriptor);
  lock->held = PETSC_FALSE;
}
