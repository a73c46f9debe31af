/* The inner loops of Example 2, in one version for each level. All give the same bits.
   A packed symmetric matrix is its entries above the diagonal, row by row, and then its diagonal. */
#ifndef SVI_DRIVERS_FRACTIONAL_KERNELS_H
#define SVI_DRIVERS_FRACTIONAL_KERNELS_H

#include <stdint.h>

typedef struct {
  /* packed += scale (V + V') / (2 |V|), in the Frobenius norm, with V ordered as in fractional.h. */
  void (*add_direction)(int64_t n, double scale, const double V[], double packed[]);
  /* packed += P P', where P has n rows of `length`. */
  void (*add_gram)(int64_t n, int64_t length, const double P[], double packed[]);
  /* y += packed x */
  void (*add_product)(int64_t n, const double packed[], const double x[], double y[]);
} FractionalKernels;

extern const FractionalKernels fractional_kernels_portable, fractional_kernels_avx2, fractional_kernels_avx512;

#endif
