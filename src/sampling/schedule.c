#include "schedule.h"

SVISchedule SVIScheduleWithDefaults(SVISchedule schedule)
{
  static const SVISchedule defaults[] = {
      [SVI_BATCH_QUADRATIC] = {.size = 2, .lambda = 2 + 1e-4, .b = 1e-4},
      [SVI_BATCH_LINEAR] = {.size = 20, .lambda = 5, .b = 0.1},
      [SVI_BATCH_CONSTANT] = {.size = 1000, .lambda = 5, .b = 0.1},
  };

  if (schedule.size < 0) schedule.size = defaults[schedule.type].size;
  if (schedule.lambda < 0) schedule.lambda = defaults[schedule.type].lambda;
  if (schedule.b < 0) schedule.b = defaults[schedule.type].b;
  return schedule;
}

PetscInt64 SVIScheduleSize(const SVISchedule *schedule, PetscInt64 iteration)
{
  const PetscReal k = (PetscReal)iteration + schedule->lambda;
  const PetscReal linear = k * pow(log(k), 1 + schedule->b);
  PetscReal       growth = 1;

  if (schedule->type == SVI_BATCH_LINEAR) growth = ceil(linear);
  if (schedule->type == SVI_BATCH_QUADRATIC) growth = ceil(linear * linear);
  return (PetscInt64)fmin((PetscReal)schedule->size * fmax(growth, 1), (PetscReal)schedule->max);
}
