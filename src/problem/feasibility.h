/* Whether X has a point that meets the linear constraints. The operator has no part in it. */
#ifndef SVI_FEASIBILITY_H
#define SVI_FEASIBILITY_H

#include "state.h"

typedef enum { SVI_UNDECIDED, SVI_FEASIBLE, SVI_INFEASIBLE } SVIFeasibility;

/* The steps that take a fraction of a second, unless the matrix is very large. Collective on the group. */
PetscErrorCode SVIGetBriefSearch(const SVIProblem *problem, PetscReal *steps);

/* Moves z towards the point of X that violates the constraints least, in at most so many steps.
   SVI_INFEASIBLE is proved, and z's multipliers are then the weights of the rows that conflict. Constraints that miss
   each other by a trifle, which the tolerance can absorb, are feasible. */
PetscErrorCode SVITestFeasibility(SVIProblem *problem, PetscReal tolerance, PetscReal steps, Vec z,
                                  SVIFeasibility *verdict);

#endif
