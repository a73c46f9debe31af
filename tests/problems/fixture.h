/* A problem set up on a solver, and the checks that the problems share. */
#ifndef SVI_TEST_FIXTURE_H
#define SVI_TEST_FIXTURE_H

#include "harness.h"
#include "problems/instance.h"

enum { PROBLEM_SEED = 11, SOLVER_SEED = 5, MAX_N = 24 };

typedef struct {
  const Problem *problem;
  PetscInt       n;
  void          *context;
  SVI            svi;
  Vec            start;
} Fixture;

Fixture open_fixture(const Problem *problem, PetscInt n);
void    close_fixture(Fixture *fixture);

/* The closed form of H(x). */
void exact_mean(const Fixture *fixture, const double x[], double value[]);

/* Batch means of several sizes equal those of `literal`, which sets value to T(sample, x). */
typedef void LiteralFn(int n, const SVISample *sample, const double x[], double value[]);
void         check_against_literal(const Fixture *fixture, LiteralFn *literal, const double x[]);

/* The mean of many samples lies within five standard errors of the closed form. */
void check_against_closed_form(const Fixture *fixture, const double x[]);

/* The projection of a point far below, and of one far above, in every coordinate. */
void check_bounds(const Fixture *fixture, double lower, double upper);

#endif
