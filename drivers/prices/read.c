#include "read.h"
#include "collect.h"
#include "dates.h"
#include "decode.h"
#include "files.h"
#include "orlib.h"
#include <stdlib.h>
#include <string.h>

typedef struct {
  const TableOptions *options;
  size_t              files, joined, skipped;
  const char         *file;     /* the name of the one being read */
  bool                may_skip; /* a file that holds no dated numbers */
  Collection          collection;
  Message             form, notes; /* how the files are written, and what was left out */
  Message             fields;      /* the columns used, each once */
  Table              *table;
  Message            *error;
} Reader;

/* Many files say the same, and together could say too much. */
static void add_once(Message *list, const char separator[], const char item[])
{
  if (strlen(list->text) < 300 && !strstr(list->text, item)) Say(list, "%s%s", list->text[0] ? separator : "", item);
}

static bool read_table(Reader *reader, const Grid *grid, const Text *text, const char name[])
{
  if (reader->may_skip && !HasDatedNumbers(grid)) {
    if (!reader->skipped++) NOTE(&reader->notes, "skipped %.60s, which has no dated numbers", reader->file);
    return TableAddDropped(reader->table, name, "no_table", reader->error);
  }
  const TableOptions *options = reader->options;
  Frame               frame = {0};
  Layout              layout = {0};
  Message             form = {0}, dating = {0}, field = {0}, notes = {0}, *error = reader->error;
  bool                read = FindTable(grid, options->tables_to_skip, &frame, &notes, error) &&
              ReadTimes(&frame, options->date_order, &dating, error) &&
              ChooseColumns(&frame, options, &layout, reader->table, &notes, error);
  if (read) {
    if (layout.tickers.count) Say(&form, "long CSV by \"%.40s\"", FrameHeading(&frame, layout.tickers.column));
    else Say(&form, layout.columns->asset ? "wide CSV" : "CSV of one asset");
    Say(&form, "%s%s%s", text->encoding[0] ? " in " : "", text->encoding, dating.text);
    if (layout.columns->field) Say(&field, "\"%.40s\"", layout.columns->field);
    read = CollectSeries(&frame, &layout, name, options, &reader->collection, &form, error);
  }
  if (read && reader->files > 1 && reader->collection.undated)
    read = Say(error, "it has no dates on which to join it to the other files");
  reader->joined++;
  add_once(&reader->form, "; ", form.text);
  add_once(&reader->fields, " or ", field.text);
  add_once(&reader->notes, "; ", notes.text);
  LayoutFree(&layout);
  free(frame.rows);
  free(frame.times);
  return read;
}

static bool read_or_library(Reader *reader, const Text *text)
{
  const TableOptions *options = reader->options;
  const char         *fault = options->kind == TABLE_RETURNS ? "holds prices; use -prices"
                              : reader->files > 1            ? "has no dates on which to join it to the other files"
                              : options->from || options->to ? "has no dates for -from and -to"
                              : options->column || options->tables_to_skip ? "has no choice of -column or -table"
                                                                           : NULL;
  if (fault) return Say(reader->error, "this looks like an OR-Library file, which %s", fault);
  return ParseOrLibrary(text->text, text->length, reader->table, reader->error);
}

static bool read_bytes(Reader *reader, const char bytes[], size_t length, const char name[])
{
  Text text;
  Grid grid = {0};
  bool read = Decode(bytes, length, reader->options->encoding, &text, reader->error);
  if (read && !reader->may_skip && LooksLikeOrLibrary(text.text, text.length)) read = read_or_library(reader, &text);
  else if (read)
    read = GridSplit(text.text, text.length, &grid, reader->error) && read_table(reader, &grid, &text, name);
  GridFree(&grid);
  free(text.owned);
  return read;
}

/* A file of one asset names it. Among several files, a message says which one is at fault. */
static bool read_file(Reader *reader, const char path[])
{
  const char *slash = strrchr(path, '/'), *base = reader->file = slash ? slash + 1 : path;
  Message     name = {0};
  Say(&name, "%.*s", (int)(FileEnding(base) - base), base);
  if (reader->files > 1 && ListHas(reader->options->exclude, name.text))
    return TableAddDropped(reader->table, name.text, "exclude", reader->error);
  if (reader->files > 1) Say(reader->error, "%.200s: ", base);
  char      *bytes;
  size_t     length;
  const bool read = ReadBytes(path, &bytes, &length, reader->error) && read_bytes(reader, bytes, length, name.text);
  free(bytes);
  if (read) *reader->error = (Message){0};
  return read;
}

static void describe(const Reader *reader)
{
  const Table *table = reader->table;
  Message     *description = &reader->table->description;
  if (reader->joined > 1) Say(description, "%zu files joined on dates: ", reader->joined);
  Say(description, "%.400s", reader->form.text);
  if (reader->fields.text[0]) Say(description, ", column %.200s", reader->fields.text);
  if (table->dates) Say(description, ", %s to %s", table->dates[0], table->dates[table->rows - 1]);
  if (!reader->notes.text[0]) return;
  const size_t end = strlen(description->text);
  Say(description, "   %s", reader->notes.text);
  description->text[end] = '\n';
}

static bool start(Reader *reader)
{
  const char *from = reader->options->from, *to = reader->options->to;
  *reader->table = (Table){0};
  *reader->error = (Message){0};
  reader->collection = (Collection){.from = INT64_MIN, .to = INT64_MAX};
  return ((!from || ParseDateBound(from, false, &reader->collection.from)) &&
          (!to || ParseDateBound(to, true, &reader->collection.to))) ||
         Say(reader->error, "-from and -to take YYYY, YYYY-MM or YYYY-MM-DD");
}

static void note_count(Reader *reader, const char verb[], size_t count, const char noun[], const char rest[])
{
  if (count) NOTE(&reader->notes, "%s %zu %s%s%s", verb, count, noun, Plural(count), rest);
}

static bool finish(Reader *reader, bool read)
{
  Collection *collection = &reader->collection;
  if (read && !reader->table->values) {
    note_count(reader, "skipped", reader->skipped - !!reader->skipped, "more file", " without dated numbers");
    note_count(reader, "took", collection->zeros, "price", " of 0 as missing");
    note_count(reader, "took", collection->midpoints, "negative price", " as CRSP's mark for a quote's midpoint");
    note_count(reader, "skipped", collection->blank_rows, "row", " without values");
    note_count(reader, "skipped", collection->repeats, "repeated value", "");
    read = collection->count
               ? Align(collection, reader->options, reader->table, &reader->notes, reader->error)
               : Say(reader->error, reader->skipped ? "no file has dated numbers to join" : "-exclude leaves no asset");
    if (read) describe(reader);
  }
  CollectionFree(&reader->collection);
  if (!read) TableFree(reader->table);
  return read;
}

bool TableParse(const char bytes[], size_t length, const TableOptions *options, Table *table, Message *error)
{
  Reader reader = {.options = options, .files = 1, .table = table, .error = error};
  return finish(&reader, start(&reader) && read_bytes(&reader, bytes, length, NULL));
}

bool TableRead(const char path[], const TableOptions *options, Table *table, Message *error)
{
  Reader   reader = {.options = options, .table = table, .error = error};
  FileList list = {0};
  bool     read = start(&reader) && ListFiles(path, &list, &reader.notes, error);
  reader.files = list.count;
  reader.may_skip = list.searched && list.count > 1;
  for (char *file = list.paths; read && list.count--; file += strlen(file) + 1) read = read_file(&reader, file);
  free(list.paths);
  return finish(&reader, read);
}
