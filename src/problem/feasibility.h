/* Whether X has a point that meets the linear constraints. The operator has no part in it. */
#ifndef SVI_FEASIBILITY_H
#define SVI_FEASIBILITY_H

#include "state.h"

/* Searches from z for a point that meets the constraints, for a limited time. `infeasible` means that it has proved
   that there is none. z then holds the point of X that violates them least, and the weights of the rows that conflict
   for multipliers. Constraints that miss each other by a trifle, which the tolerance can absorb, pass. */
PetscErrorCode SVITestFeasibility(SVIProblem *problem, PetscReal tolerance, Vec z, PetscBool *infeasible);

#endif
