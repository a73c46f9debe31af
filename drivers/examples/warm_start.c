static const char help[] =
    "Prices x >= 0 in a row of markets, each tied to its neighbours, as demand grows from day to\n"
    "day. Each day is solved twice: cold, from zero, and warm, from the day before.\n";

#include <svi.h>

enum { MARKETS = 100, DAYS = 6 };

/* Excess supply is M x + q + noise. */
static PetscErrorCode create_supply(MPI_Comm group, Mat *M)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(group, PETSC_DECIDE, PETSC_DECIDE, MARKETS, MARKETS, 3, NULL, 2, NULL, M));
  PetscCall(MatGetOwnershipRange(*M, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j < PetscMin(i + 2, MARKETS); j++)
      PetscCall(MatSetValue(*M, i, j, i == j ? 21 : -10, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*M, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*M, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode set_demand(int day, Vec q)
{
  PetscInt     first, end;
  PetscScalar *array;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(q, &first, &end));
  PetscCall(VecGetArrayWrite(q, &array));
  for (PetscInt i = first; i < end; i++) array[i - first] = -PetscSinReal(0.1 * (PetscReal)i) - 0.005 * day;
  PetscCall(VecRestoreArrayWrite(q, &array));
  PetscFunctionReturn(0);
}

/* Solves from x and prints what that took. */
static PetscErrorCode solve(SVI svi, int day, const char start[], Vec x)
{
  SVIConvergedReason reason;
  const char        *advice;
  const SVIProgress *progress;
  PetscScalar        total;

  PetscFunctionBeginUser;
  PetscCall(SVISolve(svi, x));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(SVIGetConvergedReasonString(svi, NULL, &advice));
  PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s", advice);
  PetscCall(SVIGetProgress(svi, &progress));
  PetscCall(VecSum(x, &total));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "day %d %s: mean price %.5f, %3" PetscInt64_FMT " iterations, %6" PetscInt64_FMT
                        " evaluations\n",
                        day, start, total / MARKETS, progress->iterations, progress->evaluations));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  SVI      svi;
  MPI_Comm group;
  Mat      M;
  Vec      q, cold, warm;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVIGetGroupComm(svi, &group));
  PetscCall(create_supply(group, &M));
  PetscCall(MatCreateVecs(M, &cold, &q));
  PetscCall(VecDuplicate(cold, &warm));
  PetscCall(SVIAddOrthant(svi, 0, MARKETS));

  PetscCall(VecZeroEntries(warm));
  for (int day = 0; day < DAYS; day++) {
    PetscCall(set_demand(day, q));
    PetscCall(SVISetAffineOperator(svi, M, q, 0.01));
    PetscCall(VecZeroEntries(cold));
    PetscCall(solve(svi, day, "cold", cold));
    PetscCall(solve(svi, day, "warm", warm));
  }

  PetscCall(VecDestroy(&warm));
  PetscCall(VecDestroy(&cold));
  PetscCall(VecDestroy(&q));
  PetscCall(MatDestroy(&M));
  PetscCall(SVIDestroy(&svi));
  PetscCall(PetscFinalize());
  return 0;
}
