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

/* Replaces all factors by your own projection, which overwrites x and is collective on its communicator. It is the
   Euclidean one, or with a metric the one in that metric. */
typedef PetscErrorCode    SVIProjectFn(SVI svi, Vec x, void *context);
SVI_EXTERN PetscErrorCode SVISetProjection(SVI svi, SVIProjectFn *function, void *context);

/* Makes X the whole space again. */
SVI_EXTERN PetscErrorCode SVIClearSet(SVI svi);

/* A lumped mass matrix M, with positive entries, in which steps, projections, the residual and the certificate are
   measured: the residual becomes ||P(x - H / M) - x|| with ||v||^2 = sum M v^2. The solutions stay. NULL removes it. */
SVI_EXTERN PetscErrorCode SVISetMetric(SVI svi, Vec mass);
SVI_EXTERN PetscErrorCode SVIGetMetric(SVI svi, Vec *mass);

/* lower <= A x <= upper on top of X. A is any Mat with MatMult(), and lives like the limits on the group's communicator
   or the solver's. A NULL Vec or an infinite entry leaves a side open, and a NULL A removes the constraints. The
   residual is then that of the KKT conditions, with each row scaled to unit length. */
SVI_EXTERN PetscErrorCode SVISetLinearConstraints(SVI svi, Mat A, Vec lower, Vec upper);

/* What was set, or NULL, without new references. The outputs may be NULL. Not collective. */
SVI_EXTERN PetscErrorCode SVIGetLinearConstraints(SVI svi, Mat *A, Vec *lower, Vec *upper);

/* One multiplier a row, such that x solves the problem of H + A' multipliers on X: positive at an upper limit and
   negative at a lower one. They are the last answer's, or in a monitor the iterate's. After SVI_DIVERGED_INFEASIBLE
   they weight the rows that conflict. The next solve or certificate starts from them if it is handed exactly that
   answer, or from any x if you have set them. Setting NULL forgets them. The Vec may have any layout. Collective. */
SVI_EXTERN PetscErrorCode SVIGetMultipliers(SVI svi, Vec multipliers);
SVI_EXTERN PetscErrorCode SVISetMultipliers(SVI svi, Vec multipliers);

/* How far A x is beyond its limits at that point, in your units, and in which row: -1 if in none. The outputs may be
   NULL. Collective. */
SVI_EXTERN PetscErrorCode SVIGetConstraintViolation(SVI svi, PetscReal *largest, PetscInt *row);

/* Overwrites x with its projection on X, which takes no account of the linear constraints. Collective. */
SVI_EXTERN PetscErrorCode SVIProject(SVI svi, Vec x);

/* The natural residual ||P(x - value) - x||, for a value of H(x) that you know. It is the one that a solve bounds,
   in the metric and with the constraints, whose multipliers are fitted to x unless they are known. Collective. */
SVI_EXTERN PetscErrorCode SVIComputeResidual(SVI svi, Vec x, Vec value, PetscReal *residual);

#endif
