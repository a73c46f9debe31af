/* The polynomials against the C library in long double. */
#include "random/transform.h"

#include "harness.h"
#include "ulps.h"

enum { POINTS = 200000 };
static const long double pi = 3.14159265358979323846264338327950288L;

/* Evenly spread over all 64-bit words. */
static Words word(uint64_t i)
{
  return (Words){i * UINT64_C(0x9e3779b97f4a7c15)};
}

TEST(uniforms_lie_strictly_inside)
{
  assert_true(uniform((Words){0})[0] == 0x1p-53);
  assert_true(uniform((Words){UINT64_MAX})[0] == 1 - 0x1p-53);
}

TEST(logarithm_is_accurate)
{
  for (uint64_t i = 0; i < POINTS; i++) {
    const Words near_zero = word(i) >> i % 53, words[] = {word(i), near_zero, ~near_zero};
    for (int k = 0; k < 3; k++) {
      const Reals u = uniform(words[k]);
      assert_close(ulps(minus_two_log(u)[0], -2 * logl(u[0])), 0, 3);
    }
  }
}

TEST(sine_and_cosine_are_accurate)
{
  for (uint64_t i = 0; i < POINTS; i++) {
    const Reals t = one_to_two(word(i)) - 1.5;
    assert_close(ulps(scaled_sine(t)[0], sqrtl(2) * sinl(pi / 2 * t[0])), 0, 3);
    assert_close(ulps(scaled_cosine(t)[0], sqrtl(2) * cosl(pi / 2 * t[0])), 0, 3);
  }
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(uniforms_lie_strictly_inside),
                                     cmocka_unit_test(logarithm_is_accurate),
                                     cmocka_unit_test(sine_and_cosine_are_accurate)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
