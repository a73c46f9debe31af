/* Solves with linear constraints, against planted solutions. */
#include "programme.h"

static const char EXACT[] = "-svi_atol 1e-10";

static double largest_violation(const Programme *p, const double x[])
{
  double largest = 0;
  for (int r = 0; r < p->m; r++)
    largest = fmax(largest, fmax(row_value(p, r, x) - p->upper[r], p->lower[r] - row_value(p, r, x)));
  return largest;
}

TEST(planted_solutions_and_multipliers_are_found)
{
  for (int seed = 0; seed < 40; seed++) {
    Programme p = plant(seed, 3 + seed % 20, 1 + seed * 7 % 24, seed % 2 ? 3 : 100);
    SVI       svi = make_programme_solver(&p, 0, EXACT);
    double    x[MOST] = {0};
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    assert_planted(svi, &p, x, 1e-7);
    ok(SVIDestroy(&svi));
  }
}

TEST(the_bound_and_the_violation_are_what_the_docs_say)
{
  for (int seed = 0; seed < 10; seed++) {
    Programme p = plant(seed, 10, 8, 3);
    SVI       svi = make_programme_solver(&p, 0, "-svi_atol 1e-3");
    double    x[MOST] = {0}, multipliers[MOST], violation;
    PetscInt  row;
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    get_multipliers(svi, p.m, multipliers);
    assert_close(kkt_residual(&p, NULL, x, multipliers), get_progress(svi).residual_bound, 1e-12);
    ok(SVIGetConstraintViolation(svi, &violation, &row));
    assert_close(violation, largest_violation(&p, x), 1e-10);
    if (violation > 1e-10)
      assert_close(violation, fmax(row_value(&p, row, x) - p.upper[row], p.lower[row] - row_value(&p, row, x)), 1e-10);
    ok(SVIDestroy(&svi));
  }
}

TEST(rows_may_be_redundant_zero_or_open)
{
  for (int seed = 0; seed < 10; seed++) {
    Programme p = plant(seed, 10, 6, 2);
    double    x[MOST] = {0}, multipliers[MOST], sum[MOST];
    for (int j = 0; j < p.n; j++) sum[j] = p.A[0][j] / 3 + 7 * p.A[2][j];
    add_row(&p, p.A[0], p.lower[0], p.upper[0]);
    add_row(&p, sum, 0, 0);
    p.lower[7] = p.upper[7] = row_value(&p, 7, p.x);
    add_row(&p, x, 0, 0);
    add_row(&p, x, -1, PETSC_INFINITY);
    add_row(&p, sum, PETSC_NINFINITY, INFINITY);
    add_row(&p, sum, -1e30, 1e20);
    SVI svi = make_programme_solver(&p, 0, EXACT);
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    get_multipliers(svi, p.m, multipliers);
    for (int i = 0; i < p.n; i++) assert_close(x[i], p.x[i], 1e-7);
    assert_close(kkt_residual(&p, NULL, x, multipliers), 0, 1.1e-10);
    ok(SVIDestroy(&svi));
  }
}

TEST(certificates_hold_with_noise)
{
  const char *const options[] = {"-svi_atol 0.01", "-svi_atol 0.1 -svi_type aseg -svi_batch_type linear",
                                 "-svi_atol 0.1 -svi_type seg -svi_batch_type linear"};
  int               wrong = 0;
  for (int seed = 0; seed < 12; seed++) {
    Programme p = plant(seed, 6, 4, 3);
    SVI       svi = make_programme_solver(&p, 0.3, options[seed < 10 ? 0 : seed - 9]);
    double    x[MOST] = {0}, multipliers[MOST];
    ok(SVISetSeed(svi, (uint64_t)seed));
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    get_multipliers(svi, p.m, multipliers);
    wrong += kkt_residual(&p, NULL, x, multipliers) > get_progress(svi).residual_bound;
    ok(SVIDestroy(&svi));
  }
  assert_true(wrong <= 2);
}

