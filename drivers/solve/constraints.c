#include "constraints.h"
#include "matrices/load.h"

enum { SHOWN_MULTIPLIERS = 6, SHOWN_CONFLICTS = 12 };

PetscErrorCode ConstraintsGetOptions(ConstraintOptions *options)
{
  PetscFunctionBeginUser;
  PetscCall(ProgramGetString("-constraint_matrix", &options->matrix));
  PetscCall(ProgramGetString("-constraint_lower", &options->lower));
  PetscCall(ProgramGetString("-constraint_upper", &options->upper));
  PetscCheck(options->matrix || (!options->lower && !options->upper), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-constraint_%s needs -constraint_matrix FILE", options->lower ? "lower" : "upper");
  PetscCheck(!options->matrix || options->lower || options->upper, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-constraint_matrix needs -constraint_lower, -constraint_upper or both");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode load_limits(const char option[], const char text[], Mat A, Vec *limits)
{
  PetscFunctionBeginUser;
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(A, NULL, limits));
  PetscCall(LoadLimits(option, text, *limits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConstraintsLoad(const ConstraintOptions *options, SVI svi, Vec x)
{
  PetscFunctionBeginUser;
  if (!options->matrix) PetscFunctionReturn(PETSC_SUCCESS);
  Mat      A;
  Vec      lower = NULL, upper = NULL;
  PetscInt n;
  PetscCall(SVIGetLinearConstraints(svi, &A, NULL, NULL));
  PetscCheck(!A, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-constraint_matrix cannot be used with a problem that has linear constraints of its own");
  PetscCall(VecGetSize(x, &n));
  PetscCall(LoadMatrix(PETSC_COMM_WORLD, "-constraint_matrix", options->matrix, n, &A));
  PetscCall(load_limits("-constraint_lower", options->lower, A, &lower));
  PetscCall(load_limits("-constraint_upper", options->upper, A, &upper));
  PetscCall(SVISetLinearConstraints(svi, A, lower, upper));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&lower));
  PetscCall(VecDestroy(&upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConstraintsCreateVector(SVI svi, Vec *vector)
{
  PetscFunctionBeginUser;
  Mat      A;
  PetscInt rows;
  *vector = NULL;
  PetscCall(SVIGetLinearConstraints(svi, &A, NULL, NULL));
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetSize(A, &rows, NULL));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, rows, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_multipliers(PetscInt rows, const PetscScalar multipliers[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-14s", "multipliers"));
  for (PetscInt row = 0; row < PetscMin(rows, SHOWN_MULTIPLIERS); row++)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, " %.6g", multipliers[row]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", rows > SHOWN_MULTIPLIERS ? " ..." : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_conflict(PetscInt rows, const PetscScalar weights[])
{
  PetscFunctionBeginUser;
  PetscInt count = 0;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-14s", "conflict"));
  for (PetscInt row = 0; row < rows; row++)
    if (weights[row] != 0 && count++ < SHOWN_CONFLICTS)
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s row %" PetscInt_FMT " (%s)", count > 1 ? "," : "", row,
                            weights[row] > 0 ? "upper" : "lower"));
  if (count > SHOWN_CONFLICTS)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, " and %" PetscInt_FMT " more", count - SHOWN_CONFLICTS));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", counting from 0\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConstraintsPrint(SVI svi)
{
  PetscFunctionBeginUser;
  Vec multipliers;
  PetscCall(ConstraintsCreateVector(svi, &multipliers));
  if (!multipliers) PetscFunctionReturn(PETSC_SUCCESS);

  PetscInt           rows, row;
  PetscReal          violation;
  SVIConvergedReason reason;
  const PetscScalar *values;
  PetscCall(SVIGetConstraintViolation(svi, &violation, &row));
  if (row < 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "violation      none\n"));
  else
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "violation      %.3e in row %" PetscInt_FMT ", counting from 0\n",
                          violation, row));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(SVIGetMultipliers(svi, multipliers));
  PetscCall(VecGetSize(multipliers, &rows));
  PetscCall(VecGetArrayRead(multipliers, &values));
  PetscCall((reason == SVI_DIVERGED_INFEASIBLE ? print_conflict : print_multipliers)(rows, values));
  PetscCall(VecRestoreArrayRead(multipliers, &values));
  PetscCall(VecDestroy(&multipliers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConstraintsReport(SVI svi, json_t *report)
{
  PetscFunctionBeginUser;
  Vec multipliers;
  PetscCall(ConstraintsCreateVector(svi, &multipliers));
  if (!multipliers) PetscFunctionReturn(PETSC_SUCCESS);

  PetscInt  row;
  PetscReal violation;
  json_t   *array;
  PetscCall(SVIGetConstraintViolation(svi, &violation, &row));
  PetscCall(SVIGetMultipliers(svi, multipliers));
  PetscCall(ReportVector(multipliers, &array));
  PetscCall(VecDestroy(&multipliers));
  int failed = json_object_set_new(report, "multipliers", array);
  failed |= json_object_set_new(report, "constraint_violation", ReportReal(violation));
  failed |= json_object_set_new(report, "violated_row", row < 0 ? json_null() : json_integer(row));
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}
