/* A parser for NIST's Matrix Market format. It needs neither PETSc nor MPI. */
#ifndef SVI_DRIVERS_MARKET_H
#define SVI_DRIVERS_MARKET_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
  int32_t row, column; /* from 0 */
  double  value;
} MarketEntry;

/* Both triangles of a symmetric matrix are listed. Entries at the same place add up. */
typedef struct {
  int32_t      rows, columns;
  bool         dense; /* the file lists every entry, as an array does */
  size_t       count, capacity;
  MarketEntry *entries;
} MarketMatrix;

typedef struct {
  int64_t line;
  char    message[256];
} MarketError;

/* Reads a whole file, or returns false with `error` set and nothing to free. Memory follows the entries that are really
   there, whatever the header claims. NaN is always refused. */
bool MarketParse(FILE *file, bool allow_infinity, MarketMatrix *matrix, MarketError *error);

/* False where there is no memory for the entry. */
bool MarketAppend(MarketMatrix *matrix, MarketEntry entry);
void MarketFree(MarketMatrix *matrix);

#endif
