/* Vectors run along samples, so x is a scalar that bounds every argument a x, and picks the cheapest arctangent that
   has full precision up to it. The polynomials interpolate at Chebyshev nodes. */
#include "lanes.h"

#include "complementarity_kernels.h"
#include <float.h>

#define TAN_PI_8   0.41421356237309503
#define TAN_3_PI_8 2.414213562373095
#define QUARTER_PI 0.78539816339744831

/* |y| <= 1/16 */
INLINE Reals tiny_arctangent(Reals y)
{
  static const double series[] = {-0x1.5555555555553p-2, 0x1.999999998a580p-3, -0x1.249248aa7a8dbp-3,
                                  0x1.c719c58572355p-4, -0x1.714db63fff483p-4};
  const Reals         z = y * y;
  return multiply_add(y * z, POLYNOMIAL(series, z), y);
}

/* |y| <= tan(pi / 8) */
INLINE Reals small_arctangent(Reals y)
{
  static const double series[] = {-0x1.5555555555555p-2, 0x1.999999999934cp-3,  -0x1.2492492436201p-3,
                                  0x1.c71c71853d7fap-4,  -0x1.745d0b28a7e36p-4, 0x1.3b1263064f6b9p-4,
                                  -0x1.10fa77b1a6d51p-4, 0x1.dfe6497e962a9p-5,  -0x1.a0999c632b43fp-5,
                                  0x1.4162c02b1d54dp-5,  -0x1.3a31b1c0fbdb7p-6};
  const Reals         z = y * y;
  return multiply_add(y * z, POLYNOMIAL(series, z), y);
}

/* atan(y) = pi / 4 + atan((y - 1) / (y + 1)) = pi / 2 + atan(-1 / y) for y > 0. The last is needed only if y can be
   large, which is above tan(3 pi / 8). */
INLINE Reals reduced_arctangent(Reals y, int can_be_large)
{
  Reals eighths = if_above(y, TAN_PI_8, broadcast(1), broadcast(0)); /* of a turn */
  Reals numerator = y - eighths, denominator = multiply_add(eighths, y, broadcast(1));
  if (can_be_large) {
    eighths = if_above(y, TAN_3_PI_8, broadcast(2), eighths);
    numerator = if_above(y, TAN_3_PI_8, broadcast(-1), numerator);
    denominator = if_above(y, TAN_3_PI_8, y, denominator);
  }
  return multiply_add(eighths, broadcast(QUARTER_PI), small_arctangent(numerator / denominator));
}

INLINE Reals add_tiny(Reals sum, Reals a, Reals d, double x)
{
  return multiply_add(d, tiny_arctangent(a * x), sum);
}

INLINE Reals add_small(Reals sum, Reals a, Reals d, double x)
{
  return multiply_add(d, small_arctangent(a * x), sum);
}

INLINE Reals add_medium(Reals sum, Reals a, Reals d, double x)
{
  return multiply_add(d, reduced_arctangent(a * x, 0), sum);
}

INLINE Reals add_large(Reals sum, Reals a, Reals d, double x)
{
  return multiply_add(d, reduced_arctangent(a * x, 1), sum);
}

void KERNEL(add_arctangents)(int64_t n, int64_t samples, const double a[], const double d[], const double x[],
                             double sums[])
{
  for (int64_t i = 0; i < n; i++, a += samples, d += samples) {
    const double size = fabs(x[i]);
    double       sum;
    if (size <= 0x1p-4) sum = ordered_sum(add_tiny, samples, a, d, size);
    else if (size <= TAN_PI_8) sum = ordered_sum(add_small, samples, a, d, size);
    else if (size <= TAN_3_PI_8) sum = ordered_sum(add_medium, samples, a, d, size);
    else sum = ordered_sum(add_large, samples, a, d, isinf(size) ? DBL_MAX : size); /* unused lanes hold a = 0 */
    sums[i] += x[i] < 0 ? -sum : sum;
  }
}
