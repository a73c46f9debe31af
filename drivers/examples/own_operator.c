/* Three firms choose outputs x >= 0 before they know the price, which is intercept - slope * sum(x). */
#include <svi.h>

/* T(xi, x): each firm's marginal cost less its marginal revenue. */
static PetscErrorCode marginal_loss(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                    void *context)
{
  const PetscReal *cost = context;
  PetscReal        normal, uniform;

  PetscFunctionBeginUser;
  PetscCall(SVIDrawNormal(sample, 1, &normal));
  PetscCall(SVIDrawUniform(sample, 1, &uniform));
  const PetscReal intercept = 10 + normal, slope = 0.5 + uniform;
  const PetscReal price = intercept - slope * (x[0] + x[1] + x[2]);
  for (int i = 0; i < 3; i++) value[i] = cost[i] - price + slope * x[i];
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal          cost[] = {1, 2, 8}, output[] = {0, 0, 0};
  const PetscReal    exact[] = {10.0 / 3, 7.0 / 3, 0};
  SVI                svi;
  Vec                x;
  SVIConvergedReason reason;

  PetscCall(PetscInitialize(&argc, &argv, NULL, "A Cournot market with random demand.\n"));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVISetSampleOperator(svi, marginal_loss, cost));
  PetscCall(SVIAddOrthant(svi, 0, 3));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 3, output, &x));
  PetscCall(SVISolve(svi, x));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(VecDestroy(&x));
  PetscCall(SVIDestroy(&svi));
  for (int i = 0; i < 3; i++)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "firm %d makes %.4f (exact %.4f)\n", i, output[i], exact[i]));
  PetscCall(PetscFinalize());
  return reason > 0 ? 0 : 2;
}
