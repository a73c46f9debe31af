/* All is big-endian, and integers are as wide as the writer's PetscInt. A vector is its class, its length and its
   values. A matrix is its class, its numbers of rows, columns and entries (-1 for all), then unless it has all, each
   row's length and each entry's column, and then the values row by row. */
#include "binary.h"
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { VECTOR_CLASS = 1211214, MATRIX_CLASS = 1211216, ALL = -1 };

typedef struct {
  FILE         *file;
  bool          allow_infinity;
  MarketMatrix *matrix;
  MarketError  *error;
  int           integer_bytes;
  int32_t      *lengths; /* of the rows */
} Parser;

#define REQUIRE(condition, ...)                                                                                        \
  do {                                                                                                                 \
    if (!(condition))                                                                                                  \
      return (void)snprintf(parser->error->message, sizeof parser->error->message, __VA_ARGS__), false;                \
  } while (0)

static bool read_word(Parser *parser, int bytes, const char what[], int64_t *word)
{
  uint64_t bits = 0;
  for (int i = 0; i < bytes; i++) {
    const int c = getc_unlocked(parser->file);
    REQUIRE(c != EOF || !ferror(parser->file), "%s", strerror(errno));
    REQUIRE(c != EOF, "the file is truncated: it ends where %s is due", what);
    bits = bits << 8 | (uint64_t)c;
  }
  *word = bytes == 4 ? (int32_t)bits : (int64_t)bits;
  return true;
}

static bool read_integer(Parser *parser, const char what[], int64_t least, int64_t most, int64_t *value)
{
  if (!read_word(parser, parser->integer_bytes, what, value)) return false;
  REQUIRE(least <= *value && *value <= most, "%s must be from %" PRId64 " to %" PRId64 ", not %" PRId64, what, least,
          most, *value);
  return true;
}

static bool read_value(Parser *parser, MarketEntry *entry)
{
  int64_t bits;
  if (!read_word(parser, 8, "a value in double precision", &bits)) return false;
  memcpy(&entry->value, &bits, sizeof bits);
  REQUIRE(parser->allow_infinity ? !isnan(entry->value) : isfinite(entry->value),
          "row %d, column %d (counting from 0) is %s", entry->row, entry->column,
          isnan(entry->value) ? "NaN" : "infinite");
  return true;
}

static bool parse_header(Parser *parser, int64_t *listed)
{
  int64_t class_id, rows, columns = 1;
  if (!read_word(parser, 4, "the header", &class_id)) return false;
  parser->integer_bytes = class_id ? 4 : 8;
  if (!class_id && !read_word(parser, 4, "the header", &class_id)) return false;
  REQUIRE(class_id == MATRIX_CLASS || class_id == VECTOR_CLASS,
          "this is neither a Matrix Market file nor a PETSc binary matrix or vector");

  *listed = ALL;
  if (!read_integer(parser, "the number of rows", 1, INT32_MAX - 1, &rows)) return false;
  if (class_id == MATRIX_CLASS && !(read_integer(parser, "the number of columns", 1, INT32_MAX - 1, &columns) &&
                                    read_integer(parser, "the number of entries", ALL, rows * columns, listed)))
    return false;
  *parser->matrix = (MarketMatrix){
      .rows = (int32_t)rows, .columns = (int32_t)columns, .dense = *listed == ALL || *listed == rows * columns};
  return true;
}

static bool parse_all(Parser *parser)
{
  for (MarketEntry entry = {0}; entry.row < parser->matrix->rows; entry.row++)
    for (entry.column = 0; entry.column < parser->matrix->columns; entry.column++) {
      if (!read_value(parser, &entry)) return false;
      REQUIRE(MarketAppend(parser->matrix, entry), "out of memory");
    }
  return true;
}

static bool parse_lengths(Parser *parser, int64_t listed)
{
  int64_t total = 0, length;
  for (size_t row = 0, capacity = 0; row < (size_t)parser->matrix->rows; row++) {
    if (!read_integer(parser, "a row's length", 0, parser->matrix->columns, &length)) return false;
    if (row == capacity) {
      capacity = 2 * capacity + 64;
      int32_t *lengths = realloc(parser->lengths, capacity * sizeof *lengths);
      REQUIRE(lengths, "out of memory");
      parser->lengths = lengths;
    }
    parser->lengths[row] = (int32_t)length;
    total += length;
  }
  REQUIRE(total == listed, "the rows hold %" PRId64 " entries, but the header claims %" PRId64, total, listed);
  return true;
}

static bool parse_listed(Parser *parser)
{
  MarketMatrix *matrix = parser->matrix;
  for (int32_t row = 0; row < matrix->rows; row++)
    for (int32_t k = 0; k < parser->lengths[row]; k++) {
      int64_t column;
      if (!read_integer(parser, "a column", 0, matrix->columns - 1, &column)) return false;
      REQUIRE(MarketAppend(matrix, (MarketEntry){row, (int32_t)column, 0}), "out of memory");
    }
  for (size_t k = 0; k < matrix->count; k++)
    if (!read_value(parser, &matrix->entries[k])) return false;
  return true;
}

static bool parse_object(Parser *parser)
{
  int64_t listed;
  if (!parse_header(parser, &listed)) return false;
  if (!(listed == ALL ? parse_all(parser) : parse_lengths(parser, listed) && parse_listed(parser))) return false;
  REQUIRE(getc_unlocked(parser->file) == EOF,
          "the file is longer than its header calls for: it must hold one matrix or vector of real numbers");
  return true;
}

bool BinaryIsNext(FILE *file)
{
  return ungetc(getc(file), file) == 0;
}

bool BinaryParse(FILE *file, bool allow_infinity, MarketMatrix *matrix, MarketError *error)
{
  *matrix = (MarketMatrix){0};
  *error = (MarketError){0};
  Parser     parser = {.file = file, .allow_infinity = allow_infinity, .matrix = matrix, .error = error};
  const bool parsed = parse_object(&parser);
  free(parser.lengths);
  if (!parsed) MarketFree(matrix);
  return parsed;
}
