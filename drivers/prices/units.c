/* Whether returns are fractions or percentages, or no returns at all. */
#include "dates.h"
#include "series.h"
#include <math.h>

/* Fractions are not credible if larger than this on average, for rows this many days apart. */
static double credible_size(double days_apart)
{
  return days_apart < 5 ? 0.1 : days_apart < 40 ? 0.2 : 0.5;
}

typedef struct {
  size_t count, negative, below_total_loss;
  double mean_size, days_apart;
} Summary;

static Summary summarise(const Series series[], size_t count)
{
  Summary summary = {0};
  for (const Series *s = series; s < series + count; s++) {
    for (size_t i = 0; i < s->count; i++) {
      const double value = s->observations[i].value;
      summary.negative += value < 0;
      summary.below_total_loss += value < -1;
      summary.mean_size += (fabs(value) - summary.mean_size) / (double)++summary.count;
    }
    if (s->count > 1 && summary.days_apart == 0)
      summary.days_apart = (double)(s->observations[s->count - 1].time - s->observations[0].time) / SECONDS_PER_DAY /
                           (double)(s->count - 1);
  }
  return summary;
}

static bool infer_units(const Summary *summary, bool dated, ReturnUnits *units, Message *form, Message *error)
{
  *units = UNITS_FRACTION;
  if (summary->mean_size <= credible_size(dated ? summary->days_apart : INFINITY)) return true;
  if (!dated) { /* scenarios can be payoffs of any size */
    Say(form, ", values too large for usual returns (for percent, give -return_units percent)");
    return true;
  }
  if (!summary->negative)
    return Say(error,
               "the values average %.3g and none is negative, so they look like prices; use -prices, or give "
               "-return_units fraction or percent",
               summary->mean_size);
  *units = UNITS_PERCENT;
  return summary->below_total_loss ||
         Say(error,
             "the returns average %.3g in size, which could be percent or fractions; give -return_units percent "
             "or fraction",
             summary->mean_size);
}

bool ScaleReturns(Series series[], size_t count, bool dated, size_t marked, size_t bare, const TableOptions *options,
                  Message *form, Message *error)
{
  ReturnUnits   units = options->units;
  const Summary summary = summarise(series, count);
  if (marked && units == UNITS_FRACTION) return Say(error, "-return_units fraction contradicts its percent signs");
  if (marked && bare && !units)
    return Say(error, "only some returns have a percent sign; if all are in percent, give -return_units percent");
  if (marked) units = UNITS_PERCENT;
  if (!units && !infer_units(&summary, dated, &units, form, error)) return false;
  Say(form, ", returns %s", units == UNITS_PERCENT ? "in percent" : "as fractions");
  if (!marked && !options->units)
    Say(form, " (%ssee -return_units)", units == UNITS_PERCENT ? "some are below -1: " : "");
  Say(form, options->simple_to_log ? ", turned into log returns" : ", used as they are (see -to_log_returns)");

  for (Series *s = series; s < series + count; s++)
    for (Observation *o = s->observations; o < s->observations + s->count; o++) {
      if (units == UNITS_PERCENT) o->value /= 100;
      if (!options->simple_to_log) continue;
      if (o->value <= -1)
        return Say(error, "line %zu: %.60s loses everything, which has no log return", (size_t)o->line, s->name);
      o->value = log1p(o->value);
    }
  return true;
}
