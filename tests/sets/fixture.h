/* Products on Vecs spread over all ranks, driven through plain arrays that every rank holds whole. */
#ifndef SVI_TEST_SET_FIXTURE_H
#define SVI_TEST_SET_FIXTURE_H

#include "harness.h"
#include "sets/set.h"

#define VALUES(...) ((const double[]){__VA_ARGS__})

typedef struct {
  PetscInt   n;
  SVIProduct product;
} Fixture;

/* The arrays have n entries, or are NULL. */
void add_box(Fixture *set, PetscInt first, PetscInt count, double lower, double upper);
void add_bounds(Fixture *set, PetscInt first, PetscInt count, const double lower[], const double upper[]);
void add_simplex(Fixture *set, PetscInt first, PetscInt count, double total, const double caps[]);
void add_ball(Fixture *set, PetscInt first, PetscInt count, const double centre[], double radius);
void add_half_space(Fixture *set, PetscInt first, PetscInt count, const double normal[], double offset);
void add_cone(Fixture *set, PetscInt first, PetscInt count);

PetscErrorCode set_up(Fixture *set);
void           tear_down(Fixture *set);

void project(const Fixture *set, const double x[], double projection[]);

/* Returns whether the move is exact. */
PetscBool find_move(const Fixture *set, const double x[], const double h[], double move[]);

#endif
