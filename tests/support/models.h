/* Small problems that several tests share. */
#ifndef SVI_TEST_MODELS_H
#define SVI_TEST_MODELS_H

#include "harness.h"

/* A sequential dense matrix from its rows. */
Mat make_mat(PetscInt n, const double rows[]);

/* A solver on `comm` with these options. */
SVI make_solver(MPI_Comm comm, const char options[]);

/* Gives the solver T = M x + q + noise z. */
void set_affine(SVI svi, PetscInt n, const double rows[], const double q[], double noise);

/* Solves from x, overwrites it, and returns the reason. */
SVIConvergedReason solve_array(SVI svi, PetscInt n, double x[]);

SVIProgress get_progress(SVI svi);
int         world_rank(void);
int         world_size(void);

#endif
