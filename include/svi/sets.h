/* The feasible set X: a product of factors, each on the coordinates first to first + count - 1. A count of
   PETSC_DETERMINE reaches to the last coordinate. Factors may not overlap, and coordinates in none are free.

   A Vec argument has the length of the whole iterate and is laid out as for SVISolve(). A factor reads its own range of
   it, at the start of each solve. The calls are logically collective. */
#ifndef SVI_SETS_H
#define SVI_SETS_H

#include <svi/types.h>

/* x >= 0 */
SVI_EXTERN PetscErrorCode SVIAddOrthant(SVI svi, PetscInt first, PetscInt count);

/* lower <= x <= upper. INFINITY or PETSC_INFINITY, or a NULL Vec, leaves a side open. */
SVI_EXTERN PetscErrorCode SVIAddBox(SVI svi, PetscInt first, PetscInt count, PetscReal lower, PetscReal upper);
SVI_EXTERN PetscErrorCode SVIAddBounds(SVI svi, PetscInt first, PetscInt count, Vec lower, Vec upper);

/* 0 <= x <= caps and sum(x) = total. caps may be NULL. */
SVI_EXTERN PetscErrorCode SVIAddSimplex(SVI svi, PetscInt first, PetscInt count, PetscReal total, Vec caps);

/* ||x - centre|| <= radius. A NULL centre is the origin. */
SVI_EXTERN PetscErrorCode SVIAddBall(SVI svi, PetscInt first, PetscInt count, Vec centre, PetscReal radius);

/* <normal, x> <= offset. The normal may have any length but zero. */
SVI_EXTERN PetscErrorCode SVIAddHalfSpace(SVI svi, PetscInt first, PetscInt count, Vec normal, PetscReal offset);

/* ||y|| <= t, where t is the factor's first coordinate and y the rest. */
SVI_EXTERN PetscErrorCode SVIAddSecondOrderCone(SVI svi, PetscInt first, PetscInt count);

/* Replaces all factors by your own Euclidean projection, which overwrites x and is collective on its communicator. */
typedef PetscErrorCode    SVIProjectFn(SVI svi, Vec x, void *context);
SVI_EXTERN PetscErrorCode SVISetProjection(SVI svi, SVIProjectFn *function, void *context);

/* Makes X the whole space again. */
SVI_EXTERN PetscErrorCode SVIClearSet(SVI svi);

/* Overwrites x with its projection on X. Collective. */
SVI_EXTERN PetscErrorCode SVIProject(SVI svi, Vec x);

/* The natural residual ||P(x - value) - x||, for a value of H(x) that you know. Collective. */
SVI_EXTERN PetscErrorCode SVIComputeResidual(SVI svi, Vec x, Vec value, PetscReal *residual);

#endif
