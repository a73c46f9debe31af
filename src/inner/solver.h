/* The inner solver: sequences of points take turns on one model.

   The plain sequence, of extragradient steps, converges on any monotone problem that has a solution. It jumps to the
   accelerated or the Newton sequence only where that has halved its least residual so far, and between jumps they leave
   it turns without end. So either it jumps for ever, and the residual goes to zero, or it stops jumping and converges
   by itself. Likewise the scaling changes only a few times between two halvings. */
#ifndef SVI_INNER_SOLVER_H
#define SVI_INNER_SOLVER_H

#include "accelerated.h"
#include "newton.h"
#include "plateau.h"
#include <svi/newton.h>

typedef struct {
  Vec        next;
  Vec        fallback; /* near it, and known to be in the operator's domain */
  PetscInt64 has_fallback;
  PetscReal  t, growth; /* the step, and the most that it may grow by */
  PetscReal  shortest;  /* of its steps so far */
  PetscReal  least;     /* residual */
} SVIPlain;

typedef struct {
  SVIScaling       scaling;
  SVIExtragradient extragradient;
  SVIPlain         plain;
  SVIAccelerated   accelerated;
  SVINewton        newton;
  SVIPlateau       plateau;
  Vec              x; /* the caller's iterate: the point of the sequence whose turn it is */
  PetscInt64       turn, iterations;
  PetscInt64       credit;    /* turns that the accelerated sequence has in hand */
  PetscInt64       window;    /* the length of one */
  PetscInt64       rescaled;  /* on this model */
  PetscInt64       collapses; /* of the step, likewise */

  SVIModelSolver choice;
  PetscReal      newton_cost;  /* in iterations; negative until it is known for this model */
  PetscInt64     newton_after; /* the iteration before which the Newton sequence does not start again */
} SVIInnerSolver;

/* A turn that has been worked out and not yet taken. */
typedef struct {
  SVIResidual   residual;   /* of the model at x; infinite if it failed there */
  PetscBool     solved;     /* that is under the target, so there is nothing to take */
  PetscBool     lost;       /* x has gone so far that the model is rounding error */
  PetscBool     is_iterate; /* otherwise x is given up or has been seen, or the turn is a review */
  PetscBool     plain;
  PetscBool     accelerated;
  SVIStep       step;
  PetscReal     leap;
  PetscBool     rescale;
  PetscReal     halvings; /* of the residual, that are still to come */
  PetscReal     newton_cost;
  SVINewtonMove newton;
} SVITurn;

/* `depth` is Anderson's, and 0 leaves the plain sequence by itself. The solver must start as all zeros. */
PetscErrorCode SVIInnerSolverSetUp(SVIInnerSolver *solver, const SVIModel *model, const SVILineSearchSettings *settings,
                                   PetscInt depth, Vec x);

/* The choice is AUTO until this is called. It refuses NEWTON for a problem that does not allow it. */
PetscErrorCode SVIInnerSolverChoose(SVIInnerSolver *solver, SVIModelSolver choice);

/* Starts from x on a new model, with the scaling and the step length that it has found. */
PetscErrorCode SVIInnerSolverRestart(SVIInnerSolver *solver);

/* Forgets those too. */
PetscErrorCode SVIInnerSolverForget(SVIInnerSolver *solver);

/* SVIScalingMeasure() at x, on any model. The second call adopts the result, after SVICommit(). */
PetscErrorCode SVIInnerSolverTryScaling(const SVIInnerSolver *solver, const SVIModel *model, PetscReal *norm);
PetscErrorCode SVIInnerSolverRescale(SVIInnerSolver *solver);

/* Evaluates the model at x and works out the turn, in scratch vectors. */
PetscErrorCode SVIInnerSolverTry(const SVIInnerSolver *solver, PetscReal target, SVITurn *turn);

/* Takes the turn and moves x. It comes after SVICommit(). */
PetscErrorCode SVIInnerSolverTake(SVIInnerSolver *solver, const SVITurn *turn, SVIInnerStatus *status);

PetscErrorCode SVIInnerSolverVisit(SVIInnerSolver *solver, SVIVisitor *visitor);

#endif
