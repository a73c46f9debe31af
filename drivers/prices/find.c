#include "find.h"
#include "cells.h"
#include "dates.h"
#include "headings.h"
#include <stdlib.h>
#include <string.h>

enum { SAMPLE_ROWS = 200, DATE_COLUMNS = 16, HEADER_ROWS = 6 };

/* Without the empty cells at its end, with which spreadsheets pad. */
static size_t filled_width(const Grid *grid, size_t row)
{
  size_t width = GridWidth(grid, row);
  while (width && !*GridCell(grid, row, width - 1)) width--;
  return width;
}

static bool has_amount(const Grid *grid, size_t row, size_t except)
{
  for (size_t column = 0; column < GridWidth(grid, row); column++)
    if (column != except && IsAmount(GridCell(grid, row, column))) return true;
  return false;
}

static bool repeats_header(const Frame *frame, size_t row)
{
  const Grid *grid = frame->grid;
  if (filled_width(grid, row) != frame->width) return false;
  for (size_t column = 0; column < frame->width; column++)
    if (strcmp(GridCell(grid, row, column), FrameHeading(frame, column)) != 0) return false;
  return true;
}

/* Plain numbers are times, whatever their heading, if they keep to a calendar or to a steady step within the day, and
   seldom turn back. Gives their number of digits, or 0. */
static size_t timeline_digits(const Grid *grid, size_t column)
{
  int64_t times[SAMPLE_ROWS];
  size_t  count = 0, steady = 0, backward = 0, digits = 0;
  for (size_t row = 0; row < grid->rows && row < SAMPLE_ROWS; row++) {
    const char *cell = GridCell(grid, row, column);
    if (!IsAmount(cell) || !ParseDate(cell, ORDER_YMD, true, &times[count])) continue;
    for (digits = 0; *cell; cell++) digits += IsDigit(*cell);
    count += count == 0 || times[count] != times[count - 1];
  }
  const bool newest_first = count > 1 && times[0] > times[1];
  for (size_t i = 0; newest_first && i < count; i++) times[i] = -times[i];
  for (size_t i = 2; i < count; i++) {
    const int64_t step = times[i] - times[i - 1], change = step - (times[i - 1] - times[i - 2]);
    backward += step < 0;
    steady += step < SECONDS_PER_DAY && 10 * llabs(change) < step;
  }
  return count > 2 && 4 * backward < count && (2 * steady > count - 2 || PeriodsPerYear(times, count) > 0) ? digits : 0;
}

/* Among the columns that are mostly dates, prefers dates that are not plain numbers, then a heading such as "Date",
   below which more numbers pass for dates, and then evenly spaced numbers too long to be years, counts or codes. */
static Frame find_date_column(const Grid *grid)
{
  Frame frame = {.grid = grid, .date_column = NONE};
  int   best_rank = -1;
  for (size_t column = 0; column < DATE_COLUMNS; column++) {
    size_t       dates = 0, numbers = 0, compact = 0;
    const size_t timeline = timeline_digits(grid, column);
    bool         headed = false;
    for (size_t row = 0; row < grid->rows && row < SAMPLE_ROWS; row++) {
      const char *cell = GridCell(grid, row, column);
      const bool  date = IsDate(cell, headed || timeline), number = IsAmount(cell);
      dates += date;
      compact += date && number;
      numbers += !date && number && !(dates && IsDate(cell, true)); /* a table of years may follow one of months */
      if (!date && !number && *cell) headed |= ClassifyHeading(cell) == HEADING_DATE || SameHeading(cell, "time");
    }
    const int  rank = 4 * (2 * compact < dates) + 2 * headed + (timeline > 5);
    const bool could_be_prices = rank == 0 && column > 0;
    if (dates <= 2 * numbers || could_be_prices || (dates == 1 && grid->rows > 2) || rank <= best_rank) continue;
    frame.date_column = column;
    best_rank = rank;
    frame.any_number = headed || timeline;
  }
  return frame;
}

