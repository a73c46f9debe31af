/* The library's callbacks, passed on to Python. The library only borrows each
   Python function, so the caller keeps it alive. A function that returns False reports a domain error. */
#include "native.h"

/* Calls a function with the arguments that the format describes, which is a tuple's. */
static PetscErrorCode Call(SVI svi, PyObject *function, const char format[], ...)
{
  const PyGILState_STATE lock = PyGILState_Ensure();
  va_list                values;

  va_start(values, format);
  PyObject *arguments = Py_VaBuildValue(format, values);
  va_end(values);
  PyObject            *result = arguments ? PyObject_CallObject(function, arguments) : NULL;
  const PetscErrorCode error = !result ? KeepFailure() : result == Py_False ? SVISetDomainError(svi) : PETSC_SUCCESS;
  Py_XDECREF(result);
  Py_XDECREF(arguments);
  PyGILState_Release(lock);
  return error;
}

static unsigned long long Address(const void *object)
{
  return (uintptr_t)object;
}

static PetscErrorCode Sample(SVI svi, SVISample *sample, Vec x, Vec value, void *function)
{
  return Call(svi, function, "(KK(KILii))", Address(x), Address(value), (unsigned long long)sample->seed, sample->batch,
              (long long)sample->index, 1, 1);
}

FUNCTION(set_vec_operator)
{
  SVI       svi;
  PyObject *function;

  PARSE("O&O", AsHandle, &svi, &function);
  TRY(SVISetVecOperator(svi, Sample, function));
  TRY(SVISetPrepare(svi, NULL, NULL));
  Py_RETURN_NONE;
}

static PetscErrorCode Evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *function)
{
  (void)means;
  return Call(svi, function, "(KK)", Address(x), Address(value));
}

FUNCTION(set_function)
{
  SVI       svi;
  PyObject *function;

  PARSE("O&O", AsHandle, &svi, &function);
  TRY(SVISetStatisticsOperator(svi, 0, NULL, function == Py_None ? NULL : Evaluate, function));
  Py_RETURN_NONE;
}

static PetscErrorCode Project(SVI svi, Vec x, void *function)
{
  return Call(svi, function, "(K)", Address(x));
}

FUNCTION(set_projection)
{
  SVI       svi;
  PyObject *function;

  PARSE("O&O", AsHandle, &svi, &function);
  TRY(SVISetProjection(svi, Project, function));
  Py_RETURN_NONE;
}

static PetscErrorCode FillJacobian(SVI svi, Vec x, Mat J, void *function)
{
  (void)J;
  return Call(svi, function, "(K)", Address(x));
}

FUNCTION(set_jacobian)
{
  SVI       svi;
  Mat       J;
  PyObject *function;

  PARSE("O&O&O", AsHandle, &svi, AsHandle, &J, &function);
  TRY(SVISetJacobian(svi, J, function == Py_None ? NULL : FillJacobian, function));
  Py_RETURN_NONE;
}

static PetscErrorCode Monitor(SVI svi, const SVIProgress *progress, Vec x, void *function)
{
  return Call(svi, function, "(K" PROGRESS_FORMAT ")", Address(x), PROGRESS_VALUES(progress));
}

FUNCTION(add_monitor)
{
  SVI       svi;
  PyObject *function;

  PARSE("O&O", AsHandle, &svi, &function);
  TRY(SVIMonitorSet(svi, Monitor, function, NULL));
  Py_RETURN_NONE;
}

PyMethodDef callback_methods[] = {METHOD(set_vec_operator), METHOD(set_function), METHOD(set_projection),
                                  METHOD(set_jacobian),     METHOD(add_monitor),  {0}};
