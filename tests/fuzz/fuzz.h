/* What a harness defines, and how it checks a parser's promises in any build type. */
#ifndef SVI_TEST_FUZZ_H
#define SVI_TEST_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define EXPECT(condition)                                                                                              \
  do {                                                                                                                 \
    if (!(condition)) (void)fprintf(stderr, "%s:%d: %s is false\n", __FILE__, __LINE__, #condition), abort();          \
  } while (0)

#endif
