/* The library's callbacks, passed on to Python, and the random numbers that they draw. The library only borrows each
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

/* A call of NumPy costs as much as thousands of its multiplications, and the library's blocks can be as short as 8
   samples. So the operator is evaluated on the whole window that holds a block, and the next blocks take their rows
   from there. Windows start at multiples of their width, whatever the number of ranks, so rounding does not depend on
   that. */
typedef struct {
  PyObject  *function;
  PetscInt64 width;
  PetscInt   n;
  SVIBlock   window; /* that `rows` belongs to; its count is 0 when there is none */
  Py_buffer  rows;
} ArrayOperator;

static void DropRows(ArrayOperator *op)
{
  if (op->window.count) PyBuffer_Release(&op->rows);
  op->window.count = 0;
}

static PetscBool Holds(const SVIBlock *window, const SVIBlock *block)
{
  return (PetscBool)(block->first >= window->first && block->first + block->count <= window->first + window->count);
}

static SVIBlock WindowFor(const SVIBlock *block, PetscInt64 width)
{
  SVIBlock window = *block;
  window.first -= block->first % width;
  window.count = (PetscInt)PetscMin(width, block->batch_size - window.first);
  return Holds(&window, block) ? window : *block;
}

static PetscErrorCode EvaluateRows(SVI svi, ArrayOperator *op, SVIBlock window, const PetscScalar x[])
{
  const PyGILState_STATE lock = PyGILState_Ensure();
  const Py_ssize_t       bytes = op->n * (Py_ssize_t)sizeof *x;

  DropRows(op);
  PyObject *rows = PyObject_CallFunction(op->function, "N(KILL)", PyByteArray_FromStringAndSize((const char *)x, bytes),
                                         (unsigned long long)window.seed, window.batch, (long long)window.first,
                                         (long long)window.count);
  PetscErrorCode error = PETSC_SUCCESS;
  if (rows == Py_False) error = SVISetDomainError(svi);
  else if (!rows || PyObject_GetBuffer(rows, &op->rows, PyBUF_STRIDES)) error = KeepFailure();
  else op->window = window;
  Py_XDECREF(rows);
  PyGILState_Release(lock);
  return error;
}

/* The order of the additions does not depend on the array's layout. */
static void AddRows(const Py_buffer *rows, PetscInt64 first, PetscInt count, PetscScalar *restrict sum)
{
  const Py_ssize_t size = sizeof *sum, n = rows->shape[1], down = rows->strides[0] / size,
                   along = rows->strides[1] / size;
  const PetscScalar *row = (const PetscScalar *)rows->buf + first * down;

  for (; count >= 4; count -= 4, row += 4 * down)
    for (Py_ssize_t i = 0; i < n; i++) {
      const PetscScalar *value = row + i * along;
      sum[i] += (value[0] + value[down]) + (value[2 * down] + value[3 * down]);
    }
  for (; count > 0; count--, row += down)
    for (Py_ssize_t i = 0; i < n; i++) sum[i] += row[i * along];
}

static PetscErrorCode AddBlock(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[], void *context)
{
  ArrayOperator *op = context;

  if (!Holds(&op->window, block)) PetscCall(EvaluateRows(svi, op, WindowFor(block, op->width), x));
  if (op->window.count) AddRows(&op->rows, block->first - op->window.first, block->count, sum);
  return PETSC_SUCCESS;
}

/* The library runs this before each batch, so rows never outlast the batch and the point that they were made for. */
static PetscErrorCode Prepare(SVI svi, Vec x, void *context)
{
  ArrayOperator         *op = context;
  const PyGILState_STATE lock = PyGILState_Ensure();

  (void)svi;
  DropRows(op);
  PyGILState_Release(lock);
  PetscCall(VecGetLocalSize(x, &op->n));
  return PETSC_SUCCESS;
}

static void FreeArrayOperator(PyObject *capsule)
{
  ArrayOperator *op = PyCapsule_GetPointer(capsule, NULL);
  DropRows(op);
  PyMem_Free(op);
}

FUNCTION(set_array_operator)
{
  SVI       svi;
  PyObject *function;
  long long width;

  PARSE("O&OL", AsHandle, &svi, &function, &width);
  ArrayOperator *op = PyMem_Calloc(1, sizeof *op);
  if (!op) return PyErr_NoMemory();
  *op = (ArrayOperator){.function = function, .width = width};
  TRY(SVISetBlockOperator(svi, AddBlock, op));
  TRY(SVISetPrepare(svi, Prepare, op));
  return PyCapsule_New(op, NULL, FreeArrayOperator);
}

static PetscErrorCode Sample(SVI svi, SVISample *sample, Vec x, Vec value, void *function)
{
  return Call(svi, function, "(KK(KILi))", Address(x), Address(value), (unsigned long long)sample->seed, sample->batch,
              (long long)sample->index, 1);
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

/* The library draws a block at a time, with samples adjacent, so tiles of that are copied to the array's layout. */
static PetscErrorCode DrawRows(SVIBlock samples, int normal, PetscInt64 position, const Py_buffer *rows)
{
  enum { TILE = 16 * SVI_MAX_BLOCK };
  PetscReal        tile[TILE];
  const Py_ssize_t size = sizeof *tile, k = rows->shape[1], down = rows->strides[0] / size,
                   along = rows->strides[1] / size;

  for (PetscInt done = 0; done < samples.count; done += SVI_MAX_BLOCK) {
    SVIBlock block = samples;
    block.first += done;
    block.count = PetscMin(samples.count - done, SVI_MAX_BLOCK);
    for (Py_ssize_t first = 0, count; first < k; first += count) {
      count = PetscMin(k - first, TILE / block.count);
      PetscCall((normal ? SVIBlockNormal : SVIBlockUniform)(&block, 0, position + first, (PetscInt)count, tile));
      PetscReal *corner = (PetscReal *)rows->buf + done * down + first * along;
      if (down == 1)
        for (Py_ssize_t i = 0; i < count; i++) memcpy(corner + i * along, tile + i * block.count, block.count * size);
      else
        for (PetscInt s = 0; s < block.count; s++)
          for (Py_ssize_t i = 0; i < count; i++) corner[s * down + i] = tile[i * block.count + s];
    }
  }
  return PETSC_SUCCESS;
}

FUNCTION(draw)
{
  unsigned long long seed;
  long long          first, position;
  int                normal;
  SVIBlock           samples = {0};
  PyObject          *array;
  Py_buffer          rows;

  PARSE("(KILO&)pLO", &seed, &samples.batch, &first, AsIndex, &samples.count, &normal, &position, &array);
  if (PyObject_GetBuffer(array, &rows, PyBUF_ANY_CONTIGUOUS | PyBUF_WRITABLE)) return NULL;
  samples.seed = seed;
  samples.first = first;
  const int            depth = BeginQuietly();
  const PetscErrorCode error = DrawRows(samples, normal, position, &rows);
  PyBuffer_Release(&rows);
  return EndQuietly(depth, error) ? NULL : Py_NewRef(Py_None);
}

PyMethodDef callback_methods[] = {
    METHOD(set_array_operator), METHOD(set_vec_operator), METHOD(set_function), METHOD(set_projection),
    METHOD(set_jacobian),       METHOD(add_monitor),      METHOD(draw),         {0}};
