#include "load.h"
#include "binary.h"
#include "share.h"
#include <errno.h>
#include <unistd.h>

/* Less than any solve needs for each unknown, in its vectors and the matrix's row pointers. */
static const double BYTES_PER_ROW = 128;

static void parse_path(const char path[], PetscBool allow_infinity, MarketMatrix *matrix, MarketError *error)
{
  FILE *file = fopen(path, "r");
  if (!file) {
    (void)snprintf(error->message, sizeof error->message, "%s", strerror(errno));
    return;
  }
  const bool parsed = (BinaryIsNext(file) ? BinaryParse : MarketParse)(file, allow_infinity, matrix, error);
  (void)fclose(file);

  /* A few bytes of a coordinate file can claim any size. */
  const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  if (parsed && memory > 0 && matrix->rows * BYTES_PER_ROW > memory) {
    error->line = 0;
    (void)snprintf(error->message, sizeof error->message, "%d rows do not fit in this machine's memory", matrix->rows);
    MarketFree(matrix);
  }
}

/* All ranks learn the matrix's shape or the error, and rank 0 alone has the entries. */
static PetscErrorCode read_on_rank_0(const char option[], const char path[], PetscBool allow_infinity,
                                     MarketMatrix *matrix)
{
  PetscFunctionBeginUser;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  MarketError error = {0};
  *matrix = (MarketMatrix){0};
  if (rank == 0) parse_path(path, allow_infinity, matrix, &error);
  PetscCallMPI(MPI_Bcast(&error, sizeof error, MPI_BYTE, 0, PETSC_COMM_WORLD));
  PetscCheck(!error.message[0] || error.line, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ, "%s %s: %s", option, path,
             error.message);
  PetscCheck(!error.message[0], PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED, "%s %s, line %" PetscInt64_FMT ": %s",
             option, path, (PetscInt64)error.line, error.message);

  int32_t shape[] = {matrix->rows, matrix->columns, matrix->dense};
  PetscCallMPI(MPI_Bcast(shape, 3, MPI_INT32_T, 0, PETSC_COMM_WORLD));
  if (rank) *matrix = (MarketMatrix){.rows = shape[0], .columns = shape[1], .dense = shape[2]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode preallocate(const MarketMatrix *market, PetscLayout layout, PetscLayout columns, Mat matrix)
{
  PetscFunctionBeginUser;
  const PetscInt local = layout->n;
  PetscInt      *near, *far; /* entries of each row in this rank's own columns, and in the others */
  PetscCall(PetscCalloc2(local, &near, local, &far));
  for (size_t k = 0; k < market->count; k++) {
    const PetscInt row = market->entries[k].row - layout->rstart, column = market->entries[k].column - columns->rstart;
    if (column >= 0 && column < columns->n) near[row] = PetscMin(near[row] + 1, columns->n);
    else far[row] = PetscMin(far[row] + 1, columns->N - columns->n);
  }
  PetscCall(MatXAIJSetPreallocation(matrix, 1, near, far, NULL, NULL));
  PetscCall(PetscFree2(near, far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_matrix(MPI_Comm comm, MarketMatrix *market, Mat *matrix)
{
  PetscFunctionBeginUser;
  PetscLayout layout, columns;
  PetscCall(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, market->rows, 1, &layout));
  PetscCall(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, market->columns, 1, &columns));
  PetscCall(ShareRows(layout, market));
  PetscCall(MatCreate(comm, matrix));
  PetscCall(MatSetSizes(*matrix, layout->n, columns->n, layout->N, columns->N));
  PetscCall(MatSetType(*matrix, market->dense ? MATDENSE : MATAIJ));
  PetscCall(market->dense ? MatSetUp(*matrix) : preallocate(market, layout, columns, *matrix));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscLayoutDestroy(&columns));

  for (size_t k = 0; k < market->count; k++) {
    const MarketEntry entry = market->entries[k];
    PetscCall(MatSetValue(*matrix, entry.row, entry.column, entry.value, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadSquareMatrix(MPI_Comm comm, const char option[], const char path[], Mat *matrix)
{
  PetscFunctionBeginUser;
  MarketMatrix market;
  PetscCall(read_on_rank_0(option, path, PETSC_FALSE, &market));
  const int rows = market.rows, columns = market.columns;
  if (rows == columns) PetscCall(create_matrix(comm, &market, matrix));
  MarketFree(&market);
  PetscCheck(rows == columns, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ, "%s %s is %d by %d, but must be square", option,
             path, rows, columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadMatrix(MPI_Comm comm, const char option[], const char path[], PetscInt unknowns, Mat *matrix)
{
  PetscFunctionBeginUser;
  MarketMatrix market;
  PetscCall(read_on_rank_0(option, path, PETSC_FALSE, &market));
  const int rows = market.rows, columns = market.columns;
  if (columns == unknowns) PetscCall(create_matrix(comm, &market, matrix));
  MarketFree(&market);
  PetscCheck(columns == unknowns, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ,
             "%s %s is %d by %d, but must have a column for each of the %" PetscInt_FMT " unknowns", option, path, rows,
             columns, unknowns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill_vector(MarketMatrix *market, Vec vector)
{
  PetscFunctionBeginUser;
  /* A file of one row is read as one column. */
  for (size_t k = 0; market->columns > 1 && k < market->count; k++) market->entries[k].row = market->entries[k].column;
  PetscLayout layout;
  PetscCall(VecGetLayout(vector, &layout));
  PetscCall(ShareRows(layout, market));

  PetscScalar *values;
  PetscCall(VecZeroEntries(vector));
  PetscCall(VecGetArray(vector, &values));
  for (size_t k = 0; k < market->count; k++)
    values[market->entries[k].row - layout->rstart] += market->entries[k].value;
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadVector(const char option[], const char path[], PetscBool allow_infinity, Vec vector)
{
  PetscFunctionBeginUser;
  PetscInt     n;
  MarketMatrix market;
  PetscCall(VecGetSize(vector, &n));
  PetscCall(read_on_rank_0(option, path, allow_infinity, &market));
  const int  rows = market.rows, columns = market.columns;
  const bool fits = (rows == n && columns == 1) || (rows == 1 && columns == n);
  if (fits) PetscCall(fill_vector(&market, vector));
  MarketFree(&market);
  PetscCheck(fits, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ,
             "%s %s is %d by %d, but the size of the problem calls for %" PetscInt_FMT " by 1", option, path, rows,
             columns, n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadLimits(const char option[], const char text[], Vec limits)
{
  PetscReal value;
  return ProgramParseReal(text, &value) ? VecSet(limits, value) : LoadVector(option, text, PETSC_TRUE, limits);
}
