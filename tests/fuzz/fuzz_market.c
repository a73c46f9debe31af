/* The Matrix Market parser. */
#include "matrix_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  check_matrix_parser(MarketParse, data, size, size % 2);
  return 0;
}
