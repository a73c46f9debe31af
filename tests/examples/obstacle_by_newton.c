/* The obstacle example's mean problem on a -columns by -rows grid, as an assembled matrix for PETSc's own VI solver. */
#include <petscsnes.h>

static PetscErrorCode residual(SNES snes PETSC_UNUSED, Vec u, Vec value, void *laplacian)
{
  PetscCall(MatMult(laplacian, u, value));
  return VecShift(value, 1);
}

static PetscErrorCode constant_jacobian(SNES snes PETSC_UNUSED, Vec u PETSC_UNUSED, Mat A PETSC_UNUSED,
                                        Mat P PETSC_UNUSED, void *context PETSC_UNUSED)
{
  return 0;
}

static PetscErrorCode assemble(PetscInt columns, PetscInt rows, Mat laplacian, Vec dome)
{
  const PetscReal across = (PetscReal)(columns + 1), up = (PetscReal)(rows + 1);

  for (PetscInt k = 0; k < columns * rows; k++) {
    const PetscInt  i = k % columns, j = k / columns;
    const PetscInt  neighbours[] = {k, i > 0 ? k - 1 : -1, i < columns - 1 ? k + 1 : -1, j > 0 ? k - columns : -1,
                                   j < rows - 1 ? k + columns : -1};
    const PetscReal weights[] = {2 * (across * across + up * up), -across * across, -across * across, -up * up,
                                 -up * up};
    const PetscReal distance = hypot((PetscReal)(i + 1) / across - 0.4, (PetscReal)(j + 1) / up - 0.5);
    PetscCall(MatSetValues(laplacian, 1, &k, 5, neighbours, weights, INSERT_VALUES));
    PetscCall(VecSetValue(dome, k, -0.02 - 0.1 * distance * distance, INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(dome));
  PetscCall(VecAssemblyEnd(dome));
  PetscCall(MatAssemblyBegin(laplacian, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(laplacian, MAT_FINAL_ASSEMBLY);
}

int main(int argc, char **argv)
{
  PetscInt            columns = 33, rows = 33;
  Mat                 laplacian;
  Vec                 u, value, dome, ceiling;
  SNES                snes;
  SNESConvergedReason reason;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-columns", &columns, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-rows", &rows, NULL));
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, columns * rows, columns * rows, 5, NULL, &laplacian));
  PetscCall(MatCreateVecs(laplacian, &u, &dome));
  PetscCall(assemble(columns, rows, laplacian, dome));
  PetscCall(VecDuplicate(u, &value));
  PetscCall(VecDuplicate(u, &ceiling));
  PetscCall(VecSet(ceiling, PETSC_INFINITY));
  PetscCall(SNESCreate(PETSC_COMM_SELF, &snes));
  PetscCall(SNESSetFunction(snes, value, residual, laplacian));
  PetscCall(SNESSetJacobian(snes, laplacian, laplacian, constant_jacobian, NULL));
  PetscCall(SNESSetType(snes, SNESVINEWTONRSLS));
  PetscCall(SNESVISetVariableBounds(snes, dome, ceiling));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, u));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(VecViewFromOptions(u, NULL, "-solution_view"));
  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&ceiling));
  PetscCall(VecDestroy(&dome));
  PetscCall(VecDestroy(&value));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&laplacian));
  PetscCall(PetscFinalize());
  return reason > 0 ? 0 : 2;
}
