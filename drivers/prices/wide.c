/* A wide table: a header that names the assets, then one row a period, with or without a first column of labels. */
#include "stages.h"
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool cell_number(const Grid *grid, size_t row, size_t column, double *value)
{
  const char *cell = GridCell(grid, row, column);
  return ParseNumber(cell, strlen(cell), value);
}

/* Whole numbers can be names, as on Asian exchanges. Dates and fractions are data. */
static bool has_header(const Grid *grid)
{
  long   day;
  double value;
  bool   fraction = false;
  if (ParseDate(GridCell(grid, 0, 0), &day)) return false;
  for (size_t column = 0; column < grid->columns; column++) {
    if (!cell_number(grid, 0, column, &value)) return true;
    if (strchr(GridCell(grid, 0, column), '.')) fraction = true;
  }
  return !fraction;
}

/* The first column labels the rows if its heading says so, if it holds no number, or if it counts them. */
static bool has_labels(const Grid *grid)
{
  static const char *const headings[] = {"",    "date", "dates", "datetime", "time",  "timestamp",
                                         "day", "week", "month", "year",     "period"};
  for (size_t i = 0; i < sizeof headings / sizeof *headings; i++)
    if (!strcasecmp(GridCell(grid, 0, 0), headings[i])) return true;
  size_t numbers = 0, from_zero = 0, from_one = 0;
  for (size_t row = 1; row < grid->rows; row++) {
    double value;
    if (!cell_number(grid, row, 0, &value)) continue;
    numbers++;
    from_zero += value == (double)(row - 1);
    from_one += value == (double)row;
  }
  const size_t periods = grid->rows - 1;
  return numbers == 0 || (periods > 2 && (from_zero == periods || from_one == periods));
}

static bool is_utf8(iconv_t converter, char *text)
{
  for (size_t left = strlen(text); left;) {
    char   buffer[256], *output = buffer;
    size_t room = sizeof buffer;
    if (iconv(converter, &text, &left, &output, &room) == (size_t)-1 && room == sizeof buffer) return false;
  }
  return true;
}

static int compare_names(const void *a, const void *b)
{
  return strcmp(*(char *const *)a, *(char *const *)b);
}

static bool check_names(const Table *table, size_t line, Message *error)
{
  char **sorted = calloc(table->assets, sizeof *sorted);
  if (!sorted) return Say(error, OUT_OF_MEMORY);
  memcpy(sorted, table->names, table->assets * sizeof *sorted);
  qsort(sorted, table->assets, sizeof *sorted, compare_names);
  iconv_t converter = iconv_open("UTF-16LE", "UTF-8");
  bool    valid = (size_t)converter != (size_t)-1 || Say(error, "this system's iconv cannot read UTF-8");
  if (valid) {
    for (size_t i = 0; valid && i < table->assets; i++) {
      if (!is_utf8(converter, sorted[i])) valid = Say(error, "line %zu is not in UTF-8; save the file as UTF-8", line);
      else if (i && !strcmp(sorted[i - 1], sorted[i]))
        valid = Say(error, "line %zu: two assets are named %.60s", line, sorted[i]);
    }
    iconv_close(converter);
  }
  free(sorted);
  return valid;
}

static bool read_names(const Grid *grid, size_t first_column, Table *table, Message *error)
{
  for (size_t i = 0; i < table->assets; i++) {
    const char *name = GridCell(grid, 0, first_column + i);
    if (!*name) return Say(error, "line %zu: column %zu has no name", grid->lines[0], first_column + i + 1);
    table->names[i] = strdup(name);
    if (!table->names[i]) return Say(error, OUT_OF_MEMORY);
  }
  return check_names(table, grid->lines[0], error);
}

/* Finds the order of the rows and their calendar, where the labels are dates. Such dates sort as text. */
static bool read_dates(const Grid *grid, bool *newest_first, Table *table, Message *error)
{
  const char *top = GridCell(grid, 1, 0), *bottom = GridCell(grid, grid->rows - 1, 0);
  long        first, last;
  if (!ParseDate(top, &first)) {
    Say(&table->description, ", labels %.30s to %.30s taken as oldest first", top, bottom);
    return true;
  }
  last = first;
  *newest_first = strcmp(top, bottom) > 0;
  for (size_t row = 2; row < grid->rows; row++) {
    const char *date = GridCell(grid, row, 0), *before = GridCell(grid, row - 1, 0);
    const int   order = strcmp(date, before);
    if (!ParseDate(date, &last))
      return Say(error, "line %zu: \"%.40s\" is not a date of the form YYYY-MM-DD", grid->lines[row], date);
    if (order == 0) return Say(error, "line %zu repeats the date %.40s", grid->lines[row], date);
    if ((order < 0) != *newest_first)
      return Say(error, "line %zu: the date %.40s is out of order after %.40s", grid->lines[row], date, before);
  }
  if (table->rows > 1) table->periods_per_year = PeriodsPerYear((double)labs(last - first) / (double)(table->rows - 1));
  Say(&table->description, ", %.30s to %.30s%s", *newest_first ? bottom : top, *newest_first ? top : bottom,
      *newest_first ? " (newest first in the file)" : "");
  return true;
}

bool ParseWide(const Grid *grid, TableKind kind, Table *table, Message *error)
{
  if (grid->rows == 0) return Say(error, "the file is empty");
  if (grid->columns == 1 && strpbrk(GridCell(grid, 0, 0), ";\t"))
    return Say(error, "line %zu: fields must be separated by commas", grid->lines[0]);
  if (!has_header(grid)) return Say(error, "line %zu must be a header that names the assets", grid->lines[0]);
  if (grid->rows == 1) return Say(error, "there are no rows below the header");
  const size_t labels = has_labels(grid);
  if (grid->columns == labels) return Say(error, "there is no column of numbers; expected a CSV or OR-Library file");
  if (!TableAllocate(table, grid->rows - 1, grid->columns - labels, error)) return false;
  if (!read_names(grid, labels, table, error)) return false;

  bool newest_first = false;
  Say(&table->description, "wide CSV%s", labels ? "" : " without dates, taken as oldest first");
  if (labels && !read_dates(grid, &newest_first, table, error)) return false;
  for (size_t row = 1; row < grid->rows; row++) {
    double *values = table->values + (newest_first ? table->rows - row : row - 1) * table->assets;
    for (size_t i = 0; i < table->assets; i++) {
      const char *cell = GridCell(grid, row, labels + i);
      if (!ParseValue(cell, strlen(cell), kind, grid->lines[row], table->names[i], &values[i], error)) return false;
    }
  }
  return true;
}
