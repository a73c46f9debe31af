/* Averaged steps on fresh samples, for where a faithful model would cost more than the pool. That is so when T has
   jumps, since the variance of T(x) - T(z) then falls only as ||x - z||, and not as its square.

   The steps are Popov's, with a new batch each time: y = P(x - t D h), then h = H_batch(y) and x = P(x - t D h). On a
   monotone problem the mean of the points y converges, and is about as good as the solution for all the samples at
   once. */
#ifndef SVI_AVERAGING_H
#define SVI_AVERAGING_H

#include "certificate/certificate.h"
#include "inner/scaling.h"

enum { SVI_EPOCH_STEPS = 4 * SVI_REPLICATES }; /* in the shortest epoch */

typedef struct {
  Vec x, h;                   /* after the last step */
  Vec mean_point, mean_value; /* of y and h */
} SVIAverages;

typedef struct {
  const SVIScaling *scaling;
  SVIAverages       done, trial; /* made when first needed */
  Vec               y;
  PetscReal         t;
  PetscInt64        steps, length; /* taken in this epoch, and in all of it */
} SVIAveraging;

/* Starts an epoch from x. `norm` is that of the scaled Jacobian. */
PetscErrorCode SVIAveragingStart(SVIAveraging *averaging, Vec x, PetscReal norm);

/* Works out a step for each batch of the draw. The residual is that of the means, or infinite if T fails. */
PetscErrorCode SVIAveragingTry(const SVIAveraging *averaging, SVIDraw draw, PetscReal *residual);

/* Takes those steps. It comes after SVICommit(). */
void SVIAveragingTake(SVIAveraging *averaging);

/* The state of an epoch that is under way. */
PetscErrorCode SVIAveragingVisit(SVIAveraging *averaging, SVIVisitor *visitor);

#endif
