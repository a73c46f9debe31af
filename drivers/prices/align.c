/* Joins series on their dates, and settles late listings and gaps. */
#include "dates.h"
#include "headings.h"
#include "series.h"
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { NAMES_SHOWN = 4 };

typedef struct {
  const char        *name;
  int64_t            first_time, last_time; /* of the whole series */
  const Observation *begin, *end;           /* the part of it that is still in use */
} Member;

typedef struct {
  const TableOptions *options;
  size_t              assets, rows;
  Member             *members;
  int64_t            *times; /* ascending */
  bool                dated, with_clock;
  Table              *table;
  Message            *notes, *error;
} Aligner;

static int compare_names(const void *a, const void *b)
{
  const char *first = ((const Member *)a)->name, *second = ((const Member *)b)->name;
  const int   order = strcasecmp(first, second);
  return order ? order : strcmp(first, second);
}

static int compare_last_times(const void *a, const void *b)
{
  return CompareTimes(&((const Member *)b)->last_time, &((const Member *)a)->last_time);
}

static Member *sorted_members(const Aligner *aligner, int (*compare)(const void *, const void *))
{
  Member *sorted = calloc(aligner->assets + 1, sizeof *sorted);
  if (!sorted) return Say(aligner->error, OUT_OF_MEMORY), NULL;
  memcpy(sorted, aligner->members, aligner->assets * sizeof *sorted);
  qsort(sorted, aligner->assets, sizeof *sorted, compare);
  return sorted;
}

static bool share_a_time(const Member *a, const Member *b)
{
  const Observation *first = a->begin, *second = b->begin;
  while (first < a->end && second < b->end && first->time != second->time)
    if (first->time < second->time) first++;
    else second++;
  return first < a->end && second < b->end;
}

/* A ticker mistyped on some rows of a long table would pass for another asset, and leave gaps in its own. */
static bool check_names(const Aligner *aligner)
{
  Member *sorted = sorted_members(aligner, compare_names);
  bool    distinct = sorted;
  for (size_t i = 1; distinct && i < aligner->assets; i++) {
    const Member *a = &sorted[i - 1], *b = &sorted[i];
    if (!compare_names(a, b)) distinct = Say(aligner->error, "two assets are named %.60s", a->name);
    else if (a->begin < a->end && b->begin < b->end && SameHeading(a->name, b->name) && !share_a_time(a, b))
      distinct =
          Say(aligner->error, "\"%.60s\" on line %zu and \"%.60s\" on line %zu look like one asset; spell them alike",
              a->name, (size_t)a->begin->line, b->name, (size_t)b->begin->line);
  }
  free(sorted);
  return distinct;
}

/* Daily prices from different exchanges close at different hours, and must still meet. */
static bool keep_clock(Collection *collection)
{
  const Series *end = collection->series + collection->count;
  for (const Series *s = collection->series; s < end; s++)
    for (size_t i = 1; i < s->count; i++)
      if (StartOfDay(s->observations[i].time) == StartOfDay(s->observations[i - 1].time)) return true;
  for (const Series *s = collection->series; s < end; s++)
    for (size_t i = 0; i < s->count; i++) s->observations[i].time = StartOfDay(s->observations[i].time);
  return false;
}

