#include "cells.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { EXACT_DIGITS = 15, LONGEST_NUMBER = 127 };

/* Most cells are short plain decimals. Their digits and their power of ten are both exact doubles, so one division
   rounds as strtod() does, in much less time. */
static bool parse_short_decimal(const char text[], size_t length, double *value)
{
  const bool negative = text[0] == '-';
  long long  digits = 0, divisor = 1;
  int        count = 0;
  bool       point = false;
  for (size_t i = negative; i < length; i++) {
    if (text[i] == '.' && !point) {
      point = true;
      continue;
    }
    if (text[i] < '0' || text[i] > '9' || ++count > EXACT_DIGITS) return false;
    digits = 10 * digits + (text[i] - '0');
    if (point) divisor *= 10;
  }
  *value = (double)(negative ? -digits : digits) / (double)divisor;
  return count > 0;
}

bool ParseNumber(const char text[], size_t length, double *value)
{
  if (length == 0 || length > LONGEST_NUMBER) return false;
  if (parse_short_decimal(text, length, value)) return true;
  char copy[LONGEST_NUMBER + 1], *end;
  memcpy(copy, text, length);
  copy[length] = 0;
  *value = strtod(copy, &end);
  return end == copy + length && isfinite(*value) && !strpbrk(copy, "xX");
}

/* The length of the currency sign or code that starts the text, or 0. */
static size_t currency_length(const char text[])
{
  static const char *const signs[] = {"$",   "€",   "£",   "¥",   "￥",  "₹",   "₩",   "₽", "₺",   "元",  "US$",
                                      "HK$", "NT$", "R$",  "C$",  "A$",  "S$",  "zł",  "kr.", "kr",  "Fr.", "USD",
                                      "EUR", "GBP", "GBX", "JPY", "CNY", "RMB", "CHF", "CAD", "AUD", "HKD", "INR",
                                      "KRW", "SEK", "NOK", "DKK", "PLN", "BRL", "MXN", "SGD", "NZD", "ZAR"};
  for (size_t i = 0; i < COUNT(signs); i++)
    if (*text == signs[i][0] && !strncmp(text, signs[i], strlen(signs[i]))) return strlen(signs[i]);
  return 0;
}

typedef struct {
  int minus, plus, opened, closed, percent, currency;
} Decoration;

static const char *skip_decoration(const char *c, Decoration *seen)
{
  for (;; c++) {
    if (*c == '-') seen->minus++;
    else if (*c == '+') seen->plus++;
    else if (*c == '(') seen->opened++;
    else if (*c == ')') seen->closed++;
    else if (*c == '%') seen->percent++;
    else if (*c != ' ') {
      const size_t length = !*c || IsDigit(*c) ? 0 : currency_length(c);
      if (!length) return c;
      seen->currency++;
      c += length - 1;
    }
  }
}

/* Copies the digits before the decimal mark. Groups are of three, or in India of two before the last. */
static const char *copy_whole_part(const char *c, char thousands, char **out)
{
  const char *start = c;
  for (bool grouped = false;; grouped = true, c++) {
    const char *group = c;
    while (IsDigit(*c)) *(*out)++ = *c++;
    const ptrdiff_t digits = c - group;
    if ((*c != thousands && *c != ' ' && *c != '\'') || !IsDigit(c[1])) return !grouped || digits == 3 ? c : NULL;
    if (digits > 3 || digits < (grouped ? 2 : 1) || *start == '0') return NULL;
  }
}

bool ParseAmount(const char cell[], DecimalMark mark, double *value, bool *percent)
{
  const size_t length = strlen(cell);
  *percent = false;
  if (length == 0 || length > LONGEST_NUMBER) return false;
  if (mark == DECIMAL_POINT && parse_short_decimal(cell, length, value)) return true;

  char        plain[LONGEST_NUMBER + 1], *out = plain;
  Decoration  seen = {0};
  const char *c = copy_whole_part(skip_decoration(cell, &seen), mark == DECIMAL_POINT ? ',' : '.', &out);
  if (!c) return false;
  if (*c == (mark == DECIMAL_POINT ? '.' : ','))
    for (*out++ = '.', c++; IsDigit(*c);) *out++ = *c++;
  if ((*c == 'e' || *c == 'E') && IsDigit(c[1 + (c[1] == '-' || c[1] == '+')]))
    for (*out++ = *c++, *out++ = *c++; IsDigit(*c);) *out++ = *c++;
  if (*skip_decoration(c, &seen) || seen.opened != seen.closed) return false;
  if (seen.minus + seen.plus + seen.opened > 1 || seen.percent + seen.currency > 1) return false;
  if (!ParseNumber(plain, (size_t)(out - plain), value)) return false;
  if (seen.minus || seen.opened) *value = -*value;
  *percent = seen.percent;
  return true;
}

bool IsAmount(const char cell[])
{
  double value;
  bool   percent;
  return ParseAmount(cell, DECIMAL_POINT, &value, &percent) || ParseAmount(cell, DECIMAL_COMMA, &value, &percent);
}

bool IsUnit(const char cell[])
{
  return *cell == '(' || *cell == '[' || !strcmp(cell, "%") || (*cell && !cell[currency_length(cell)]);
}

bool IsMissing(const char cell[])
{
  if (IsDigit(*cell)) return false;
  if (!*cell || (cell[0] == '#' && (unsigned char)cell[1] >= 'A')) return true; /* a spreadsheet's error */
  return ListHas("NA,N/A,N.A.,<NA>,NaN,-nan,null,None,nil,\\N,-,--,---,–,—,.,..,?,ND,n.d.,k.A.,$-,$ -,NaT,missing",
                 cell);
}
