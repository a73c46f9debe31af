#include "files.h"
#include "decode.h"
#include "table.h"
#include <dirent.h>
#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { CHUNK_BYTES = 1 << 20 };

typedef struct {
  FileList *list;
  FILE     *paths;
  Message  *notes, *error;
} Lister;

static void add_path(const Lister *lister, const char folder[], const char name[])
{
  lister->list->count++;
  (void)fprintf(lister->paths, "%s%s%s%c", folder, *folder ? "/" : "", name, 0);
}

const char *FileEnding(const char name[])
{
  const char *ending = strrchr(name, '.');
  if (!ending || ending == name) return name + strlen(name);
  for (const char *c = ending - 1; c > name && !strcasecmp(ending, ".gz"); c--)
    if (*c == '.') ending = c;
  return ending;
}

static bool add_folder(const Lister *lister, const char folder[])
{
  struct dirent **entries;
  const int       count = scandir(folder, &entries, NULL, alphasort);
  if (count < 0) return Say(lister->error, "cannot list the directory: %s", strerror(errno));
  const size_t before = lister->list->count;
  size_t       skipped = 0;
  for (int i = 0; i < count; i++) {
    const char *name = entries[i]->d_name;
    if (name[0] != '.' && ListHas(".csv,.tsv,.txt,.csv.gz,.tsv.gz,.txt.gz", FileEnding(name)))
      add_path(lister, folder, name);
    else if (name[0] != '.' && !skipped++) NOTE(lister->notes, "skipped %.60s", name);
    free(entries[i]);
  }
  free(entries);
  if (skipped > 1) Say(lister->notes, " and %zu more that are not tables by name", skipped - 1);
  return lister->list->count > before || Say(lister->error, "the directory has no .csv, .tsv or .txt file");
}

static bool add_item(const Lister *lister, const char item[])
{
  struct stat status;
  const bool  exists = !stat(item, &status);
  if (exists ? !S_ISDIR(status.st_mode) : !strpbrk(item, "*?[")) return add_path(lister, "", item), true;
  lister->list->searched = true;
  if (exists) return add_folder(lister, item);
  glob_t     matches;
  const bool found = !glob(item, 0, NULL, &matches);
  for (size_t i = 0; found && i < matches.gl_pathc; i++) add_path(lister, "", matches.gl_pathv[i]);
  globfree(&matches);
  return found || Say(lister->error, "no file matches %.200s", item);
}

bool ListFiles(const char path[], FileList *list, Message *notes, Message *error)
{
  size_t       size;
  const Lister lister = {list, open_memstream(&list->paths, &size), notes, error};
  const char  *separators = access(path, F_OK) ? "," : ""; /* a file's own name may hold a comma */
  char        *copy = strdup(path), *rest = NULL;
  bool         added = (lister.paths && copy) || Say(error, OUT_OF_MEMORY);
  for (char *item = copy; added && (item = strtok_r(item, separators, &rest)); item = NULL)
    added = add_item(&lister, item);
  free(copy);
  if (lister.paths && (ferror(lister.paths) | fclose(lister.paths))) return Say(error, OUT_OF_MEMORY);
  return added && (list->count || Say(error, "this names no file"));
}

/* Checks each chunk as it comes, since a pipe or a compressed file may have no end. */
static bool read_chunks(gzFile file, bool too_large, char **bytes, size_t *length, Message *error)
{
  size_t room = 0, line_start = 0;
  while (!too_large) {
    if (*length + CHUNK_BYTES > room) {
      char *larger = realloc(*bytes, room = 2 * room + CHUNK_BYTES);
      if (!larger) return Say(error, OUT_OF_MEMORY);
      *bytes = larger;
    }
    const size_t before = *length;
    int          fault;
    *length += gzfread(*bytes + before, 1, CHUNK_BYTES, file);
    (void)gzerror(file, &fault);
    if (fault == Z_ERRNO) return Say(error, "cannot read it: %s", strerror(errno));
    if (fault) return Say(error, "this gzip file is %s", fault == Z_BUF_ERROR ? "truncated" : "damaged");
    if (before == 0 && !CheckIsText(*bytes, *length, error)) return false;
    size_t end = *length;
    while (end > before && (*bytes)[end - 1] != '\n' && (*bytes)[end - 1] != '\r') end--;
    if (end > before) line_start = end;
    if (*length - line_start > TABLE_MAX_LINE_BYTES)
      return Say(error, "a line is over the limit of %zu MiB", TABLE_MAX_LINE_BYTES >> 20);
    too_large = *length > TABLE_MAX_BYTES;
    if (gzeof(file) && !too_large) return true;
  }
  return Say(error, "it is over the limit of %zu MiB for a text file", TABLE_MAX_BYTES >> 20);
}

bool ReadBytes(const char path[], char **bytes, size_t *length, Message *error)
{
  *bytes = NULL;
  *length = 0;
  struct stat status;
  const bool  too_large = !stat(path, &status) && status.st_size > (off_t)TABLE_MAX_BYTES;
  gzFile      file = gzopen(path, "rb");
  if (!file) return Say(error, "cannot open it: %s", strerror(errno));
  const bool read = read_chunks(file, too_large, bytes, length, error);
  (void)gzclose(file);
  return read;
}
