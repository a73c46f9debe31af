/* An ordinary SNES program for a string over an obstacle, with a random load added through the inner solver. */
#include <svi.h>

enum { N = 15 };

/* -u'' + 8 with u = 0 at both ends, scaled by the squared mesh width */
static PetscErrorCode Function(SNES snes, Vec x, Vec f, void *context)
{
  const PetscScalar *u;
  PetscScalar       *value;

  PetscFunctionBeginUser;
  (void)snes, (void)context;
  PetscCall(VecGetArrayRead(x, &u));
  PetscCall(VecGetArray(f, &value));
  for (int i = 0; i < N; i++)
    value[i] = 2 * u[i] - (i > 0 ? u[i - 1] : 0) - (i < N - 1 ? u[i + 1] : 0) + 8.0 / ((N + 1) * (N + 1));
  PetscCall(VecRestoreArray(f, &value));
  PetscCall(VecRestoreArrayRead(x, &u));
  PetscFunctionReturn(0);
}

/* A further load, uniform on (0, 16) at each node. It is added to the SNES's function. */
static PetscErrorCode Load(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  PetscFunctionBeginUser;
  (void)svi, (void)x, (void)context;
  PetscCall(SVIDrawUniform(sample, N, value));
  for (int i = 0; i < N; i++) value[i] *= 16.0 / ((N + 1) * (N + 1));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  SNES                snes;
  SVI                 svi;
  Vec                 x, f, lower, upper;
  SNESConvergedReason reason;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SVIRegisterAdapters());
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, N, &x));
  PetscCall(VecDuplicate(x, &f));
  PetscCall(VecDuplicate(x, &lower));
  PetscCall(VecDuplicate(x, &upper));
  PetscCall(VecSet(lower, -0.5));
  PetscCall(VecSet(upper, PETSC_INFINITY));

  PetscCall(SNESCreate(PETSC_COMM_SELF, &snes));
  PetscCall(SNESSetType(snes, SNESSVI));
  PetscCall(SNESSetFunction(snes, f, Function, NULL));
  PetscCall(SNESVISetVariableBounds(snes, lower, upper));
  PetscCall(SNESSetTolerances(snes, 5e-4, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SNESSVIGetSVI(snes, &svi));
  PetscCall(SVISetSampleOperator(svi, Load, NULL));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, x));

  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%s\n", SNESConvergedReasons[reason]));
  PetscCall(VecView(x, PETSC_VIEWER_STDOUT_SELF));
  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&upper));
  PetscCall(VecDestroy(&lower));
  PetscCall(VecDestroy(&f));
  PetscCall(VecDestroy(&x));
  PetscCall(PetscFinalize());
  return reason > 0 ? 0 : 2;
}
