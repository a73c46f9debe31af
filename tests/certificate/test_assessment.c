/* The certificate by itself, on replicates whose statistics are known. */
#include "../problem/bare_problem.h"
#include "certificate/certificate.h"

/* Replicates of mean +- 1 in turn have the standard error 1 / sqrt(31). */
static SVIAssessment assess_alternating(SVICertificate *certificate, double mean)
{
  Vec           v[SVI_REPLICATES + 2], x, average;
  SVIAssessment assessment;
  PetscReal     variance;

  ok(SVIGetVectors(certificate->problem, SVI_REPLICATES + 2, v));
  x = v[SVI_REPLICATES], average = v[SVI_REPLICATES + 1];
  for (int j = 0; j < SVI_REPLICATES; j++) ok(VecSet(v[j], mean + (j % 2 ? 1 : -1)));
  ok(SVIAverageReplicates(certificate, v, average, &variance));
  assert_close(variance, 1.0 / 31, 1e-14);
  ok(SVIAssess(certificate, x, v, average, 1024, &assessment));
  return assessment;
}

static PetscErrorCode check_one_unknown(SVIProblem *problem, Vec like, void *context)
{
  SVICertificate certificate;

  (void)like, (void)context;
  ok(SVICertificateSetUp(&certificate, problem,
                         &(SVICertificateSettings){.tolerance = 1, .confidence = 0.9, .min_samples = 32}));

  /* The first test takes half the risk, and Student's t with 31 degrees of freedom is beyond +-2.0395 that often. The
     quantile is an approximation that is good to a few percent. */
  SVIAssessment pulled = assess_alternating(&certificate, -3);
  assert_close(pulled.residual, 3, 1e-14);
  assert_close(pulled.noise, 1 / sqrt(31), 1e-14);
  assert_close(pulled.radius / pulled.noise, 2.0395, 0.05);
  assert_close(SVIGetBound(&certificate, &pulled).bound, 3 + pulled.radius, 1e-14);

  /* The second takes a sixth, for which the quantile is 2.531. */
  assert_false(SVITestBound(&certificate, &pulled));
  pulled = assess_alternating(&certificate, -3);
  assert_close(pulled.radius / pulled.noise, 2.531, 0.05);

  /* Pressed against its bound by far more than the noise, x is certain. */
  SVIAssessment pressed = assess_alternating(&certificate, 3);
  assert_close(SVIGetBound(&certificate, &pressed).bound, 0, 0);
  assert_true(SVITestBound(&certificate, &pressed));
  return PETSC_SUCCESS;
}

TEST(in_one_dimension_the_radius_is_students)
{
  with_bare_problem(&(Affine){1, (double[]){1}, NULL, 1, 0, 0}, check_one_unknown, NULL);
}

static PetscErrorCode count_misses(SVIProblem *problem, Vec like, void *misses)
{
  SVICertificate certificate;
  SVIAssessment  assessment;
  Vec            x;

  (void)like;
  ok(SVIGetVectors(problem, 1, &x));
  ok(SVICertificateSetUp(&certificate, problem,
                         &(SVICertificateSettings){.tolerance = 1, .confidence = 0.8, .min_samples = 32}));
  for (int run = 0; run < 1000; run++) {
    ok(SVIAssessAfresh(&certificate, x, 64, &assessment));
    *(int *)misses += SVIGetBound(&certificate, &assessment).bound < 5;
  }
  assert_int_equal(*problem->evaluations, 64000);
  return PETSC_SUCCESS;
}

TEST(fresh_samples_bound_the_true_residual_as_often_as_claimed)
{
  int misses = 0;
  with_bare_problem(&(Affine){2, (double[]){1, 0, 0, 1}, (double[]){3, 4}, 1, -INFINITY, 0}, count_misses, &misses);
  assert_in_range(misses, 1, 100);
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(in_one_dimension_the_radius_is_students),
      cmocka_unit_test(fresh_samples_bound_the_true_residual_as_often_as_claimed),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
