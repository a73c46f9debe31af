/* Tables of prices or returns, and their readers. Plain C: no MPI, no PETSc and no output. */
#ifndef SVI_PRICES_TABLE_H
#define SVI_PRICES_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#define TABLE_MAX_BYTES ((size_t)1 << 30)

/* The paper's counts of trading periods in a year. */
#define WEEKS_PER_YEAR 50
#define DAYS_PER_YEAR  250

typedef enum { TABLE_PRICES, TABLE_RETURNS } TableKind;

typedef struct {
  char text[512];
} Message;

/* YYYY-MM-DD, followed by THH:MM:SS where a day has several rows. */
typedef char TableDate[20];

typedef struct {
  size_t     rows, assets;
  double    *values;           /* values[row * assets + asset], oldest row first; finite, and positive for prices */
  char     **names;            /* distinct, in UTF-8 */
  TableDate *dates;            /* of each row, or NULL where the file has none */
  double     periods_per_year; /* 0 where the file does not tell */
  Message    description;      /* how the file was understood */
} Table;

/* Read an OR-Library file or a wide CSV. On failure they return false and a message, and leave the table empty. */
bool TableParse(const char text[], size_t length, TableKind kind, Table *table, Message *error);
bool TableRead(const char path[], TableKind kind, Table *table, Message *error);

/* Replaces prices by their log returns, which have one row fewer and the date on which they end. */
void TableTakeLogReturns(Table *table);

void TableFree(Table *table);

#endif
