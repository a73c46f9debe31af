/* Problems T = M x + q + cubic x^3 + noise, whose solution is chosen first. */
#ifndef SVI_TEST_PLANTED_H
#define SVI_TEST_PLANTED_H

#include "models.h"

typedef struct {
  PetscInt n, simplex; /* the first `simplex` coordinates lie on a capped simplex, and the others in a box */
  double   cubic, noise;
  double  *solution, *lower, *upper, total;
  Mat      M;
  Vec      q;
  int      outside; /* points at which T was evaluated outside the set */
} Planted;

/* A string of n points over a floor that it touches in the middle third. */
Planted plant_string(MPI_Comm comm, PetscInt n);

/* A positive semidefinite matrix of that rank plus a skew one, with every kind of bound. */
Planted plant_random(MPI_Comm comm, int seed, PetscInt n, PetscInt rank, PetscInt simplex, double cubic);

void destroy_planted(Planted *p);

/* Gives the solver the set, and T as a matrix or else as a callback. */
void pose(SVI svi, Planted *p, PetscBool as_matrix);

/* Solves from 0, and gives the largest error. The answer is kept unless its pointer is NULL. */
double solve_planted(SVI svi, const Planted *p, Vec *answer);

SVIJacobianFn      true_jacobian; /* its context is the problem */
PetscInt64         newton_steps(SVI svi);
SVIConvergedReason reason_of(SVI svi);

#endif
