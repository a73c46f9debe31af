/* From a file to its text, and from the text to the reader of its format. */
#include "stages.h"
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool parse_text(const char text[], size_t length, TableKind kind, Table *table, Message *error)
{
  if (memchr(text, 0, length)) return Say(error, "this is not plain text; save it as CSV in UTF-8");
  if (LooksLikeOrLibrary(text, length)) {
    if (kind == TABLE_RETURNS) return Say(error, "this looks like an OR-Library file, which holds prices; use -prices");
    return ParseOrLibrary(text, length, table, error);
  }
  Grid       grid;
  const bool parsed = GridSplit(text, length, &grid, error) && ParseWide(&grid, kind, table, error);
  GridFree(&grid);
  return parsed;
}

bool TableParse(const char text[], size_t length, TableKind kind, Table *table, Message *error)
{
  const size_t byte_order_mark = length >= 3 && !memcmp(text, "\xEF\xBB\xBF", 3) ? 3 : 0;
  *table = (Table){0};
  *error = (Message){0};
  if (parse_text(text + byte_order_mark, length - byte_order_mark, kind, table, error)) return true;
  TableFree(table);
  return false;
}

/* Does not ask for the size, which a pipe lacks. Stops early at a zero byte, which TableParse() refuses. */
static bool read_text(FILE *file, char **text, size_t *length, Message *error)
{
  for (size_t room = 1 << 16;; room *= 2) {
    char *larger = realloc(*text, room + 1);
    if (!larger) return Say(error, OUT_OF_MEMORY);
    *text = larger;
    *length += fread(*text + *length, 1, room + 1 - *length, file);
    if (ferror(file)) return Say(error, "cannot read it: %s", strerror(errno));
    if (feof(file) || memchr(*text, 0, *length)) return true;
    if (*length > TABLE_MAX_BYTES) return Say(error, "it is over the limit of %zu MiB", TABLE_MAX_BYTES >> 20);
  }
}

bool TableRead(const char path[], TableKind kind, Table *table, Message *error)
{
  *table = (Table){0};
  *error = (Message){0};
  FILE *file = fopen(path, "rb");
  if (!file) return Say(error, "cannot open it: %s", strerror(errno));
  char      *text = NULL;
  size_t     length = 0;
  const bool parsed = read_text(file, &text, &length, error) && TableParse(text, length, kind, table, error);
  (void)fclose(file);
  free(text);
  return parsed;
}
