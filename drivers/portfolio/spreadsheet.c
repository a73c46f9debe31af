/* A spreadsheet reads 000001 as a number, MAR1 as a date and =cmd as a formula, even in quotes. So a name that is not a
   plain word is written as the formula ="name", whose value is that text. */
#include "spreadsheet.h"
#include <stdbool.h>
#include <string.h>
#include <strings.h>

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

/* Excel refuses a formula with a longer text constant. */
enum { LONGEST_CONSTANT = 255 };

static bool is_plain_word(const char name[])
{
  return strspn(name, LETTERS) > 0 && !name[strspn(name, LETTERS "._- ")] && strcasecmp(name, "true") != 0 &&
         strcasecmp(name, "false") != 0;
}

/* For a name that fits no simple formula. An apostrophe keeps it from starting a number or a formula of its own. */
static void write_quoted(FILE *stream, const char name[])
{
  (void)fputs(strchr("0123456789=+-@", name[0]) ? "\"'" : "\"", stream);
  for (const char *c = name; *c; c++) (void)fprintf(stream, *c == '"' ? "%c\"" : "%c", *c);
  (void)fputc('"', stream);
}

void SpreadsheetWriteName(FILE *stream, const char name[])
{
  if (is_plain_word(name)) (void)fputs(name, stream);
  else if (strchr(name, '"') || strlen(name) > LONGEST_CONSTANT) write_quoted(stream, name);
  else (void)fprintf(stream, "\"=\"\"%s\"\"\"", name);
}
