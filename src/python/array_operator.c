/* An operator on NumPy arrays, and the random numbers that it draws.

   A call of NumPy costs as much as thousands of its multiplications, and the library's blocks can be as short as one
   sample. So the operator is evaluated on a whole window around a block, and the next blocks take their rows from
   there. A window is a stretch of one batch, or several short batches of a series. Where windows start does not depend
   on the number of ranks, so neither does rounding. */
#include "native.h"

typedef struct {
  SVIBlock  samples; /* of the first batch */
  PetscInt  batches; /* 0 where there are no rows */
  Py_buffer rows;
  PyObject *point; /* the bytes of x, or NULL */
} Window;

typedef struct {
  PyObject  *function;
  PetscInt64 width;                       /* the most samples of a window */
  PetscInt   place, series;               /* of the batch under way */
  Window     windows[2], *window, *other; /* at its point, and at one that may take turns with that */
} ArrayOperator;

static void DropRows(Window *window)
{
  if (window->batches) PyBuffer_Release(&window->rows);
  window->batches = 0;
}

static PetscBool Covers(const SVIBlock *samples, const SVIBlock *block)
{
  return (PetscBool)(block->first >= samples->first && block->first + block->count <= samples->first + samples->count);
}

static PetscErrorCode EvaluateRows(SVI svi, ArrayOperator *op, const SVIBlock *block)
{
  const PyGILState_STATE lock = PyGILState_Ensure();
  Window                *window = op->window;
  SVIBlock               samples = *block;
  PetscInt               batches = 1;

  while (op->series % (2 * batches) == 0 && 2 * batches * block->batch_size <= op->width) batches *= 2;
  samples.batch -= (uint32_t)(op->place % batches);
  samples.first -= block->first % op->width;
  samples.count = (PetscInt)PetscMin(op->width, block->batch_size - samples.first);
  if (!Covers(&samples, block)) samples = *block;

  DropRows(window);
  PyObject      *rows = PyObject_CallFunction(op->function, "N(KILLL)", PyByteArray_FromObject(window->point),
                                              (unsigned long long)samples.seed, samples.batch, (long long)samples.first,
                                              (long long)samples.count, (long long)batches);
  PetscErrorCode error = PETSC_SUCCESS;
  if (rows == Py_False) error = SVISetDomainError(svi);
  else if (!rows || PyObject_GetBuffer(rows, &window->rows, PyBUF_STRIDES)) error = KeepFailure();
  else window->samples = samples, window->batches = batches;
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

static PetscErrorCode AddBlock(SVI svi, const SVIBlock *block, const PetscScalar x[] PETSC_UNUSED, PetscScalar sum[],
                               void *context)
{
  ArrayOperator  *op = context;
  const Window   *window = op->window;
  const SVIBlock *held = &window->samples;

  if (block->batch - held->batch >= (uint32_t)window->batches || !Covers(held, block))
    PetscCall(EvaluateRows(svi, op, block));
  if (window->batches)
    AddRows(&window->rows, (PetscInt64)(block->batch - held->batch) * held->count + block->first - held->first,
            block->count, sum);
  return PETSC_SUCCESS;
}

static PetscBool IsAt(const Window *window, PyObject *point)
{
  return (PetscBool)(window->point && PyObject_RichCompareBool(window->point, point, Py_EQ) == 1);
}

/* Rows never outlast the series and the point that they were made for. */
static PetscErrorCode MoveTo(ArrayOperator *op, const PetscScalar x[], PetscInt n)
{
  const PyGILState_STATE lock = PyGILState_Ensure();
  PyObject              *point = PyBytes_FromStringAndSize((const char *)x, n * (Py_ssize_t)sizeof *x);
  const PetscErrorCode   error = point ? PETSC_SUCCESS : KeepFailure();

  if (point && !IsAt(op->window, point)) {
    Window *last = op->window;
    op->window = op->other;
    op->other = last;
  }
  if (!point || op->place == 0 || !IsAt(op->window, point)) DropRows(op->window);
  if (op->series == 1) DropRows(op->other);
  Py_XDECREF(op->window->point);
  op->window->point = point;
  PyGILState_Release(lock);
  return error;
}

/* The library runs this before each batch. */
static PetscErrorCode Prepare(SVI svi, Vec x, void *context)
{
  ArrayOperator     *op = context;
  const PetscScalar *array;
  PetscInt           n;

  PetscCall(SVIGetBatchSeries(svi, &op->place, &op->series));
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetArrayRead(x, &array));
  const PetscErrorCode error = MoveTo(op, array, n);
  PetscCall(VecRestoreArrayRead(x, &array));
  return error;
}

static void FreeArrayOperator(PyObject *capsule)
{
  ArrayOperator *op = PyCapsule_GetPointer(capsule, NULL);
  DropRows(op->window);
  DropRows(op->other);
  Py_XDECREF(op->window->point);
  Py_XDECREF(op->other->point);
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
  *op = (ArrayOperator){.function = function, .width = width, .window = op->windows, .other = op->windows + 1};
  TRY(SVISetBlockOperator(svi, AddBlock, op));
  TRY(SVISetPrepare(svi, Prepare, op));
  return PyCapsule_New(op, NULL, FreeArrayOperator);
}

/* The library draws a block at a time, with samples adjacent, so tiles of that are copied to the array's layout. */
static PetscErrorCode DrawRows(SVIBlock samples, int normal, PetscInt64 position, const Py_buffer *rows, PetscInt64 top)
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
      PetscReal *corner = (PetscReal *)rows->buf + (top + done) * down + first * along;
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
  PetscInt           batches;
  SVIBlock           samples = {0};
  PyObject          *array;
  Py_buffer          rows;

  PARSE("(KILO&O&)pLO", &seed, &samples.batch, &first, AsIndex, &samples.count, AsIndex, &batches, &normal, &position,
        &array);
  if (PyObject_GetBuffer(array, &rows, PyBUF_ANY_CONTIGUOUS | PyBUF_WRITABLE)) return NULL;
  samples.seed = seed;
  samples.first = first;
  const int      depth = BeginQuietly();
  PetscErrorCode error = PETSC_SUCCESS;
  for (PetscInt64 b = 0; b < batches && !error; b++, samples.batch++)
    error = DrawRows(samples, normal, position, &rows, b * samples.count);
  PyBuffer_Release(&rows);
  return EndQuietly(depth, error) ? NULL : Py_NewRef(Py_None);
}

PyMethodDef array_operator_methods[] = {METHOD(set_array_operator), METHOD(draw), {0}};
