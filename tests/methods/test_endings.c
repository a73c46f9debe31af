/* When and how a solve ends: relative tolerances, rounding error, problems with no solution, and budgets. */
#include "models.h"

enum { N = 6 };

static const char *const methods[] = {"-svi_type seg", "-svi_type aseg", "-svi_type vraseg"};

static double M[N * N], q[N], x[N];

/* The symmetric part of M is at least `scale` times the identity. x starts at 0. */
static SVI make_problem(double scale, double noise, const char options[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, options);
  for (int i = 0; i < N; i++) {
    x[i] = 0;
    q[i] = scale * 3 * cos(i);
    for (int j = 0; j < N; j++) M[i * N + j] = scale * (i == j ? 1 + i / 7.0 : sin(i - j) / 3);
  }
  set_affine(svi, N, M, q, scale * noise);
  return svi;
}

static double true_residual(void)
{
  double norm = 0;
  for (int i = 0; i < N; i++) {
    double h = q[i];
    for (int j = 0; j < N; j++) h += M[i * N + j] * x[j];
    norm = hypot(norm, h);
  }
  return norm;
}

static void check_relative_tolerance(const char method[], double scale, PetscBool noisy)
{
  const double rtol = noisy ? 0.02 : 1e-8;
  SVI          svi = make_problem(scale, noisy, method);
  const double wanted = rtol * true_residual();
  PetscReal    tolerance;

  ok(set_options(svi, "-svi_atol 0 -svi_confidence 0.999"));
  ok(SVISetRelativeTolerance(svi, rtol));
  assert_int_equal(solve_array(svi, N, x), SVI_CONVERGED_CERTIFIED);
  ok(SVIGetRelativeTolerance(svi, NULL, &tolerance));
  /* With noise it rests on a lower bound for the start's residual. */
  assert_close(tolerance / wanted, noisy ? 0.9 : 1, noisy ? 0.1 : 1e-12);
  assert_true(true_residual() < wanted);
  ok(SVIDestroy(&svi));
}

/* The paper's steps are at most 1, so its methods cannot follow a tiny H. They keep the scale of 1 in its place. */
TEST(a_relative_tolerance_follows_the_size_of_the_operator)
{
  for (int m = 0; m < 3; m++)
    for (int power = m == 2 ? -12 : 0; power <= 12; power += 12)
      for (int noisy = 0; noisy < 2; noisy++) check_relative_tolerance(methods[m], pow(10, power), (PetscBool)noisy);
}

TEST(a_tiny_operator_does_not_pass_at_the_start)
{
  for (int m = 0; m < 2; m++)
    for (int noisy = 0; noisy < 2; noisy++) {
      SVI svi = make_problem(1e-12, noisy, methods[m]);
      ok(set_options(svi, "-svi_atol 0 -svi_rtol 0.02 -svi_max_it 5"));
      assert_int_equal(solve_array(svi, N, x), SVI_DIVERGED_MAX_IT);
      ok(SVIDestroy(&svi));
    }
}

TEST(the_larger_tolerance_decides_and_a_bad_one_is_refused)
{
  SVI       svi = make_problem(1, 0, "-svi_atol 0.5 -svi_rtol 1e-6");
  PetscReal rtol, tolerance;

  assert_refused(SVISetRelativeTolerance(svi, 1), "rtol");
  assert_refused(SVISetRelativeTolerance(svi, -0.1), "rtol");
  assert_refused(SVISetRelativeTolerance(svi, NAN), "rtol");
  assert_refused(set_options(svi, "-svi_rtol 2"), "rtol");
  assert_int_equal(solve_array(svi, N, x), SVI_CONVERGED_CERTIFIED);
  ok(SVIGetRelativeTolerance(svi, &rtol, &tolerance));
  assert_close(rtol, 1e-6, 0);
  assert_close(tolerance, 0.5, 0);
  ok(SVIDestroy(&svi));
}

TEST(a_tolerance_under_rounding_error_stagnates_soon)
{
  for (int power = -6; power <= 6; power += 3) {
    const double scale = pow(10, power);
    SVI          svi = make_problem(scale, 0, "-svi_atol 0");
    assert_int_equal(solve_array(svi, N, x), SVI_DIVERGED_STAGNATION);
    assert_in_range(get_progress(svi).iterations, 1, 1000);
    assert_close(true_residual() / scale, 0, 1e-12);
    ok(SVIDestroy(&svi));
  }
}

/* The rows of a ring's Laplacian add up to zero and q adds up to a negative number, so M x + q is never 0, nor >= 0. */
TEST(an_infeasible_or_inconsistent_problem_ends_by_itself)
{
  for (int orthant = 0; orthant < 2; orthant++)
    for (int variant = 0; variant < 6; variant++) {
      SVI svi = make_solver(PETSC_COMM_WORLD, "-svi_max_it 20000");
      for (int i = 0; i < N; i++) {
        x[i] = 0;
        q[i] = sin(i * variant) - 1;
        for (int j = 0; j < N; j++) M[i * N + j] = 2 * (i == j) - ((i + 1) % N == j) - ((j + 1) % N == i);
      }
      set_affine(svi, N, M, q, variant % 2 ? 0.1 : 0);
      if (orthant) ok(SVIAddOrthant(svi, 0, N));
      const SVIConvergedReason reason = solve_array(svi, N, x);
      assert_true(reason == SVI_DIVERGED_UNBOUNDED || reason == SVI_DIVERGED_STAGNATION);
      ok(SVIDestroy(&svi));
    }
}

