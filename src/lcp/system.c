#include "system.h"

/* What is added to the equilibrated diagonal, so that a singular matrix can be factorised. The steps correct the error
   that this makes. With no pivoting, an entry near zero needs more, so that the product of two pivots is well above
   rounding error. */
static const PetscReal REGULARISATION = 1e-13, LEAST_PIVOT = 1e-6;

enum { MOST_SWEEPS = 20 };

PetscErrorCode SVISystemReduce(const SVISystem *system, MPI_Op op, PetscMPIInt count, PetscReal values[])
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPIU_REAL, op, system->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scales system->shifted by the factors in work[0], and counts those that are not 1. */
static PetscErrorCode Rescale(SVISystem *system, PetscReal *changes)
{
  const PetscScalar *factors;

  PetscFunctionBegin;
  *changes = 0;
  PetscCall(VecGetArrayRead(system->work[0], &factors));
  for (PetscInt i = 0; i < system->n; i++) system->scale[i] *= factors[i], *changes += factors[i] != 1;
  PetscCall(VecRestoreArrayRead(system->work[0], &factors));
  PetscCall(SVISystemReduce(system, MPI_SUM, 1, changes));
  if (*changes > 0) PetscCall(MatDiagonalScale(system->shifted, system->work[0], system->work[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal InverseRoot(PetscReal size)
{
  return isnormal(size) ? ldexp(1, -ilogb(size) / 2) : 1;
}

/* Ruiz's method, which halves the exponent of each row's largest entry in a sweep. It would leave a small Hessian small
   beside its constraints, so the diagonal is first brought to size at the expense of the multipliers. */
static PetscErrorCode Equilibrate(SVISystem *system)
{
  PetscScalar *factors;
  PetscReal    largest, changes = 0;

  PetscFunctionBegin;
  PetscCall(MatGetDiagonal(system->K, system->work[0]));
  PetscCall(VecNorm(system->work[0], NORM_INFINITY, &largest));
  for (PetscInt i = 0; i < system->n; i++) system->scale[i] = 1;
  for (int sweep = 0; sweep < 2 || (changes > 0 && sweep < MOST_SWEEPS); sweep++) {
    if (sweep) PetscCall(MatGetRowMaxAbs(system->shifted, system->work[0], NULL));
    PetscCall(VecGetArray(system->work[0], &factors));
    for (PetscInt i = 0; i < system->n; i++)
      factors[i] = sweep ? InverseRoot(factors[i]) : factors[i] ? InverseRoot(largest) : 1 / InverseRoot(largest);
    PetscCall(VecRestoreArray(system->work[0], &factors));
    PetscCall(Rescale(system, &changes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Regularise(SVISystem *system)
{
  const PetscScalar *diagonal;
  PetscBool          pivots;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)system->K, MATSEQDENSE, &pivots));
  PetscCall(MatGetDiagonal(system->K, system->work[0]));
  PetscCall(VecGetArrayRead(system->work[0], &diagonal));
  for (PetscInt i = 0; i < system->n; i++) {
    const PetscReal unit = 1 / (system->scale[i] * system->scale[i]);
    system->diagonal[i] =
        diagonal[i] + unit * (pivots || fabs(diagonal[i]) > LEAST_PIVOT * unit ? REGULARISATION : LEAST_PIVOT);
    system->shift[i] = NAN;
  }
  PetscCall(VecRestoreArrayRead(system->work[0], &diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISystemSetMatrix(SVISystem *system, Mat K)
{
  PetscBool same = PETSC_FALSE;

  PetscFunctionBegin;
  if (system->K) PetscCall(MatEqual(system->K, K, &same));
  if (same) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVISystemReset(system));
  PetscCall(PetscObjectReference((PetscObject)K));
  system->K = K;
  system->comm = PetscObjectComm((PetscObject)K);
  PetscCall(MatGetLocalSize(K, &system->n, NULL));
  PetscCall(MatCreateVecs(K, &system->work[0], &system->work[1]));
  PetscCall(PetscMalloc3(system->n, &system->scale, system->n, &system->diagonal, system->n, &system->shift));
  PetscCall(MatDuplicate(K, MAT_COPY_VALUES, &system->shifted));
  PetscCall(Equilibrate(system));
  PetscCall(MatCopy(K, system->shifted, SAME_NONZERO_PATTERN));
  PetscCall(Regularise(system));
  PetscCall(KSPSetOperators(system->ksp, system->shifted, system->shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISystemReset(SVISystem *system)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&system->K));
  PetscCall(MatDestroy(&system->shifted));
  for (int v = 0; v < 2; v++) PetscCall(VecDestroy(&system->work[v]));
  PetscCall(PetscFree3(system->scale, system->diagonal, system->shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v = S^power x, for a power of 1 or -1 */
static PetscErrorCode Put(const SVISystem *system, const PetscReal x[], int power, Vec v)
{
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(v, &values));
  for (PetscInt i = 0; i < system->n; i++) values[i] = power > 0 ? x[i] * system->scale[i] : x[i] / system->scale[i];
  PetscCall(VecRestoreArrayWrite(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x = S^power v */
static PetscErrorCode Get(const SVISystem *system, Vec v, int power, PetscReal x[])
{
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(v, &values));
  for (PetscInt i = 0; i < system->n; i++)
    x[i] = power > 0 ? values[i] * system->scale[i] : values[i] / system->scale[i];
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISystemMultiply(const SVISystem *system, const PetscReal x[], PetscReal y[])
{
  PetscFunctionBegin;
  PetscCall(Put(system, x, 1, system->work[0]));
  PetscCall(MatMult(system->K, system->work[0], system->work[1]));
  PetscCall(Get(system, system->work[1], 1, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISystemSetShift(SVISystem *system, const PetscReal shift[])
{
  PetscScalar *diagonal;
  PetscReal    changes = 0;

  PetscFunctionBegin;
  system->shifts += !system->failed;
  for (PetscInt i = 0; i < system->n; i++) changes += shift[i] != system->shift[i];
  PetscCall(SVISystemReduce(system, MPI_SUM, 1, &changes));
  if (changes == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArraycpy(system->shift, shift, system->n));
  PetscCall(VecGetArrayWrite(system->work[0], &diagonal));
  for (PetscInt i = 0; i < system->n; i++)
    diagonal[i] = system->diagonal[i] + shift[i] / (system->scale[i] * system->scale[i]);
  PetscCall(VecRestoreArrayWrite(system->work[0], &diagonal));
  PetscCall(MatDiagonalSet(system->shifted, system->work[0], INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some preconditioners raise an error for a matrix that does not suit them. That is only a failed solve. */
static PetscErrorCode TrySolve(SVISystem *system)
{
  char *text = NULL, cause[512];

  PetscFunctionBegin;
  const int depth = SVIStackDepth();
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode error = KSPSolve(system->ksp, system->work[0], system->work[1]);
  SVIStackUnwind(depth);
  PetscCall(PetscPopErrorHandler());
  system->failed = (PetscBool)(error != PETSC_SUCCESS);
  if (!error || error == PETSC_ERR_MAT_LU_ZRPVT || error == PETSC_ERR_MAT_CH_ZRPVT || error == PETSC_ERR_FP ||
      error == PETSC_ERR_CONV_FAILED || error == PETSC_ERR_NOT_CONVERGED || error == PETSC_ERR_PLIB)
    PetscFunctionReturn(PETSC_SUCCESS);
  (void)SVIErrorCause(error, &text);
  PetscCall(PetscStrncpy(cause, text ? text : "", sizeof cause));
  SETERRQ(system->comm, error, "the linear solver of the Newton steps cannot be used: %s", cause);
}

PetscErrorCode SVISystemSolve(SVISystem *system, PetscReal b[])
{
  KSPConvergedReason reason;
  PetscInt           iterations;
  PetscReal          square = 0;

  PetscFunctionBegin;
  if (!system->failed && system->abandon) PetscCall(system->abandon(system->context, &system->failed));
  if (system->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Put(system, b, -1, system->work[0]));
  PetscCall(TrySolve(system));
  if (system->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetConvergedReason(system->ksp, &reason));
  PetscCall(KSPGetIterationNumber(system->ksp, &iterations));
  system->iterations += iterations;
  PetscCall(Get(system, system->work[1], -1, b));
  for (PetscInt i = 0; i < system->n; i++) square += b[i] * b[i];
  PetscCall(SVISystemReduce(system, MPI_SUM, 1, &square));
  /* A solve that ran out of iterations may be good enough, and the steps will show whether it is. */
  system->failed = (PetscBool)(!(square < INFINITY) || (reason < 0 && reason != KSP_DIVERGED_ITS));
  PetscFunctionReturn(PETSC_SUCCESS);
}
