/* Rank 0 reads the files and shares the returns and the constraints, or the reason why it could not. */
#include "constraints_file.h"
#include "reading.h"
#include "scenarios.h"

static PetscErrorCode load_text(Portfolio *portfolio)
{
  MPI_Comm    comm = PETSC_COMM_WORLD;
  Table      *table = &portfolio->table;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(ReadingLoad(portfolio->path, portfolio->kind, table, &portfolio->log_returns));
  if (portfolio->kind == TABLE_PRICES) portfolio->log_returns = PETSC_TRUE;
  if (rank == 0 && portfolio->kind == TABLE_PRICES) TableTakeLogReturns(table);

  /* A table within the reader's limits has fewer values than an int can count. */
  int size[2] = {(int)table->rows, (int)table->assets};
  PetscCallMPI(MPI_Bcast(size, 2, MPI_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(&table->periods_per_year, 1, MPI_DOUBLE, 0, comm));
  table->rows = (size_t)(portfolio->periods = size[0]);
  table->assets = (size_t)(portfolio->assets = size[1]);
  PetscCheck(size[0] >= 2, comm, PETSC_ERR_USER_INPUT,
             "%s: a covariance needs at least 2 periods of returns, and the file gives %d", portfolio->path, size[0]);
  if (rank != 0) table->values = calloc(table->rows * table->assets, sizeof *table->values);
  PetscCheck(table->values, PETSC_COMM_SELF, PETSC_ERR_MEM, "%s: there is not enough memory for it", portfolio->path);
  PetscCallMPI(MPI_Bcast(table->values, size[0] * size[1], MPI_DOUBLE, 0, comm));

  PetscReal squares = 0;
  for (size_t i = 0; i < table->rows * table->assets; i++) squares += table->values[i] * table->values[i];
  PetscCheck(isfinite(squares), comm, PETSC_ERR_USER_INPUT,
             "%s: the returns are so large that their variance overflows", portfolio->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortfolioLoad(Portfolio *portfolio)
{
  PetscBool binary;

  PetscFunctionBeginUser;
  PetscCall(SVITableRecognise(PETSC_COMM_WORLD, portfolio->path, &binary));
  PetscCall(binary ? ScenariosLoad(portfolio) : load_text(portfolio));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode check_common_bounds(const Portfolio *portfolio)
{
  const PetscReal assets = (PetscReal)portfolio->assets;

  PetscFunctionBeginUser;
  REQUIRE(portfolio->max_weight >= 1 / assets,
          "the weights of %" PetscInt_FMT
          " assets cannot sum to one under -max_weight %.10g: raise it to %.10g or more",
          portfolio->assets, portfolio->max_weight, ceil(1e6 / assets) / 1e6);
  REQUIRE(portfolio->min_weight <= 1 / assets,
          "the weights of %" PetscInt_FMT " assets cannot sum to one over -min_weight %.10g: lower it to %.10g or less",
          portfolio->assets, portfolio->min_weight, floor(1e6 / assets) / 1e6);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortfolioConstrain(Portfolio *portfolio)
{
  Constraints *constraints = &portfolio->constraints;
  const char  *path = portfolio->constraints_path;
  const Table *table = &portfolio->table;
  Message      warning = {0}, error = {0};

  PetscFunctionBeginUser;
  PetscCall(ConstraintsCreate(portfolio->assets, portfolio->min_weight, portfolio->max_weight, constraints));
  if (!path) PetscFunctionReturn(check_common_bounds(portfolio));
  if (table->names && ConstraintsRead(path, table, portfolio->dropped, constraints, &warning, &error))
    (void)ConstraintsCheck(constraints, table->names, &error);
  PetscCallMPI(MPI_Bcast(error.text, sizeof error.text, MPI_CHAR, 0, PETSC_COMM_WORLD));
  REQUIRE(!error.text[0], "%s: %s", path, error.text);
  if (warning.text[0]) CALL_JSON(json_array_append_new(portfolio->warnings, json_string(warning.text)));
  PetscCall(ConstraintsShare(constraints));
  PetscFunctionReturn(PETSC_SUCCESS);
}
