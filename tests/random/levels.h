/* Tests of one vector level against the portable one. A level that cannot run here is reported as skipped. */
#ifndef SVI_TEST_LEVELS_H
#define SVI_TEST_LEVELS_H

#include "harness.h"

static inline void skip_below(SVIKernelLevel needed)
{
  SVIKernelLevel level;
  ok(SVIGetKernelLevel(&level));
  if (level < needed) skip();
}

#if defined(__x86_64__)
#define ON_X86(call) call
#else
#define ON_X86(call) skip()
#endif

#if defined(SVI_HAVE_EMULATION)
#define WITH_EMULATION(call) ON_X86(call)
#else
#define WITH_EMULATION(call) skip()
#endif

/* Defines three tests, which call compare(kernel_avx2) and so on. LEVEL_TESTS lists them. */
#define DEFINE_LEVEL_TESTS(compare, kernel)                                                                            \
  TEST(avx2_matches_portable)                                                                                          \
  {                                                                                                                    \
    skip_below(SVI_KERNELS_AVX2);                                                                                      \
    ON_X86(compare(kernel##_avx2));                                                                                    \
  }                                                                                                                    \
  TEST(avx512_matches_portable)                                                                                        \
  {                                                                                                                    \
    skip_below(SVI_KERNELS_AVX512);                                                                                    \
    ON_X86(compare(kernel##_avx512));                                                                                  \
  }                                                                                                                    \
  TEST(emulated_avx512_matches_portable)                                                                               \
  {                                                                                                                    \
    skip_below(SVI_KERNELS_AVX2);                                                                                      \
    WITH_EMULATION(compare(kernel##_emulated));                                                                        \
  }
#define LEVEL_TESTS                                                                                                    \
  cmocka_unit_test(avx2_matches_portable), cmocka_unit_test(avx512_matches_portable),                                  \
      cmocka_unit_test(emulated_avx512_matches_portable)

#endif
