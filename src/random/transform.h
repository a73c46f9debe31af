/* From random words to uniform and normal numbers. The polynomials interpolate at Chebyshev nodes. They are part of the
   stream's definition: a change to one coefficient, or to the order of operations, changes users' results. */
#ifndef SVI_TRANSFORM_H
#define SVI_TRANSFORM_H

#include "lanes.h"

#define BITS_OF_ONE       UINT64_C(0x3ff0000000000000)
#define BITS_OF_ROOT_HALF UINT64_C(0x3fe6a09e667f3bcd)
#define BITS_OF_2_TO_52   UINT64_C(0x4330000000000000)
#define MANTISSA          UINT64_C(0x000fffffffffffff)

/* 1 + k / 2^52, where k is the word's top 52 bits. */
INLINE Reals one_to_two(Words word)
{
  return (Reals)(word >> 12 | BITS_OF_ONE);
}

/* (k + 1/2) / 2^52, exactly. */
INLINE Reals uniform(Words word)
{
  return one_to_two(word) - (1 - 0x1p-53);
}

/* -2 ln(u) for a positive normal number u = 2^e m, with m within a factor sqrt(2) of 1, from
   ln(m) = 2 atanh(s) and s = (m - 1) / (m + 1). */
INLINE Reals minus_two_log(Reals u)
{
  static const double series[] = {-4,
                                  -0x1.5555555555558p+0,
                                  -0x1.99999999952e2p-1,
                                  -0x1.2492492df148dp-1,
                                  -0x1.c71c62e5800a1p-2,
                                  -0x1.7462b4ab2ef6bp-2,
                                  -0x1.39fe606542ddep-2,
                                  -0x1.2b584aae78a56p-2};
  const Words         shifted = (Words)u + (BITS_OF_ONE - BITS_OF_ROOT_HALF);
  const Reals         e = (Reals)(shifted >> 52 | BITS_OF_2_TO_52) - (0x1p52 + 1023);
  const Reals         m = (Reals)((shifted & MANTISSA) + BITS_OF_ROOT_HALF);
  const Reals         s = (m - 1) / (m + 1), z = s * s;
  return multiply_add(e, broadcast(-0x1.62e42fefa39efp+0), s * POLYNOMIAL(series, z));
}

/* sqrt(2) sin(pi t / 2) for |t| <= 1/2 */
INLINE Reals scaled_sine(Reals t)
{
  static const double series[] = {0x1.1c5831add62e4p+1,  -0x1.d3ba5c1c5f465p-1, 0x1.cda106381dcb8p-4,
                                  -0x1.b1e9f34807cbep-8, 0x1.dbd6f6b8a9057p-13, -0x1.5588a73e88afep-18,
                                  0x1.5634879bdf5c2p-24};
  return t * POLYNOMIAL(series, t * t);
}

/* sqrt(2) cos(pi t / 2) for |t| <= 1/2 */
INLINE Reals scaled_cosine(Reals t)
{
  static const double series[] = {0x1.6a09e667f3bccp+0,  -0x1.bea5b6072b1ecp+0, 0x1.6f5a49b29085dp-2,
                                  -0x1.e36ab0b62dd2bp-6, 0x1.54cb876c4eb32p-10, -0x1.2af4d2ca26f33p-15,
                                  0x1.61741369cd96ep-21};
  return POLYNOMIAL(series, t * t);
}

typedef struct {
  Reals even, odd;
} RealPair;

/* Box and Muller's r (cos(pi t), sin(pi t)) by the double-angle formulas. The word's top bits give t, which covers half
   of the circle, and its last bit gives r a sign for the other half. So no angle needs reducing. */
INLINE RealPair box_muller(Reals squared_radius, Words word)
{
  const Reals t = one_to_two(word) - 1.5;
  const Reals r = (Reals)((Words)square_root(squared_radius) ^ word << 63);
  const Reals sine = scaled_sine(t), r_sine = r * sine;
  return (RealPair){multiply_add(-r_sine, sine, r), r_sine * scaled_cosine(t)};
}

#endif
