/* The problem with H replaced by its linearisation, whose solution is the point of Josephy's Newton method. */
#ifndef SVI_LINEARISED_H
#define SVI_LINEARISED_H

#include "problem.h"

/* The operator value + (J + damping W) (y - x) / t, where J is near the Jacobian of the batch's mean at x. */
typedef struct {
  const SVIBatch *batch;
  Vec             x, value;
  PetscReal       t;
  Vec             guess; /* a point of X that is on the bounds which are likely to be active */
  Vec             sizes; /* that are typical of each coordinate, for differences */
  PetscReal       damping;
  Vec             weights; /* the diagonal of W, or NULL for ones */
} SVILinearised;

/* Linear systems, and the KSP's iterations on them. */
typedef struct {
  PetscInt64 steps, iterations;
} SVINewtonCounts;

/* Sets y to the solution, or to a point near it. `found` is false if the Jacobian or a linear solve was of no use. */
PetscErrorCode SVISolveLinearised(SVIProblem *problem, const SVILinearised *at, Vec y, SVINewtonCounts *counts,
                                  PetscBool *found);

/* Why there can be no Newton steps on this problem, or NULL. */
PetscErrorCode SVIGetNewtonObstacle(SVIProblem *problem, const char *obstacle[]);

/* About how many extragradient iterations on the batch would cost as much as a solve by Newton steps. It is infinite if
   there can be none, or they would need too much memory. It depends on sizes alone, and never on a clock. */
PetscErrorCode SVIEstimateNewtonCost(SVIProblem *problem, const SVIBatch *batch, Vec x, PetscReal *iterations);

#endif
