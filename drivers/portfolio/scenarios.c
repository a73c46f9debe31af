/* A binary table as the portfolio's assets and periods. */
#include "scenarios.h"

static PetscErrorCode name_assets(Table *table)
{
  PetscFunctionBeginUser;
  table->names = calloc(table->assets, sizeof *table->names);
  PetscCheck(table->names, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  for (size_t i = 0; i < table->assets; i++) {
    char name[32];
    (void)snprintf(name, sizeof name, "column_%zu", i);
    table->names[i] = strdup(name);
    PetscCheck(table->names[i], PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScenariosLoad(Portfolio *portfolio)
{
  Scenarios  *scenarios;
  PetscInt64  rows;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  REQUIRE(portfolio->kind == TABLE_RETURNS, "%s: a binary table must hold returns, and be given with -returns",
          portfolio->path);
  PetscCall(PetscNew(&scenarios));
  portfolio->scenarios = scenarios;
  PetscCall(SVITableOpen(PETSC_COMM_WORLD, portfolio->path, &scenarios->table));
  PetscCall(SVITableGetSize(scenarios->table, &rows, &scenarios->columns));
  REQUIRE(rows >= 2 && rows <= INT32_MAX, "%s: a portfolio takes 2 to %d rows of returns, not %" PetscInt64_FMT,
          portfolio->path, INT32_MAX, rows);
  portfolio->periods = scenarios->periods = (PetscInt)rows;
  portfolio->assets = scenarios->assets = scenarios->columns;
  portfolio->table = (Table){.assets = (size_t)portfolio->assets,
                             .description = {"a binary table, one row a scenario and one column an asset"}};
  PetscCall(PetscCalloc2(scenarios->columns, &scenarios->kept, scenarios->columns, &scenarios->mean));
  for (PetscInt i = 0; i < scenarios->columns; i++) scenarios->kept[i] = i;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank == 0) PetscCall(name_assets(&portfolio->table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScenariosDestroy(Scenarios **address)
{
  Scenarios *scenarios = *address;

  PetscFunctionBeginUser;
  if (!scenarios) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVITableDestroy(&scenarios->table));
  PetscCall(PetscFree2(scenarios->kept, scenarios->mean));
  PetscCall(PetscFree(scenarios->covariance));
  free(scenarios->centred);
  PetscCall(PetscFree2(scenarios->naive.weights, scenarios->naive.gains));
  PetscCall(PetscFree2(scenarios->latest.weights, scenarios->latest.gains));
  PetscCall(PetscFree(*address));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ScenariosKeep(Scenarios *scenarios, const PetscBool keep[])
{
  PetscInt count = 0;
  for (PetscInt i = 0; i < scenarios->assets; i++)
    if (keep[i]) scenarios->kept[count++] = scenarios->kept[i];
  scenarios->assets = count;
}
