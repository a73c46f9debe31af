#include "band.h"
#include "cells.h"
#include "dates.h"
#include <math.h>
#include <stdlib.h>

enum { SAMPLE_ROWS = 200, SAMPLE_COLUMNS = 20, ENOUGH_ROWS = 10 };

/* A day's range is about twice its move, while assets that keep their order are many moves apart. A band that is wider
   than TIGHT moves counts only if its edges keep their distance. The widths are differences of logarithms. */
enum { TIGHT = 4 };
static const double widest = 0.4, widest_parallel = 0.12;

/* Logarithms of the middle rows, oldest first, with NaN for what is no price. */
typedef struct {
  size_t rows, columns;
  size_t counts[SAMPLE_COLUMNS]; /* of whole numbers */
  double logs[SAMPLE_COLUMNS][SAMPLE_ROWS];
} Sample;

static void take_sample(const Frame *frame, DecimalMark mark, Sample *sample)
{
  sample->rows = frame->count < SAMPLE_ROWS ? frame->count : SAMPLE_ROWS;
  sample->columns = frame->width < SAMPLE_COLUMNS ? frame->width : SAMPLE_COLUMNS;
  const size_t first = (frame->count - sample->rows) / 2, last = first + sample->rows - 1;
  for (size_t column = 0; column < sample->columns; column++)
    for (size_t i = 0; i < sample->rows; i++) {
      const char *cell = FrameCell(frame, frame->times[first] < frame->times[last] ? first + i : last - i, column);
      double      value;
      bool        percent;
      const bool  price =
          column != frame->date_column && ParseAmount(cell, mark, &value, &percent) && value > 0 && !percent;
      sample->logs[column][i] = price ? log(value) : NAN;
      sample->counts[column] = (i ? sample->counts[column] : 0) + (price && value == floor(value));
    }
}

/* The mean distance of a from b's value `lag` rows before, or NaN if most rows lack one of them. */
static double distance(const Sample *sample, const double a[], const double b[], size_t lag)
{
  double sum = 0;
  size_t count = 0;
  for (size_t i = lag; i < sample->rows; i++)
    if (!isnan(a[i] - b[i - lag])) sum += fabs(a[i] - b[i - lag]), count++;
  return 2 * count > sample->rows ? sum / (double)count : NAN;
}

/* Vendors' bars have a few faults, so one row in twenty may stray. */
static bool lies_between(const Sample *sample, const double low[], const double inner[], const double high[])
{
  size_t within = 0, outside = 0;
  for (size_t i = 0; i < sample->rows; i++) {
    within += low[i] <= inner[i] && inner[i] <= high[i];
    outside += low[i] > inner[i] || inner[i] > high[i];
  }
  return inner != low && inner != high && 2 * within > sample->rows && 20 * outside <= within;
}

/* The number of columns between the band's high and low, or 0 if it is loose or could be chance. Finds its close. */
static size_t judge_band(const Sample *sample, Band *band)
{
  const double *high = sample->logs[band->high], *low = sample->logs[band->low], *inner[SAMPLE_COLUMNS];
  const double  width = distance(sample, high, low, 0),
               move = (distance(sample, high, high, 1) + distance(sample, low, low, 1)) / 2;
  if (!(width > 0 && width < widest)) return 0;
  double spread[SAMPLE_ROWS];
  for (size_t i = 0; i < sample->rows; i++) spread[i] = high[i] - low[i];
  const bool parallel = width < widest_parallel && TIGHT * distance(sample, spread, spread, 1) < move;
  if (!parallel && !(width < TIGHT * move)) return 0;

  size_t count = 0, columns[SAMPLE_COLUMNS], others = 0; /* that move like prices */
  for (size_t column = 0; column < sample->columns; column++) {
    const double *logs = sample->logs[column], own_move = distance(sample, logs, logs, 1);
    if (lies_between(sample, low, logs, high)) inner[count] = logs, columns[count++] = column;
    else others += logs != high && logs != low && own_move < TIGHT * move && move < TIGHT * own_move;
  }
  /* Among many assets, a few that keep in step are classes of one fund. */
  if (others > 2 && (parallel || count < 2)) return 0;
  /* The close is what the next row opens near. Any other price could be an adjusted close, which would be better. */
  for (size_t k = 0; count == 2 && others == 0 && sample->rows / 2 >= ENOUGH_ROWS && k < 2; k++)
    if (distance(sample, inner[!k], inner[k], 1) < 0.6 * distance(sample, inner[k], inner[!k], 1))
      band->close = columns[k];
  /* A few assets may keep their order for a few rows by chance, the more so if they all start from one value. */
  const size_t doubts = others + (count > 2 ? count - 2 : 0) + (spread[0] == 0 ? 3 : 0);
  return sample->rows * (count > 1 ? 2 : 1) >= ENOUGH_ROWS * (1 + doubts) ? count : 0;
}

bool FindBand(const Frame *frame, Band *band)
{
  Sample sample;
  size_t most = 0;
  for (DecimalMark mark = DECIMAL_POINT; mark <= DECIMAL_COMMA && !most; mark++) {
    take_sample(frame, mark, &sample);
    for (size_t high = 0; high < sample.columns; high++)
      for (size_t low = 0; low < sample.columns; low++) {
        Band         candidate = {high, low, NONE};
        const size_t count = judge_band(&sample, &candidate);
        if (count > most) most = count, *band = candidate;
      }
  }
  return most > 0;
}

/* A volume is large, and jumps about one level. A price drifts, by the square root of the time. Over longer periods
   than a day a wild one may seem not to, so there a volume must be whole numbers too. */
static bool is_volume(const Sample *sample, size_t column, double calmest, bool daily)
{
  const double *logs = sample->logs[column], zeros[SAMPLE_ROWS] = {0}, move = distance(sample, logs, logs, 1);
  const size_t  lag = sample->rows / 3 < ENOUGH_ROWS ? sample->rows / 3 : ENOUGH_ROWS;
  return move > fmax(0.1, 3 * calmest) && distance(sample, logs, zeros, 0) > log(100) &&
         (daily || 2 * sample->counts[column] > sample->rows) &&
         distance(sample, logs, logs, lag) < move * (1 + sqrt((double)lag)) / 2;
}

bool HasVolumes(const Frame *frame)
{
  Sample     sample;
  const bool daily = frame->date_column != NONE && llabs(frame->times[frame->count - 1] - frame->times[0]) <
                                                       2 * SECONDS_PER_DAY * (int64_t)frame->count;
  for (DecimalMark mark = DECIMAL_POINT; mark <= DECIMAL_COMMA && frame->count >= ENOUGH_ROWS; mark++) {
    size_t numbers = 0, volumes = 0;
    double calmest = INFINITY;
    take_sample(frame, mark, &sample);
    for (size_t column = 0; column < sample.columns; column++) {
      const double move = distance(&sample, sample.logs[column], sample.logs[column], 1);
      if (move > 0) numbers++, calmest = fmin(calmest, move);
    }
    for (size_t column = 0; column < sample.columns; column++) volumes += is_volume(&sample, column, calmest, daily);
    if (volumes && 3 * volumes >= numbers) return true;
  }
  return false;
}
