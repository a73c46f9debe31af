/* What a checkpoint holds, in the order of the file. docs/checkpoint-format.md describes it word by word. */
#ifndef SVI_CONTENTS_H
#define SVI_CONTENTS_H

#include "fingerprint.h"
#include "methods/method.h"

typedef struct {
  SVIFingerprint   fingerprint;
  SVILock          lock; /* on the file, held by rank 0 */
  SVIRun          *run;
  const SVIMethod *method;
} SVIContents;

/* Writes or reads the whole file. `cause` says what went wrong, or is empty. */
PetscErrorCode SVIArchiveContents(SVIContents *contents, const char path[], PetscBool reading,
                                  char cause[SVI_CAUSE_LENGTH]);

#endif
