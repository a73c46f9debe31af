#include "orlib.h"
#include "cells.h"
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  const char *word, *end;
  size_t      length, line;
} Scanner;

static bool is_space(char c)
{
  return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool next_word(Scanner *scanner)
{
  const char *c = scanner->word + scanner->length;
  for (; c < scanner->end && is_space(*c); c++) scanner->line += *c == '\n';
  scanner->word = c;
  while (c < scanner->end && !is_space(*c)) c++;
  scanner->length = (size_t)(c - scanner->word);
  return scanner->length > 0;
}

static bool next_count(Scanner *scanner, double *count)
{
  return next_word(scanner) && ParseNumber(scanner->word, scanner->length, count) && *count == floor(*count);
}

bool LooksLikeOrLibrary(const char text[], size_t length)
{
  Scanner scanner = {text, text + length, 0, 1};
  double  count;
  if (!next_count(&scanner, &count)) return false;
  /* A tab-separated table may also start with a number, but has more than numbers in it. */
  for (size_t i = 0; i < length; i++)
    if (!IsDigit(text[i]) && !is_space(text[i]) && !strchr(".+-eE", text[i])) return false;
  return true;
}

bool ParseOrLibrary(const char text[], size_t length, Table *table, Message *error)
{
  Scanner scanner = {text, text + length, 0, 1};
  double  stocks, weeks;
  if (!next_count(&scanner, &stocks) || !next_count(&scanner, &weeks) || stocks < 1 || weeks < 1)
    return Say(error, "an OR-Library file must start with its positive whole numbers of stocks and of weeks");

  /* Counting first keeps a wrong header from sizing the table. One published file, indtrack7, has one series extra. */
  double numbers = 0;
  for (Scanner counter = scanner; next_word(&counter);) numbers++;
  const double needed = (stocks + 1) * (weeks + 1);
  const bool   extra = numbers == needed + weeks + 1;
  if (numbers != needed && !extra)
    return Say(error, "the file %s: an index and %.15g stocks over %.15g weeks need %.15g prices, and it has %.15g",
               numbers < needed ? "is truncated" : "does not match its header", stocks, weeks, needed, numbers);

  if (!TableAllocate(table, (size_t)weeks + 1, (size_t)stocks, error)) return false;
  for (size_t series = 0; series <= table->assets; series++) {
    char name[32] = "the index";
    if (series) (void)snprintf(name, sizeof name, "S%zu", series);
    if (series && !(table->names[series - 1] = strdup(name))) return Say(error, OUT_OF_MEMORY);
    for (size_t row = 0; row < table->rows && next_word(&scanner); row++) {
      double price;
      if (!ParseNumber(scanner.word, scanner.length, &price) || price <= 0)
        return Say(error, "line %zu: the price of %s is %.*s, which is not a positive number", scanner.line, name,
                   scanner.length < 40 ? (int)scanner.length : 40, scanner.word);
      if (series) table->values[row * table->assets + series - 1] = price;
    }
  }
  table->periods_per_year = WEEKS_PER_YEAR;
  Say(&table->description, "OR-Library, without the index%s", extra ? " and a last, undeclared series" : "");
  return true;
}
