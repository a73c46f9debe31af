/* Reads a column of dates, in the one order of day, month and year that fits all of them. */
#include "cells.h"
#include "dates.h"
#include "find.h"
#include "headings.h"
#include <stdlib.h>
#include <string.h>

/* One year's months and twelve days of one month look alike, so spacing counts only with more dates than that. */
enum { ENOUGH_DATES = 13, CLEARLY_WIDER = 3 };

static const char *const order_names[] = {"", "day first", "month first", "year first"};
static const char *const order_options[] = {"", "dmy", "mdy", "ymd"};

/* The column under one order. */
typedef struct {
  int64_t *times;
  size_t   parsed; /* rows before the first that fails */
  bool     possible;
} Reading;

static bool is_monotonic(const int64_t times[], size_t count)
{
  bool rises = false, falls = false;
  for (size_t i = 1; i < count; i++) {
    rises |= times[i] > times[i - 1];
    falls |= times[i] < times[i - 1];
  }
  return !(rises && falls);
}

/* 0 where the dates are too few to tell. */
static int64_t widest_gap(const int64_t times[], size_t count, int64_t work[])
{
  memcpy(work, times, count * sizeof *work);
  qsort(work, count, sizeof *work, CompareTimes);
  int64_t widest = 0;
  size_t  days = 1;
  for (size_t i = 1; i < count; i++) {
    days += StartOfDay(work[i]) != StartOfDay(work[i - 1]);
    if (work[i] - work[i - 1] > widest) widest = work[i] - work[i - 1];
  }
  return days < ENOUGH_DATES ? 0 : widest;
}

/* Rules out orders by the evidence that is left when several fit every date. */
static void narrow(const Frame *frame, Reading readings[], int64_t work[])
{
  const size_t count = frame->count;
  const char  *first = FrameCell(frame, 0, frame->date_column);
  const char   mark = first[strspn(first, DIGITS)];
  Reading     *day = &readings[ORDER_DMY], *month = &readings[ORDER_MDY], *year = &readings[ORDER_YMD];

  bool some_monotonic = false;
  for (Reading *r = day; r <= year; r++) some_monotonic |= r->possible && is_monotonic(r->times, count);
  for (Reading *r = day; r <= year && some_monotonic && count >= ENOUGH_DATES; r++)
    r->possible = r->possible && is_monotonic(r->times, count);
  /* By custom, a short year leads only before a hyphen, and a month never leads before a point. */
  if (mark != '-' && (day->possible || month->possible)) year->possible = false;
  if (mark == '.' && day->possible) month->possible = false;
  if (!day->possible || !month->possible) return;
  const int64_t by_day = widest_gap(day->times, count, work), by_month = widest_gap(month->times, count, work);
  if (by_day > CLEARLY_WIDER * by_month) day->possible = false;
  if (by_month > CLEARLY_WIDER * by_day) month->possible = false;
}

static bool choose_order(const Frame *frame, DateOrder given, Reading readings[], int64_t times[], Message *form,
                         Message *error)
{
  const size_t count = frame->count;
  DateOrder    furthest = given ? given : ORDER_DMY, chosen = ORDER_AUTO;
  for (DateOrder order = ORDER_DMY; order <= ORDER_YMD; order++) {
    Reading *r = &readings[order];
    if (given && order != given) continue;
    while (r->parsed < count &&
           ParseDate(FrameCell(frame, r->parsed, frame->date_column), order, true, r->times + r->parsed))
      r->parsed++;
    r->possible = r->parsed == count;
    if (r->parsed > readings[furthest].parsed) furthest = order;
  }
  const size_t failed = readings[furthest].parsed;
  if (failed < count)
    return Say(error, "line %zu: \"%.40s\" is not a date with the %s, as %s", FrameLine(frame, failed),
               FrameCell(frame, failed, frame->date_column), order_names[furthest],
               given ? "-date_order says" : "those above it are");

  bool matters = false;
  for (Reading *r = &readings[ORDER_DMY]; r <= &readings[ORDER_YMD]; r++)
    matters |= !r->possible || memcmp(r->times, readings[furthest].times, count * sizeof *times) != 0;
  if (matters) narrow(frame, readings, times);
  for (DateOrder order = ORDER_DMY; order <= ORDER_YMD; order++) {
    if (!readings[order].possible) continue;
    if (!chosen) chosen = order;
    for (size_t row = 0; row < count; row++)
      if (readings[order].times[row] != readings[chosen].times[row])
        return Say(error, "line %zu: the date \"%.40s\" could have the %s or the %s; give -date_order %s or %s",
                   FrameLine(frame, row), FrameCell(frame, row, frame->date_column), order_names[chosen],
                   order_names[order], order_options[chosen], order_options[order]);
  }
  memcpy(times, readings[chosen].times, count * sizeof *times);
  if (matters && !given) Say(form, ", %s", order_names[chosen]);
  if (!is_monotonic(times, count)) Say(form, ", sorted by date");
  else if (times[0] > times[count - 1]) Say(form, ", newest first");
  return true;
}

/* Labels that were meant as dates might run newest first, so they are not taken in the file's order. */
static bool number_rows(const Frame *frame, int64_t times[], Message *form, Message *error)
{
  const char   *top = FrameCell(frame, 0, 0), *corner = FrameHeading(frame, 0);
  const Heading heading = ClassifyHeading(corner);
  const char   *digits = top + strcspn(top, DIGITS);
  const bool    two_numbers = strpbrk(digits + strspn(digits, DIGITS), DIGITS);
  bool counts_down = frame->count > 1 && (heading == HEADING_DATE || heading == HEADING_COUNTER || IsUnnamed(corner));
  for (size_t row = 1; counts_down && row < frame->count; row++)
    counts_down = strtod(FrameCell(frame, row, 0), NULL) < strtod(FrameCell(frame, row - 1, 0), NULL);
  if (IsAmount(top) ? counts_down : two_numbers)
    return Say(error,
               "line %zu: \"%.40s\" is not a date, so the order of the rows is unknown; write dates as YYYY-MM-DD, or "
               "remove the column",
               FrameLine(frame, 0), top);
  for (size_t row = 0; row < frame->count; row++) times[row] = (int64_t)row;
  Say(form, ", without dates, taken as oldest first");
  return true;
}

bool ReadTimes(Frame *frame, DateOrder order, Message *form, Message *error)
{
  const size_t count = frame->count;
  int64_t     *times = frame->times = calloc(4 * count, sizeof *times); /* followed by those under each order */
  if (!times) return Say(error, OUT_OF_MEMORY);
  if (frame->date_column == NONE) return number_rows(frame, times, form, error);
  Reading readings[] = {{0}, {.times = times + count}, {.times = times + 2 * count}, {.times = times + 3 * count}};
  return choose_order(frame, order, readings, times, form, error);
}
