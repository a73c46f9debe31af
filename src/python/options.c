/* PETSc's database of options. */
#include "native.h"

FUNCTION(get_option)
{
  const char *name, *value;
  PetscBool   given;

  PARSE("s", &name);
  TRY(PetscOptionsFindPair(NULL, NULL, name, &value, &given));
  return given ? PyUnicode_DecodeFSDefault(value ? value : "") : Py_NewRef(Py_None);
}

FUNCTION(set_option)
{
  const char *name, *value;

  PARSE("sz", &name, &value);
  /* Clearing it also forgets that it was read. */
  TRY(PetscOptionsClearValue(NULL, name));
  if (value) TRY(PetscOptionsSetValue(NULL, name, value));
  Py_RETURN_NONE;
}

FUNCTION(option_was_read)
{
  const char *name;
  PetscBool   read;

  PARSE("s", &name);
  TRY(PetscOptionsUsed(NULL, name + 1, &read));
  return PyBool_FromLong(read);
}

PyMethodDef option_methods[] = {METHOD(get_option), METHOD(set_option), METHOD(option_was_read), {0}};
