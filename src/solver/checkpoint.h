/* Checkpoints. One holds the state at the start of the current step, the estimates that the step has finished since,
   and the batch that it is part-way through. A resumed solve runs the step again and is handed those estimates, so a
   method needs no way into the middle of its step. docs/checkpoint-format.md describes the file. */
#ifndef SVI_CHECKPOINT_H
#define SVI_CHECKPOINT_H

#include "method.h"

/* Refuses a path that will not do, and resumes if asked. Comes after the method has started. */
PetscErrorCode SVICheckpointStart(SVI svi);

/* After each step: notes the new state if the step was carried through, and saves if that is due or the solve is over.
 */
PetscErrorCode SVICheckpointAfterStep(SVI svi);

/* Saves if the ranks have agreed that it is due. */
PetscErrorCode SVICheckpointIfDue(SVI svi);

/* The step's next estimate, if the checkpoint had it. Otherwise compute it, and remember it. */
PetscErrorCode SVIJournalRecall(SVI svi, const SVIBatch *batch, Vec value, PetscBool *found);
PetscErrorCode SVIJournalRemember(SVI svi, const SVIBatch *batch, Vec value);

/* Fills the rest of the prints from the first, which is the start. */
PetscErrorCode SVITakeFingerprint(SVI svi, const Vec prints[SVI_PRINTS]);

/* The part of the file that says whose it is. On reading, `mismatch` says how it is not this solve's, or is empty. */
PetscErrorCode SVIArchiveIdentity(SVI svi, SVIArchive *archive, char mismatch[SVI_CAUSE_LENGTH]);

#endif
