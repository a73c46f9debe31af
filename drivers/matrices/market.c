#include "market.h"
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_LINE = 1024, MAX_WORDS = 5 }; /* the format's own limit, and the words of its banner */

typedef enum { REAL, INTEGER, PATTERN } Field;
typedef enum { GENERAL, SYMMETRIC, SKEW } Symmetry;

typedef struct {
  FILE         *file;
  bool          allow_infinity;
  MarketMatrix *matrix;
  MarketError  *error;
  Field         field;
  Symmetry      symmetry;
  bool          seen_above, seen_below; /* the diagonal */
  char          line[MAX_LINE + 1];
  const char   *words[MAX_WORDS];
  int           word_count; /* 0 at the end of the file */
} Parser;

__attribute__((format(printf, 2, 3))) static void describe(Parser *parser, const char format[], ...)
{
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(parser->error->message, sizeof parser->error->message, format, arguments);
  va_end(arguments);
  /* The message quotes the file, which need not be text. */
  for (char *c = parser->error->message; *c; c++)
    if (*c < ' ' || *c > '~') *c = '?';
}

#define REQUIRE(condition, ...)                                                                                        \
  do {                                                                                                                 \
    if (!(condition)) return describe(parser, __VA_ARGS__), false;                                                     \
  } while (0)

static void split_words(Parser *parser)
{
  static const char blanks[] = " \t\r";
  char             *rest = NULL;
  for (char *word = strtok_r(parser->line, blanks, &rest); word; word = strtok_r(NULL, blanks, &rest)) {
    if (parser->word_count < MAX_WORDS) parser->words[parser->word_count] = word;
    parser->word_count++;
  }
}

/* Moves to the next line that has words. After the first line, % starts a comment. */
static bool next_line(Parser *parser)
{
  parser->word_count = 0;
  for (int c; !parser->word_count && (c = getc_unlocked(parser->file)) != EOF;) {
    parser->error->line++;
    size_t length = 0;
    for (bool comment = false; c != '\n' && c != EOF; c = getc_unlocked(parser->file)) {
      REQUIRE(c, "this is not a text file; if it is compressed, unpack it first");
      comment = comment || (c == '%' && parser->error->line > 1);
      if (comment) continue;
      REQUIRE(length < MAX_LINE, "the line is longer than %d characters", MAX_LINE);
      parser->line[length++] = (char)c;
    }
    parser->line[length] = 0;
    split_words(parser);
  }
  REQUIRE(!ferror(parser->file), "%s", strerror(errno));
  return true;
}

static bool is_word(const Parser *parser, int index, const char word[])
{
  return !strcasecmp(parser->words[index], word);
}

static bool parse_banner(Parser *parser)
{
  if (!next_line(parser)) return false;
  REQUIRE(parser->word_count, "the file is empty");
  REQUIRE(parser->word_count == MAX_WORDS && is_word(parser, 0, "%%MatrixMarket") && is_word(parser, 1, "matrix"),
          "expected a Matrix Market banner, such as '%%%%MatrixMarket matrix array real general'");

  parser->matrix->dense = is_word(parser, 2, "array");
  REQUIRE(parser->matrix->dense || is_word(parser, 2, "coordinate"),
          "the format must be array or coordinate, not '%.40s'", parser->words[2]);

  parser->field = is_word(parser, 3, "integer") ? INTEGER : is_word(parser, 3, "pattern") ? PATTERN : REAL;
  REQUIRE(parser->field != REAL || is_word(parser, 3, "real") || is_word(parser, 3, "double"),
          "the field must be real, integer or pattern, not '%.40s'", parser->words[3]);
  REQUIRE(parser->field != PATTERN || !parser->matrix->dense, "a pattern must be in coordinate format");

  parser->symmetry = is_word(parser, 4, "symmetric")        ? SYMMETRIC
                     : is_word(parser, 4, "skew-symmetric") ? SKEW
                                                            : GENERAL;
  REQUIRE(parser->symmetry != GENERAL || is_word(parser, 4, "general"),
          "the symmetry must be general, symmetric or skew-symmetric, not '%.40s'", parser->words[4]);
  return true;
}

static bool parse_integer(Parser *parser, int index, const char what[], int64_t least, int64_t most, int64_t *value)
{
  char *end;
  *value = strtoll(parser->words[index], &end, 10);
  REQUIRE(!*end && least <= *value && *value <= most, "%s must be from %" PRId64 " to %" PRId64 ", not '%.40s'", what,
          least, most, parser->words[index]);
  return true;
}

static bool parse_value(Parser *parser, int index, double *value)
{
  const char *word = parser->words[index];
  char       *end;
  *value = strtod(word, &end);
  REQUIRE(!*end && !isnan(*value), "'%.40s' is not a number", word);
  REQUIRE(parser->allow_infinity || isfinite(*value), "'%.40s' is not finite", word);
  REQUIRE(parser->field != INTEGER || *value == floor(*value), "'%.40s' is not an integer", word);
  return true;
}

