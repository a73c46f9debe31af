/* When a solve is saved and resumed. A checkpoint holds the state at the start of the current step, the estimates that
   the step has finished since, and the batch that it is part-way through. A resumed solve runs that step again. */
#ifndef SVI_CHECKPOINT_H
#define SVI_CHECKPOINT_H

#include "contents.h"

typedef struct {
  char      path[PETSC_MAX_PATH_LEN]; /* or empty */
  PetscReal every;                    /* seconds, or negative for the default */
  int       restart;
} SVICheckpointSettings;

#define SVI_CHECKPOINT_SECONDS 60 /* the default interval */

/* Starts as all zeros. */
typedef struct {
  SVICheckpointSettings settings;
  SVIContents           contents;
  SVICheckpointStatus   status;
  char                  cause[SVI_CAUSE_LENGTH];
  PetscBool             active;
} SVICheckpoint;

extern PetscLogEvent SVI_Checkpoint;

/* Refuses a path that will not do or that another solve is using, and resumes if asked. It comes after the method has
   started and the run has a snapshot. `options` are those that a resumed solve must share. */
PetscErrorCode SVICheckpointStart(SVICheckpoint *checkpoint, const SVICheckpointSettings *settings, SVIRun *run,
                                  const SVIMethod *method, const char options[]);

/* Saves if that is due or the solve has stopped. */
PetscErrorCode SVICheckpointAfterStep(SVICheckpoint *checkpoint);

/* Frees the path for other solves. It comes after every solve, whether or not that failed. Not collective. */
void SVICheckpointEnd(SVICheckpoint *checkpoint);

#endif
