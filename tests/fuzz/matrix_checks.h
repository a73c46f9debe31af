/* What a parser of matrices promises, whatever it is given. */
#ifndef SVI_TEST_MATRIX_CHECKS_H
#define SVI_TEST_MATRIX_CHECKS_H

#include "fuzz.h"
#include "matrices/market.h"
#include <math.h>

static inline void check_matrix_parser(bool (*parse)(FILE *, bool, MarketMatrix *, MarketError *), const uint8_t *data,
                                       size_t size, bool allow_infinity)
{
  FILE *file = fmemopen((void *)data, size, "r");
  EXPECT(file);
  MarketMatrix matrix;
  MarketError  error;
  if (parse(file, allow_infinity, &matrix, &error)) EXPECT(matrix.rows > 0 && matrix.columns > 0 && !error.message[0]);
  else EXPECT(error.message[0] && !matrix.entries);
  EXPECT(matrix.count <= size);
  for (size_t k = 0; k < matrix.count; k++) {
    const MarketEntry entry = matrix.entries[k];
    EXPECT(entry.row >= 0 && entry.row < matrix.rows && entry.column >= 0 && entry.column < matrix.columns);
    EXPECT(allow_infinity ? !isnan(entry.value) : isfinite(entry.value));
  }
  MarketFree(&matrix);
  (void)fclose(file);
}

#endif