TEST(only_the_last_answer_starts_from_its_multipliers)
{
  Programme p = plant(1, 12, 8, 3);
  SVI       svi = make_programme_solver(&p, 0, EXACT);
  double    x[MOST] = {0}, again[MOST] = {0};
  run_array(SVISolve, svi, p.n, x);
  run_array(SVISolve, svi, p.n, again);
  assert_memory_equal(x, again, sizeof x);
  ok(set_options(svi, "-svi_atol 2e-10"));
  set_constraints(svi, &p);
  assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
  assert_int_equal(get_progress(svi).evaluations, 1);
  ok(SVISetMultipliers(svi, NULL));
  assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
  assert_true(get_progress(svi).evaluations > 1);

  Vec planted = make_vec(p.m, p.multipliers);
  ok(SVISetMultipliers(svi, planted));
  memcpy(x, p.x, sizeof x);
  assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
  assert_int_equal(get_progress(svi).evaluations, 1);
  ok(VecDestroy(&planted));
  ok(SVIDestroy(&svi));
}

TEST(a_certificate_finds_its_own_multipliers)
{
  for (int seed = 0; seed < 12; seed++) {
    const double noise = seed % 3 ? 0 : 0.3, tolerance = noise ? 0.02 : 1e-9;
    Programme    p = plant(seed, 8, 6, 3);
    SVI          svi = make_programme_solver(&p, noise, noise ? "-svi_atol 0.02" : "-svi_atol 1e-9");
    double       x[MOST];
    memcpy(x, p.x, sizeof x);
    assert_int_equal(run_array(SVICertify, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    assert_planted(svi, &p, x, 20 * tolerance);
    x[0] += 10 * tolerance;
    assert_int_equal(run_array(SVICertify, svi, p.n, x), SVI_DIVERGED_NOT_CERTIFIED);
    assert_true(x[0] == p.x[0] + 10 * tolerance);
    ok(SVIDestroy(&svi));
  }
}

TEST(an_answer_is_certified_also_when_only_its_multipliers_change)
{
  for (int seed = 0; seed < 6; seed++) {
    Programme p = plant(seed, 8, 6, 3);
    SVI       svi = make_programme_solver(&p, 0, "-svi_atol 1e-9");
    double    x[MOST] = {0};
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    const double bound = get_progress(svi).residual_bound;
    run_array(SVICertify, svi, p.n, x);
    assert_true(get_progress(svi).residual_bound < bound + 1e-13);
    for (int i = 0; i < p.n; i++) p.q[i] -= p.A[0][i] * p.multipliers[0];
    p.multipliers[0] *= 2;
    set_operator(svi, &p, 0);
    ok(set_options(svi, "-svi_atol 1e-6"));
    assert_int_equal(run_array(SVICertify, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    assert_planted(svi, &p, x, 1e-5);
    ok(SVIDestroy(&svi));
  }
}

/* Checks that the callback's vectors, and the calls that it makes, hold the user's unknowns alone. */
static PetscErrorCode watch(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  const Programme *p = context;
  double           point[MOST], copy[MOST], mean[MOST], multipliers[MOST], violation;
  PetscInt         n;
  Vec              work = make_vec(p->n, NULL);
  ok(VecGetSize(x, &n));
  assert_int_equal(n, p->n);
  read_vec(x, point);
  ok(SVIGetIterate(svi, work));
  read_vec(work, copy);
  assert_memory_equal(point, copy, (size_t)n * sizeof *copy);
  ok(SVIProject(svi, work));
  ok(SVIComputeMean(svi, 0, 1, x, work));
  read_vec(work, mean);
  for (int j = 0; j < n; j++) mean[0] -= p->M[0][j] * point[j];
  assert_close(mean[0], p->q[0], 1e-9);
  get_multipliers(svi, p->m, multipliers);
  assert_true(kkt_residual(p, NULL, point, multipliers) <= 2 * progress->residual + 1e-12);
  ok(SVIGetConstraintViolation(svi, &violation, NULL));
  assert_close(violation, largest_violation(p, point), 1e-9);
  ok(VecDestroy(&work));
  return 0;
}

static PetscErrorCode clip(SVI svi, Vec x, void *context)
{
  const Programme *p = context;
  PetscInt         n;
  PetscScalar     *values;
  (void)svi;
  ok(VecGetSize(x, &n));
  assert_int_equal(n, p->n);
  ok(VecGetArray(x, &values));
  for (int i = 0; i < n; i++) values[i] = fmin(fmax(values[i], p->least[i]), p->most[i]);
  ok(VecRestoreArray(x, &values));
  return 0;
}

TEST(callbacks_see_only_the_unknowns)
{
  Programme p = plant(3, 8, 5, 1);
  SVI       svi = make_programme_solver(&p, 0, EXACT);
  double    x[MOST] = {0};
  ok(SVISetProjection(svi, clip, &p));
  ok(SVIMonitorSet(svi, watch, &p, NULL));
  assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
  assert_planted(svi, &p, x, 1e-7);
  ok(SVIDestroy(&svi));
}

static PetscErrorCode extragradient(SVI svi, Vec x, Vec estimate)
{
  Vec y;
  ok(VecDuplicate(x, &y));
  ok(VecWAXPY(y, -0.15, estimate, x));
  ok(SVIProject(svi, y));
  ok(SVIComputeMean(svi, 0, 1, y, y));
  ok(VecAXPY(x, -0.15, y));
  ok(SVIProject(svi, x));
  ok(VecDestroy(&y));
  return 0;
}

TEST(a_registered_method_needs_no_change_for_constraints_or_a_metric)
{
  ok(SVIRegister("extragradient", extragradient));
  Programme p = plant(4, 5, 2, 3);
  SVI       svi = make_programme_solver(&p, 0, "-svi_type extragradient -svi_atol 1e-9 -svi_max_it 20000");
  Vec       mass = make_vec(5, (double[]){0.7, 2, 1, 3, 0.8});
  double    x[MOST] = {0};
  ok(SVISetMetric(svi, mass));
  assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
  assert_planted(svi, &p, x, 1e-7);
  ok(VecDestroy(&mass));
  ok(SVIDestroy(&svi));
}

TEST(the_residual_of_any_point_is_near_its_natural_one)
{
  Programme p = plant(5, 9, 7, 3);
  SVI       svi = make_programme_solver(&p, 0, EXACT);
  Vec       x = make_vec(p.n, p.x), value = make_vec(p.n, NULL);
  double    residual;
  ok(SVIComputeMean(svi, 0, 1, x, value));
  ok(SVIComputeResidual(svi, x, value, &residual));
  assert_close(residual, 0, 1e-12);
  /* Where H = x - y and y is feasible, the natural residual is the distance to y. */
  ok(VecSet(value, 0.01));
  ok(VecShift(x, 0.01));
  ok(SVIComputeResidual(svi, x, value, &residual));
  assert_true(residual > 0.999 * 0.03 && residual < sqrt(1 + 2 * p.m) * 0.03);
  ok(VecDestroy(&x));
  ok(VecDestroy(&value));
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(planted_solutions_and_multipliers_are_found),
      cmocka_unit_test(the_bound_and_the_violation_are_what_the_docs_say),
      cmocka_unit_test(rows_may_be_redundant_zero_or_open),
      cmocka_unit_test(certificates_hold_with_noise),
      cmocka_unit_test(only_the_last_answer_starts_from_its_multipliers),
      cmocka_unit_test(a_certificate_finds_its_own_multipliers),
      cmocka_unit_test(an_answer_is_certified_also_when_only_its_multipliers_change),
      cmocka_unit_test(callbacks_see_only_the_unknowns),
      cmocka_unit_test(a_registered_method_needs_no_change_for_constraints_or_a_metric),
      cmocka_unit_test(the_residual_of_any_point_is_near_its_natural_one),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
