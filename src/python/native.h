/* The module svi._native: the calls of SVI and PETSc that the package needs. svi/_native.pyi gives their signatures.
   A PETSc object is passed as its address, a communicator as its Fortran handle, and an array as a buffer.
   The package checks what users give it before it gets here. */
#ifndef SVI_PYTHON_NATIVE_H
#define SVI_PYTHON_NATIVE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "compatibility.h"
#include <svi.h>

extern PyMethodDef array_operator_methods[], callback_methods[], error_methods[], object_methods[], option_methods[],
    rank_methods[], solver_methods[];

/* Defines a function of the module, and lists it. */
#define FUNCTION(name) static PyObject *name(PyObject *Py_UNUSED(module), PyObject *arguments)
/* clang-format off */
#define METHOD(name) {#name, name, METH_VARARGS, NULL}
/* clang-format on */

#define PARSE(...)                                                                                                     \
  do {                                                                                                                 \
    if (!PyArg_ParseTuple(arguments, __VA_ARGS__)) return NULL;                                                        \
  } while (0)

/* Converters for the format "O&". */
int AsHandle(PyObject *object, void *handle);
int AsComm(PyObject *object, void *comm);
int AsIndex(PyObject *object, void *index);

/* An SVIProgress for Py_BuildValue(), in the order of svi.Progress. */
#define PROGRESS_FORMAT "(LLddLd)"
#define PROGRESS_VALUES(p)                                                                                             \
  (long long)(p)->iterations, (long long)(p)->evaluations, (p)->seconds, (p)->residual, (long long)(p)->batch_size,    \
      (p)->step

/* Makes a call of PETSc's kind with nothing printed. If it fails, this returns NULL with a Python exception set. */
#define TRY(call)                                                                                                      \
  do {                                                                                                                 \
    const int depth_before_call = BeginQuietly();                                                                      \
    if (EndQuietly(depth_before_call, call)) return NULL;                                                              \
  } while (0)
int            BeginQuietly(void);
PetscErrorCode EndQuietly(int depth, PetscErrorCode error);

/* Turns a callback's exception into a PETSc error, and keeps it for take_failure(). */
PetscErrorCode KeepFailure(void);

#endif
