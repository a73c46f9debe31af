/* A solver's numerical settings. One table in settings.c gives each its option, its range and its help. */
#ifndef SVI_SETTINGS_H
#define SVI_SETTINGS_H

#include "checkpoint/checkpoint.h"

#define SVI_MAX_ITERATIONS 1000000000 /* two batches an iteration stay under 2^31 */

typedef struct {
  SVIMethodSettings     method; /* max_iterations is negative until set, which stands for the method's own */
  SVIProblemSettings    problem;
  SVICheckpointSettings checkpoint;
  PetscInt64            max_evaluations; /* negative until set, likewise */
  PetscReal             max_time;
  PetscInt64            group_size;
  int                   final_bound, x_error, catch_signals;
} SVISettings;

extern const SVISettings SVIDefaultSettings;

/* Checks a value against the range of the setting that lies at `member` of `settings`, and stores it there.
   PETSC_DEFAULT leaves the setting alone. Whole numbers and choices are passed as reals too. */
PetscErrorCode SVISettingsSet(MPI_Comm comm, SVISettings *settings, void *member, PetscReal value);

/* `shown` holds the values that -help gives as current. */
PetscErrorCode SVISettingsFromOptions(SVISettings *settings, const SVISettings *shown,
                                      SVIOptionItems PetscOptionsObject);

/* Writes " -option value" for each setting that can change a result of the given method. Unless `all`, it leaves
   out those that a resumed solve may change. */
PetscErrorCode SVISettingsToOptions(const SVISettings *settings, const char method[], PetscBool all, char text[],
                                    size_t size);

#endif
