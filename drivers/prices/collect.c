#include "collect.h"
#include "cells.h"
#include "dates.h"
#include "headings.h"
#include <stdlib.h>
#include <string.h>

typedef struct {
  const Frame        *frame;
  const TableOptions *options;
  const char         *field; /* empty where the columns are assets */
  bool                crsp;  /* the field has CRSP's name, and so its codes */
  DecimalMark         mark;
  size_t              marked, bare; /* values with a percent sign, and others but zero */
  Collection         *collection;
  Message            *error;
} Parser;

/* The only mark under which the cell is a number, or DECIMAL_AUTO. */
static DecimalMark evidence(const char cell[], bool *ambiguous)
{
  double     point, comma;
  bool       percent;
  const bool by_point = ParseAmount(cell, DECIMAL_POINT, &point, &percent);
  const bool by_comma = ParseAmount(cell, DECIMAL_COMMA, &comma, &percent);
  *ambiguous = by_point && by_comma && point != comma;
  return by_point == by_comma ? DECIMAL_AUTO : by_point ? DECIMAL_POINT : DECIMAL_COMMA;
}

static bool choose_mark(Parser *parser, const Layout *layout)
{
  const Frame *frame = parser->frame;
  const char  *doubtful = NULL;
  size_t       line = 0;
  bool         ambiguous, commas = false;
  for (size_t row = 0; row < frame->count && !parser->mark; row++)
    for (size_t i = 0; i < layout->count && !parser->mark; i++) {
      const char *cell = FrameCell(frame, row, layout->columns[i].index);
      parser->mark = evidence(cell, &ambiguous);
      if (ambiguous && !doubtful) doubtful = cell, line = FrameLine(frame, row);
      commas |= ambiguous && strchr(cell, ',');
    }
  /* The columns that are not read can tell too. */
  for (size_t row = 0; doubtful && row < frame->count && !parser->mark; row++)
    for (size_t column = 0; column < frame->width && !parser->mark; column++)
      if (column != frame->date_column) parser->mark = evidence(FrameCell(frame, row, column), &ambiguous);
  if (parser->mark) return true;
  parser->mark = DECIMAL_POINT;
  if (!doubtful || (frame->grid->separator == ',' && !commas)) return true;
  return Say(parser->error,
             "line %zu: in \"%.40s\" the mark could be decimal or separate thousands; give -decimal point "
             "or -decimal comma",
             line, doubtful);
}

static bool is_in_range(const Parser *parser, int64_t time)
{
  return time >= parser->collection->from && time <= parser->collection->to;
}

/* Returns that were given as prices fall on many rows, and a faulty price on few. */
static bool looks_like_returns(const Parser *parser, size_t column)
{
  size_t signs = 0;
  for (size_t row = 0; row < parser->frame->count; row++) {
    const char *cell = FrameCell(parser->frame, row, column);
    signs += strpbrk(cell, "-(%") && !IsMissing(cell);
  }
  return 4 * signs >= parser->frame->count && ClassifyField(parser->field) < HEADING_PRICE;
}

static bool refuse_cell(const Parser *parser, size_t row, size_t column, const char name[])
{
  const char *cell = FrameCell(parser->frame, row, column);
  double      value;
  bool        percent;
  Say(parser->error, "line %zu: the %s of %.60s is ", FrameLine(parser->frame, row),
      parser->options->kind == TABLE_PRICES ? "price" : "return", name);
  if (ParseAmount(cell, parser->mark, &value, &percent))
    return Say(parser->error, "%.40s, which is %s%s", cell, percent ? "a percentage" : "not positive",
               looks_like_returns(parser, column) ? "; for returns, use -returns" : "");
  Say(parser->error, "\"%.40s\", which is not a finite number", cell);
  return IsAmount(cell) &&
         Say(parser->error, " with a decimal %s, as %s", parser->mark == DECIMAL_POINT ? "point" : "comma",
             parser->options->decimal ? "-decimal says" : "others have");
}

/* CRSP negates a price that is the midpoint of a quote, and writes a letter or -66 to -99 for a missing return. */
static bool observe(Parser *parser, size_t row, size_t column, Series *series)
{
  const char   *cell = FrameCell(parser->frame, row, column);
  const int64_t time = parser->frame->times[row];
  const bool    prices = parser->options->kind == TABLE_PRICES, used = is_in_range(parser, time);
  double        value;
  bool          percent;
  if (!ParseAmount(cell, parser->mark, &value, &percent))
    return !used || IsMissing(cell) || (parser->crsp && !cell[1 + (*cell == '.')]) ||
           refuse_cell(parser, row, column, series->name);
  if (parser->crsp && prices && value < 0) value = -value, parser->collection->midpoints += used;
  if (parser->crsp && (value == -66 || value == -77 || value == -88 || value == -99)) return true;
  if (value == -99.99 || value == -999 || value == -9999) return true; /* data libraries' marks for no value */
  if (prices && (value < 0 || percent)) return !used || refuse_cell(parser, row, column, series->name);
  if (prices && value == 0) return parser->collection->zeros += used, true; /* trading was suspended */
  parser->marked += percent;
  parser->bare += !percent && value != 0;
  series->observations[series->count++] = (Observation){time, value, (uint32_t)FrameLine(parser->frame, row)};
  return true;
}