static bool is_data(const Frame *frame, size_t row)
{
  if (row >= frame->grid->rows) return false;
  if (frame->date_column == NONE)
    return has_amount(frame->grid, row, NONE) && ClassifyHeading(GridCell(frame->grid, row, 0)) != HEADING_TOTAL;
  return IsDate(GridCell(frame->grid, row, frame->date_column), frame->any_number);
}

bool HasDatedNumbers(const Grid *grid)
{
  const Frame frame = find_date_column(grid);
  for (size_t row = 0; frame.date_column != NONE && row < grid->rows; row++)
    if (is_data(&frame, row) && has_amount(grid, row, frame.date_column)) return true;
  return false;
}

/* The first row of data from `row` on. A title may hold a date or a number too, but no data follows it. */
static size_t find_start(const Frame *frame, size_t row)
{
  const Grid *grid = frame->grid;
  for (; row < grid->rows; row++) {
    if (!is_data(frame, row)) continue;
    if (frame->date_column != NONE) {
      if (is_data(frame, row + 1) || has_amount(grid, row, frame->date_column)) return row;
    } else if (row > 0 && 2 * filled_width(grid, row - 1) > filled_width(grid, row)) {
      if (is_data(frame, row + 1) || row + 1 == grid->rows) return row;
    }
  }
  return NONE;
}

static bool names_fields(const Grid *grid, size_t row, size_t date_column)
{
  size_t fields = 0, filled = 0;
  for (size_t column = date_column + 1; column < GridWidth(grid, row); column++) {
    filled += *GridCell(grid, row, column) != 0;
    fields += IsField(ClassifyHeading(GridCell(grid, row, column)));
  }
  return 2 * fields > filled;
}

/* Whole numbers can be names, as on Asian exchanges. Dates and fractions are data. */
static bool check_header(const Frame *frame, Message *error)
{
  const Grid *grid = frame->grid;
  size_t      dates = 0, fractions = 0, words = 0;
  for (size_t column = 0; column < frame->width; column++) {
    const char *cell = FrameHeading(frame, column);
    if (IsAmount(cell)) fractions += strpbrk(cell, ".,") != NULL;
    else if (IsDate(cell, false)) dates++;
    else words += column != frame->date_column && !IsMissing(cell);
  }
  const size_t line = grid->lines[frame->header];
  if (dates > 1 && dates > words)
    return Say(error, "line %zu has dates across it; transpose the table, so that each row is a date", line);
  const char *corner = FrameHeading(frame, frame->date_column);
  const bool  below_a_header = frame->date_column != NONE && frame->upper_header == NONE && frame->header > 0 &&
                              filled_width(grid, frame->header - 1) == frame->width &&
                              ClassifyHeading(corner) != HEADING_DATE;
  if (!words && (IsDigit(*corner) || below_a_header))
    return Say(error, "line %zu: \"%.40s\" is not a date", line, corner);
  return fractions <= words || Say(error, "line %zu must be a header that names the assets", line);
}

/* The next column with the same label as the first after the dates, or NONE. */
static size_t find_twin(const Grid *grid, size_t row, size_t dates)
{
  const char *first = GridCell(grid, row, dates + 1);
  for (size_t column = dates + 2; *first && column < GridWidth(grid, row); column++)
    if (!strcmp(GridCell(grid, row, column), first)) return column;
  return NONE;
}

/* A row between the header and the data: units, or the heading of the dates, which pandas puts on a row of its own. */
static bool is_subheader(const Grid *grid, size_t row, size_t dates)
{
  if (row == 0 || dates == NONE || strpbrk(GridCell(grid, row, dates), DIGITS)) return false;
  size_t width = GridWidth(grid, row);
  while (width && IsUnnamed(GridCell(grid, row, width - 1))) width--;
  if (width <= dates + 1) return true;
  /* Currencies that all differ could be the assets, unless the corner is blank too. */
  for (size_t column = find_twin(grid, row, dates) == NONE ? 0 : dates + 1; column < GridWidth(grid, row); column++)
    if (!IsMissing(GridCell(grid, row, column)) && !IsUnit(GridCell(grid, row, column))) return false;
  return filled_width(grid, row - 1) >= width;
}

