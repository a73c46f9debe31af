/* From what the user typed to a list of files, and from a file to its bytes. */
#ifndef SVI_PRICES_FILES_H
#define SVI_PRICES_FILES_H

#include "message.h"

typedef struct {
  size_t count;
  char  *paths;    /* one after another, each ended by a zero */
  bool   searched; /* a folder or a pattern gave some of them, so they need not all be tables */
} FileList;

/* The list must start empty. */
bool ListFiles(const char path[], FileList *list, Message *notes, Message *error);

/* Where an ending such as ".csv" or ".csv.gz" starts in a file's name. */
const char *FileEnding(const char name[]);

/* Inflates a file that gzip compressed. */
bool ReadBytes(const char path[], char **bytes, size_t *length, Message *error);

#endif