static bool sort_series(Parser *parser, Series *series)
{
  Observation *all = series->observations;
  size_t       kept = 0;
  for (size_t i = 1; i < series->count; i++)
    if (all[i].time < all[i - 1].time) {
      qsort(all, series->count, sizeof *all, CompareTimes);
      break;
    }
  for (size_t i = 0; i < series->count; i++) {
    if (kept == 0 || all[i].time != all[kept - 1].time) all[kept++] = all[i];
    else if (all[i].value != all[kept - 1].value && is_in_range(parser, all[i].time)) {
      TableDate date;
      FormatDate(all[i].time, all[i].time != StartOfDay(all[i].time), date);
      return Say(parser->error, "line %zu repeats the date %s of line %zu with another value for %.60s",
                 (size_t)all[i].line, date, (size_t)all[kept - 1].line, series->name);
    }
  }
  parser->collection->repeats += series->count - kept;
  series->count = kept;
  return true;
}

static bool add_series(Parser *parser, const char name[], size_t room)
{
  Collection *collection = parser->collection;
  collection->observations += room;
  if (collection->observations > TABLE_MAX_VALUES)
    return Say(parser->error, "it is over the limit of %zu values", TABLE_MAX_VALUES);
  Series *series = &collection->series[collection->count++];
  *series = (Series){.name = strdup(name), .observations = malloc(room * sizeof *series->observations)};
  return (series->name && series->observations) || Say(parser->error, OUT_OF_MEMORY);
}

static bool read_wide(Parser *parser, const Layout *layout, const char name[], Series series[])
{
  const size_t rows = parser->frame->count;
  for (const Column *c = layout->columns; c < layout->columns + layout->count; c++)
    if (!add_series(parser, c->asset ? c->asset : name ? name : c->field, rows)) return false;
  for (size_t row = 0; row < rows; row++) {
    bool blank = true;
    for (size_t i = 0; i < layout->count; i++) {
      const size_t before = series[i].count;
      if (!observe(parser, row, layout->columns[i].index, &series[i])) return false;
      blank &= series[i].count == before;
    }
    parser->collection->blank_rows += blank;
  }
  return true;
}

/* An excluded asset's series stays empty. */
static bool read_long(Parser *parser, const Layout *layout, Series series[])
{
  const Frame    *frame = parser->frame;
  const uint32_t *assets = layout->tickers.of_row;
  for (size_t row = 0; row < frame->count; row++) series[assets[row]].count++;
  for (size_t row = 0; row < frame->count; row++) {
    const char *ticker = FrameCell(frame, row, layout->tickers.column);
    Series     *own = &series[assets[row]];
    if (!*ticker) return Say(parser->error, "line %zu names no asset", FrameLine(frame, row));
    if (!own->name && !add_series(parser, ticker, own->count)) return false;
    if (!ListHas(parser->options->exclude, ticker) && !observe(parser, row, layout->columns->index, own)) return false;
  }
  return true;
}

bool CollectSeries(const Frame *frame, const Layout *layout, const char name[], const TableOptions *options,
                   Collection *collection, Message *form, Message *error)
{
  const size_t count = layout->tickers.count ? layout->tickers.count : layout->count;
  const bool   dated = frame->date_column != NONE;
  Parser       parser = {
            .frame = frame, .options = options, .mark = options->decimal, .collection = collection, .error = error};
  parser.field = layout->columns->field ? layout->columns->field : "";
  parser.crsp = ListHas(options->kind == TABLE_PRICES ? "PRC,ALTPRC" : "RET,RETX", parser.field);
  collection->undated |= !dated;
  if (!dated && (options->from || options->to)) return Say(error, "-from and -to need dates, and it has none");
  if (collection->count + count > TABLE_MAX_ASSETS)
    return Say(error, "it is over the limit of %zu assets", TABLE_MAX_ASSETS);
  Series *series = realloc(collection->series, (collection->count + count) * sizeof *series);
  if (!series) return Say(error, OUT_OF_MEMORY);
  collection->series = series;
  series = memset(series + collection->count, 0, count * sizeof *series);
  bool read = choose_mark(&parser, layout) &&
              (layout->tickers.count ? read_long(&parser, layout, series) : read_wide(&parser, layout, name, series));
  for (size_t i = 0; read && i < count; i++) read = sort_series(&parser, &series[i]);
  if (parser.mark == DECIMAL_COMMA) Say(form, ", decimal commas");
  if (!read || options->kind == TABLE_PRICES) return read;
  return ScaleReturns(series, count, dated, parser.marked, parser.bare, options, form, error);
}

void CollectionFree(Collection *collection)
{
  for (size_t i = 0; i < collection->count; i++) {
    free(collection->series[i].name);
    free(collection->series[i].observations);
  }
  free(collection->series);
}
