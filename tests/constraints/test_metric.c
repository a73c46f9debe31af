/* The metric: its projections, its residual, and a tolerance that means the same on every mesh. */
#include "programme.h"

enum { N = 7 };
enum { SIMPLEX, CAPPED_SIMPLEX, BALL, HALF_SPACE, CONE, KINDS };

static void set_metric(SVI svi, int n, const double masses[])
{
  Vec mass = spread_vec(PETSC_COMM_WORLD, n, masses);
  ok(SVISetMetric(svi, mass));
  ok(VecDestroy(&mass));
}

static void add_factor(SVI svi, int kind, const double data[])
{
  Vec vector = spread_vec(PETSC_COMM_WORLD, N, data);
  if (kind <= CAPPED_SIMPLEX) ok(SVIAddSimplex(svi, 0, N, 1, kind == SIMPLEX ? NULL : vector));
  if (kind == BALL) ok(SVIAddBall(svi, 0, N, vector, 1));
  if (kind == HALF_SPACE) ok(SVIAddHalfSpace(svi, 0, N, vector, -1));
  if (kind == CONE) ok(SVIAddSecondOrderCone(svi, 0, N));
  ok(VecDestroy(&vector));
}

static SVI make_on_one_group(const char options[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, options);
  ok(SVISetGroupSize(svi, world_size()));
  return svi;
}

/* p is the projection of y in the metric if and only if it is the Euclidean one of p + M (y - p). So y is planted from
   the Euclidean projection, which has tests of its own. */
TEST(each_factor_projects_in_the_metric)
{
  for (int trial = 0; trial < (world_size() > 1 ? 4 : 80) * KINDS; trial++) {
    double data[N], mass[N], outside[N], p[N], y[N], largest = 1;
    seed_random(trial);
    const double reach = pow(10, uniform(-1, 2)), unit = pow(10, uniform(-20, 20)), decades = uniform(0, 4);
    for (int i = 0; i < N; i++) {
      data[i] = uniform(0.15, 1);
      mass[i] = pow(10, uniform(-decades, 0));
      p[i] = outside[i] = i == 0 && trial % 7 == 0 ? 0 : reach * uniform(i ? -1 : -2, i ? 1 : 2);
    }
    SVI svi = make_on_one_group("");
    add_factor(svi, trial % KINDS, data);
    run_array(SVIProject, svi, N, p);
    for (int i = 0; i < N; i++) {
      y[i] = p[i] + (outside[i] - p[i]) / mass[i];
      largest = fmax(largest, fabs(y[i]));
      mass[i] *= unit;
    }
    set_metric(svi, N, mass);
    run_array(SVIProject, svi, N, y);
    for (int i = 0; i < N; i++) assert_close(y[i], p[i], 1e-13 * largest * pow(10, decades));
    ok(SVISetMetric(svi, NULL));
    run_array(SVIProject, svi, N, outside);
    assert_memory_equal(outside, p, sizeof p);
    ok(SVIDestroy(&svi));
  }
}

TEST(a_far_point_lands_in_the_factor_and_a_nan_spreads)
{
  const double data[N] = {1, 1, 1, 1, 1, 1, 1}, mass[N] = {1, 2, 3, 4, 5, 6, 7};
  for (int kind = 0; kind < KINDS; kind++) {
    double far[N] = {1e200, -3e200, 2e200, 0, 1, 5e199, 4e200}, again[N], faulty[N] = {1, 2, NAN};
    SVI    svi = make_on_one_group("");
    add_factor(svi, kind, data);
    set_metric(svi, N, mass);
    run_array(SVIProject, svi, N, far);
    run_array(SVIProject, svi, N, faulty);
    ok(SVISetMetric(svi, NULL));
    memcpy(again, far, sizeof far);
    run_array(SVIProject, svi, N, again);
    for (int i = 0; i < N; i++) assert_close(again[i], far[i], kind < HALF_SPACE ? 1e-14 : 1e186);
    for (int i = 0; i < N; i++) assert_true(isnan(faulty[i]));
    ok(SVIDestroy(&svi));
  }
}

TEST(the_bound_is_in_the_metric_and_the_mean_is_not)
{
  for (int seed = 0; seed < 6; seed++) {
    Programme p = plant(seed, N, seed % 2 * 4, 3);
    double    mass[N], x[MOST] = {0}, multipliers[MOST], mean[N], residual;
    for (int i = 0; i < N; i++) mass[i] = pow(10, uniform(-1, 1));
    SVI svi = make_programme_solver(&p, 0, "-svi_atol 1e-4");
    set_metric(svi, N, mass);
    assert_int_equal(run_array(SVISolve, svi, N, x), SVI_CONVERGED_CERTIFIED);
    get_multipliers(svi, p.m, multipliers);
    assert_close(kkt_residual(&p, mass, x, multipliers), get_progress(svi).residual_bound, 1e-12);
    Vec point = make_vec(N, x), value = make_vec(N, NULL);
    ok(SVIComputeMean(svi, 0, 1, point, value));
    ok(SVIComputeResidual(svi, point, value, &residual));
    assert_close(residual, get_progress(svi).residual_bound, 1e-12);
    read_vec(value, mean);
    for (int j = 0; j < N; j++) mean[0] -= p.M[0][j] * x[j];
    assert_close(mean[0], p.q[0], 1e-12);
    ok(VecDestroy(&point));
    ok(VecDestroy(&value));
    ok(SVIDestroy(&svi));
  }
}

