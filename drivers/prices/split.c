/* Comma-separated text to cells, by libcsv. */
#include "stages.h"
#include <csv.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Grid    *grid;
  size_t   bytes, cells, line;
  Message *error;
  bool     failed;
} Splitter;

static void add_cell(void *text, size_t length, void *context)
{
  Splitter *splitter = context;
  splitter->grid->starts[splitter->cells++] = splitter->bytes;
  if (length) memcpy(splitter->grid->text + splitter->bytes, text, length);
  splitter->bytes += length;
  splitter->grid->text[splitter->bytes++] = 0;
}

static void end_row(int terminator, void *context)
{
  (void)terminator;
  Splitter    *splitter = context;
  Grid        *grid = splitter->grid;
  const size_t cells = splitter->cells - grid->rows * grid->columns;
  if (grid->rows == 0) grid->columns = cells;
  grid->lines[grid->rows++] = splitter->line;
  if (cells == grid->columns) return;
  Say(splitter->error, "line %zu has %zu comma-separated fields, but the header has %zu%s", splitter->line, cells,
      grid->columns, cells < grid->columns ? "; is the file truncated?" : "");
  splitter->failed = true;
}

/* A cell takes no more room than it and its separator did in the file. */
static bool allocate(const char text[], size_t length, Grid *grid)
{
  size_t commas = 0, lines = 1;
  for (size_t i = 0; i < length; i++) {
    commas += text[i] == ',';
    lines += text[i] == '\n' || text[i] == '\r';
  }
  grid->text = malloc(length + 1);
  grid->starts = calloc(commas + lines, sizeof *grid->starts);
  grid->lines = calloc(lines, sizeof *grid->lines);
  return grid->text && grid->starts && grid->lines;
}

static size_t line_length(const char text[], size_t length)
{
  size_t end = 0;
  while (end < length && text[end] != '\n' && text[end] != '\r') end++;
  if (end + 1 < length && text[end] == '\r' && text[end + 1] == '\n') end++;
  return end < length ? end + 1 : length;
}

/* libcsv does not count lines, so it is given one at a time. */
static bool split_lines(const char text[], size_t length, struct csv_parser *parser, Splitter *splitter)
{
  for (size_t done = 0; done < length && !splitter->failed;) {
    const size_t size = line_length(text + done, length - done);
    splitter->line++;
    if (csv_parse(parser, text + done, size, add_cell, end_row, splitter) != size) {
      if (csv_error(parser) != CSV_EPARSE) return Say(splitter->error, OUT_OF_MEMORY);
      return Say(splitter->error, "line %zu has a misplaced quotation mark", splitter->line);
    }
    done += size;
  }
  if (!splitter->failed && csv_fini(parser, add_cell, end_row, splitter))
    return Say(splitter->error, "line %zu: the file ends inside quotation marks; is it truncated?", splitter->line);
  return !splitter->failed;
}

bool GridSplit(const char text[], size_t length, Grid *grid, Message *error)
{
  struct csv_parser parser;
  *grid = (Grid){0};
  if (!allocate(text, length, grid) || csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI))
    return Say(error, OUT_OF_MEMORY);
  csv_set_blk_size(&parser, 1 << 20); /* its buffer grows by this much at a time */
  Splitter   splitter = {.grid = grid, .error = error};
  const bool split = split_lines(text, length, &parser, &splitter);
  csv_free(&parser);
  return split;
}

void GridFree(Grid *grid)
{
  free(grid->text);
  free(grid->starts);
  free(grid->lines);
  *grid = (Grid){0};
}
