/* The data that the problems generate once, from the problem's seed. */
#ifndef SVI_DRIVERS_INSTANCE_H
#define SVI_DRIVERS_INSTANCE_H

#include "problem.h"

enum { INSTANCE_DEFAULT_SIZE = 20, INSTANCE_START = 0 /* the field of the start; a problem's own fields follow */ };

/* Row i of a matrix comes from sample i, and a vector from sample 0. */
static inline SVISample InstanceSample(uint64_t seed, PetscInt index)
{
  return (SVISample){.seed = seed, .batch = SVI_USER_BATCH, .index = index};
}

/* Gives the size, or the default, and refuses one whose n by n matrix PETSc could not index. */
PetscErrorCode InstanceGetSize(const ProblemSettings *settings, PetscInt *n);

/* Reads -noise, if it is given, and refuses a negative one. */
PetscErrorCode InstanceGetNoise(PetscReal *noise);

/* A start that is uniform on (0, 1), on the solver's group communicator. */
PetscErrorCode InstanceCreateStart(SVI svi, uint64_t seed, PetscInt n, Vec *start);

#endif
