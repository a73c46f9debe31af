/* The linear complementarity problem on a box: find lower <= x <= upper such that each entry of w = K x + q is zero, or
   presses x against its bound. It knows nothing of the solver.

   Active-set steps come first, since they finish in a step or two from a good guess, and exactly. From a poor guess
   they move a free boundary by one mesh point a step, and they may cycle. Interior-point steps then take over, whose
   number hardly depends on the mesh and which converge for any monotone K, until they yield a good guess. */
#ifndef SVI_LCP_H
#define SVI_LCP_H

#include "system.h"

/* The arrays hold this rank's rows. */
typedef struct {
  SVISystem *system;
  PetscReal *q, *lower, *upper;
  PetscReal *guess; /* a point that is on the bounds which are likely to be active */
  PetscReal *x;     /* the best point so far, which starts as 0 */

  /* Natural residuals in the system's scale: of 0 and of x */
  PetscReal first, least;
} SVILCP;

/* 0 must lie within the bounds. This overwrites the data. `gained` says whether x is far better than 0. Collective. */
PetscErrorCode SVILCPSolve(SVILCP *lcp, PetscBool *gained);

/* The rest is for this folder, and works in the system's scale. */

/* w = K x + q */
PetscErrorCode SVILCPEvaluate(const SVILCP *lcp, const PetscReal x[], PetscReal w[]);

/* Finds the residual of a point with this value, and keeps its projection on the box if it is the best so far. */
PetscErrorCode SVILCPOffer(SVILCP *lcp, const PetscReal x[], const PetscReal w[], PetscReal *residual);

/* Steps from lcp->guess for as long as they promise to finish soon. */
PetscErrorCode SVILCPActiveSet(SVILCP *lcp, PetscBool *solved);

PetscErrorCode SVILCPInterior(SVILCP *lcp);

#endif