/* A merged cell is saved only in its first column. pandas calls a repeat "Close.1". */
const char *MergedLabel(const char cell[], const char left[])
{
  const size_t length = strlen(left);
  const bool   repeat = !strncmp(cell, left, length) && cell[length] == '.' && IsDigit(cell[length + 1]);
  return repeat || IsUnnamed(cell) ? left : cell;
}

static const char *label_at(const Grid *grid, size_t row, size_t column)
{
  const char *label = "";
  for (size_t k = 0; k <= column; k++) label = MergedLabel(GridCell(grid, row, k), label);
  return label;
}

/* A header whose labels repeat is completed by the nearest row above that tells the repeats apart. */
static size_t find_upper_header(const Frame *frame)
{
  const Grid  *grid = frame->grid;
  const size_t dates = frame->date_column, lower = frame->header, twin = find_twin(grid, lower, dates);
  for (size_t row = lower; twin != NONE && row-- > 0 && lower - row < HEADER_ROWS;) {
    const char *label = label_at(grid, row, dates + 1);
    if (*label && strcmp(label, label_at(grid, row, twin)) != 0) return row;
  }
  /* "Ticker,AAPL,,," above one asset's fields is such a row too. A remark such as "Currency,USD,,," is not. */
  const size_t row = lower - 1, width = filled_width(grid, row);
  const char  *corner = GridCell(grid, row, dates);
  if (!*GridCell(grid, row, dates + 1) || width > frame->width || GridWidth(grid, row) < frame->width) return NONE;
  if (names_fields(grid, lower, dates) == names_fields(grid, row, dates)) return NONE;
  return ClassifyHeading(corner) != HEADING_UNKNOWN || IsUnnamed(corner) || width == frame->width ? row : NONE;
}

static bool find_header(size_t start, Frame *frame, Message *error)
{
  const Grid *grid = frame->grid;
  size_t      row = start;
  if (row > 0 && is_subheader(grid, row - 1, frame->date_column)) row--;
  if (row == 0) return Say(error, "line %zu must be a header that names the assets", (size_t)grid->lines[start]);
  frame->header = --row;
  frame->width = filled_width(grid, row);
  frame->upper_header = frame->date_column != NONE && row > 0 ? find_upper_header(frame) : NONE;
  return check_header(frame, error);
}

static bool check_width(const Frame *frame, size_t row, Message *error)
{
  const Grid  *grid = frame->grid;
  const size_t cells = GridWidth(grid, row), filled = filled_width(grid, row);
  if (cells >= frame->width && filled <= frame->width) return true;
  const bool short_row = cells < frame->width;
  Say(error, "line %zu has %zu fields, but the header on line %zu has %zu", (size_t)grid->lines[row],
      short_row ? cells : filled, (size_t)grid->lines[frame->header], frame->width);
  if (short_row) return Say(error, row + 1 == grid->rows ? "; is the file truncated?" : "; leave missing values empty");
  return Say(error, "; name every column, and put quotation marks around a value that holds the separator");
}

/* Whether a row that is not data is the header of another table. */
static bool starts_table(const Frame *frame, size_t row)
{
  const Grid *grid = frame->grid;
  if (filled_width(grid, row) < 2 || !is_data(frame, row + 1) || has_amount(grid, row, NONE)) return false;
  if (repeats_header(frame, row)) return !is_data(frame, row - 1); /* else it only repeats */
  const bool set_apart = !is_data(frame, row - 1) || grid->lines[row] > grid->lines[row - 1] + 1 ||
                         !strcmp(GridCell(grid, row, 0), FrameHeading(frame, 0));
  return set_apart && filled_width(grid, row) >= filled_width(grid, row + 1) && *GridCell(grid, row, 0) != '#' &&
         !IsMissing(GridCell(grid, row, filled_width(grid, row) - 1));
}

