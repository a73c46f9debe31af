/* What the small equilibrium problems share. Each operator is affine in a vector of independent normal shocks with
   mean 0 and standard deviation -noise. So a batch's mean shocks serve for every x, and zero shocks give H. */
#ifndef SVI_DRIVERS_EQUILIBRIUM_H
#define SVI_DRIVERS_EQUILIBRIUM_H

#include "problem.h"

/* Sets value to T(shocks, x), with n unknowns. Returns whether x is in the operator's domain. */
typedef PetscBool EquilibriumFn(PetscInt n, const PetscReal shocks[], const PetscReal x[], PetscReal value[]);

typedef struct {
  PetscInt       n, shock_count;
  EquilibriumFn *function;
  PetscReal      noise;       /* the default of -noise */
  PetscReal      start_scale; /* the start is uniform between 0 and this */
} EquilibriumModel;

/* Reads -noise into a new context. */
PetscErrorCode EquilibriumCreate(const ProblemSettings *settings, EquilibriumModel model, void **context);

/* Sets the operator and creates the start. The set is left to the caller. */
PetscErrorCode EquilibriumSetUp(void *context, SVI svi, Vec *start);

/* value = H(x), which is NaN outside the domain. */
PetscErrorCode EquilibriumMean(void *context, Vec x, Vec value);
PetscErrorCode EquilibriumDestroy(void *context);

#endif
