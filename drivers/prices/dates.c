/* Dates, and the calendar that their spacing implies. */
#include "stages.h"
#include <stdlib.h>
#include <time.h>

bool ParseDate(const char text[], long *day)
{
  static const char pattern[] = "0000-00-00";
  for (size_t i = 0; pattern[i]; i++)
    if (pattern[i] == '-' ? text[i] != '-' : text[i] < '0' || text[i] > '9') return false;
  const char next = text[sizeof pattern - 1];
  if (next && next != ' ' && next != 'T') return false;

  const int month = (int)strtol(text + 5, NULL, 10) - 1;
  struct tm date = {.tm_year = (int)strtol(text, NULL, 10) - 1900, .tm_mon = month};
  date.tm_mday = (int)strtol(text + 8, NULL, 10);
  *day = (long)(timegm(&date) / 86400);
  return date.tm_mon == month; /* timegm() moves a day that does not exist into another month */
}

double PeriodsPerYear(double days_apart)
{
  static const struct {
    double least, most, periods;
  } calendars[] = {{1, 2.5, DAYS_PER_YEAR}, {6, 8.5, WEEKS_PER_YEAR}, {27, 33, 12}, {85, 97, 4}, {350, 380, 1}};
  for (size_t i = 0; i < sizeof calendars / sizeof *calendars; i++)
    if (days_apart >= calendars[i].least && days_apart <= calendars[i].most) return calendars[i].periods;
  return 0;
}