/* The number of rows before this time. */
static size_t row_of(const Aligner *aligner, int64_t time)
{
  size_t low = 0, high = aligner->rows;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (aligner->times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

static size_t observed(const Member *member)
{
  return (size_t)(member->end - member->begin);
}

static void clip(Aligner *aligner, int64_t first, int64_t last)
{
  for (Member *m = aligner->members; m < aligner->members + aligner->assets; m++) {
    while (m->begin < m->end && m->begin->time < first) m->begin++;
    while (m->begin < m->end && m->end[-1].time > last) m->end--;
  }
}

/* The rows become the times at which any member has a value. */
static bool unite_times(Aligner *aligner)
{
  aligner->rows = 0;
  for (const Member *m = aligner->members; m < aligner->members + aligner->assets; m++) {
    int64_t *united = malloc((aligner->rows + observed(m) + 1) * sizeof *united);
    if (!united) return Say(aligner->error, OUT_OF_MEMORY);
    size_t count = 0, row = 0;
    for (const Observation *o = m->begin; o < m->end; o++) {
      for (; row < aligner->rows && aligner->times[row] <= o->time; row++)
        if (aligner->times[row] < o->time) united[count++] = aligner->times[row];
      united[count++] = o->time;
    }
    while (row < aligner->rows) united[count++] = aligner->times[row++];
    free(aligner->times);
    aligner->times = united;
    aligner->rows = count;
    if (count * aligner->assets > TABLE_MAX_VALUES)
      return Say(aligner->error, "its dates times its assets are over the limit of %zu values", TABLE_MAX_VALUES);
  }
  return true;
}

typedef enum { EXCLUDED, EMPTY, SHORT, GAPPED, MOSTLY_GAPS } Fault;

/* A series that has values before and after a row has only a gap there, and is not short. */
static bool has_fault(const Aligner *aligner, const Member *member, Fault fault)
{
  if (fault == EXCLUDED) return ListHas(aligner->options->exclude, member->name);
  if (fault == EMPTY) return observed(member) == 0;
  if (fault == GAPPED) return observed(member) < aligner->rows;
  if (fault == MOSTLY_GAPS) return 2 * observed(member) < aligner->rows;
  return member->first_time > aligner->times[0] || member->last_time < aligner->times[aligner->rows - 1];
}

/* Drops the members with a fault, and the rows that only they had. */
static bool drop_assets(Aligner *aligner, Fault fault, const char cause[], const char reason[])
{
  Message names = {0};
  size_t  kept = 0, dropped = 0;
  for (size_t i = 0; i < aligner->assets; i++) {
    const Member member = aligner->members[i];
    if (!has_fault(aligner, &member, fault)) aligner->members[kept++] = member;
    else if (!TableAddDropped(aligner->table, member.name, cause, aligner->error)) return false;
    else if (dropped++ < NAMES_SHOWN) Say(&names, "%s%.30s", dropped > 1 ? ", " : "", member.name);
  }
  aligner->assets = kept;
  if (!kept) return Say(aligner->error, "no asset is left after dropping those %s", reason);
  if (dropped && fault != EXCLUDED) {
    NOTE(aligner->notes, "dropped %zu asset%s %s", dropped, Plural(dropped), reason);
    if (fault != EMPTY) Say(aligner->notes, " (see -%s)", cause);
    Say(aligner->notes, ": %s%s", names.text, dropped > NAMES_SHOWN ? ", ..." : "");
  }
  return (aligner->times && !dropped) || unite_times(aligner);
}

static bool refuse(const Aligner *aligner, Fault fault, const char option[])
{
  for (const Member *m = aligner->members; m < aligner->members + aligner->assets; m++) {
    if (!has_fault(aligner, m, fault)) continue;
    size_t row = 0;
    while (row < observed(m) && m->begin[row].time == aligner->times[row]) row++;
    TableDate date;
    FormatDate(aligner->times[row], aligner->with_clock, date);
    Say(aligner->error, "the value of %.60s is missing ", m->name);
    if (aligner->dated) return Say(aligner->error, "on %s, which %s refuse forbids", date, option);
    return Say(aligner->error, "in row %zu of the data, which %s refuse forbids", (size_t)aligner->times[row] + 1,
               option);
  }
  return true;
}

/* The rows first to end - 1 over which the assets that span them have the most values. Ties go to more assets. */
static bool find_fullest_span(const Aligner *aligner, size_t *first, size_t *end)
{
  Member    *sorted = sorted_members(aligner, compare_last_times);
  bool      *is_start = calloc(aligner->rows + 1, sizeof *is_start);
  size_t    *ends = calloc(aligner->assets, sizeof *ends), most = 0;
  const bool allocated = sorted && is_start && ends;
  for (size_t i = 0; allocated && i < aligner->assets; i++) {
    is_start[row_of(aligner, sorted[i].first_time)] = true;
    ends[i] = row_of(aligner, sorted[i].last_time + 1);
  }
  for (size_t start = 0; allocated && start < aligner->rows; start++)
    for (size_t i = 0, assets = 0; is_start[start] && i < aligner->assets && ends[i] > start; i++) {
      if (sorted[i].first_time > aligner->times[start] || ++assets * (ends[i] - start) < most) continue;
      most = assets * (ends[i] - start);
      *first = start;
      *end = ends[i];
    }
  free(sorted);
  free(is_start);
  free(ends);
  return allocated || (sorted && Say(aligner->error, OUT_OF_MEMORY));
}

static bool settle_late_listings(Aligner *aligner)
{
  const LatePolicy policy = aligner->options->late;
  size_t           first = 0, end = aligner->rows;
  if (policy == LATE_REFUSE) return refuse(aligner, SHORT, "-late_listings");
  if (policy == LATE_AUTO && !find_fullest_span(aligner, &first, &end)) return false;
  for (size_t i = 0; policy == LATE_DROP_DATES && i < aligner->assets; i++) {
    const size_t from = row_of(aligner, aligner->members[i].first_time);
    const size_t to = row_of(aligner, aligner->members[i].last_time + 1);
    if (from > first) first = from;
    if (to < end) end = to;
  }
  if (first >= end) return Say(aligner->error, "the assets have no dates in common; give -late_listings auto");
  const size_t lost = aligner->rows - (end - first);
  if (lost) {
    NOTE(aligner->notes, "dropped %zu of %zu dates at the %s, which some assets lack (see -late_listings)", lost,
         aligner->rows,
         first == lost ? "start"
         : first       ? "start and end"
                       : "end");
    clip(aligner, aligner->times[first], aligner->times[end - 1]);
    aligner->rows = end - first;
    memmove(aligner->times, aligner->times + first, aligner->rows * sizeof *aligner->times);
  }
  return drop_assets(aligner, SHORT, "late_listings", "listed late or ended early");
}

static bool settle_gaps(Aligner *aligner)
{
  const GapPolicy policy = aligner->options->gaps;
  if (policy == GAPS_REFUSE) return refuse(aligner, GAPPED, "-gaps");
  if (policy == GAPS_DROP_ASSETS) return drop_assets(aligner, GAPPED, "gaps", "with gaps");
  return policy != GAPS_FILL || drop_assets(aligner, MOSTLY_GAPS, "gaps", "missing on most dates");
}

/* In a gap the price stands still, so the return is zero. No later value is ever used. */
static bool fill_table(Aligner *aligner, Table *table)
{
  if (aligner->rows == 0) return Say(aligner->error, "no date is left");
  if (!TableAllocate(table, aligner->rows, aligner->assets, aligner->error)) return false;
  if (aligner->dated && !(table->dates = calloc(table->rows, sizeof *table->dates)))
    return Say(aligner->error, OUT_OF_MEMORY);
  size_t rows = 0, filled = 0;
  for (size_t row = 0; row < aligner->rows; row++) {
    size_t gaps = 0;
    for (size_t i = 0; i < aligner->assets; i++) {
      Member    *m = &aligner->members[i];
      const bool present = m->begin < m->end && m->begin->time == aligner->times[row];
      m->begin += present;
      gaps += !present;
      table->values[rows * table->assets + i] =
          present || aligner->options->kind == TABLE_PRICES ? m->begin[-1].value : 0;
    }
    if (gaps && aligner->options->gaps == GAPS_DROP_DATES) continue;
    if (aligner->dated) FormatDate(aligner->times[row], aligner->with_clock, table->dates[rows]);
    aligner->times[rows++] = aligner->times[row];
    filled += gaps;
  }
  if (rows == 0) return Say(aligner->error, "no date has a value for every asset, so -gaps drop_dates leaves none");
  if (rows < table->rows)
    NOTE(aligner->notes, "dropped %zu date%s with gaps", table->rows - rows, Plural(table->rows - rows));
  if (filled)
    NOTE(aligner->notes, "filled %zu missing value%s of %zu with %s (see -gaps)", filled, Plural(filled),
         rows * table->assets, aligner->options->kind == TABLE_PRICES ? "the last price" : "zero");
  table->rows = rows;
  if (aligner->dated) table->periods_per_year = PeriodsPerYear(aligner->times, rows);
  for (size_t i = 0; i < table->assets; i++)
    if (!(table->names[i] = strdup(aligner->members[i].name))) return Say(aligner->error, OUT_OF_MEMORY);
  return true;
}

bool Align(Collection *collection, const TableOptions *options, Table *table, Message *notes, Message *error)
{
  Aligner aligner = {.options = options,
                     .assets = collection->count,
                     .dated = !collection->undated,
                     .table = table,
                     .notes = notes,
                     .error = error};
  aligner.with_clock = aligner.dated && keep_clock(collection);
  if (!(aligner.members = calloc(aligner.assets + 1, sizeof *aligner.members))) return Say(error, OUT_OF_MEMORY);
  for (size_t i = 0; i < aligner.assets; i++) {
    const Series      *series = &collection->series[i];
    const Observation *begin = series->observations, *end = begin + series->count;
    aligner.members[i] =
        (Member){series->name, begin < end ? begin->time : 0, begin < end ? end[-1].time : 0, begin, end};
  }
  const bool named = check_names(&aligner), cut = options->from || options->to;
  clip(&aligner, collection->from, collection->to);
  const bool aligned =
      named && drop_assets(&aligner, EXCLUDED, "exclude", "that -exclude names") &&
      drop_assets(&aligner, EMPTY, "no_values", cut ? "without values between -from and -to" : "without values") &&
      settle_late_listings(&aligner) && settle_gaps(&aligner) && fill_table(&aligner, table);
  free(aligner.members);
  free(aligner.times);
  return aligned;
}
