#ifndef SVI_METRIC_H
#define SVI_METRIC_H

#include "state.h"

/* Refuses a user's projection if a few trials around the iterate show that it is not the metric's. Collective on all
   ranks. */
PetscErrorCode SVICheckProjection(SVIProblem *problem);

#endif
