/* Reads the programs' own options, more strictly than PETSc does, and remembers them for the report. */
#include "internal.h"
#include <ctype.h>
#include <errno.h>

enum { MAX_GIVEN = 64, MAX_NAME = 64 };

static char given_options[MAX_GIVEN][MAX_NAME];

static char *find_given(const char option[])
{
  for (int i = 0; i < MAX_GIVEN; i++)
    if (!strcmp(given_options[i], option)) return given_options[i];
  return NULL;
}

PetscErrorCode OptionsRemember(const char option[])
{
  PetscFunctionBeginUser;
  if (find_given(option)) PetscFunctionReturn(PETSC_SUCCESS);
  char *slot = find_given("");
  PetscCheck(slot, PETSC_COMM_WORLD, PETSC_ERR_SUP, "more than %d options", MAX_GIVEN);
  PetscCall(PetscStrncpy(slot, option, MAX_NAME));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode look_up(const char option[], const char **text, PetscBool *given)
{
  PetscFunctionBeginUser;
  *text = NULL;
  PetscCall(PetscOptionsFindPair(NULL, NULL, option, text, given));
  if (*given) PetscCall(OptionsRemember(option));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void OptionsOmit(const char option[])
{
  char *slot = find_given(option);
  if (slot) slot[0] = 0;
}

static void write_quoted(FILE *stream, const char text[])
{
  const char *c = text;
  while (isalnum((unsigned char)*c) || (*c && strchr("+,-./:=@_", *c))) c++;
  const char *quote = *c ? "\"" : "";
  (void)fputs(quote, stream);
  for (c = text; *c; c++) (void)fprintf(stream, "%s%c", strchr("\"$\\`", *c) ? "\\" : "", *c);
  (void)fprintf(stream, "%s ", quote);
}

void OptionsWriteGiven(FILE *stream)
{
  for (int i = 0; i < MAX_GIVEN; i++) {
    const char *text = NULL;
    if (!given_options[i][0] || PetscOptionsFindPair(NULL, NULL, given_options[i], &text, NULL)) continue;
    write_quoted(stream, given_options[i]);
    if (text && text[0]) write_quoted(stream, text);
  }
}

PetscErrorCode ProgramGetString(const char option[], const char **value)
{
  PetscFunctionBeginUser;
  const char *text;
  PetscBool   given;
  PetscCall(look_up(option, &text, &given));
  PetscCheck(!given || (text && text[0]), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s needs a value", option);
  if (given) *value = text;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool ProgramParseReal(const char text[], PetscReal *value)
{
  char *end;
  *value = strtod(text, &end);
  return end != text && !*end && !isnan(*value) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode ProgramGetReal(const char option[], PetscReal *value, PetscBool *given)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(ProgramGetString(option, &text));
  if (given) *given = text ? PETSC_TRUE : PETSC_FALSE;
  PetscCheck(!text || (ProgramParseReal(text, value) && isfinite(*value)), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "%s must be a finite number, not '%s'", option, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes 1e6 too, as far as a double holds every integer. */
static PetscBool parse_integer(const char text[], PetscInt64 *value)
{
  char *end;
  errno = 0;
  *value = strtoll(text, &end, 10);
  if (!*end) return errno ? PETSC_FALSE : PETSC_TRUE;
  PetscReal real;
  if (!ProgramParseReal(text, &real) || real != floor(real) || fabs(real) > 0x1p53) return PETSC_FALSE;
  *value = (PetscInt64)real;
  return PETSC_TRUE;
}

PetscErrorCode ProgramGetInt(const char option[], PetscInt64 least, PetscInt64 most, PetscInt64 *value,
                             PetscBool *given)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(ProgramGetString(option, &text));
  if (given) *given = text ? PETSC_TRUE : PETSC_FALSE;
  PetscCheck(!text || (parse_integer(text, value) && least <= *value && *value <= most), PETSC_COMM_WORLD,
             PETSC_ERR_USER_INPUT, "%s must be an integer from %" PetscInt64_FMT " to %" PetscInt64_FMT ", not '%s'",
             option, least, most, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramFindChoice(const char option[], const char value[], const char *const choices[], int *index)
{
  PetscFunctionBeginUser;
  char list[512] = "";
  for (int i = 0; choices[i]; i++) {
    if (!strcasecmp(value, choices[i])) {
      *index = i;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (i) PetscCall(PetscStrlcat(list, choices[i + 1] ? ", " : " or ", sizeof list));
    PetscCall(PetscStrlcat(list, choices[i], sizeof list));
  }
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s must be %s, not '%s'", option, list, value);
}

PetscErrorCode ProgramGetChoice(const char option[], const char *const choices[], int *index)
{
  PetscFunctionBeginUser;
  const char *text = NULL;
  PetscCall(ProgramGetString(option, &text));
  if (text) PetscCall(ProgramFindChoice(option, text, choices, index));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramGetFlag(const char option[], PetscBool *value)
{
  PetscFunctionBeginUser;
  static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
  const char              *text;
  PetscBool                given;
  PetscCall(look_up(option, &text, &given));
  int index = 1;
  if (text && text[0]) PetscCall(ProgramFindChoice(option, text, words, &index));
  if (given) *value = index % 2 ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
