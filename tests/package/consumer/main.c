/* A user's program, valid as C and as C++. It prints the zero of T(x) = 2 x - 3. */
#include <svi.h>

static PetscErrorCode line(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  PetscFunctionBeginUser;
  (void)svi, (void)sample, (void)context;
  value[0] = 2 * x[0] - 3;
  PetscFunctionReturn((PetscErrorCode)0);
}

int main(int argc, char **argv)
{
  SVI         svi;
  Vec         x;
  PetscScalar zero;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, &x));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVISetSampleOperator(svi, line, NULL));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVISolve(svi, x));
  PetscCall(VecSum(x, &zero));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.17g\n", (double)zero));
  PetscCall(SVIDestroy(&svi));
  PetscCall(VecDestroy(&x));
  PetscCall(PetscFinalize());
  return 0;
}
