/* The stages behind TableRead(): decode, split, find the table, parse its cells into series, align them. Each returns
   false and a message on failure, and its caller frees its output either way. */
#ifndef SVI_PRICES_STAGES_H
#define SVI_PRICES_STAGES_H

#include "table.h"
#include <stdint.h>

#define OUT_OF_MEMORY   "there is not enough memory to read it"
#define COUNT(array)    (sizeof(array) / sizeof *(array))
#define NONE            SIZE_MAX
#define SECONDS_PER_DAY 86400

/* table.c */

/* Appends to the message. Returns false, so that a stage can fail with `return Say(error, ...)`. */
bool Say(Message *message, const char format[], ...) __attribute__((format(printf, 2, 3)));

/* What comes before the next item of a list. */
static inline const char *Then(const Message *list)
{
  return list->text[0] ? "; " : "";
}

static inline const char *Plural(size_t count)
{
  return count == 1 ? "" : "s";
}

static inline bool IsDigit(char c)
{
  return c >= '0' && c <= '9';
}

/* Room for the values and the names, which start as NULL. */
bool TableAllocate(Table *table, size_t rows, size_t assets, Message *error);

/* decode.c */

typedef struct {
  const char *text; /* UTF-8, with no zero byte and no byte-order mark */
  size_t      length;
  char       *owned;
  char        encoding[64]; /* empty for UTF-8 */
} Text;

/* Judges a file by its first bytes. */
bool CheckIsText(const char bytes[], size_t length, Message *error);
bool Decode(const char bytes[], size_t length, const char encoding[], Text *text, Message *error);

/* The bytes in the UTF-8 character that starts the text, or 0 if it is malformed. */
size_t CharacterLength(const char text[], size_t length);

/* split.c */

/* Trimmed cells, in rows of any width. Rows without content are left out. */
typedef struct {
  size_t    rows;
  char      separator;
  char     *text;   /* the cells, each ended by a zero */
  uint32_t *starts; /* of each cell in text */
  uint32_t *firsts; /* each row's first cell, and then the number of cells */
  uint32_t *lines;  /* each row's line in the file */
} Grid;

bool GridSplit(const char text[], size_t length, Grid *grid, Message *error);
void GridFree(Grid *grid);

static inline size_t GridWidth(const Grid *grid, size_t row)
{
  return grid->firsts[row + 1] - grid->firsts[row];
}

static inline const char *GridCell(const Grid *grid, size_t row, size_t column)
{
  return column < GridWidth(grid, row) ? grid->text + grid->starts[grid->firsts[row] + column] : "";
}

/* cells.c */

/* A finite number, as C writes it, that fills the text. */
bool ParseNumber(const char text[], size_t length, double *value);

/* A number as people write it, with the given decimal mark. A percent sign is reported, not applied. */
bool ParseAmount(const char cell[], DecimalMark mark, double *value, bool *percent);
bool IsAmount(const char cell[]);
bool IsMissing(const char cell[]);
bool IsUnit(const char cell[]); /* a currency, a percent sign or a remark in brackets */

/* dates.c */

/* Seconds since 1970 by the file's own clock. Plain numbers count only as YYYYMMDD and YYYYMM, unless `any_number`
   admits years, spreadsheets' day counts and Unix times. */
bool ParseDate(const char cell[], DateOrder order, bool any_number, int64_t *time);
bool IsDate(const char cell[], bool any_number);
void FormatDate(int64_t time, bool with_clock, TableDate date);

/* The first or last second of a year, a month or a day given as YYYY, YYYY-MM or YYYY-MM-DD. */
bool ParseDateBound(const char text[], bool last, int64_t *time);

/* The usual number of periods in a year for these ascending times, or 0 if there is none. */
double PeriodsPerYear(const int64_t times[], size_t count);
int    CompareTimes(const void *a, const void *b);

static inline int64_t StartOfDay(int64_t time)
{
  return time - (time % SECONDS_PER_DAY + SECONDS_PER_DAY) % SECONDS_PER_DAY;
}

/* headings.c */

/* What a heading says that its column holds. Among prices and among names, later is better. */
typedef enum {
  HEADING_UNKNOWN,
  HEADING_DATE,
  HEADING_COUNTER,
  HEADING_TOTAL,
  HEADING_NAME,
  HEADING_CODE,
  HEADING_TICKER,
  HEADING_OTHER_FIELD,
  HEADING_RETURN,
  HEADING_PRICE,
  HEADING_CLOSE,
  HEADING_ADJUSTED
} Heading;

Heading ClassifyHeading(const char text[]);

/* The same for text that is known to name a field, which may then go on, as in "Adj Close USD". */
Heading ClassifyField(const char text[]);

/* Equal but for case, spaces and punctuation. */
bool SameHeading(const char a[], const char b[]);

static inline bool IsField(Heading heading)
{
  return heading >= HEADING_OTHER_FIELD;
}

/* find.c */

/* Where a table lies in a grid. */
typedef struct {
  const Grid *grid;
  size_t      header, upper_header; /* rows; the upper one is NONE unless fields and assets have a row each */
  size_t      width, date_column;   /* NONE without dates */
  size_t      count;
  uint32_t   *rows; /* those with data */
} Frame;

bool FindTable(const Grid *grid, size_t tables_to_skip, Frame *frame, Message *notes, Message *error);

static inline const char *FrameCell(const Frame *frame, size_t row, size_t column)
{
  return GridCell(frame->grid, frame->rows[row], column);
}

static inline size_t FrameLine(const Frame *frame, size_t row)
{
  return frame->grid->lines[frame->rows[row]];
}

/* columns.c */

typedef struct {
  size_t index;
  char  *asset, *field; /* either may be NULL */
} Column;

/* The columns to read. A long table has one, and names each row's asset in its ticker column. */
typedef struct {
  size_t  count, ticker_column;
  Column *columns;
} Layout;

bool ChooseColumns(const Frame *frame, const TableOptions *options, Layout *layout, Message *notes, Message *error);
void LayoutFree(Layout *layout);

/* times.c */

/* Each row's time, or its number where there are no dates. */
bool ReadTimes(const Frame *frame, DateOrder order, int64_t times[], Message *form, Message *error);

/* series.c */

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
  size_t  blank_rows, repeats; /* left out */
} Collection;

/* Adds a table's series. One that the table does not name takes `name`. */
bool CollectSeries(const Frame *frame, const Layout *layout, const char name[], const TableOptions *options,
                   Collection *collection, Message *form, Message *error);
void CollectionFree(Collection *collection);

/* units.c */

/* Turns returns into fractions. `marked` of them had a percent sign, and `bare` others are not zero. */
bool ScaleReturns(Series series[], size_t count, bool dated, size_t marked, size_t bare, const TableOptions *options,
                  Message *form, Message *error);

/* align.c */

/* Joins the series on their dates, under the policies for gaps and late listings. */
bool Align(Collection *collection, const TableOptions *options, Table *table, Message *notes, Message *error);

/* orlib.c: J. E. Beasley's index tracking files */

bool LooksLikeOrLibrary(const char text[], size_t length);
bool ParseOrLibrary(const char text[], size_t length, Table *table, Message *error);

/* files.c */

typedef struct {
  size_t count;
  char **paths;
} FileList;

bool ListFiles(const char path[], FileList *list, Message *notes, Message *error);
void FileListFree(FileList *list);
bool ReadBytes(const char path[], char **bytes, size_t *length, Message *error);

#endif
