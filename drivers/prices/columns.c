#include "columns.h"
#include "band.h"
#include "cells.h"
#include "dates.h"
#include "headings.h"
#include <stdlib.h>
#include <string.h>

enum { LONGEST_COMPOUND = 100, FIELDS_TRIED = 100, FIELDS_SHOWN = 12 };

typedef struct {
  const Frame        *frame;
  const TableOptions *options;
  Layout             *layout;
  Band                band;
  bool                banded, with_volumes;
  Table              *table;
  Message            *error;
} Chooser;

typedef enum { CONTENT_NONE, CONTENT_TEXT, CONTENT_NUMBERS } Content;

static Content content_of(const Frame *frame, size_t column)
{
  Content content = CONTENT_NONE;
  for (size_t row = 0; row < frame->count; row++) {
    const char *cell = FrameCell(frame, row, column);
    if (IsAmount(cell)) return CONTENT_NUMBERS;
    if (!IsMissing(cell)) content = CONTENT_TEXT;
  }
  return content;
}

/* Whether the cell is a number that gives the row's time again, or the end of a period of up to a month. */
static bool restates_time(const Frame *frame, size_t row, size_t column)
{
  const char *cell = FrameCell(frame, row, column);
  int64_t     time;
  return frame->date_column != NONE && strlen(cell) > 4 && IsAmount(cell) && ParseDate(cell, ORDER_YMD, true, &time) &&
         llabs(time - frame->times[row]) / SECONDS_PER_DAY <= 31;
}

/* A column labels the rows if its heading says so, if it restates their times, or if it comes first and counts them. */
static bool holds_labels(const Frame *frame, size_t column)
{
  const Heading heading = ClassifyHeading(FrameHeading(frame, column));
  if (heading == HEADING_DATE) return true;
  if (restates_time(frame, 0, column) && restates_time(frame, frame->count - 1, column)) return true;
  if (frame->date_column == NONE ? column > 0 : column > frame->date_column) return false;
  if (heading == HEADING_COUNTER || IsUnnamed(FrameHeading(frame, column))) return true;
  double first = 0, value;
  for (size_t row = 0; row < frame->count; row++) {
    const char *cell = FrameCell(frame, row, column);
    if (!ParseNumber(cell, strlen(cell), &value)) return false;
    if (row == 0) first = value;
    if (value != first + (double)row) return false;
  }
  return frame->count > 2 && (first == 0 || first == 1);
}

/* Splits "AAPL.Close" or "Adj Close_AAPL" at the longest field that starts or ends it, into a copy at `parts`. */
static bool split_compound(const char heading[], Column *column, char parts[LONGEST_COMPOUND])
{
  const size_t length = strlen(heading);
  size_t       longest = 0, cut = 0;
  if (length >= LONGEST_COMPOUND || IsField(ClassifyHeading(heading))) return false;
  memcpy(parts, heading, length + 1);
  for (size_t i = 1; i + 1 < length; i++) {
    if (!strchr(" ._:", heading[i])) continue;
    parts[i] = 0;
    const char *sides[2] = {parts, parts + i + 1};
    for (int k = 0; k < 2; k++)
      if (strlen(sides[k]) > longest && IsField(ClassifyHeading(sides[k])))
        longest = strlen(sides[k]), cut = i, column->field = sides[k], column->asset = sides[!k];
    parts[i] = heading[i];
  }
  parts[cut] = 0;
  return longest > 0;
}

/* One row names assets and the other fields, which come first from pandas and second from terminals. */
static void name_by_two_rows(const Chooser *chooser)
{
  const Frame *frame = chooser->frame;
  Column      *columns = chooser->layout->columns;
  const size_t count = chooser->layout->count;
  const char  *upper = "";
  size_t       upper_fields = 0, lower_fields = 0;
  for (size_t i = 0, seen = 0; i < count; i++) {
    while (seen <= columns[i].index) upper = MergedLabel(GridCell(frame->grid, frame->upper_header, seen++), upper);
    columns[i].asset = upper;
    columns[i].field = FrameHeading(frame, columns[i].index);
    upper_fields += IsField(ClassifyHeading(upper));
    lower_fields += IsField(ClassifyHeading(columns[i].field));
  }
  /* A high and a low have their asset's label in common. */
  const Band *band = &chooser->band;
  const bool  by_band = chooser->banded && !strcmp(FrameHeading(frame, band->high), FrameHeading(frame, band->low));
  const bool  swap = by_band ? lower_fields < count : upper_fields > lower_fields && 2 * upper_fields >= count;
  for (size_t i = 0; swap && i < count; i++)
    columns[i] = (Column){columns[i].index, columns[i].field, columns[i].asset};
}