/* No row of A grows along the diagonal, and the cost falls along it. */
TEST(an_unbounded_linear_programme_ends_within_a_thousand_iterations)
{
  for (int seed = 0; seed < 10; seed++) {
    SVISample sample = {.seed = (uint64_t)seed, .batch = SVI_USER_BATCH};
    SVI       svi = make_solver(PETSC_COMM_WORLD, "-svi_max_it 1000");
    double    rows[N * N], limits[N];
    ok(SVIDrawNormal(&sample, N * N, rows));
    ok(SVIDrawNormal(&sample, N, q));
    ok(SVIDrawUniform(&sample, N, limits));
    for (int i = 0; i <= N; i++) {
      double *row = i < N ? rows + i * N : q, sum = 0;
      for (int j = 0; j < N; j++) sum += row[j];
      for (int j = 0; j < N; j++) row[j] -= (fmax(sum, 0) + 0.1) / N;
    }
    Mat A = make_mat(N, rows);
    Vec upper = make_vec(N, limits);
    set_affine(svi, N, (double[N * N]){0}, q, 0);
    ok(SVIAddOrthant(svi, 0, N));
    ok(SVISetLinearConstraints(svi, A, NULL, upper));
    assert_int_equal(solve_array(svi, N, (double[N]){0}), SVI_DIVERGED_UNBOUNDED);
    ok(VecDestroy(&upper));
    ok(MatDestroy(&A));
    ok(SVIDestroy(&svi));
  }
}

/* The demand is a whole number from 0 to 9, so H jumps from -0.05 to 0.05 at 5. */
static PetscErrorCode discrete_newsvendor(SVI svi, SVISample *sample, const PetscScalar order[], PetscScalar value[],
                                          void *context)
{
  (void)svi, (void)context;
  PetscCall(SVIDrawUniform(sample, 1, value));
  value[0] = (floor(10 * value[0]) < order[0]) - 0.55;
  return 0;
}

TEST(a_jump_of_the_mean_is_not_blamed_on_ever_larger_models)
{
  for (int seed = 0; seed < 10; seed++) {
    SVI    svi = make_solver(PETSC_COMM_WORLD, "-svi_max_evaluations 2e7");
    double order = seed;
    ok(SVISetSeed(svi, (uint64_t)seed));
    ok(SVISetSampleOperator(svi, discrete_newsvendor, NULL));
    const SVIConvergedReason reason = solve_array(svi, 1, &order);
    assert_true(reason == SVI_DIVERGED_LINE_SEARCH || reason == SVI_DIVERGED_STAGNATION);
    assert_close(order, 5, 1);
    ok(SVIDestroy(&svi));
  }
}

/* The mean of S samples of unit noise leaves a squared residual of N / S on average. */
TEST(a_spent_budget_leaves_an_answer_that_is_worth_its_samples)
{
  enum { SEEDS = 20 };
  for (PetscInt64 budget = 10000; budget <= 250000; budget *= 5) {
    double squares = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
      SVI svi = make_problem(1, 1, "");
      ok(SVISetSeed(svi, seed));
      ok(SVISetTolerances(svi, 1e-6, PETSC_DEFAULT, budget, PETSC_DEFAULT));
      assert_int_equal(solve_array(svi, N, x), SVI_DIVERGED_MAX_EVALUATIONS);
      assert_in_range(get_progress(svi).evaluations, 1, budget);
      squares += PetscSqr(true_residual()) / SEEDS;
      ok(SVIDestroy(&svi));
    }
    assert_close(squares * (double)budget / N, 0, 4);
  }
}

/* However few samples the time allows, the answer is held to those. A solve's first stages take some thousands. */
TEST(so_does_a_spent_time_limit)
{
  SVI          svi = make_problem(1, 1, "-svi_atol 1e-9 -svi_max_evaluations inf -svi_max_time 0.3");
  const double start = true_residual();

  assert_int_equal(solve_array(svi, N, x), SVI_DIVERGED_MAX_TIME);
  const double evaluations = (double)get_progress(svi).evaluations;
  assert_close(true_residual(), 0, evaluations > 1e5 ? 20 * sqrt(N / evaluations) : start);
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_relative_tolerance_follows_the_size_of_the_operator),
      cmocka_unit_test(a_tiny_operator_does_not_pass_at_the_start),
      cmocka_unit_test(the_larger_tolerance_decides_and_a_bad_one_is_refused),
      cmocka_unit_test(a_tolerance_under_rounding_error_stagnates_soon),
      cmocka_unit_test(an_infeasible_or_inconsistent_problem_ends_by_itself),
      cmocka_unit_test(an_unbounded_linear_programme_ends_within_a_thousand_iterations),
      cmocka_unit_test(a_jump_of_the_mean_is_not_blamed_on_ever_larger_models),
      cmocka_unit_test(a_spent_budget_leaves_an_answer_that_is_worth_its_samples),
      cmocka_unit_test(so_does_a_spent_time_limit),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
