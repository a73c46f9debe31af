/* The solver: its life, its set, a solve and the outcome. */
#include "native.h"

/* PETSc makes its inner communicator collectively, and drops it with the last object. An object that an exception keeps
   alive on one rank would put the ranks out of step, so this takes a reference that is never given back. */
static PetscErrorCode PinComm(SVI svi)
{
  MPI_Comm inner;
  return PetscCommDuplicate(PetscObjectComm((PetscObject)svi), &inner, NULL);
}

FUNCTION(create)
{
  MPI_Comm comm;
  SVI      svi;

  PARSE("O&", AsComm, &comm);
  TRY(SVICreate(comm, &svi));
  TRY(PinComm(svi));
  return PyLong_FromVoidPtr(svi);
}

FUNCTION(inner_solver)
{
  PetscObject host;
  int         is_tao;
  SVI         svi;

  PARSE("O&p", AsHandle, &host, &is_tao);
  TRY(is_tao ? TaoSVIGetSVI((Tao)host, &svi) : SNESSVIGetSVI((SNES)host, &svi));
  TRY(PetscObjectReference((PetscObject)svi));
  TRY(PinComm(svi));
  return PyLong_FromVoidPtr(svi);
}

FUNCTION(set_from_options)
{
  SVI         svi;
  const char *prefix;

  PARSE("O&s", AsHandle, &svi, &prefix);
  if (prefix[0]) TRY(SVISetOptionsPrefix(svi, prefix));
  TRY(SVISetFromOptions(svi));
  Py_RETURN_NONE;
}

FUNCTION(settings)
{
  SVI   svi;
  char *options;

  PARSE("O&", AsHandle, &svi);
  TRY(SVIGetSettings(svi, &options));
  PyObject *text = PyUnicode_FromString(options);
  TRY(PetscFree(options));
  return text;
}

FUNCTION(group)
{
  SVI      svi;
  MPI_Comm comm;

  PARSE("O&", AsHandle, &svi);
  TRY(SVIGetGroupComm(svi, &comm));
  return PyLong_FromLong(MPI_Comm_c2f(comm));
}

FUNCTION(clear_set)
{
  SVI svi;

  PARSE("O&", AsHandle, &svi);
  TRY(SVIClearSet(svi));
  Py_RETURN_NONE;
}

FUNCTION(add_factor)
{
  SVI         svi;
  const char *kind;
  PetscInt    first, count;
  double      number;
  Vec         u, v;

  PARSE("O&sO&O&dO&O&", AsHandle, &svi, &kind, AsIndex, &first, AsIndex, &count, &number, AsHandle, &u, AsHandle, &v);
  if (!strcmp(kind, "Box")) TRY(SVIAddBounds(svi, first, count, u, v));
  else if (!strcmp(kind, "Simplex")) TRY(SVIAddSimplex(svi, first, count, number, u));
  else if (!strcmp(kind, "Ball")) TRY(SVIAddBall(svi, first, count, u, number));
  else if (!strcmp(kind, "HalfSpace")) TRY(SVIAddHalfSpace(svi, first, count, u, number));
  else TRY(SVIAddSecondOrderCone(svi, first, count));
  Py_RETURN_NONE;
}

/* Serves each call that takes the solver and one vector. */
static PyObject *CallWithVector(PetscErrorCode (*function)(SVI, Vec), PyObject *arguments)
{
  SVI svi;
  Vec vector;

  PARSE("O&O&", AsHandle, &svi, AsHandle, &vector);
  TRY(function(svi, vector));
  Py_RETURN_NONE;
}

FUNCTION(set_metric)
{
  return CallWithVector(SVISetMetric, arguments);
}

FUNCTION(set_constraints)
{
  SVI svi;
  Mat matrix;
  Vec lower, upper;

  PARSE("O&O&O&O&", AsHandle, &svi, AsHandle, &matrix, AsHandle, &lower, AsHandle, &upper);
  TRY(SVISetLinearConstraints(svi, matrix, lower, upper));
  Py_RETURN_NONE;
}

