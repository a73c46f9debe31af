/* The weights as CSV. A spreadsheet reads 000001 as a number, MAR1 as a date and =cmd as a formula, even in quotes. So
   any name but a plain word is written as the formula ="name", whose value is that text. */
#include "portfolio.h"
#include <strings.h>

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

/* Excel refuses a formula with a text constant of over 255 characters. */
enum { LONGEST_CONSTANT = 250 };

static bool is_plain_word(const char name[])
{
  return strspn(name, LETTERS) > 0 && !name[strspn(name, LETTERS "._- ")] && strcasecmp(name, "true") != 0 &&
         strcasecmp(name, "false") != 0;
}

/* A quote is doubled once for the formula, and once more for the CSV field around it. */
static void write_formula(FILE *stream, const char name[])
{
  int length = 0;
  (void)fputs("\"=\"\"", stream);
  for (const char *c = name; *c; c++, length++) {
    const bool starts_character = ((unsigned char)*c & 0xC0) != 0x80;
    if (length >= LONGEST_CONSTANT && starts_character) {
      (void)fputs("\"\"&\"\"", stream);
      length = 0;
    }
    if (*c == '"') (void)fputs("\"\"\"", stream);
    (void)fputc(*c, stream);
  }
  (void)fputs("\"\"\"", stream);
}

static bool names_are_ascii(const Table *table)
{
  for (size_t i = 0; i < table->assets; i++)
    for (const char *c = table->names[i]; *c; c++)
      if ((unsigned char)*c > 0x7F) return false;
  return true;
}

static void write_rows(FILE *stream, const Table *table, const PetscReal weights[])
{
  /* Without a byte order mark, Excel takes the file to be in the local code page. */
  if (!names_are_ascii(table)) (void)fputs("\xEF\xBB\xBF", stream);
  (void)fputs("asset,weight\n", stream);
  for (size_t i = 0; i < table->assets; i++) {
    if (is_plain_word(table->names[i])) (void)fputs(table->names[i], stream);
    else write_formula(stream, table->names[i]);
    (void)fprintf(stream, ",%.17g\n", PetscAbsReal(weights[i]) < LEAST_WEIGHT ? 0 : weights[i]);
  }
}

PetscErrorCode PortfolioWriteWeights(const Portfolio *portfolio, const PetscReal weights[], const char path[])
{
  char  *text;
  size_t length;

  PetscFunctionBeginUser;
  FILE *stream = open_memstream(&text, &length);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  if (portfolio->table.names) write_rows(stream, &portfolio->table, weights);
  PetscCheck(!fclose(stream), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  const PetscErrorCode code = ReportWriteText(text, path);
  free(text);
  PetscFunctionReturn(code);
}
