/* Starting and ending PETSc, and the few messages that the package sends itself. */
#include "native.h"

int AsComm(PyObject *object, void *comm)
{
  *(MPI_Comm *)comm = MPI_Comm_f2c((MPI_Fint)PyLong_AsLong(object));
  return !PyErr_Occurred();
}

static PetscErrorCode Initialize(void)
{
  /* PETSc would answer SIGTERM or a closed pipe with a stack trace, and those are Python's to handle. */
  PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", "true"));
  PetscCall(PetscInitializeNoArguments());
  return PETSC_SUCCESS;
}

FUNCTION(initialize)
{
  PARSE("");
  const int ours = !PetscInitializeCalled;
  if (ours && EndQuietly(SVIStackDepth(), Initialize())) return NULL;
  TRY(SVIRegisterAdapters());
  return Py_BuildValue("Nll", PyBool_FromLong(ours), (long)MPI_Comm_c2f(PETSC_COMM_WORLD),
                       (long)MPI_Comm_c2f(PETSC_COMM_SELF));
}

FUNCTION(finalize)
{
  int ended;

  PARSE("");
  MPI_Finalized(&ended);
  if (!ended && PetscInitializeCalled) (void)PetscFinalize();
  Py_RETURN_NONE;
}

FUNCTION(rank_and_size)
{
  MPI_Comm comm;
  int      rank, size;

  PARSE("O&", AsComm, &comm);
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  return Py_BuildValue("ii", rank, size);
}

FUNCTION(elect)
{
  MPI_Comm    comm;
  MPI_Request election;
  const char *message;
  Py_ssize_t  given;
  double      patience;
  int         rank, done = 0;
  struct {
    int order, rank;
  } first;

  PARSE("O&iy#d", AsComm, &comm, &first.order, &message, &given, &patience);
  MPI_Comm_rank(comm, &rank);
  first.rank = rank;
  MPI_Iallreduce(MPI_IN_PLACE, &first, 1, MPI_2INT, MPI_MINLOC, comm, &election);
  for (const double deadline = MPI_Wtime() + patience; !done; MPI_Test(&election, &done, MPI_STATUS_IGNORE))
    if (MPI_Wtime() > deadline) Py_RETURN_NONE;
  int length = (int)given;
  MPI_Bcast(&length, 1, MPI_INT, first.rank, comm);
  PyObject *bytes = PyByteArray_FromStringAndSize(rank == first.rank ? message : NULL, length);
  if (!bytes) return NULL;
  MPI_Bcast(PyByteArray_AsString(bytes), length, MPI_BYTE, first.rank, comm);
  return Py_BuildValue("iiN", first.order, first.rank, bytes);
}

FUNCTION(abort_job)
{
  PARSE("");
  MPI_Abort(MPI_COMM_WORLD, 1);
  Py_RETURN_NONE;
}

FUNCTION(wrap_comm)
{
  PyObject *capsule;
  MPI_Comm  comm;

  PARSE("OO&", &capsule, AsComm, &comm);
  PyObject *(*wrap)(MPI_Comm) = (PyObject * (*)(MPI_Comm)) PyCapsule_GetPointer(capsule, "PyObject *(MPI_Comm)");
  return wrap ? wrap(comm) : NULL;
}

PyMethodDef rank_methods[] = {METHOD(initialize),
                              METHOD(finalize),
                              METHOD(rank_and_size),
                              METHOD(elect),
                              METHOD(abort_job),
                              METHOD(wrap_comm),
                              {0}};
