#include "dates.h"
#include "cells.h"
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum {
  FIRST_YEAR = 1600,
  LAST_YEAR = 2199,
  CENTURY_PIVOT = 50,
  LONGEST_DATE = 80,
  COMPACT_DIGITS = 8,
  UNIX_DIGITS = 10
};

/* A date's pieces, before their order is known. */
typedef struct {
  int64_t numbers[3]; /* their first UNIX_DIGITS digits */
  int     digits[3], count;
  int     month, clock; /* by its name, or 0; seconds since midnight */
  bool    quarter, grouped;
} Pieces;

/* English, German, French, Spanish, Italian, Portuguese and Dutch. */
static const char *const month_names[12] = {" january januar jänner janvier enero gennaio janeiro januari ",
                                            " february februar février febrero febbraio fevereiro februari ",
                                            " march märz mrz mars marzo março maart mrt ",
                                            " april avril abril aprile ",
                                            " may mai mayo maggio maio mei ",
                                            " june juni juin junio giugno junho ",
                                            " july juli juillet julio luglio julho ",
                                            " august août agosto augustus ",
                                            " september septembre septiembre settembre setembro ",
                                            " october oktober octobre octubre ottobre outubro ",
                                            " november novembre noviembre novembro ",
                                            " december dezember décembre diciembre dicembre dezembro "};
static const char        filler_words[] = " monday tuesday wednesday thursday friday saturday sunday ";
static const char        filler_marks[] = " t m st nd rd th of de 年 月 日 년 월 일 ";

/* Whether the list has the word, or with `abbreviated` one that starts with it. */
static bool is_listed(const char list[], const char word[], size_t length, bool abbreviated)
{
  if (abbreviated && length < 3) return false;
  for (const char *c = list; c[1]; c = strchr(c + 1, ' '))
    if (!strncasecmp(c + 1, word, length) && (abbreviated || c[1 + length] == ' ')) return true;
  return false;
}