FUNCTION(set_multipliers)
{
  return CallWithVector(SVISetMultipliers, arguments);
}

FUNCTION(get_multipliers)
{
  return CallWithVector(SVIGetMultipliers, arguments);
}

FUNCTION(violation)
{
  SVI       svi;
  PetscReal largest;

  PARSE("O&", AsHandle, &svi);
  TRY(SVIGetConstraintViolation(svi, &largest, NULL));
  return PyFloat_FromDouble(largest);
}

FUNCTION(get_x_error)
{
  return CallWithVector(SVIGetXError, arguments);
}

FUNCTION(x_error_status)
{
  SVI             svi;
  SVIXErrorStatus status;
  const char     *explanation;

  PARSE("O&", AsHandle, &svi);
  TRY(SVIGetXErrorStatus(svi, &status, &explanation));
  return Py_BuildValue("Nz", PyBool_FromLong(status != SVI_X_ERROR_NONE),
                       status > SVI_X_ERROR_FOUND ? explanation : NULL);
}

FUNCTION(project)
{
  return CallWithVector(SVIProject, arguments);
}

FUNCTION(solve)
{
  return CallWithVector(SVISolve, arguments);
}

FUNCTION(interrupt)
{
  SVI svi;

  PARSE("O&", AsHandle, &svi);
  TRY(SVIInterrupt(svi));
  Py_RETURN_NONE;
}

FUNCTION(history_record)
{
  SVI                svi;
  PetscInt           index;
  const SVIProgress *record;

  PARSE("O&O&", AsHandle, &svi, AsIndex, &index);
  TRY(SVIGetHistory(svi, index, &record));
  return Py_BuildValue(PROGRESS_FORMAT, PROGRESS_VALUES(record));
}

FUNCTION(outcome)
{
  SVI                        svi;
  SVIType                    method;
  SVIConvergedReason         reason;
  const char                *name, *advice;
  const SVIProgress         *progress;
  const SVICheckpointStatus *checkpoint;
  PetscReal                  tolerance;
  PetscInt                   records;
  PetscInt64                 newton_steps;

  PARSE("O&", AsHandle, &svi);
  TRY(SVIGetType(svi, &method));
  TRY(SVIGetConvergedReason(svi, &reason));
  TRY(SVIGetConvergedReasonString(svi, &name, &advice));
  TRY(SVIGetProgress(svi, &progress));
  TRY(SVIGetCheckpointStatus(svi, &checkpoint));
  TRY(SVIGetRelativeTolerance(svi, NULL, &tolerance));
  TRY(SVIGetHistoryLength(svi, &records));
  TRY(SVIGetNewtonCounts(svi, &newton_steps, NULL));
  /* clang-format off */
  return Py_BuildValue("{ss sN ss ss sL sL sL sd sd sd sd sd sd sN}Lz",
                       "method", method,
                       "converged", PyBool_FromLong(reason > 0),
                       "reason", name,
                       "advice", advice,
                       "iterations", (long long)progress->iterations,
                       "newton_steps", (long long)newton_steps,
                       "evaluations", (long long)progress->evaluations,
                       "tolerance", tolerance,
                       "residual", progress->residual,
                       "residual_bound", progress->residual_bound,
                       "confidence", progress->confidence,
                       "samples_needed", progress->samples_needed,
                       "seconds", progress->seconds,
                       "resumed", PyBool_FromLong(checkpoint->resumed),
                       (long long)records, checkpoint->failure);
  /* clang-format on */
}

PyMethodDef solver_methods[] = {
    METHOD(create),          METHOD(inner_solver),    METHOD(set_from_options), METHOD(settings),
    METHOD(group),           METHOD(clear_set),       METHOD(add_factor),       METHOD(set_metric),
    METHOD(set_constraints), METHOD(set_multipliers), METHOD(get_multipliers),  METHOD(violation),
    METHOD(get_x_error),     METHOD(x_error_status),  METHOD(project),          METHOD(solve),
    METHOD(interrupt),       METHOD(history_record),  METHOD(outcome),          {0}};
