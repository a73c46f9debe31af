/* A standard error for each coordinate of an answer.

   A local model is solved once for its centre, and once with each replicate's deviation added. The scatter of those
   solutions is that of the centre about the true solution. */
#ifndef SVI_ERROR_BARS_H
#define SVI_ERROR_BARS_H

#include "local_models.h"
#include "run.h"

typedef struct {
  SVIRun        *run;
  SVILocalModels models;
  PetscInt64     largest;    /* size of a model */
  PetscReal      affordable; /* the size that the budget has room for */

  /* For the models of one size */
  PetscReal  magnification; /* of the replicates' deviations */
  PetscReal  sensitivity;   /* of x to the residual */
  SVIGoal    goal;
  PetscBool  may_grow, too_small;
  PetscInt64 patience;   /* for a model that may have no solution */
  PetscBool  flat;       /* a round trip did not come back */
  PetscBool  fell_short; /* of a solve's goal, which only a flat excuses */
  PetscBool  failed;
  Vec        centres[SVI_LOCAL_MODELS], responses[SVI_LOCAL_MODELS];
  Vec        variance, middle; /* of the replicates' solutions, and their mean */

  Vec errors; /* until the end, 0 but for the coordinates that are marked as infinite */
  Vec scratch[4];
} SVIErrorBars;

/* The bars must start as all zeros. */
PetscErrorCode SVIErrorBarsSetUp(SVIErrorBars *bars, SVIRun *run);

/* Leaves the answer's bars in bars->errors. `pool` may be NULL, and `budget` is the evaluations that are left. It is
   one step, which commits nothing, and its results mean nothing if that is stopped. */
PetscErrorCode SVIErrorBarsFind(SVIErrorBars *bars, SVIPool *pool, Vec answer, PetscInt64 budget,
                                SVIXErrorStatus *status);

#endif
