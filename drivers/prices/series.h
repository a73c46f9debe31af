/* Each asset's values by time, between the files and the table. */
#ifndef SVI_PRICES_SERIES_H
#define SVI_PRICES_SERIES_H

#include "table.h"
#include <stdint.h>

typedef struct {
  int64_t  time; /* first, for CompareTimes() */
  double   value;
  uint32_t line;
} Observation;

typedef struct {
  char        *name;
  size_t       count;
  Observation *observations; /* by ascending time */
} Series;

/* What the files have given so far. */
typedef struct {
  size_t  count, observations;
  Series *series;
  bool    undated;
  int64_t from, to;                   /* the range to use */
  size_t  blank_rows, repeats, zeros; /* left out */
  size_t  midpoints;                  /* negative prices that were taken as positive */
} Collection;

/* Turns returns into fractions. `marked` of them had a percent sign, and `bare` others are not zero. */
bool ScaleReturns(Series series[], size_t count, bool dated, size_t marked, size_t bare, const TableOptions *options,
                  Message *form, Message *error);

/* Joins the series on their dates, under the policies for gaps and late listings. */
bool Align(Collection *collection, const TableOptions *options, Table *table, Message *notes, Message *error);

#endif
