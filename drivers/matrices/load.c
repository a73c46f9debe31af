#include "load.h"
#include "binary.h"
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

static PetscErrorCode broadcast(void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  const size_t piece = (size_t)1 << 30; /* MPI counts in int */
  for (size_t sent = 0; sent < bytes; sent += piece)
    PetscCallMPI(MPI_Bcast((char *)data + sent, (int)PetscMin(piece, bytes - sent), MPI_BYTE, 0, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_on_all_ranks(const char option[], const char path[], PetscBool allow_infinity,
                                        MarketMatrix *matrix)
{
  PetscFunctionBeginUser;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  MarketError error = {0};
  *matrix = (MarketMatrix){0};
  if (rank == 0) parse_path(path, allow_infinity, matrix, &error);
  PetscCall(broadcast(&error, sizeof error));
  PetscCheck(!error.message[0] || error.line, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ, "%s %s: %s", option, path,
             error.message);
  PetscCheck(!error.message[0], PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED, "%s %s, line %" PetscInt64_FMT ": %s",
             option, path, (PetscInt64)error.line, error.message);

  PetscCall(broadcast(matrix, sizeof *matrix));
  if (rank) matrix->entries = calloc(matrix->count + 1, sizeof(MarketEntry));
  PetscCheck(matrix->entries || !matrix->count, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(broadcast(matrix->entries, matrix->count * sizeof(MarketEntry)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode preallocate(const MarketMatrix *market, Mat matrix)
{
  PetscFunctionBeginUser;
  PetscInt n = market->rows, local = PETSC_DECIDE, end;
  PetscCall(PetscSplitOwnership(PetscObjectComm((PetscObject)matrix), &local, &n));
  PetscCallMPI(MPI_Scan(&local, &end, 1, MPIU_INT, MPI_SUM, PetscObjectComm((PetscObject)matrix)));
  const PetscInt first = end - local;

  PetscInt *near, *far; /* entries of each row in this rank's own columns, and in the others */
  PetscCall(PetscCalloc2(local, &near, local, &far));
  for (size_t k = 0; k < market->count; k++) {
    const PetscInt row = market->entries[k].row - first, column = market->entries[k].column - first;
    if (row < 0 || row >= local) continue;
    if (column >= 0 && column < local) near[row] = PetscMin(near[row] + 1, local);
    else far[row] = PetscMin(far[row] + 1, n - local);
  }
  PetscCall(MatXAIJSetPreallocation(matrix, 1, near, far, NULL, NULL));
  PetscCall(PetscFree2(near, far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_matrix(MPI_Comm comm, const MarketMatrix *market, Mat *matrix)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(comm, matrix));
  PetscCall(MatSetSizes(*matrix, PETSC_DECIDE, PETSC_DECIDE, market->rows, market->columns));
  PetscCall(MatSetType(*matrix, market->dense ? MATDENSE : MATAIJ));
  PetscCall(market->dense ? MatSetUp(*matrix) : preallocate(market, *matrix));

  PetscInt first, end;
  PetscCall(MatGetOwnershipRange(*matrix, &first, &end));
  for (size_t k = 0; k < market->count; k++) {
    const MarketEntry entry = market->entries[k];
    if (entry.row >= first && entry.row < end)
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
  PetscCall(read_on_all_ranks(option, path, PETSC_FALSE, &market));
  const int rows = market.rows, columns = market.columns;
  if (rows == columns) PetscCall(create_matrix(comm, &market, matrix));
  MarketFree(&market);
  PetscCheck(rows == columns, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ, "%s %s is %d by %d, but must be square", option,
             path, rows, columns);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill_vector(const MarketMatrix *market, Vec vector)
{
  PetscFunctionBeginUser;
  PetscInt     first, end;
  PetscScalar *values;
  PetscCall(VecZeroEntries(vector));
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArray(vector, &values));
  for (size_t k = 0; k < market->count; k++) {
    const PetscInt i = market->columns == 1 ? market->entries[k].row : market->entries[k].column;
    if (i >= first && i < end) values[i - first] += market->entries[k].value;
  }
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadVector(const char option[], const char path[], PetscBool allow_infinity, Vec vector)
{
  PetscFunctionBeginUser;
  PetscInt     n;
  MarketMatrix market;
  PetscCall(VecGetSize(vector, &n));
  PetscCall(read_on_all_ranks(option, path, allow_infinity, &market));
  const int  rows = market.rows, columns = market.columns;
  const bool fits = (rows == n && columns == 1) || (rows == 1 && columns == n);
  if (fits) PetscCall(fill_vector(&market, vector));
  MarketFree(&market);
  PetscCheck(fits, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ,
             "%s %s is %d by %d, but the size of the problem calls for %" PetscInt_FMT " by 1", option, path, rows,
             columns, n);
  PetscFunctionReturn(PETSC_SUCCESS);
}
