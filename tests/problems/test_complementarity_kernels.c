#include "levels.h"
#include "problems/complementarity_kernels.h"
#include "ulps.h"

ArctangentFn add_arctangents_emulated;

static double arctangent(double a, double x)
{
  const double one = 1;
  double       sum = 0;
  add_arctangents_portable(1, 1, &a, &one, &x, &sum);
  return sum;
}

/* The top of each polynomial's range, and points beyond. */
static const double points[] = {1e-200, 1e-9, 0.0625, -0.07, 0.41421356237309503, 0.42, -1, 2.414213562373095,
                                2.5,    -30,  1e9,    1e300};
enum { POINTS = PETSC_STATIC_ARRAY_LENGTH(points) };

TEST(arctangent_is_accurate)
{
  static double a[50000] = {1};
  ok(SVIFieldUniform(&(SVISample){0}, 0, 0, PETSC_STATIC_ARRAY_LENGTH(a) - 1, a + 1));
  for (int i = 0; i < POINTS; i++)
    for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(a); s++)
      assert_close(ulps(arctangent(a[s], points[i]), atanl(a[s] * points[i])), 0, 3);
  assert_close(arctangent(0.5, 0), 0, 0);
  assert_close(arctangent(0.5, -INFINITY), -PETSC_PI / 2, 0);
  assert_true(isnan(arctangent(0.5, NAN)));
}

static void compare(ArctangentFn *kernel)
{
  static double numbers[2 * POINTS * SVI_MAX_BLOCK + 8];
  ok(SVIFieldUniform(&(SVISample){0}, 0, 0, PETSC_STATIC_ARRAY_LENGTH(numbers), numbers));
  for (int64_t samples = 1; samples <= SVI_MAX_BLOCK; samples++) {
    const double *a = numbers + samples % 8, *d = a + POINTS * samples, unusual[] = {INFINITY, NAN};
    double        expected[POINTS] = {0}, actual[POINTS] = {0};
    add_arctangents_portable(POINTS, samples, a, d, points, expected);
    kernel(POINTS, samples, a, d, points, actual);
    assert_memory_equal(actual, expected, sizeof actual);
    kernel(2, samples, a, d, unusual, actual);
    assert_true(isfinite(actual[0]) && isnan(actual[1]));
  }
}

DEFINE_LEVEL_TESTS(compare, add_arctangents)

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(arctangent_is_accurate), LEVEL_TESTS};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
