/* Messages for the user, and the helpers for text that every stage shares. */
#ifndef SVI_PRICES_MESSAGE_H
#define SVI_PRICES_MESSAGE_H

#include <stdbool.h>
#include <stddef.h>

#define OUT_OF_MEMORY "there is not enough memory to read it"
#define DIGITS        "0123456789"
#define COUNT(array)  (sizeof(array) / sizeof *(array))

typedef struct {
  char text[1024]; /* UTF-8 */
} Message;

/* Appends to the message. Returns false, so that a stage can fail with `return Say(error, ...)`. */
bool Say(Message *message, const char format[], ...) __attribute__((format(printf, 2, 3)));

/* Appends an item to a list. */
#define NOTE(list, ...) (Say(list, "%s", (list)->text[0] ? "; " : ""), Say(list, __VA_ARGS__))

static inline const char *Plural(size_t count)
{
  return count == 1 ? "" : "s";
}

static inline bool IsDigit(char c)
{
  return c >= '0' && c <= '9';
}

/* The bytes in the UTF-8 character that starts the text, or 0 if it is malformed. */
size_t CharacterLength(const char text[], size_t length);

#endif