/* Returns false if some headings name assets and some fields. All are then taken as fields. */
static bool name_by_one_row(const Chooser *chooser)
{
  Layout     *layout = chooser->layout;
  const char *wanted = chooser->options->column;
  size_t      fields = 0, compounds = 0;
  bool        price = false, volume = false;
  for (size_t i = 0; i < layout->count; i++) {
    const char   *text = FrameHeading(chooser->frame, layout->columns[i].index);
    const Heading heading = ClassifyHeading(text);
    fields += IsField(heading);
    compounds += split_compound(text, &layout->columns[i], layout->parts + i * LONGEST_COMPOUND);
    price |= heading >= HEADING_RETURN;
    volume |= SameHeading(text, "volume");
  }
  const bool is_long = layout->tickers.count, all = !is_long && wanted && !strcmp(wanted, "all");
  if (!is_long && !all && compounds == layout->count) return true;
  /* LOW and OPEN are tickers too, so one or two such words prove nothing. */
  const bool by_words = price ? fields >= 3 || 2 * fields >= layout->count : fields >= 3 && 2 * fields > layout->count;
  const bool plain_value =
      layout->count == 1 && SameHeading(FrameHeading(chooser->frame, layout->columns[0].index), "value");
  const bool of_fields = is_long || wanted || by_words || plain_value || chooser->banded || chooser->with_volumes;
  const bool of_assets = all || (!of_fields && !price && !volume && 2 * compounds <= layout->count);
  for (Column *c = layout->columns; c < layout->columns + layout->count; c++) {
    const char *text = FrameHeading(chooser->frame, c->index);
    *c = (Column){c->index, of_assets ? text : NULL, of_assets ? NULL : text};
  }
  return of_fields || of_assets;
}

/* 0 for a field that cannot be the one, 1 for one of which nothing is known, and more for better ones. */
static int suitability(const Chooser *chooser, const Column *column, TableKind kind)
{
  const Heading heading = ClassifyField(column->field);
  const char   *wanted = chooser->options->column;
  if (content_of(chooser->frame, column->index) == CONTENT_NONE) return 0;
  if (wanted) return 2 * SameHeading(column->field, wanted) + !strcmp(column->field, wanted);
  if (heading == HEADING_UNKNOWN) return kind == TABLE_PRICES && column->index == chooser->band.close ? 2 : 1;
  return (kind == TABLE_PRICES ? heading >= HEADING_PRICE : heading == HEADING_RETURN) ? (int)heading : 0;
}

static int compare_assets(const void *a, const void *b)
{
  return strcmp(((const Column *)a)->asset, ((const Column *)b)->asset);
}

/* A column of an asset that lacks this field, or of a lone asset that has it twice. NULL if there is none. */
static const Column *find_misfit(const Chooser *chooser, const char field[])
{
  const Layout *layout = chooser->layout;
  Column       *having = layout->columns + chooser->frame->width;
  size_t        count = 0;
  for (size_t i = 0; i < layout->count; i++)
    if (!strcmp(layout->columns[i].field, field)) having[count++] = layout->columns[i];
  if (!having->asset) return count > 1 ? having : NULL;
  qsort(having, count, sizeof *having, compare_assets);
  for (const Column *c = layout->columns; c < layout->columns + layout->count; c++)
    if (!bsearch(c, having, count, sizeof *having, compare_assets) &&
        content_of(chooser->frame, c->index) != CONTENT_NONE)
      return c;
  return NULL;
}

static bool is_readable(const Chooser *chooser, const Column *column)
{
  for (size_t row = 0; row < chooser->frame->count; row++) {
    const char *cell = FrameCell(chooser->frame, row, column->index);
    const bool  no_price = chooser->options->kind == TABLE_PRICES && (strchr(cell, '%') || strchr("-(", *cell));
    if (!IsMissing(cell) && (no_price || !IsAmount(cell))) return false;
  }
  return content_of(chooser->frame, column->index) == CONTENT_NUMBERS;
}

