/* When a solve looks for a conflict among its linear constraints: before its first step, and if that decides nothing,
   again while the method gets nowhere. A search changes nothing in the solve unless it ends it. */
#ifndef SVI_SEARCH_H
#define SVI_SEARCH_H

#include "methods/run.h"
#include "problem/feasibility.h"

typedef struct {
  SVIFeasibility verdict;
  Vec            point;    /* where the last search ended */
  PetscInt64     due;      /* the iteration at which to review the method's progress */
  PetscReal      residual; /* at the last review */
} SVISearch;

/* Both may stop the solve with SVI_DIVERGED_INFEASIBLE, and then set its answer. */
PetscErrorCode SVISearchAtStart(SVISearch *search, SVIRun *run);
PetscErrorCode SVISearchAfterStep(SVISearch *search, SVIRun *run);

#endif
