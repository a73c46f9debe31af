#include "lanes.h"

#include "fractional_kernels.h"

INLINE Reals add_term(Reals sum, Reals a, Reals b, double parameter)
{
  (void)parameter;
  return multiply_add(a, b, sum);
}

INLINE double dot(int64_t count, const double a[], const double b[])
{
  return ordered_sum(add_term, count, a, b, 0);
}

/* Puts two squares in each term, which halves the chain of dependent additions. */
INLINE Reals add_squares(Reals sum, Reals a, Reals b, double parameter)
{
  (void)parameter;
  return sum + multiply_add(a, a, b * b);
}

static void add_direction(int64_t n, double scale, const double V[], double *restrict packed)
{
  const int64_t pairs = n * (n - 1) / 2;
  const double *upper = V, *lower = V + pairs, *diagonal = lower + pairs;
  const double  weight = scale / sqrt(ordered_sum(add_squares, pairs, upper, lower, 0) + dot(n, diagonal, diagonal));
  for (int64_t k = 0; k < pairs; k++) packed[k] += weight / 2 * (upper[k] + lower[k]);
  for (int64_t i = 0; i < n; i++) packed[pairs + i] += weight * diagonal[i];
}

static void add_gram(int64_t n, int64_t length, const double P[], double packed[])
{
  double *diagonal = packed + n * (n - 1) / 2;
  for (int64_t i = 0; i < n; i++) {
    const double *row = P + i * length;
    diagonal[i] += dot(length, row, row);
    for (int64_t j = i + 1; j < n; j++) *packed++ += dot(length, row, P + j * length);
  }
}

static void add_product(int64_t n, const double packed[], const double x[], double *restrict y)
{
  const double *diagonal = packed + n * (n - 1) / 2;
  for (int64_t i = 0; i < n; i++) {
    const int64_t length = n - i - 1;
    y[i] += diagonal[i] * x[i] + dot(length, packed, x + i + 1);
    for (int64_t k = 0; k < length; k++) y[i + 1 + k] += packed[k] * x[i];
    packed += length;
  }
}

const FractionalKernels KERNEL(fractional_kernels) = {add_direction, add_gram, add_product};
