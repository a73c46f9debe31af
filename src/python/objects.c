/* Vectors and matrices, to and from arrays. */
#include "native.h"

int AsHandle(PyObject *object, void *handle)
{
  void *address = PyLong_AsVoidPtr(object);
  memcpy(handle, &address, sizeof address);
  return !PyErr_Occurred();
}

int AsIndex(PyObject *object, void *index)
{
  const long long value = PyLong_AsLongLong(object);
  *(PetscInt *)index = (PetscInt)value;
  if (*(PetscInt *)index != value) PyErr_Format(PyExc_OverflowError, "%lld is too large for PETSc's indices", value);
  return !PyErr_Occurred();
}

FUNCTION(destroy)
{
  PetscObject object;

  PARSE("O&", AsHandle, &object);
  if (!PetscFinalizeCalled) TRY(PetscObjectDestroy(&object));
  Py_RETURN_NONE;
}

FUNCTION(create_vector)
{
  PetscInt n;
  Vec      vector;

  PARSE("O&", AsIndex, &n);
  TRY(VecCreateSeq(PETSC_COMM_SELF, n, &vector));
  return PyLong_FromVoidPtr(vector);
}

FUNCTION(write_vector)
{
  Vec          vector;
  const char  *bytes;
  Py_ssize_t   length;
  PetscInt     n;
  PetscScalar *array;

  PARSE("O&y#", AsHandle, &vector, &bytes, &length);
  TRY(VecGetLocalSize(vector, &n));
  if ((size_t)length != n * sizeof *array) return PyErr_Format(PyExc_ValueError, "the array does not fit the vector");
  TRY(VecGetArrayWrite(vector, &array));
  if (n) memcpy(array, bytes, length);
  TRY(VecRestoreArrayWrite(vector, &array));
  Py_RETURN_NONE;
}

FUNCTION(read_vector)
{
  Vec                vector;
  PetscInt           n;
  const PetscScalar *array;

  PARSE("O&", AsHandle, &vector);
  TRY(VecGetLocalSize(vector, &n));
  TRY(VecGetArrayRead(vector, &array));
  PyObject *bytes = PyByteArray_FromStringAndSize((const char *)array, n * (Py_ssize_t)sizeof *array);
  TRY(VecRestoreArrayRead(vector, &array));
  return bytes;
}

FUNCTION(wrap_vector)
{
  PyObject *capsule;
  Vec       vector;

  PARSE("OO&", &capsule, AsHandle, &vector);
  PyObject *(*wrap)(Vec) = (PyObject * (*)(Vec)) PyCapsule_GetPointer(capsule, "PyObject *(Vec)");
  return wrap ? wrap(vector) : NULL;
}

FUNCTION(create_matrix)
{
  PetscInt rows, columns;
  int      sparse;
  Mat      matrix;

  PARSE("O&O&p", AsIndex, &rows, AsIndex, &columns, &sparse);
  if (sparse) TRY(MatCreateSeqAIJ(PETSC_COMM_SELF, rows, columns, 0, NULL, &matrix));
  else TRY(MatCreateSeqDense(PETSC_COMM_SELF, rows, columns, NULL, &matrix));
  return PyLong_FromVoidPtr(matrix);
}

FUNCTION(write_dense)
{
  Mat          matrix;
  const char  *columns;
  Py_ssize_t   length;
  PetscScalar *array;

  PARSE("O&y#", AsHandle, &matrix, &columns, &length);
  TRY(MatDenseGetArrayWrite(matrix, &array));
  if (length) memcpy(array, columns, length);
  TRY(MatDenseRestoreArrayWrite(matrix, &array));
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  Py_RETURN_NONE;
}

FUNCTION(write_sparse)
{
  Mat         matrix;
  const void *starts, *columns, *values;
  Py_ssize_t  length;

  PARSE("O&y#y#y#", AsHandle, &matrix, &starts, &length, &columns, &length, &values, &length);
  TRY(MatSeqAIJSetPreallocationCSR(matrix, starts, columns, values));
  Py_RETURN_NONE;
}

PyMethodDef object_methods[] = {METHOD(destroy),     METHOD(create_vector), METHOD(write_vector),
                                METHOD(read_vector), METHOD(wrap_vector),   METHOD(create_matrix),
                                METHOD(write_dense), METHOD(write_sparse),  {0}};
