/* The paper's batch sizes S_k. */
#ifndef SVI_SCHEDULE_H
#define SVI_SCHEDULE_H

#include <svi/solver.h>

typedef struct {
  int        type; /* an SVIBatchType */
  PetscInt64 size; /* these three are negative until set, which stands for the paper's value for the type */
  PetscReal  lambda, b;
  PetscInt64 max;
} SVISchedule;

SVISchedule SVIScheduleWithDefaults(SVISchedule schedule);
PetscInt64  SVIScheduleSize(const SVISchedule *schedule, PetscInt64 iteration);

#endif