static bool is_letter(char c)
{
  return (unsigned char)c >= 0x80 || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

static bool read_word(const char word[], size_t length, Pieces *pieces)
{
  for (int month = 1; month <= 12 && !pieces->month; month++)
    if (is_listed(month_names[month - 1], word, length, true)) return (pieces->month = month);
  if (length == 1 && *word == 'Q') return (pieces->quarter = true);
  return is_listed(filler_words, word, length, true) || is_listed(filler_marks, word, length, false);
}

/* H:MM[:SS] [AM|PM]. A zone is ignored, since a price belongs to the day on the exchange's own clock. */
static bool read_clock(const char *c, Pieces *pieces)
{
  long parts[3] = {0, 0, 0};
  for (int i = 0; i < 3; i++) {
    char *end;
    parts[i] = strtol(c, &end, 10);
    c = end;
    if (*c != ':' || !IsDigit(c[1])) break;
    c++;
  }
  if (parts[0] > 24 || parts[1] > 59 || parts[2] > 60) return false;
  c += strspn(c, ".0123456789 ");
  if (!strncasecmp(c, "am", 2) || !strncasecmp(c, "pm", 2)) parts[0] = parts[0] % 12 + ((*c | 0x20) == 'p' ? 12 : 0);
  pieces->clock = (int)(3600 * parts[0] + 60 * parts[1] + parts[2]);
  return true;
}

/* A spreadsheet may group the thousands of a number that is a date, as in 20,200,113. */
static bool starts_thousand(const char *c)
{
  return *c && strchr(",.' ", *c) && strspn(c + 1, DIGITS) == 3;
}

static bool split_date(const char *c, Pieces *pieces)
{
  *pieces = (Pieces){.grouped = IsDigit(*c) && strspn(c, DIGITS) <= 3 && starts_thousand(c + strspn(c, DIGITS))};
  if (strnlen(c, LONGEST_DATE) == LONGEST_DATE || *c == '-' || *c == '.') return false;
  while (*c) {
    const char *start = c;
    if (IsDigit(*c)) {
      int64_t number = 0;
      int     digits = 0;
      for (; IsDigit(*c); c += 1 + (pieces->grouped && starts_thousand(c + 1)))
        if (digits++ < UNIX_DIGITS) number = 10 * number + (*c - '0');
      if (*c == ':') return read_clock(start, pieces);
      if (pieces->count == 3) return false;
      pieces->digits[pieces->count] = digits;
      pieces->numbers[pieces->count++] = number;
      if ((*c == '.' || (*c == ',' && pieces->grouped)) && digits >= COMPACT_DIGITS)
        c += 1 + strspn(c + 1, DIGITS); /* one number, with a fraction */
    } else if (is_letter(*c)) {
      while (is_letter(*c)) c++;
      if (!read_word(start, (size_t)(c - start), pieces)) return false;
    } else if (!strchr(" -/.,'", *c++)) return false;
  }
  return true;
}

static int64_t days_before_month(int64_t year, int64_t month)
{
  if (month <= 2) year--, month += 12; /* a year from March ends with its leap day */
  return 365 * year + year / 4 - year / 100 + year / 400 + (153 * (month - 3) + 2) / 5 - 719468;
}

static bool make_time(int64_t year, int64_t month, int64_t day, int clock, int64_t *time)
{
  if (year < FIRST_YEAR || year > LAST_YEAR || month < 1 || month > 12 || day < 1) return false;
  const int64_t days = days_before_month(year, month) + day - 1;
  *time = days * SECONDS_PER_DAY + clock;
  return days < days_before_month(year, month + 1);
}

static int64_t year_at(const Pieces *pieces, int i)
{
  const int64_t year = pieces->numbers[i];
  return pieces->digits[i] != 2 ? year : year + (year < CENTURY_PIVOT ? 2000 : 1900);
}

static bool from_one_number(const Pieces *pieces, bool any_number, int64_t *time)
{
  enum { SPREADSHEET_1970 = 25569 };
  const int64_t n = pieces->numbers[0];
  const int     digits = pieces->digits[0];
  if (digits == COMPACT_DIGITS) return make_time(n / 10000, n / 100 % 100, n % 100, pieces->clock, time);
  if (digits == 6 && (any_number || !pieces->grouped)) return make_time(n / 100, n % 100, 1, 0, time);
  if (!any_number) return false;
  if (digits == 4) return n >= 1800 && make_time(n, 1, 1, 0, time);
  /* A Unix time has 9 or 10 digits, and 3, 6 or 9 more if it counts parts of a second. */
  *time = digits == 5 ? (n - SPREADSHEET_1970) * SECONDS_PER_DAY : digits > 9 && digits % 3 == 0 ? n / 10 : n;
  return digits == 5 || (digits >= 9 && digits <= 19 && digits % 3 != 2);
}

bool ParseDate(const char cell[], DateOrder order, bool any_number, int64_t *time)
{
  Pieces p;
  if (!split_date(cell, &p) || p.count == 0) return false;
  const int64_t *n = p.numbers;
  const int      year = p.digits[0] == 4 ? 0 : p.count - 1;
  if (p.month) {
    if (p.count == 3 || p.quarter) return false;
    return make_time(year_at(&p, year), p.month, p.count == 2 ? n[1 - year] : 1, p.clock, time);
  }
  if (p.count == 1) return !p.quarter && IsDigit(*cell) && from_one_number(&p, any_number, time);
  if (p.count == 2) {
    if (!any_number && IsAmount(cell)) return false; /* 2020.11 is more often a price */
    return p.digits[1 - year] <= 2 && make_time(n[year], p.quarter ? 3 * n[1 - year] : n[1 - year], 1, 0, time);
  }
  if (p.quarter || p.digits[1] > 2) return false;
  if (year == 0 || (order == ORDER_YMD && p.digits[2] < 4)) return make_time(year_at(&p, 0), n[1], n[2], p.clock, time);
  return order != ORDER_YMD && make_time(year_at(&p, 2), n[order == ORDER_DMY], n[order != ORDER_DMY], p.clock, time);
}

bool IsDate(const char cell[], bool any_number)
{
  int64_t time;
  for (DateOrder order = ORDER_DMY; order <= ORDER_YMD; order++)
    if (ParseDate(cell, order, any_number, &time)) return true;
  return false;
}

bool IsClock(const char cell[])
{
  Pieces p;
  return strchr(cell, ':') && split_date(cell, &p) && p.count == 0;
}

bool ParseDateBound(const char text[], bool last, int64_t *time)
{
  Pieces p;
  if (!split_date(text, &p) || p.digits[0] != 4 || p.month || p.quarter || p.clock) return false;
  const int64_t year = p.numbers[0], month = p.count > 1 ? p.numbers[1] : last ? 12 : 1;
  if (!make_time(year, month, p.count > 2 ? p.numbers[2] : 1, 0, time)) return false;
  if (last) *time = (p.count > 2 ? *time + SECONDS_PER_DAY : days_before_month(year, month + 1) * SECONDS_PER_DAY) - 1;
  return true;
}

void FormatDate(int64_t time, bool with_clock, TableDate date)
{
  const time_t seconds = (time_t)time;
  struct tm    parts;
  date[0] = 0;
  if (gmtime_r(&seconds, &parts))
    (void)strftime(date, sizeof(TableDate), with_clock ? "%Y-%m-%dT%H:%M:%S" : "%Y-%m-%d", &parts);
}

int CompareTimes(const void *a, const void *b)
{
  const int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
  return (first > second) - (first < second);
}

/* Some exchanges trade on Sundays, or did on Saturdays. Only a market that never shuts has both, week after week. */
static bool has_weekends(const int64_t times[], size_t count)
{
  enum { SATURDAY = 2, SUNDAY = 3 }; /* 1970 began on a Thursday */
  size_t days[7] = {0};
  for (size_t i = 0; i < count; i++) days[(StartOfDay(times[i]) / SECONDS_PER_DAY % 7 + 7) % 7]++;
  return 14 * days[SATURDAY] >= count && 14 * days[SUNDAY] >= count;
}

double PeriodsPerYear(const int64_t times[], size_t count)
{
  static const struct {
    double least, most, periods; /* days between rows */
  } calendars[] = {{0.9, 4, DAYS_PER_YEAR}, {5, 9, WEEKS_PER_YEAR}, {26, 35, 12}, {85, 97, 4}, {350, 380, 1}};
  for (size_t k = 0; k < COUNT(calendars); k++) {
    size_t fitting = 0;
    for (size_t i = 1; i < count; i++) {
      const double days = (double)(times[i] - times[i - 1]) / SECONDS_PER_DAY;
      fitting += days >= calendars[k].least && days <= calendars[k].most;
    }
    if (fitting && 2 * fitting > count - 1) return k == 0 && has_weekends(times, count) ? 365 : calendars[k].periods;
  }
  return 0;
}
