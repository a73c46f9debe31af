/* Seeded random problems with H = M x + q, bounds on x and linear constraints, built around a known solution. */
#ifndef SVI_TEST_PROGRAMME_H
#define SVI_TEST_PROGRAMME_H

#include "models.h"

enum { MOST = 24 };

typedef struct {
  int    n, m;
  double M[MOST][MOST], q[MOST], least[MOST], most[MOST];
  double A[MOST][MOST], lower[MOST], upper[MOST];
  double x[MOST], multipliers[MOST]; /* the solution */
} Programme;

void   seed_random(int seed);
double uniform(double from, double to);

/* M is strongly monotone. The rows are of every kind, and have lengths within that many decades of 1. So few bounds and
   rows are active that the multipliers are unique. */
Programme plant(int seed, int n, int m, double decades);

/* Appends a row. */
void add_row(Programme *p, const double row[], double lower, double upper);

double row_length(const Programme *p, int row);
double row_value(const Programme *p, int row, const double x[]);

/* The residual that docs/constraints.md defines, by its formula. The mass may be NULL. */
double kkt_residual(const Programme *p, const double mass[], const double x[], const double multipliers[]);

Vec spread_vec(MPI_Comm comm, int n, const double values[]);
Mat spread_mat(MPI_Comm comm, MatType type, int m, int n, const double rows[][MOST]);

/* Gives every rank all of v. */
void gather_vec(Vec v, double values[]);

/* Gives the solver the operator, by samples with that noise unless it is 0, the bounds and the constraints. */
void set_operator(SVI svi, Programme *p, double noise);
void set_bounds(SVI svi, const Programme *p);
void set_constraints(SVI svi, const Programme *p);

/* All three, on all ranks. */
SVI make_programme_solver(Programme *p, double noise, const char options[]);

/* SVISolve() or SVICertify() on an array. */
SVIConvergedReason run_array(PetscErrorCode (*call)(SVI, Vec), SVI svi, int n, double x[]);

void get_multipliers(SVI svi, int m, double multipliers[]);

/* x and the multipliers, the latter for rows of unit length, are within the tolerance of the planted ones. */
void assert_planted(SVI svi, const Programme *p, const double x[], double tolerance);

#endif
