/* The inner loop of Example 1, in one version for each level. All give the same bits. */
#ifndef SVI_DRIVERS_COMPLEMENTARITY_KERNELS_H
#define SVI_DRIVERS_COMPLEMENTARITY_KERNELS_H

#include <stdint.h>

/* For i < n, adds d[i * samples + s] atan(a[i * samples + s] x[i]) over s < samples to sums[i]. Needs 0 <= a <= 1. */
typedef void ArctangentFn(int64_t n, int64_t samples, const double a[], const double d[], const double x[],
                          double sums[]);
ArctangentFn add_arctangents_portable, add_arctangents_avx2, add_arctangents_avx512;

#endif
