/* vraseg's estimate of H at its anchor, as independent replicates that pool the samples of all stages.

   When the anchor moves from z to x, each replicate is corrected by its own fresh estimate of H(x) - H(z). That needs
   few samples once the moves are short, so earlier samples keep their worth, and the replicates' scatter still shows
   the whole error. After a long move the pool starts afresh.

   No sample is weighted by its value, and none is forgotten. The pool lists every draw of the solve, and those that are
   not in it are pending: they are evaluated again, at the anchor, before it is trusted. */
#ifndef SVI_POOL_H
#define SVI_POOL_H

#include "certificate/certificate.h"
#include "problem/visitor.h"

typedef enum {
  SVI_DRAW_POOLED,
  SVI_DRAW_USABLE, /* pending, and may be used in place of fresh samples */
  SVI_DRAW_FITTED, /* pending; the anchor was chosen to suit it, so it would flatter a small pool */
  SVI_DRAW_MODEL   /* the same, and one batch rather than one for each replicate */
} SVIDrawStatus;

typedef struct {
  SVIDraw    draw;
  PetscInt64 status;
} SVIListedDraw;

typedef struct {
  SVICertificate *certificate;
  Vec             anchor, mean, replicates[SVI_REPLICATES];
  Vec             scratch[2];
  PetscInt64      exact;    /* the mean is, and the replicates all equal it */
  PetscReal       samples;  /* in it; 0 if it is empty */
  PetscReal       variance; /* of the mean, summed over the coordinates */
  PetscReal       carried;  /* the part of that which comes from corrections */
  PetscReal       spread;   /* the standard deviation of one sample: the largest that a draw has shown */
  PetscReal       tested;   /* its samples at a failed test whose share of the risk is still in use, or 0 */
  SVIAssessment   assessment;
  SVIListedDraw  *draws;
  PetscInt64      count, capacity;
} SVIPool;

/* What fresh samples show of a move from the anchor to x. */
typedef struct {
  SVIDraw   draw;
  PetscReal variance;     /* of T(x) - T(z), for one sample */
  PetscReal residual;     /* at x, of the corrected mean; infinite if the operator failed */
  PetscReal own_residual; /* at x, of these samples alone */
} SVICorrection;

/* An empty pool at x. */
PetscErrorCode SVIPoolSetUp(SVIPool *pool, SVICertificate *certificate, Vec x);
PetscErrorCode SVIPoolDestroy(SVIPool *pool);

/* The samples that are pending. `next` is the index of one such draw, or -1, among the usable ones unless `any`. */
PetscReal SVIPoolPending(const SVIPool *pool, PetscBool any, PetscInt64 *next);

/* These commit the step unless the solve stops. They add fresh samples at the anchor, or a pending draw. */
PetscErrorCode SVIPoolAddFresh(SVIPool *pool, PetscInt64 samples);
PetscErrorCode SVIPoolAddPending(SVIPool *pool, PetscInt64 index);

/* Takes note of a fresh draw that was used outside the pool. It comes after SVICommit(). */
PetscErrorCode SVIPoolList(SVIPool *pool, SVIDraw draw, SVIDrawStatus status);

/* Whether other samples, which give this residual at the anchor, show something that the pool has not seen. */
PetscBool SVIPoolIsContradicted(const SVIPool *pool, PetscReal residual, PetscInt64 samples);

/* Leaves the differences in the certificate's replicates, for SVIPoolMove(), which comes after SVICommit(). */
PetscErrorCode SVIPoolTryMove(SVIPool *pool, Vec x, PetscInt64 samples, SVICorrection *correction);
PetscErrorCode SVIPoolMove(SVIPool *pool, Vec x, const SVICorrection *correction);

/* Empties the pool and moves it to x. Its samples become pending, and its assessment stays. It comes after SVICommit().
 */
PetscErrorCode SVIPoolRestart(SVIPool *pool, Vec x);

/* Whether the pool's bound is under the tolerance. It comes after SVICommit(). */
PetscBool SVIPoolTest(SVIPool *pool);

PetscErrorCode SVIPoolVisit(SVIPool *pool, SVIVisitor *visitor);

#endif
