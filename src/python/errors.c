/* PETSc's errors as Python's exceptions, and the other way round. */
#include "native.h"

/* The first exception of a callback. It cannot stay set, since the library may run more callbacks before it returns. */
static PyObject *failure;

static PyObject *ExceptionFor(PetscErrorCode error)
{
  switch (error) {
  case PETSC_ERR_MEM:
    return PyExc_MemoryError;
  case PETSC_ERR_FILE_OPEN:
  case PETSC_ERR_FILE_READ:
  case PETSC_ERR_FILE_WRITE:
    return PyExc_OSError;
  case PETSC_ERR_ARG_INCOMP:
  case PETSC_ERR_ARG_NOTSAMECOMM:
  case PETSC_ERR_ARG_NULL:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_ARG_SIZ:
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_ARG_WRONG:
  case PETSC_ERR_FILE_UNEXPECTED:
  case PETSC_ERR_SUP:
  case PETSC_ERR_USER_INPUT:
    return PyExc_ValueError;
  default:
    return PyExc_RuntimeError;
  }
}

int BeginQuietly(void)
{
  if (PetscInitializeCalled) (void)PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
  return SVIStackDepth();
}

PetscErrorCode EndQuietly(int depth, PetscErrorCode error)
{
  char *cause = NULL;

  SVIStackUnwind(depth);
  if (PetscInitializeCalled) (void)PetscPopErrorHandler();
  if (!error) return PETSC_SUCCESS;
  (void)SVIErrorCause(error, &cause);
  PyErr_Format(ExceptionFor(error), "%s", cause ? cause : "PETSc failed");
  return error;
}

PetscErrorCode KeepFailure(void)
{
  PyObject *type, *exception, *traceback;
  char      cause[256];

  PyErr_Fetch(&type, &exception, &traceback);
  PyErr_NormalizeException(&type, &exception, &traceback);
  if (traceback) PyException_SetTraceback(exception, traceback);
  PyObject   *description = PyObject_Repr(exception);
  const char *text = description ? PyUnicode_AsUTF8AndSize(description, NULL) : NULL;
  (void)snprintf(cause, sizeof cause, "%s", text ? text : "an exception");
  PyErr_Clear();
  if (!failure) failure = Py_NewRef(exception);
  Py_XDECREF(description);
  Py_XDECREF(traceback);
  Py_DECREF(exception);
  Py_DECREF(type);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER, "a Python callback raised %s", cause);
}

FUNCTION(take_failure)
{
  PARSE("");
  PyObject *taken = failure ? failure : Py_NewRef(Py_None);
  failure = NULL;
  return taken;
}

PyMethodDef error_methods[] = {METHOD(take_failure), {0}};
