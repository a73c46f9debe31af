/* A method and a monitor of your own, on T = x - target + noise over the unit ball. */
#include <svi.h>

/* x <- P(x - estimate / 2), which suits a strongly monotone operator of about unit size. */
static PetscErrorCode projected_step(SVI svi, Vec x, Vec estimate)
{
  PetscFunctionBeginUser;
  PetscCall(VecAXPY(x, -0.5, estimate));
  PetscCall(SVIProject(svi, x));
  PetscFunctionReturn(0);
}

static PetscErrorCode print_point(SVI svi, const SVIProgress *progress, Vec x, void *context PETSC_UNUSED)
{
  const PetscScalar *point;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(PetscPrintf(PetscObjectComm((PetscObject)svi), "%3" PetscInt64_FMT ": %.4f %.4f\n", progress->iterations,
                        point[0], point[1]));
  PetscCall(VecRestoreArrayRead(x, &point));
  PetscFunctionReturn(0);
}

static PetscErrorCode noisy_offset(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                   void *context)
{
  const PetscReal *target = context;

  PetscFunctionBeginUser;
  PetscCall(SVIDrawNormal(sample, 2, value));
  for (int i = 0; i < 2; i++) value[i] = x[i] - target[i] + 0.1 * value[i];
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal          target[] = {3, 4}, point[] = {-1, 0};
  SVI                svi;
  Vec                x;
  SVIConvergedReason reason;

  PetscCall(PetscInitialize(&argc, &argv, NULL, "Finds (0.6, 0.8), the point of the unit ball nearest to (3, 4).\n"));
  PetscCall(SVIRegister("projected", projected_step));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVISetType(svi, "projected"));
  PetscCall(SVIMonitorSet(svi, print_point, NULL, NULL));
  PetscCall(SVISetSampleOperator(svi, noisy_offset, target));
  PetscCall(SVIAddBall(svi, 0, 2, NULL, 1));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 2, point, &x));
  PetscCall(SVISolve(svi, x));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(VecDestroy(&x));
  PetscCall(SVIDestroy(&svi));
  PetscCall(PetscFinalize());
  return reason > 0 ? 0 : 2;
}
