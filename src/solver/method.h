/* All that a method sees: vectors, the projection, estimates of H and inner products.

   A method is a step that the solver repeats until svi->reason is set. Any call below can set it, for a spent budget,
   a signal or a NaN, and estimates then do nothing. So a step runs on regardless, in scratch vectors, and changes its
   lasting state only after SVICommit(). */
#ifndef SVI_METHOD_H
#define SVI_METHOD_H

#include "state.h"

struct SVIMethod {
  const char *name;
  size_t      state_size; /* of svi->state, which starts zeroed */
  PetscInt    scratch;    /* vectors in svi->scratch */
  PetscInt64  max_iterations, max_evaluations;
  PetscErrorCode (*start)(SVI svi); /* optional */
  PetscErrorCode (*step)(SVI svi);
  PetscErrorCode (*archive)(SVI svi, SVIArchive *archive); /* saves or restores its lasting state, if it has any */
};

extern const SVIMethod SVIMethodSEG, SVIMethodASEG, SVIMethodVRASEG, SVIMethodRegistered, SVIMethodCertify;

/* Vectors like the iterate, zeroed, that last until the solve ends. */
PetscErrorCode SVIGetVectors(SVI svi, PetscInt count, Vec vectors[]);

/* The two independent batches of this iteration, of the scheduled size. */
PetscErrorCode SVIGetScheduledBatches(SVI svi, SVIBatch *xi, SVIBatch *eta);

/* value = the mean of T at x over the batch. A NaN or a domain error sets the reason at the next SVIMeasure(). */
PetscErrorCode SVIEstimate(SVI svi, const SVIBatch *batch, Vec x, Vec value);

/* What the budget has left. The second sets the reason if that is too little. */
PetscInt64 SVIEvaluationsLeft(SVI svi);
void       SVIAfford(SVI svi, PetscInt64 evaluations);

/* Whether H itself costs little more than the smallest useful sample of it. */
PetscBool SVIIsExactCheap(SVI svi);

/* Decides from measured times whether each group had better draw the whole of a small batch. No result depends on it.
 */
PetscErrorCode SVIPlaceBatch(SVI svi, SVIBatch *batch);

/* x = P(x), and y = P(x - t h) */
PetscErrorCode SVIProjectInPlace(SVI svi, Vec x);
PetscErrorCode SVIProjectStep(SVI svi, Vec x, PetscReal t, Vec h, Vec y);

/* move = P(x - h) - x */
PetscErrorCode SVINaturalMove(SVI svi, Vec x, Vec h, Vec move);

/* The inner product <a - b, c - d>, where b and d may be NULL. */
typedef struct {
  Vec a, b, c, d;
} SVIInner;

static inline SVIInner SVISquare(Vec a, Vec b)
{
  return (SVIInner){a, b, a, b};
}

/* Any number of inner products in one global reduction, with the same bits on all ranks. */
PetscErrorCode SVIMeasure(SVI svi, PetscInt count, const SVIInner inners[], PetscReal values[]);

/* The natural residual at x, given H there, and how much more rounding could be hiding. */
PetscErrorCode SVIMeasureResidual(SVI svi, Vec x, Vec h, PetscReal *residual, PetscReal *rounding);
PetscReal      SVIRounding(SVI svi, PetscReal square_of_x, PetscReal square_of_h);

/* Between these two, work on no batch, or on one that needs no messages, sends none. The second settles `count` values
   and the vectors among the ranks, along with the reason and the evaluations. Pairs may nest. */
PetscErrorCode SVIBeginApart(SVI svi, const SVIBatch *batch);
PetscErrorCode SVIEndApart(SVI svi, PetscInt count, PetscReal values[], PetscInt vector_count, const Vec vectors[]);

/* Takes back the reason if it is this one, because the method has a remedy, and says whether it was. */
PetscBool SVIForgive(SVI svi, SVIConvergedReason reason);

/* Given H on a batch at svi->x: records the iterate, runs the monitors, and applies the stopping rule. */
PetscErrorCode SVITestIterate(SVI svi, const SVIBatch *batch, Vec value);

/* Its parts, for a method with a stopping rule of its own. The answer, which is svi->x when it is set, has no bound
   until one is reported. A solve that fails ends with the kept answer if that has the smaller bound. */
PetscErrorCode SVISetAnswer(SVI svi, PetscReal residual);
PetscErrorCode SVIKeepAnswer(SVI svi);
PetscErrorCode SVIRecord(SVI svi, PetscReal residual, PetscInt64 samples);
void           SVICheckIterations(SVI svi);

/* False if a reason is set. Otherwise the step must now run to its end, with no more estimates, and a signal waits
   for the next one. */
PetscBool SVICommit(SVI svi);

/* Saves the last checkpoint. A method calls it before the budget changes its course, so that a solve that resumes
   with more goes on as if it had always had that. */
PetscErrorCode SVIEndCheckpoints(SVI svi);

/* Serves as SVIEndApart(), whether or not the groups are apart, for `next` and one value, which may be NULL. Then it
   commits and ends the iteration at `next`, unless a reason is set. */
PetscErrorCode SVIAdvance(SVI svi, Vec next, PetscReal *value);

#endif