/* Lists the rows of data, and gives the row at which the next table's data starts, or NONE. */
static bool collect_rows(Frame *frame, size_t start, size_t *next, Message *error)
{
  const Grid *grid = frame->grid;
  size_t      row = start, stray = NONE; /* a row with numbers and no date, which can only be a footer */
  frame->count = 0;
  *next = NONE;
  for (; row < grid->rows; row++) {
    const char *date = GridCell(grid, row, frame->date_column);
    if (repeats_header(frame, row) && frame->date_column != NONE && is_data(frame, row - 1)) continue;
    if (IsClock(date)) continue; /* a download during trading hours has today's quote, with only a time of day */
    const bool all_missing = frame->date_column == NONE && IsMissing(GridCell(grid, row, filled_width(grid, row) - 1));
    if (is_data(frame, row) || all_missing) {
      if (stray != NONE) break;
      if (!check_width(frame, row, error)) return false;
      frame->rows[frame->count++] = (uint32_t)row;
    } else if (starts_table(frame, row)) {
      *next = row + 1;
      return true;
    } else if (frame->date_column == NONE) {
      /* Without dates, nothing tells a remark from a spoilt row, unless it is short or at the end. */
      if (filled_width(grid, row) == frame->width && is_data(frame, row + 1))
        frame->rows[frame->count++] = (uint32_t)row;
    } else if (has_amount(grid, row, frame->date_column)) {
      stray = row;
      if (IsDigit(*date) && 2 * filled_width(grid, row) > frame->width) break;
    }
  }
  if (stray == NONE || row == grid->rows) return true;
  return Say(error, "line %zu: \"%.40s\" is not a date", (size_t)grid->lines[stray],
             GridCell(grid, stray, frame->date_column));
}

bool FindTable(const Grid *grid, size_t tables_to_skip, Frame *frame, Message *notes, Message *error)
{
  *frame = find_date_column(grid);
  if (grid->rows == 0) return Say(error, "the file is empty");
  if (!(frame->rows = calloc(grid->rows, sizeof *frame->rows))) return Say(error, OUT_OF_MEMORY);

  size_t next = find_start(frame, 0), start = next;
  if (next == NONE && grid->rows == 1) return Say(error, "there are no rows below the header");
  if (next == NONE)
    return Say(error, "there is no column of numbers; expected a table split by commas, semicolons or tabs");
  for (size_t table = 0; table <= tables_to_skip; table++) {
    if (next == NONE) return Say(error, "-table: the file has only %zu table%s", table, Plural(table));
    /* Later tables may count in years where the first had months. */
    if (table == 0) frame->any_number |= IsAmount(GridCell(grid, next, frame->date_column));
    while (next > 0 && IsClock(GridCell(grid, next - 1, frame->date_column))) next--;
    start = next;
    if (!find_header(start, frame, error) || !collect_rows(frame, start, &next, error)) return false;
  }
  if (frame->count == 0) return Say(error, "there are no rows below the header");

  const size_t last = frame->rows[frame->count - 1];
  const size_t others = (next == NONE ? grid->rows : last + 1) - start - frame->count;
  if (next != NONE || tables_to_skip) {
    NOTE(notes, "only table %zu, on lines %zu to %zu", tables_to_skip + 1, (size_t)grid->lines[frame->header],
         (size_t)grid->lines[last]);
    if (frame->header > 0 && filled_width(grid, frame->header - 1) == 1)
      Say(notes, ", \"%.60s\"", GridCell(grid, frame->header - 1, 0));
    Say(notes, " (see -table)");
  }
  if (others) NOTE(notes, "skipped %zu line%s of text, totals or undated quotes", others, Plural(others));
  return true;
}
