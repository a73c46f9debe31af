/* The level is chosen once a process, so this file has one test. */
#include "harness.h"

TEST(environment_is_checked_and_lowers_the_level)
{
  SVIKernelLevel level;
  SVISample      sample = {0};
  double         value;
  ok(setenv("SVI_KERNELS", "avx3", 1));
  assert_refused(SVIGetKernelLevel(&level), "SVI_KERNELS is \"avx3\", but must be portable, avx2 or avx512");
  assert_refused(SVIDrawUniform(&sample, 1, &value), "SVI_KERNELS");
  ok(setenv("SVI_KERNELS", "portable", 1));
  ok(SVIGetKernelLevel(&level));
  assert_string_equal(SVIKernelLevels[level], "portable");
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(environment_is_checked_and_lowers_the_level)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
