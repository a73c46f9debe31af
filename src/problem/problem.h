/* The problem as methods, inner solvers and the certificate see it: vectors, estimates of H, the projection, inner
   products and a budget. Every rank makes the same calls and gets the same numbers.

   A metric and linear constraints are hidden here. With a metric, H is the user's divided by the mass, and inner
   products and the projection are the metric's. With constraints, x ends in their multipliers, X has a box for those,
   and H is the operator of the KKT conditions.

   A solve is a sequence of steps. Any call here can stop it, for a spent budget, a signal or a NaN, and estimates then
   do nothing. A step that was stopped may be run again from its beginning, so it works in scratch vectors and changes
   its lasting state only after SVICommit(). */
#ifndef SVI_PROBLEM_H
#define SVI_PROBLEM_H

#include "sampling/batch.h"
#include <svi/solver.h>

typedef struct SVIProblem SVIProblem;

/* Vectors like the iterate, zeroed, that last until the solve ends. */
PetscErrorCode SVIGetVectors(SVIProblem *problem, PetscInt count, Vec vectors[]);

/* The index-th of a fixed sequence of vectors whose entries are like independent uniforms on (0, 1). */
PetscErrorCode SVIGetUniformVector(SVIProblem *problem, PetscInt index, Vec v);

/* value = the mean of T at x over the batch. A NaN or a domain error stops the solve, at the next inner product or
   commit. */
PetscErrorCode SVIEstimate(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec value);

/* The smallest batch that has no sampling error: 1 with no noise, a table's rows, or else more than any batch. */
PetscInt64 SVIExactSize(const SVIProblem *problem);

/* Whether a batch's samples are needed once only, however many points it is used at. */
PetscBool SVIHasOnlyStatistics(const SVIProblem *problem);

/* x = P(x), y = P(x - t h), and move = P(x - h) - x */
PetscErrorCode SVIProjectInPlace(SVIProblem *problem, Vec x);
PetscErrorCode SVIProjectStep(SVIProblem *problem, Vec x, PetscReal t, Vec h, Vec y);
PetscErrorCode SVINaturalMove(SVIProblem *problem, Vec x, Vec h, Vec move);

/* Replaces v by its mean on each factor of X other than a box, so that a diagonal norm made from it leaves P alone. */
PetscErrorCode SVIAverageOnFactors(SVIProblem *problem, Vec v);

/* The inner product <a - b, c - d>, with each term multiplied by its weight. b, d and the weights may be NULL. */
typedef struct {
  Vec a, b, c, d, weights;
} SVIInner;

static inline SVIInner SVIWeightedSquare(Vec a, Vec b, Vec weights)
{
  return (SVIInner){a, b, a, b, weights};
}

static inline SVIInner SVISquare(Vec a, Vec b)
{
  return SVIWeightedSquare(a, b, NULL);
}

static inline SVIInner SVIDot(Vec a, Vec c)
{
  return (SVIInner){a, NULL, c, NULL, NULL};
}

/* Any number of inner products at once. One that is NaN is given as infinity. */
PetscErrorCode SVIInnerProducts(SVIProblem *problem, PetscInt count, const SVIInner inners[], PetscReal values[]);

/* The least and the largest entry of v. */
PetscErrorCode SVIGetRange(SVIProblem *problem, Vec v, PetscReal *least, PetscReal *most);

/* Makes values that came from the C library's elementary functions the same everywhere, so that a branch may use them.
 */
PetscErrorCode SVIUnify(SVIProblem *problem, PetscInt count, PetscReal values[]);

typedef struct {
  PetscReal norm;
  PetscReal rounding; /* how much more floating point could be hiding */
} SVIResidual;

/* The natural residual at x, given h = H(x). `move` receives P(x - h) - x, unless it is NULL. */
PetscErrorCode SVINaturalResidual(SVIProblem *problem, Vec x, Vec h, Vec move, SVIResidual *residual);

/* For work that must tell the multipliers from the user's unknowns, such as a method that does not move those. */
PetscBool      SVIHasMultipliers(const SVIProblem *problem);
PetscErrorCode SVIZeroMultipliers(SVIProblem *problem, Vec z);

/* Gives z the multipliers that the user set, or else those that were found for exactly its unknowns, or else zeros.
   `known`, which may be NULL, is false for the last. */
PetscErrorCode SVIRecallMultipliers(SVIProblem *problem, Vec z, PetscBool *known);

/* Changes the multipliers of z to lower its residual, given the value h at z. */
PetscErrorCode SVIFitMultipliers(SVIProblem *problem, Vec z, Vec h);

/* Whether the budget has that many evaluations left, one for each sample at each point. The second stops the solve
   unless it has. */
PetscBool SVICanAfford(const SVIProblem *problem, PetscInt64 evaluations);
void      SVIRequireBudget(SVIProblem *problem, PetscInt64 evaluations);

/* Why the solve has stopped, or 0. */
SVIConvergedReason SVIStopped(const SVIProblem *problem);
void               SVIStop(SVIProblem *problem, SVIConvergedReason reason);

/* If the solve has stopped for a NaN or a domain error, lets it go on, to try another point, and gives that reason.
   Otherwise it gives 0. */
SVIConvergedReason SVIRecoverFromPoint(SVIProblem *problem);

/* Unless the solve has stopped by the time that this returns, the step will not be run again. It must then run to its
   end with no more estimates, and a signal waits for the next step. */
PetscErrorCode SVICommit(SVIProblem *problem);
PetscBool      SVICommitted(const SVIProblem *problem);

/* Comes before a step shows x outside, as an answer or to a monitor, and says whether it may. It may not if the step
   is about to be run again. */
PetscErrorCode SVIConfirm(SVIProblem *problem, Vec x, PetscBool *confirmed);

#endif