/* Ends a refusal with the options that would work. */
static bool advise(const Chooser *chooser, bool could_be_assets)
{
  const Layout *layout = chooser->layout;
  const bool    prices = chooser->options->kind == TABLE_PRICES;
  Message       fields = {0};
  bool          other_kind = false;
  for (size_t i = 0, shown = 0; i < layout->count && i < FIELDS_TRIED; i++) {
    const Column *column = &layout->columns[i];
    const bool    readable = is_readable(chooser, column), fits = !find_misfit(chooser, column->field);
    Message       quoted = {0};
    Say(&quoted, "\"%.100s\"", column->field);
    if (readable && fits && !strstr(fields.text, quoted.text) && shown++ < FIELDS_SHOWN)
      Say(&fields, "%s%s", shown > 1 ? ", " : "", quoted.text);
    could_be_assets = could_be_assets && readable && (fits || column->asset);
    other_kind |= !chooser->options->column && suitability(chooser, column, prices ? TABLE_RETURNS : TABLE_PRICES) > 1;
  }
  if (other_kind && (!prices || !fields.text[0]))
    return Say(chooser->error, prices ? "; for returns, use -returns" : "; for prices, use -prices");
  if (fields.text[0]) Say(chooser->error, "; give -column and one of %.800s", fields.text);
  if (could_be_assets)
    Say(chooser->error, "%s -column all to take each column as an asset", fields.text[0] ? ", or" : "; give");
  return false;
}

static bool keep_best_field(const Chooser *chooser)
{
  const TableOptions *options = chooser->options;
  Layout             *layout = chooser->layout;
  const char         *best = NULL;
  int                 best_score = 0;
  bool                tie = false, several = false;
  for (const Column *c = layout->columns; c < layout->columns + layout->count; c++) {
    const int score = suitability(chooser, c, options->kind);
    several |= strcmp(c->field, layout->columns[0].field) != 0;
    if (score > best_score) best = c->field, best_score = score, tie = false;
    else if (best && score == best_score) tie |= strcmp(c->field, best) != 0;
  }
  const bool    clear = best && !tie && (best_score > 1 || !several);
  const bool    one_row = chooser->frame->upper_header == NONE && !layout->tickers.count;
  const Column *misfit = clear ? find_misfit(chooser, best) : NULL;
  if (!best && options->column) Say(chooser->error, "-column: there is no column %.60s", options->column);
  else if (!clear)
    Say(chooser->error, "%sit is not clear which column is the %s",
        chooser->banded         ? "some columns are an asset's high and low, and "
        : chooser->with_volumes ? "a column moves like a volume, and "
                                : "",
        options->kind == TABLE_PRICES ? "price" : "return");
  else if (misfit && misfit->asset)
    Say(chooser->error, "\"%.60s\" has no column \"%.40s\" as other assets do", misfit->asset, best);
  else if (misfit) return Say(chooser->error, "several columns are headed \"%.40s\"; head each with its asset", best);
  if (!clear || misfit)
    return advise(chooser, one_row && (misfit || (best_score == 1 && (chooser->banded || chooser->with_volumes))));
  size_t kept = 0;
  for (size_t i = 0; i < layout->count; i++)
    if (!strcmp(layout->columns[i].field, best)) layout->columns[kept++] = layout->columns[i];
  layout->count = kept;
  return true;
}

/* Some terminals export each asset beside dates of its own, which need not line up. */
static bool check_one_calendar(const Frame *frame, Message *error)
{
  for (size_t column = 0; frame->date_column != NONE && column < frame->width; column++) {
    const char *first = FrameCell(frame, 0, column), *heading = FrameHeading(frame, column);
    const bool  like_dates = IsDate(first, false) && !IsAmount(first);
    if (!like_dates && (!*first || !*heading || strcmp(heading, FrameHeading(frame, frame->date_column)) != 0))
      continue;
    for (size_t row = 0; row < frame->count; row++) {
      const char *date = FrameCell(frame, row, column);
      if (*date && strcmp(date, FrameCell(frame, row, frame->date_column)) != 0)
        return Say(error, "line %zu has two different dates; keep one column of dates, or save one file an asset",
                   FrameLine(frame, row));
    }
  }
  return true;
}

