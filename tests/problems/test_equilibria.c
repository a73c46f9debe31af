/* Cournot, Braess and the matrix game, against their known answers. */
#include "fixture.h"
#include "models.h"

static const struct {
  const Problem *problem;
  PetscInt       n;
  double         answer[MAX_N];
  double         distance; /* that a residual of 1e-2 allows */
} cases[] = {
    {&ProblemCournot, 0, {36.932511, 41.818142, 43.706579, 42.659240, 39.178953}, 0.1},
    {&ProblemBraess, 0, {2, 2, 2}, 0.01},
    {&ProblemGame, 0, {1. / 3, 1. / 3, 1. / 3, 1. / 3, 1. / 3, 1. / 3}, 0.01},
    {&ProblemGame, 5, {0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2}, 0.02},
};
enum { CASES = PETSC_STATIC_ARRAY_LENGTH(cases) };

static Fixture open_with_noise(const Problem *problem, PetscInt n, const char noise[])
{
  ok(PetscOptionsSetValue(NULL, "-noise", noise));
  const Fixture fixture = open_fixture(problem, n);
  ok(PetscOptionsClearValue(NULL, "-noise"));
  return fixture;
}

static double true_residual(const Fixture *fixture, const double x[])
{
  double value[MAX_N], residual;
  exact_mean(fixture, x, value);
  Vec point = make_vec(fixture->n, x), mean = make_vec(fixture->n, value);
  ok(SVIComputeResidual(fixture->svi, point, mean, &residual));
  ok(VecDestroy(&point));
  ok(VecDestroy(&mean));
  return residual;
}

static void expect_mean(const Problem *problem, const double x[], const double expected[])
{
  Fixture fixture = open_fixture(problem, 0);
  double  value[MAX_N];
  exact_mean(&fixture, x, value);
  for (int i = 0; i < fixture.n; i++) assert_close(value[i], expected[i], 1e-13);
  close_fixture(&fixture);
}

TEST(means_match_hand_calculations)
{
  expect_mean(&ProblemBraess, (double[]){2, 2, 2}, (double[]){92, 92, 92});
  expect_mean(&ProblemBraess, (double[]){3, 3, 0}, (double[]){83, 83, 70});
  /* Against paper and against rock. */
  expect_mean(&ProblemGame, (double[]){1, 0, 0, 0, 1, 0}, (double[]){1, 0, -1, 0, -1, 1});
}

TEST(answers_have_no_residual_and_starts_do)
{
  for (int k = 0; k < CASES; k++) {
    Fixture fixture = open_fixture(cases[k].problem, cases[k].n);
    double  start[MAX_N];
    assert_close(true_residual(&fixture, cases[k].answer), 0, cases[k].problem == &ProblemCournot ? 1e-6 : 1e-13);
    ok(SVIProject(fixture.svi, fixture.start));
    read_vec(fixture.start, start);
    assert_true(true_residual(&fixture, start) > 0.1);
    close_fixture(&fixture);
  }
}

TEST(samples_average_to_the_closed_form)
{
  for (int k = 0; k < CASES; k++) {
    Fixture fixture = open_fixture(cases[k].problem, cases[k].n);
    double  start[MAX_N];
    read_vec(fixture.start, start);
    check_against_closed_form(&fixture, start);
    close_fixture(&fixture);
  }
}

static void literal_game(int n, const SVISample *sample, const double x[], double value[])
{
  const double payoffs[3][3] = {{0, -1, 1}, {1, 0, -1}, {-1, 1, 0}};
  double       normals[18];
  ok(SVIFieldNormal(sample, 0, 0, 18, normals));
  for (int i = 0; i < n; i++) {
    value[i] = 0;
    for (int j = 0; j < 3; j++) value[i] -= (payoffs[i % 3][j] + 0.25 * normals[3 * i + j]) * x[i < 3 ? 3 + j : j];
  }
}

TEST(each_payoff_has_its_own_noise)
{
  Fixture fixture = open_with_noise(&ProblemGame, 0, "0.25");
  check_against_literal(&fixture, literal_game, (double[]){0.2, 0.3, 0.5, 0.6, 0.1, 0.3});
  close_fixture(&fixture);
}

static void expect_answer(Fixture *fixture, double tolerance, const double answer[], double distance)
{
  double x[MAX_N];
  read_vec(fixture->start, x);
  ok(SVISetTolerances(fixture->svi, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  assert_int_equal(solve_array(fixture->svi, fixture->n, x), SVI_CONVERGED_CERTIFIED);
  for (int i = 0; i < fixture->n; i++) assert_close(x[i], answer[i], distance);
  close_fixture(fixture);
}

TEST(solves_reach_the_answers)
{
  for (int k = 0; k < CASES; k++) {
    Fixture noisy = open_fixture(cases[k].problem, cases[k].n),
            exact = open_with_noise(cases[k].problem, cases[k].n, "0");
    expect_answer(&noisy, 1e-2, cases[k].answer, cases[k].distance);
    expect_answer(&exact, 1e-9, cases[k].answer, 1e-6);
  }
}

TEST(cournot_is_undefined_without_output)
{
  Fixture fixture = open_fixture(&ProblemCournot, 0);
  double  x[5] = {0}, value[5];
  exact_mean(&fixture, (double[]){1, 1, -1, 1, 1}, value);
  assert_true(isnan(value[0]));
  assert_int_equal(solve_array(fixture.svi, 5, x), SVI_DIVERGED_DOMAIN);
  close_fixture(&fixture);
}

TEST(bad_sizes_and_noise_are_refused)
{
  void *context;
  assert_refused(ProblemCournot.create(&(ProblemSettings){.n = 4}, &context), "has 5 firms");
  assert_refused(ProblemBraess.create(&(ProblemSettings){.n = 4}, &context), "has 3 paths");
  const PetscInt moves[] = {1, 4, 1003};
  for (int k = 0; k < 3; k++)
    assert_refused(ProblemGame.create(&(ProblemSettings){.n = moves[k]}, &context), "odd number of moves");
  ok(PetscOptionsSetValue(NULL, "-noise", "-1"));
  assert_refused(ProblemGame.create(&(ProblemSettings){0}, &context), "-noise must be 0 or more");
  ok(PetscOptionsClearValue(NULL, "-noise"));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(means_match_hand_calculations),      cmocka_unit_test(answers_have_no_residual_and_starts_do),
      cmocka_unit_test(samples_average_to_the_closed_form), cmocka_unit_test(each_payoff_has_its_own_noise),
      cmocka_unit_test(solves_reach_the_answers),           cmocka_unit_test(cournot_is_undefined_without_output),
      cmocka_unit_test(bad_sizes_and_noise_are_refused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
