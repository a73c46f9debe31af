/* Five firms choose outputs q >= 0 and sell at the price p = (5000 / Q)^(1 / 1.1), where Q is the total output.
   T_i is firm i's marginal cost c_i + (q_i / 5)^(1 / b_i), less its marginal revenue p - q_i p / (1.1 Q).
   A shock is added to each c_i, and one more multiplies p by 1 + shock / 10.
   The equilibrium is (36.932511, 41.818142, 43.706579, 42.659240, 39.178953). */
#include "equilibrium.h"

enum { FIRMS = 5 };

static PetscBool marginal_losses(PetscInt n, const PetscReal shocks[], const PetscReal q[], PetscReal value[])
{
  static const PetscReal c[FIRMS] = {10, 8, 6, 4, 2}, b[FIRMS] = {1.2, 1.1, 1, 0.9, 0.8}, elasticity = 1.1;
  (void)n;
  PetscReal total = 0;
  for (int i = 0; i < FIRMS; i++) {
    if (q[i] < 0) return PETSC_FALSE;
    total += q[i];
  }
  if (total == 0) return PETSC_FALSE;
  const PetscReal price = (1 + shocks[FIRMS] / 10) * pow(5000 / total, 1 / elasticity);
  for (int i = 0; i < FIRMS; i++)
    value[i] = c[i] + shocks[i] + pow(q[i] / 5, 1 / b[i]) - price * (1 - q[i] / (elasticity * total));
  return PETSC_TRUE;
}

static PetscErrorCode create(const ProblemSettings *settings, void **context)
{
  PetscFunctionBeginUser;
  PetscCheck(!settings->n || settings->n == FIRMS, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "-n is %" PetscInt_FMT ", but -problem cournot has %d firms", settings->n, FIRMS);
  const EquilibriumModel model = {
      .n = FIRMS, .shock_count = FIRMS + 1, .function = marginal_losses, .noise = 1, .start_scale = 100};
  PetscCall(EquilibriumCreate(settings, model, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_up(void *context, SVI svi, Vec *start)
{
  PetscFunctionBeginUser;
  PetscCall(EquilibriumSetUp(context, svi, start));
  PetscCall(SVIAddOrthant(svi, 0, FIRMS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem ProblemCournot = {
    .name = "cournot", .create = create, .set_up = set_up, .mean = EquilibriumMean, .destroy = EquilibriumDestroy};
