/* The bound against residuals known in closed form. */
#include "models.h"

enum { MOST = 40 };

/* T = mean + scales z, whatever x is. */
typedef struct {
  int    n;
  double mean[MOST], scales[MOST];
} Noise;

static PetscErrorCode accumulate(SVI svi, const SVIBlock *block, PetscScalar sums[], void *noise)
{
  (void)svi;
  return SVIBlockAddNormal(block, 0, 0, ((Noise *)noise)->n, sums);
}

static PetscErrorCode evaluate(SVI svi, const PetscScalar z[], Vec x, Vec value, void *context)
{
  const Noise *noise = context;
  PetscScalar *h;
  (void)svi, (void)x;
  PetscCall(VecGetArray(value, &h));
  for (int i = 0; i < noise->n; i++) h[i] = noise->mean[i] + noise->scales[i] * z[i];
  return VecRestoreArray(value, &h);
}

static SVI make_noise(Noise *noise, const char options[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, options);
  ok(SVISetStatisticsOperator(svi, noise->n, accumulate, evaluate, noise));
  return svi;
}

static SVIConvergedReason certify(SVI svi, PetscInt n, const double point[])
{
  SVIConvergedReason reason;
  Vec                x = make_vec(n, point);
  double             after[MOST];
  ok(SVICertify(svi, x));
  ok(SVIGetConvergedReason(svi, &reason));
  read_vec(x, after);
  if (point) assert_memory_equal(after, point, (size_t)n * sizeof *point);
  ok(VecDestroy(&x));
  return reason;
}

/* The first look takes half the risk. Where H = 0 the residual of the mean is the error itself, so the rest of the
   bound must exceed it that often: not less, and not needlessly more. */
TEST(the_radius_is_the_quantile_that_it_claims)
{
  enum { RUNS = 600 };
  for (int shape = 0; shape < 4 && world_size() == 1; shape++) {
    Noise noise = {.n = shape == 0 ? 1 : shape == 1 ? 5 : MOST};
    for (int i = 0; i < MOST; i++) noise.scales[i] = shape == 3 && i == 0 ? 5 : 1;
    SVI svi = make_noise(&noise, "-svi_confidence 0.8 -svi_atol 100 -svi_min_samples 32");
    int misses = 0;
    for (uint64_t seed = 0; seed < RUNS; seed++) {
      ok(SVISetSeed(svi, seed));
      assert_int_equal(certify(svi, noise.n, NULL), SVI_CONVERGED_CERTIFIED);
      misses += 2 * get_progress(svi).residual > get_progress(svi).residual_bound;
    }
    assert_in_range(misses, 60 - 25, 60 + 25); /* 3.4 standard deviations */
    ok(SVIDestroy(&svi));
  }
}

/* The hardest case for repeated looks: a residual just over the tolerance, at a kink of the projection. */
TEST(repeated_looks_keep_to_the_risk)
{
  Noise noise = {1, {-0.0505}, {1}};
  SVI   svi = make_noise(&noise, "-svi_confidence 0.8 -svi_atol 0.05 -svi_min_samples 32 -svi_max_evaluations 2e5");
  int   claims = 0;

  ok(SVIAddOrthant(svi, 0, 1));
  for (uint64_t seed = 0; seed < (world_size() == 1 ? 300 : 2); seed++) {
    ok(SVISetSeed(svi, seed));
    claims += certify(svi, 1, NULL) > 0;
  }
  assert_in_range(claims, 0, 60);
  ok(SVIDestroy(&svi));
}

TEST(a_point_is_certified_or_refuted)
{
  Noise noise = {2, {0.03, 0.04}, {1, 1}};
  SVI   svi = make_noise(&noise, "-svi_atol 0.06");

  assert_int_equal(certify(svi, 2, NULL), SVI_CONVERGED_CERTIFIED);
  assert_close(get_progress(svi).residual_bound, 0.055, 0.005);
  ok(set_options(svi, "-svi_atol 0.04"));
  assert_int_equal(certify(svi, 2, NULL), SVI_DIVERGED_NOT_CERTIFIED);
  assert_true(get_progress(svi).residual_bound > 0.05);
  ok(SVIDestroy(&svi));
}

TEST(with_no_noise_the_bound_is_the_residual_even_outside_the_set)
{
  SVI svi = make_solver(PETSC_COMM_WORLD, "");
  set_affine(svi, 2, (double[]){1, 0, 0, 1}, (double[]){10, -6}, 0);
  ok(SVIAddOrthant(svi, 0, 2));
  assert_int_equal(certify(svi, 2, (double[]){-3, 2}), SVI_DIVERGED_NOT_CERTIFIED);
  assert_close(get_progress(svi).residual_bound, 5, 0);
  assert_int_equal(get_progress(svi).evaluations, 1);
  ok(SVIDestroy(&svi));
}

static const char *const methods[] = {"-svi_type seg", "-svi_type aseg", "-svi_type vraseg"};

/* T = x - 1 + z in two dimensions, so the true residual is the distance to (1, 1). */
static SVI make_plain(int method, const char options[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, methods[method]);
  ok(set_options(svi, options));
  set_affine(svi, 2, (double[]){1, 0, 0, 1}, (double[]){-1, -1}, 1);
  return svi;
}

TEST(every_method_stops_on_the_true_residual)
{
  const int runs = world_size() == 1 ? 60 : 2;
  for (int m = 0; m < 3; m++) {
    SVI svi = make_plain(m, "-svi_atol 0.02");
    int wrong = 0;
    for (int seed = 0; seed < runs; seed++) {
      double x[] = {5, -5};
      ok(SVISetSeed(svi, (uint64_t)seed));
      assert_int_equal(solve_array(svi, 2, x), SVI_CONVERGED_CERTIFIED);
      assert_true(get_progress(svi).residual_bound < 0.02);
      wrong += hypot(x[0] - 1, x[1] - 1) > 0.02;
    }
    assert_in_range(wrong, 0, 3);
    ok(SVIDestroy(&svi));
  }
}

TEST(a_run_out_of_budget_has_a_bound_and_a_forecast)
{
  const char *budgets[] = {"-svi_max_evaluations 50000", "-svi_max_it 3", "-svi_max_it 0", "-svi_max_time 0.05",
                           "-svi_stop sample -svi_max_it 3"};
  for (int m = 0; m < 3; m++)
    for (int b = 0; b < 5; b++) {
      SVI    svi = make_plain(m, "-svi_atol 1e-6 -svi_confidence 0.9999 -svi_sampling plain");
      double x[] = {5, -5};
      ok(set_options(svi, budgets[b]));
      assert_true(solve_array(svi, 2, x) < 0);
      const SVIProgress progress = get_progress(svi);
      assert_close(progress.residual_bound - hypot(x[0] - 1, x[1] - 1), 1, 1);
      /* The floor is v / tol^2 = 2e12, and this confidence costs a factor of about 12. */
      assert_close(log10(progress.samples_needed), 13.4, 0.5);
      if (b == 0) assert_true(progress.evaluations <= 50000);
      ok(SVIDestroy(&svi));
    }
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_radius_is_the_quantile_that_it_claims),
      cmocka_unit_test(repeated_looks_keep_to_the_risk),
      cmocka_unit_test(a_point_is_certified_or_refuted),
      cmocka_unit_test(with_no_noise_the_bound_is_the_residual_even_outside_the_set),
      cmocka_unit_test(every_method_stops_on_the_true_residual),
      cmocka_unit_test(a_run_out_of_budget_has_a_bound_and_a_forecast),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
