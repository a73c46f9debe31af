/* The calls that give the linear constraints, and that set and read their multipliers. */
#include "solver.h"

static PetscErrorCode CheckLength(SVI svi, Vec v, PetscInt rows, const char role[])
{
  PetscInt length = rows;

  PetscFunctionBegin;
  if (v) PetscCall(VecGetSize(v, &length));
  PetscCheck(length == rows, SVIComm(svi), PETSC_ERR_ARG_SIZ,
             "the vector of %s has length %" PetscInt_FMT " but the constraints have %" PetscInt_FMT " rows", role,
             length, rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetLinearConstraints(SVI svi, Mat A, Vec lower, Vec upper)
{
  PetscInt rows = 0;

  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCheck(A || (!lower && !upper), SVIComm(svi), PETSC_ERR_ARG_NULL, "the constraints have limits but no matrix");
  if (A) PetscCall(MatGetSize(A, &rows, NULL));
  PetscCheck(rows >= 0, SVIComm(svi), PETSC_ERR_ARG_WRONGSTATE, "the constraints' matrix has not been set up");
  PetscCall(CheckLength(svi, lower, rows, "lower limits"));
  PetscCall(CheckLength(svi, upper, rows, "upper limits"));
  PetscCall(SVIConstraintsSet(&svi->problem.constraints, A, lower, upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetLinearConstraints(SVI svi, Mat *A, Vec *lower, Vec *upper)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (A) *A = svi->problem.constraints.given;
  if (lower) *lower = svi->problem.constraints.lower;
  if (upper) *upper = svi->problem.constraints.upper;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckConstrained(SVI svi)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCheck(svi->problem.constraints.given, SVIComm(svi), PETSC_ERR_ORDER, "call SVISetLinearConstraints() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetMultipliers(SVI svi, Vec multipliers)
{
  VecScatter         gather;
  Vec                whole;
  const PetscScalar *values;

  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(CheckConstrained(svi));
  SVIConstraints *constraints = &svi->problem.constraints;
  PetscCall(CheckLength(svi, multipliers, constraints->rows, "multipliers"));
  constraints->origin = SVI_MULTIPLIERS_NONE;
  PetscCall(PetscArrayzero(constraints->multipliers, constraints->rows));
  if (!multipliers) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecScatterCreateToAll(multipliers, &gather, &whole));
  PetscCall(VecScatterBegin(gather, multipliers, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(gather, multipliers, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(whole, &values));
  PetscCall(PetscArraycpy(constraints->multipliers, values, constraints->rows));
  PetscCall(VecRestoreArrayRead(whole, &values));
  PetscCall(VecDestroy(&whole));
  PetscCall(VecScatterDestroy(&gather));
  /* As with the start, the first group's count. */
  PetscCallMPI(MPI_Bcast(constraints->multipliers, (PetscMPIInt)constraints->rows, MPIU_REAL, 0, SVIComm(svi)));
  for (PetscInt row = 0; row < constraints->rows; row++)
    PetscCheck(isfinite(constraints->multipliers[row]), SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
               "the multiplier of row %" PetscInt_FMT " is not finite", row);
  constraints->origin = SVI_MULTIPLIERS_GIVEN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetMultipliers(SVI svi, Vec multipliers)
{
  PetscInt     first, end;
  PetscReal   *current = NULL;
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(CheckConstrained(svi));
  SVICheckPointer(multipliers);
  const SVIConstraints *constraints = &svi->problem.constraints;
  PetscCall(CheckLength(svi, multipliers, constraints->rows, "multipliers"));
  if (svi->monitoring) {
    PetscCall(PetscMalloc1(constraints->rows, &current));
    PetscCall(SVIReadMultipliers(&svi->problem, svi->run.x, current));
  }
  PetscCall(VecGetOwnershipRange(multipliers, &first, &end));
  PetscCall(VecGetArrayWrite(multipliers, &values));
  for (PetscInt row = first; row < end; row++)
    values[row - first] = (current ? current : constraints->multipliers)[row];
  PetscCall(VecRestoreArrayWrite(multipliers, &values));
  PetscCall(PetscFree(current));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetConstraintViolation(SVI svi, PetscReal *largest, PetscInt *row)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  const SVIConstraints *constraints = &svi->problem.constraints;
  SVIViolation          violation = constraints->given ? constraints->violation : (SVIViolation){-1, 0};
  if (constraints->given && svi->monitoring) PetscCall(SVIFindViolation(&svi->problem, svi->run.x, &violation));
  if (largest) *largest = fabs(violation.excess);
  if (row) *row = violation.excess != 0 ? violation.row : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
