/* Solves of a model that are accurate in x, and not merely in the residual.

   Lengths are measured in the norm of a scaling, so that each coordinate counts whatever its units. How far x can be
   from the solution at a given residual is found by a round trip: the model is shifted so that a known point solves it,
   x is moved away from that point, and the solver has to bring it back. What does not come back is not determined.

   Nothing here has lasting state, so it may all run within one step. */
#ifndef SVI_ACCURATE_H
#define SVI_ACCURATE_H

#include "inner/solver.h"

typedef struct {
  SVIModel       model; /* the caller sets its batch and its shift */
  SVIInnerSolver inner;
  SVIScaling     scaling;
  Vec            weights;    /* the scaling's, but 0 for multipliers, which need not be unique */
  PetscReal      n, mass;    /* the number of entries, and the weight of the unknowns in the problem's own norm */
  PetscInt64     most_turns; /* of one solve */
  Vec            x, scratch[4];
} SVIAccurateSolver;

/* The solver must start as all zeros. */
PetscErrorCode SVIAccurateSetUp(SVIAccurateSolver *solver, SVIProblem *problem, const SVILineSearchSettings *settings,
                                PetscInt64 most_turns);

/* Shifts the model so that it has this value at x. */
PetscErrorCode SVIAccurateAnchor(SVIAccurateSolver *solver, Vec x, Vec value);

/* Finds the scaling at x, from differences that change the model by about `change`, or narrow ones if that is NULL. It
   overwrites the shift. */
PetscErrorCode SVIAccurateScale(SVIAccurateSolver *solver, Vec x, Vec change);

/* The root mean square of a - b in the scaling's norm, for the unknowns of points and for values of the model. b may be
 * NULL. */
PetscErrorCode SVIAccurateDistance(const SVIAccurateSolver *solver, Vec a, Vec b, PetscReal *distance);
PetscErrorCode SVIAccurateDifference(const SVIAccurateSolver *solver, Vec a, Vec b, PetscReal *difference);

/* The sizes of the entries of a change, in those norms. */
typedef enum { SVI_OF_POINTS, SVI_OF_VALUES } SVIChangeKind;
PetscErrorCode SVIAccurateEntries(const SVIAccurateSolver *solver, Vec change, SVIChangeKind kind, Vec sizes);

/* Takes one scaled step from x, where the model has this value, to `point`. `normal` is the part of the value that X
   blocks, so `point` solves any model that has the value `normal` there. */
PetscErrorCode SVIAccurateSplit(const SVIAccurateSolver *solver, Vec x, Vec value, Vec point, Vec normal);

/* When a solve ends, besides where rounding error or the inner solver ends it. */
typedef struct {
  PetscReal  residual, reduction; /* it is under the first, and has fallen by the second */
  PetscInt64 patience;            /* turns that gain nothing, or 0 for any number */
  Vec        solution;            /* if it is known; x is then to come within the distance of it */
  PetscReal  distance;
} SVIGoal;

typedef struct {
  PetscBool  reached;     /* the goal, or rounding error */
  PetscBool  returned;    /* to a known solution */
  PetscReal  first, best; /* residuals; the second is infinite if the operator failed at the start */
  PetscReal  sensitivity; /* the largest distance from a known solution, over the residual */
  PetscInt64 turns;
} SVIOutcome;

/* Starts from x, and leaves the best point in it. */
PetscErrorCode SVIAccurateSolve(SVIAccurateSolver *solver, const SVIGoal *goal, Vec x, SVIOutcome *outcome);

/* Puts the unknowns of x about `reach` from a point's. Trips 0 and 1 go opposite ways, since X may block one. */
PetscErrorCode SVIAccurateDisplace(const SVIAccurateSolver *solver, PetscInt trip, PetscReal reach, Vec from, Vec x);

/* Displaces x from goal->solution, which must solve the model, and solves from there. goal->distance is given as a
   fraction of the way out, and left as a length. */
PetscErrorCode SVIAccurateRoundTrip(SVIAccurateSolver *solver, PetscInt trip, PetscReal reach, SVIGoal *goal, Vec x,
                                    SVIOutcome *outcome);

#endif
