/* Numbers from text. */
#include "stages.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { EXACT_DIGITS = 15, LONGEST_NUMBER = 127, LONGEST_QUOTE = 40 };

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

bool ParseValue(const char text[], size_t length, TableKind kind, size_t line, const char asset[], double *value,
                Message *error)
{
  const char *what = kind == TABLE_PRICES ? "price" : "return";
  const int   shown = length < LONGEST_QUOTE ? (int)length : LONGEST_QUOTE;
  if (length == 0)
    return Say(error, "line %zu: the %s of %.60s is missing; fill the gap, or remove the row or the asset", line, what,
               asset);
  if (!ParseNumber(text, length, value))
    return Say(error, "line %zu: the %s of %.60s is \"%.*s\", which is not a finite number", line, what, asset, shown,
               text);
  if (kind == TABLE_PRICES && *value <= 0)
    return Say(error, "line %zu: the price of %.60s is %.*s, which is not positive (for returns, use -returns)", line,
               asset, shown, text);
  return true;
}
