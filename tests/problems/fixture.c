#include "fixture.h"

Fixture open_fixture(const Problem *problem, PetscInt n)
{
  Fixture fixture = {.problem = problem};
  ok(problem->create(&(ProblemSettings){.n = n, .seed = PROBLEM_SEED}, &fixture.context));
  ok(SVICreate(PETSC_COMM_WORLD, &fixture.svi));
  ok(SVISetSeed(fixture.svi, SOLVER_SEED));
  ok(problem->set_up(fixture.context, fixture.svi, &fixture.start));
  ok(VecGetSize(fixture.start, &fixture.n));
  return fixture;
}

void close_fixture(Fixture *fixture)
{
  ok(VecDestroy(&fixture->start));
  ok(SVIDestroy(&fixture->svi));
  ok(fixture->problem->destroy(fixture->context));
}

/* The closed form for size = 0. */
static void mean(const Fixture *fixture, uint32_t batch, PetscInt64 size, const double x[], double value[])
{
  Vec point = make_vec(fixture->n, x), result = make_vec(fixture->n, NULL);
  if (size) ok(SVIComputeMean(fixture->svi, batch, size, point, result));
  else ok(fixture->problem->mean(fixture->context, point, result));
  read_vec(result, value);
  ok(VecDestroy(&point));
  ok(VecDestroy(&result));
}

void exact_mean(const Fixture *fixture, const double x[], double value[])
{
  mean(fixture, 0, 0, x, value);
}

void check_against_literal(const Fixture *fixture, LiteralFn *literal, const double x[])
{
  const PetscInt64 sizes[] = {1, 2, 19, 300};
  for (uint32_t batch = 0; batch < PETSC_STATIC_ARRAY_LENGTH(sizes); batch++) {
    double expected[MAX_N] = {0}, value[MAX_N];
    for (SVISample sample = {.seed = SOLVER_SEED, .batch = batch}; sample.index < sizes[batch]; sample.index++) {
      literal((int)fixture->n, &sample, x, value);
      for (int i = 0; i < fixture->n; i++) expected[i] += value[i] / (double)sizes[batch];
    }
    mean(fixture, batch, sizes[batch], x, value);
    for (int i = 0; i < fixture->n; i++) assert_close(value[i], expected[i], 1e-12 * (1 + fabs(expected[i])));
  }
}

void check_against_closed_form(const Fixture *fixture, const double x[])
{
  enum { BATCHES = 50, SIZE = 20000 };
  double exact[MAX_N], value[MAX_N], errors[MAX_N] = {0}, squares[MAX_N] = {0};
  exact_mean(fixture, x, exact);
  for (uint32_t batch = 0; batch < BATCHES; batch++) {
    mean(fixture, batch, SIZE, x, value);
    for (int i = 0; i < fixture->n; i++) {
      errors[i] += value[i] - exact[i];
      squares[i] += PetscSqr(value[i] - exact[i]);
    }
  }
  for (int i = 0; i < fixture->n; i++) assert_close(errors[i], 0, 5 * sqrt(squares[i] - PetscSqr(errors[i]) / BATCHES));
}

void check_bounds(const Fixture *fixture, double lower, double upper)
{
  const double far = 1e6;
  Vec          x = make_vec(fixture->n, NULL);
  for (int side = -1; side <= 1; side += 2) {
    double values[MAX_N];
    ok(VecSet(x, side * far));
    ok(SVIProject(fixture->svi, x));
    read_vec(x, values);
    for (int i = 0; i < fixture->n; i++) assert_close(values[i], side < 0 ? lower : fmin(upper, far), 0);
  }
  ok(VecDestroy(&x));
}