static bool parse_sizes(Parser *parser, int64_t *listed)
{
  MarketMatrix *matrix = parser->matrix;
  if (!next_line(parser)) return false;
  REQUIRE(parser->word_count, "the file is truncated: it ends before the sizes");
  REQUIRE(parser->word_count == (matrix->dense ? 2 : 3), "expected the numbers of %s",
          matrix->dense ? "rows and columns" : "rows, columns and entries");
  int64_t rows, columns;
  if (!parse_integer(parser, 0, "the number of rows", 1, INT32_MAX - 1, &rows)) return false;
  if (!parse_integer(parser, 1, "the number of columns", 1, INT32_MAX - 1, &columns)) return false;
  REQUIRE(parser->symmetry == GENERAL || rows == columns, "a matrix with a symmetry must be square");
  matrix->rows = (int32_t)rows;
  matrix->columns = (int32_t)columns;

  if (!matrix->dense) return parse_integer(parser, 2, "the number of entries", 0, rows * columns, listed);
  *listed = parser->symmetry == GENERAL ? rows * columns : rows * (parser->symmetry == SKEW ? rows - 1 : rows + 1) / 2;
  return true;
}

static bool append(Parser *parser, MarketEntry entry)
{
  REQUIRE(MarketAppend(parser->matrix, entry), "out of memory");
  return true;
}

static bool append_with_mirror(Parser *parser, MarketEntry entry)
{
  if (!append(parser, entry)) return false;
  if (parser->symmetry == GENERAL) return true;
  if (entry.row == entry.column) {
    REQUIRE(parser->symmetry != SKEW || entry.value == 0, "the diagonal of a skew-symmetric matrix must be zero");
    return true;
  }
  *(entry.row < entry.column ? &parser->seen_above : &parser->seen_below) = true;
  REQUIRE(!parser->seen_above || !parser->seen_below, "a matrix with a symmetry must list only one triangle");
  return append(parser, (MarketEntry){entry.column, entry.row, parser->symmetry == SKEW ? -entry.value : entry.value});
}

static bool parse_coordinate_entry(Parser *parser)
{
  const bool has_value = parser->field != PATTERN;
  REQUIRE(parser->word_count == 2 + has_value, "expected a row%s",
          has_value ? ", a column and a value" : " and a column");
  int64_t row, column;
  double  value = 1;
  return parse_integer(parser, 0, "the row", 1, parser->matrix->rows, &row) &&
         parse_integer(parser, 1, "the column", 1, parser->matrix->columns, &column) &&
         (!has_value || parse_value(parser, 2, &value)) &&
         append_with_mirror(parser, (MarketEntry){(int32_t)row - 1, (int32_t)column - 1, value});
}

static int32_t first_listed_row(const Parser *parser, int32_t column)
{
  return parser->symmetry == GENERAL ? 0 : column + (parser->symmetry == SKEW);
}

/* An array runs down each column in turn. `next` is where this entry goes, and moves on. */
static bool parse_array_entry(Parser *parser, MarketEntry *next)
{
  REQUIRE(parser->word_count == 1, "expected one value on the line");
  if (!parse_value(parser, 0, &next->value) || !append_with_mirror(parser, *next)) return false;
  if (++next->row == parser->matrix->rows) next->row = first_listed_row(parser, ++next->column);
  return true;
}

static bool parse_entries(Parser *parser, int64_t listed)
{
  MarketEntry next = {first_listed_row(parser, 0), 0, 0};
  for (int64_t i = 0; i < listed; i++) {
    if (!next_line(parser)) return false;
    REQUIRE(parser->word_count, "the file is truncated: it ends after %" PRId64 " of %" PRId64 " entries", i, listed);
    if (!(parser->matrix->dense ? parse_array_entry(parser, &next) : parse_coordinate_entry(parser))) return false;
  }
  if (!next_line(parser)) return false;
  REQUIRE(!parser->word_count, "more entries than the %" PRId64 " that the sizes call for", listed);
  return true;
}

bool MarketParse(FILE *file, bool allow_infinity, MarketMatrix *matrix, MarketError *error)
{
  *matrix = (MarketMatrix){0};
  *error = (MarketError){0};
  Parser  parser = {.file = file, .allow_infinity = allow_infinity, .matrix = matrix, .error = error};
  int64_t listed = 0;
  if (parse_banner(&parser) && parse_sizes(&parser, &listed) && parse_entries(&parser, listed)) return true;
  MarketFree(matrix);
  return false;
}

bool MarketAppend(MarketMatrix *matrix, MarketEntry entry)
{
  if (matrix->count == matrix->capacity) {
    const size_t capacity = 2 * matrix->capacity + 64;
    MarketEntry *entries = realloc(matrix->entries, capacity * sizeof *entries);
    if (!entries) return false;
    matrix->entries = entries;
    matrix->capacity = capacity;
  }
  matrix->entries[matrix->count++] = entry;
  return true;
}

void MarketFree(MarketMatrix *matrix)
{
  free(matrix->entries);
  *matrix = (MarketMatrix){0};
}
