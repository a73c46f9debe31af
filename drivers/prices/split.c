#include "split.h"
#include <csv.h>
#include <stdlib.h>
#include <string.h>

enum { SAMPLE_LINES = 200 };

typedef struct {
  Grid    *grid;
  uint32_t bytes, cells, line;
  bool     in_row, has_content;
} Splitter;

/* Typographic characters that stand for a plain one, or for nothing. */
static const struct {
  const char *text;
  char        plain;
} look_alikes[] = {{"\xC2\xA0", ' '},     {"\xE2\x80\xAF", ' '}, {"\xE2\x80\x89", ' '}, {"\xE3\x80\x80", ' '},
                   {"\xE2\x88\x92", '-'}, {"\xE2\x80\x8B", 0},   {"\xE2\x80\x8E", 0},   {"\xEF\xBB\xBF", 0}};

static size_t copy_plain(const char text[], size_t length, char out[])
{
  size_t used = 0;
  for (size_t i = 0; i < length; i++) {
    char c = text[i];
    if ((unsigned char)c < ' ') c = ' ';
    for (size_t k = 0; (unsigned char)c >= 0xC2 && k < COUNT(look_alikes); k++) {
      const size_t size = strlen(look_alikes[k].text);
      if (size > length - i || memcmp(text + i, look_alikes[k].text, size) != 0) continue;
      c = look_alikes[k].plain;
      i += size - 1;
    }
    if (c && (used || c != ' ')) out[used++] = c;
  }
  while (used && out[used - 1] == ' ') used--;
  return used;
}

static void add_cell(void *cell, size_t length, void *context)
{
  Splitter   *splitter = context;
  Grid       *grid = splitter->grid;
  const char *text = cell;
  /* ="000001" and '000001 are how a spreadsheet keeps a cell as text. */
  if (length > 2 && text[0] == '=' && text[1] == '"' && text[length - 1] == '"') text += 2, length -= 3;
  else if (length > 1 && text[0] == '\'' && strchr("0123456789=+-@", text[1])) text++, length--;
  length = copy_plain(text, length, grid->text + splitter->bytes);
  if (!splitter->in_row) grid->lines[grid->rows] = splitter->line;
  splitter->in_row = true;
  splitter->has_content |= length > 0;
  grid->starts[splitter->cells++] = splitter->bytes;
  splitter->bytes += (uint32_t)length;
  grid->text[splitter->bytes++] = 0;
}

static void end_row(int terminator, void *context)
{
  (void)terminator;
  Splitter *splitter = context;
  Grid     *grid = splitter->grid;
  if (splitter->has_content) grid->firsts[++grid->rows] = splitter->cells;
  splitter->cells = grid->firsts[grid->rows];
  splitter->in_row = splitter->has_content = false;
}

static size_t line_length(const char text[], size_t length)
{
  size_t end = 0;
  while (end < length && text[end] != '\n' && text[end] != '\r') end++;
  if (end + 1 < length && text[end] == '\r' && text[end + 1] == '\n') end++;
  return end < length ? end + 1 : length;
}

/* The separator is on most lines. Commas come last, since numbers and dates may hold them too. */
static char choose_separator(const char text[], size_t length)
{
  static const char candidates[] = {'\t', ';', '|', ','};
  size_t            lines[COUNT(candidates)] = {0}, most = 0;
  for (size_t done = 0, line = 0, size; done < length && line < SAMPLE_LINES; done += size, line++) {
    size = line_length(text + done, length - done);
    for (size_t k = 0; k < COUNT(candidates); k++) {
      bool quoted = false, found = false;
      for (size_t i = done; i < done + size && !found; i++) {
        quoted ^= text[i] == '"';
        const bool padding = text[i] == '\t' && i > done && strchr(",;", text[i - 1]);
        found = !quoted && text[i] == candidates[k] && !padding;
      }
      lines[k] += found;
      if (lines[k] > most) most = lines[k];
    }
  }
  for (size_t k = 0; k < COUNT(candidates); k++)
    if (2 * lines[k] > most) return candidates[k];
  return ',';
}

/* A cell takes no more room than it and its separator did in the file. */
static bool allocate(const char text[], size_t length, Grid *grid)
{
  size_t separators = 0, lines = 2;
  for (size_t i = 0; i < length; i++) {
    separators += text[i] == grid->separator;
    lines += text[i] == '\n' || text[i] == '\r';
  }
  grid->text = malloc(length + 2);
  grid->starts = calloc(separators + lines, sizeof *grid->starts);
  grid->firsts = calloc(lines, sizeof *grid->firsts);
  grid->lines = calloc(lines, sizeof *grid->lines);
  return grid->text && grid->starts && grid->firsts && grid->lines;
}

static int is_blank(unsigned char c)
{
  return c == ' ';
}

/* libcsv does not count lines, so it is given one at a time. */
static bool split_lines(const char text[], size_t length, struct csv_parser *parser, Splitter *splitter, Message *error)
{
  size_t last_whole = 0;
  for (size_t done = 0, size; done < length; done += size) {
    size = line_length(text + done, length - done);
    const uint32_t bytes = splitter->bytes;
    splitter->line++;
    if (csv_parse(parser, text + done, size, add_cell, end_row, splitter) != size) return Say(error, OUT_OF_MEMORY);
    if (splitter->bytes != bytes) last_whole = splitter->line - !!splitter->in_row;
  }
  /* One more line end closes the last row, unless a quotation is open. */
  if (csv_parse(parser, "\n", 1, add_cell, end_row, splitter) != 1) return Say(error, OUT_OF_MEMORY);
  const uint32_t bytes = splitter->bytes;
  (void)csv_fini(parser, add_cell, end_row, splitter);
  return splitter->bytes == bytes ||
         Say(error, "line %zu: the file ends inside quotation marks; is it truncated?", last_whole + 1);
}

bool GridSplit(const char text[], size_t length, Grid *grid, Message *error)
{
  struct csv_parser parser;
  *grid = (Grid){.separator = choose_separator(text, length)};
  if (!allocate(text, length, grid) || csv_init(&parser, 0)) return Say(error, OUT_OF_MEMORY);
  csv_set_delim(&parser, (unsigned char)grid->separator);
  if (grid->separator == '\t') csv_set_space_func(&parser, is_blank);
  csv_set_blk_size(&parser, 1 << 12 | length / 16); /* its buffer grows by this much at a time */
  Splitter   splitter = {.grid = grid};
  const bool split = split_lines(text, length, &parser, &splitter, error);
  csv_free(&parser);
  return split;
}

void GridFree(Grid *grid)
{
  free(grid->text);
  free(grid->starts);
  free(grid->firsts);
  free(grid->lines);
}
