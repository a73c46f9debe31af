#include "fixture.h"
#include "problems/complementarity.h"

static const double point[MAX_N] = {0, 0.01, -0.3, 1, 2, 7, -40, 0.4, 1e-12};

static double uniform(SVISample sample, PetscInt field, int position)
{
  double value;
  ok(SVIFieldUniform(&sample, field, position, 1, &value));
  return value;
}

static void literal(int n, const SVISample *sample, const double x[], double value[])
{
  for (int i = 0; i < n; i++) {
    const double d = uniform(*sample, COMPLEMENTARITY_D, i), a = uniform(*sample, COMPLEMENTARITY_A, i);
    const double Y = 2 * uniform(*sample, COMPLEMENTARITY_Y, i), q = -3 + 6 * uniform(*sample, COMPLEMENTARITY_Q, i);
    value[i] = d * atan(a * x[i]) + Y * x[i] + q;
    for (int j = 0; j < i; j++) value[i] -= 5 * uniform(InstanceSample(PROBLEM_SEED, j), COMPLEMENTARITY_B, i) * x[j];
    for (int j = i + 1; j < n; j++)
      value[i] += 5 * uniform(InstanceSample(PROBLEM_SEED, i), COMPLEMENTARITY_B, j) * x[j];
  }
}

TEST(batch_means_match_the_formula_and_the_closed_form)
{
  for (PetscInt n = 1; n <= 9; n += 8) {
    Fixture fixture = open_fixture(&ProblemComplementarity, n);
    check_against_literal(&fixture, literal, point);
    check_against_closed_form(&fixture, point);
    close_fixture(&fixture);
  }
}

/* With one coordinate B = 0, and H(x) = x + x / 4 - x^3 / 24 + ... */
TEST(closed_form_holds_near_zero_and_far_away)
{
  Fixture      fixture = open_fixture(&ProblemComplementarity, 1);
  const double small[] = {0, 1e-300, -1e-160, 9e-9, 2e-8, -1e-4}, huge = 1e200;
  double       value;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(small); k++) {
    exact_mean(&fixture, &small[k], &value);
    assert_close(value, 1.25 * small[k] - pow(small[k], 3) / 24, 1e-15 * fabs(small[k]));
  }
  exact_mean(&fixture, &huge, &value);
  assert_close(value, huge, 0);
  close_fixture(&fixture);
}

TEST(planted_point_is_the_solution)
{
  ok(PetscOptionsSetValue(NULL, "-planted", NULL));
  Fixture fixture = open_fixture(&ProblemComplementarity, 12);
  ok(PetscOptionsClearValue(NULL, "-planted"));
  double x[MAX_N], w[MAX_N], value[MAX_N];
  int    positive = 0;
  for (int i = 0; i < fixture.n; i++) {
    const double size = 0.5 + uniform(InstanceSample(PROBLEM_SEED, 0), COMPLEMENTARITY_SIZE, i);
    const int    inside = uniform(InstanceSample(PROBLEM_SEED, 0), COMPLEMENTARITY_SIDE, i) < 0.5;
    x[i] = inside ? size : 0;
    w[i] = inside ? 0 : size;
    positive += inside;
  }
  assert_in_range(positive, 1, fixture.n - 1);
  exact_mean(&fixture, x, value);
  for (int i = 0; i < fixture.n; i++) assert_close(value[i], w[i], 1e-13);
  check_against_closed_form(&fixture, x);
  close_fixture(&fixture);
}

TEST(default_size_start_and_set)
{
  Fixture fixture = open_fixture(&ProblemComplementarity, 0);
  double  start[MAX_N];
  assert_int_equal(fixture.n, 20);
  read_vec(fixture.start, start);
  for (int i = 0; i < fixture.n; i++)
    assert_close(start[i], uniform(InstanceSample(PROBLEM_SEED, 0), INSTANCE_START, i), 0);
  check_bounds(&fixture, 0, INFINITY);
  close_fixture(&fixture);
  assert_refused(ProblemComplementarity.create(&(ProblemSettings){.n = 50000}, &fixture.context), "-n is 50000");
}

TEST(store_does_not_change_the_bits)
{
  const char *const options[] = {
      "-svi_max_it 3 -svi_batch_type constant -svi_batch_size 20001 -svi_store_megabytes 0",
      "-svi_max_it 3 -svi_batch_type constant -svi_batch_size 20001 -svi_store_megabytes 64"};
  double x[2][MAX_N] = {{0}};
  for (int k = 0; k < 2; k++) {
    Fixture fixture = open_fixture(&ProblemComplementarity, 23);
    ok(set_options(fixture.svi, options[k]));
    ok(SVISolve(fixture.svi, fixture.start));
    read_vec(fixture.start, x[k]);
    close_fixture(&fixture);
  }
  assert_memory_equal(x[0], x[1], sizeof x[0]);
}

TEST(gamma_is_that_of_the_nearest_size)
{
  const double cases[][2] = {{1, 0.1},   {10, 0.1},  {20, 0.08},  {24, 0.08},  {25, 0.03}, {30, 0.03},
                             {50, 0.02}, {70, 0.03}, {100, 0.02}, {150, 0.01}, {999, 0.01}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) {
    void *context;
    ok(ProblemComplementarity.create(&(ProblemSettings){.n = (PetscInt)cases[k][0]}, &context));
    assert_close(ProblemComplementarity.paper_gamma(context), cases[k][1], 0);
    ok(ProblemComplementarity.destroy(context));
  }
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(batch_means_match_the_formula_and_the_closed_form),
                                     cmocka_unit_test(closed_form_holds_near_zero_and_far_away),
                                     cmocka_unit_test(planted_point_is_the_solution),
                                     cmocka_unit_test(default_size_start_and_set),
                                     cmocka_unit_test(store_does_not_change_the_bits),
                                     cmocka_unit_test(gamma_is_that_of_the_nearest_size)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
