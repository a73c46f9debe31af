#ifndef SVI_TEST_ULPS_H
#define SVI_TEST_ULPS_H

#include <math.h>

/* The error of a double, in units of the last place of the exact value. */
static inline double ulps(double actual, long double exact)
{
  return (double)(fabsl(actual - exact) / ldexpl(1, ilogbl(exact) - 52));
}

#endif
