/* The stages behind TableParse(). Each returns false and a message on failure, and its caller frees its output. */
#ifndef SVI_PRICES_STAGES_H
#define SVI_PRICES_STAGES_H

#include "table.h"

#define OUT_OF_MEMORY "there is not enough memory to read it"

/* Appends to the message. Returns false, so that a stage can fail with `return Say(error, ...)`. */
bool Say(Message *message, const char format[], ...) __attribute__((format(printf, 2, 3)));

/* Room for the values and the names, which start as NULL. */
bool TableAllocate(Table *table, size_t rows, size_t assets, Message *error);

/* A finite decimal number that fills the text. */
bool ParseNumber(const char text[], size_t length, double *value);

/* A price or a return of the named asset. */
bool ParseValue(const char text[], size_t length, TableKind kind, size_t line, const char asset[], double *value,
                Message *error);

/* A date YYYY-MM-DD, alone or before a time of day, as a count of days. */
bool ParseDate(const char text[], long *day);

/* The usual number of periods in a year for rows this many days apart on average, or 0 if there is none. */
double PeriodsPerYear(double days_apart);

/* Comma-separated text as a rectangle of cells, without its blank lines. */
typedef struct {
  size_t  rows, columns;
  char   *text;   /* the cells, each ended by a zero */
  size_t *starts; /* of each cell in text */
  size_t *lines;  /* each row's line in the file */
} Grid;

bool GridSplit(const char text[], size_t length, Grid *grid, Message *error);
void GridFree(Grid *grid);

static inline const char *GridCell(const Grid *grid, size_t row, size_t column)
{
  return grid->text + grid->starts[row * grid->columns + column];
}

/* A header of names, then one row a period. */
bool ParseWide(const Grid *grid, TableKind kind, Table *table, Message *error);

/* J. E. Beasley's index tracking files. */
bool LooksLikeOrLibrary(const char text[], size_t length);
bool ParseOrLibrary(const char text[], size_t length, Table *table, Message *error);

#endif
