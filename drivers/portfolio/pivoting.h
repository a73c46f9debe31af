/* Small, dense and convex quadratic programmes with bounds and one sum, solved exactly. */
#ifndef SVI_PORTFOLIO_PIVOTING_H
#define SVI_PORTFOLIO_PIVOTING_H

#include "common/program.h"
#include <stdbool.h>

/* Minimise over 0 <= x <= caps, keeping the sum that x has at the start. */
typedef struct {
  PetscInt   size;
  PetscReal *tableau;    /* size + 1 rows of size + 1 reals, with the Hessian, which may be singular, in the corner */
  PetscReal *x, *slopes; /* the latter are the objective's gradient at x */
  PetscReal *caps;
  PetscBool *is_free; /* work space */
} SmallProgramme;

/* Lowers the objective until no slope offers a gain of more than `tolerance` a unit, and overwrites all but the caps.
   It gives up after a number of pivots that only rounding errors call for. Returns whether x moved, and is finite. */
bool PivotToOptimum(const SmallProgramme *programme, PetscReal tolerance);

#endif