/* Goes by a column's asset, or by its heading until it has one. */
static bool apply_exclusions(const Chooser *chooser)
{
  Layout *layout = chooser->layout;
  size_t  kept = 0;
  for (const Column *c = layout->columns; c < layout->columns + layout->count; c++) {
    const char *name = c->asset ? c->asset : FrameHeading(chooser->frame, c->index);
    if (!*name)
      return Say(chooser->error, "line %zu: column %zu has no name",
                 (size_t)chooser->frame->grid->lines[chooser->frame->header], c->index + 1);
    if (!ListHas(chooser->options->exclude, name)) layout->columns[kept++] = *c;
    else if (!TableAddDropped(chooser->table, name, "exclude", chooser->error)) return false;
  }
  layout->count = kept;
  return kept || Say(chooser->error, "-exclude leaves no asset");
}

bool ChooseColumns(const Frame *frame, const TableOptions *options, Layout *layout, Table *table, Message *notes,
                   Message *error)
{
  Chooser chooser = {
      .frame = frame, .options = options, .layout = layout, .band.close = NONE, .table = table, .error = error};
  if (frame->width > 10 * TABLE_MAX_ASSETS)
    return Say(error, "it has %zu columns, over the limit of %zu assets", frame->width, TABLE_MAX_ASSETS);
  if (!FindTickers(frame, &layout->tickers, error)) return false;
  layout->columns = calloc(2 * frame->width + 1, sizeof *layout->columns); /* the second half is work space */
  layout->parts = calloc(frame->width + 1, LONGEST_COMPOUND);
  if (!layout->columns || !layout->parts) return Say(error, OUT_OF_MEMORY);
  Column *texts = layout->columns + frame->width;
  size_t  text_count = 0;
  for (size_t column = 0; column < frame->width; column++) {
    if (column == frame->date_column || column == layout->tickers.column || holds_labels(frame, column)) continue;
    if (layout->tickers.count && IsIdentifier(ClassifyHeading(FrameHeading(frame, column)))) continue;
    const Content content = content_of(frame, column);
    if (content == CONTENT_NONE && IsUnnamed(FrameHeading(frame, column))) continue;
    if (content != CONTENT_TEXT) layout->columns[layout->count++].index = column;
    else if (column > 0 || frame->date_column != NONE) texts[text_count++].asset = FrameHeading(frame, column);
  }
  if (layout->count == 0) return Say(error, "there is no column of numbers");
  if (!apply_exclusions(&chooser)) return false;

  chooser.banded = options->kind == TABLE_PRICES && layout->count > 2 && FindBand(frame, &chooser.band);
  chooser.with_volumes =
      options->kind == TABLE_PRICES && layout->count > 1 && !layout->tickers.count && HasVolumes(frame);
  if (frame->upper_header != NONE) name_by_two_rows(&chooser);
  else if (!name_by_one_row(&chooser)) {
    Say(error, "line %zu: some headings name assets and some name fields such as the close or the volume",
        (size_t)frame->grid->lines[frame->header]);
    return advise(&chooser, true);
  }
  if (!apply_exclusions(&chooser) || (layout->columns->asset && !check_one_calendar(frame, error))) return false;
  if (!layout->columns->asset && frame->date_column == NONE && IsIdentifier(ClassifyHeading(FrameHeading(frame, 0))))
    return Say(error, "a table with one row an asset needs a column of dates");
  if (text_count)
    NOTE(notes, "skipped %zu column%s without numbers (\"%.40s\"%s)", text_count, Plural(text_count), texts->asset,
         text_count > 1 ? ", ..." : "");
  if (layout->columns->field) return keep_best_field(&chooser);
  for (size_t i = 0; i < text_count; i++)
    if (!TableAddDropped(table, texts[i].asset, "no_values", error)) return false;
  return true;
}

void LayoutFree(Layout *layout)
{
  free(layout->columns);
  free(layout->tickers.of_row);
  free(layout->parts);
}