static PetscErrorCode clip_or_pull_in(SVI svi, Vec x, void *radius)
{
  PetscReal length;
  (void)svi;
  ok(VecNorm(x, NORM_2, &length));
  if (radius) return VecScale(x, 1 / fmax(length / *(double *)radius, 1));
  PetscScalar *values;
  ok(VecGetArray(x, &values));
  for (int i = 0; i < N; i++) values[i] = fmax(values[i], 0);
  return VecRestoreArray(x, &values);
}

TEST(a_projection_that_ignores_the_metric_is_refused)
{
  Programme p = plant(0, N, 0, 0);
  SVI       svi = make_programme_solver(&p, 0, "");
  Vec       x = make_vec(N, NULL);
  set_metric(svi, N, (double[]){1, 2, 2, 2, 2, 2, 1});
  for (double radius = 1e-3; radius < 1e4; radius *= 1000) {
    ok(SVISetProjection(svi, clip_or_pull_in, &radius));
    assert_refused(SVISolve(svi, x), "nearest point in the norm");
  }
  ok(SVISetProjection(svi, clip_or_pull_in, NULL));
  ok(SVISolve(svi, x));
  set_metric(svi, N, (double[]){2, 2, 2, 2, 2, 2, 2});
  ok(SVISetProjection(svi, clip_or_pull_in, &(double){0.1}));
  ok(SVISolve(svi, x));
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
}

static PetscErrorCode identity(SNES snes, Vec x, Vec f, void *context)
{
  (void)snes, (void)context;
  return VecCopy(x, f);
}

TEST(a_snes_refuses_a_metric_and_constraints)
{
  Programme p = plant(0, N, 2, 0);
  SNES      snes;
  SVI       svi;
  Vec       x = spread_vec(PETSC_COMM_WORLD, N, NULL);
  ok(SVIRegisterAdapters());
  ok(SNESCreate(PETSC_COMM_WORLD, &snes));
  ok(SNESSetType(snes, SNESSVI));
  ok(SNESSetFunction(snes, NULL, identity, NULL));
  ok(SNESSVIGetSVI(snes, &svi));
  set_metric(svi, N, (double[]){1, 2, 2, 2, 2, 2, 1});
  assert_refused(SNESSolve(snes, NULL, x), "SVISetMetric() is not available");
  set_constraints(svi, &p);
  assert_refused(SNESSolve(snes, NULL, x), "SVISetLinearConstraints() is not available");
  ok(SNESDestroy(&snes));
  ok(VecDestroy(&x));
}

/* A graded mesh of the unit interval. */
static double node(int i, int n)
{
  return PetscSqr((double)i / n);
}

/* The assembled form of (1 + s) (u - 2 s) + noise (1 + u), whose solution under u <= 1 is min(2 s, 1). */
static PetscErrorCode assembled(SVI svi, SVISample *sample, const PetscScalar u[], PetscScalar value[], void *context)
{
  const int n = *(int *)context;
  double    noise;
  (void)svi;
  ok(SVIDrawNormal(sample, 1, &noise));
  for (int i = 0; i < n; i++)
    value[i] = (node(i + 1, n) - node(i, n)) * ((1 + node(i, n)) * (u[i] - 2 * node(i, n)) + 0.2 * noise * (1 + u[i]));
  return 0;
}

TEST(the_tolerance_and_the_work_do_not_depend_on_the_mesh)
{
  enum { FINEST = 4096 };
  static double mass[FINEST], u[FINEST];
  PetscInt64    least = INT64_MAX, most = 0;
  for (int n = 16; n <= FINEST; n *= 16) {
    double error = 0;
    for (int i = 0; i < n; i++) mass[i] = node(i + 1, n) - node(i, n), u[i] = 0;
    SVI svi = make_solver(PETSC_COMM_WORLD, "-svi_atol 0.01 -svi_confidence 0.999");
    ok(SVISetSampleOperator(svi, assembled, &n));
    ok(SVIAddBox(svi, 0, n, 0, 1));
    set_metric(svi, n, mass);
    assert_int_equal(run_array(SVISolve, svi, n, u), SVI_CONVERGED_CERTIFIED);
    for (int i = 0; i < n; i++) error += mass[i] * PetscSqr(u[i] - fmin(2 * node(i, n), 1));
    assert_close(sqrt(error), 0, 0.01);
    least = PetscMin(least, get_progress(svi).evaluations);
    most = PetscMax(most, get_progress(svi).evaluations);
    ok(SVIDestroy(&svi));
  }
  assert_true(most < 2 * least);
}

int run_tests(void)
{
  const struct CMUnitTest projections[] = {
      cmocka_unit_test(each_factor_projects_in_the_metric),
      cmocka_unit_test(a_far_point_lands_in_the_factor_and_a_nan_spreads),
  };
  const struct CMUnitTest solves[] = {
      cmocka_unit_test(the_bound_is_in_the_metric_and_the_mean_is_not),
      cmocka_unit_test(a_projection_that_ignores_the_metric_is_refused),
      cmocka_unit_test(a_snes_refuses_a_metric_and_constraints),
      cmocka_unit_test(the_tolerance_and_the_work_do_not_depend_on_the_mesh),
  };
  /* test_constraint_layouts.c has solves with a metric on several ranks. */
  return cmocka_run_group_tests(projections, NULL, NULL) +
         (world_size() > 1 ? 0 : cmocka_run_group_tests(solves, NULL, NULL));
}
