/* Every rank evaluates the objective's exact gradient in full, except that the ranks share the rows of a binary table
 * too wide for a covariance. */
#include "markowitz.h"
#include "scenarios.h"

/* Turns the sum of that many terms of C w into the sum of as many gradients. */
static void finish_gradient(const Markowitz *problem, PetscInt terms, PetscReal gradient[])
{
  const PetscInt n = problem->covariance.assets;
  PetscReal      sum = 0;
  for (PetscInt i = 0; i < n; i++) {
    gradient[i] =
        problem->risk_aversion * gradient[i] - (PetscReal)terms * problem->reward * problem->covariance.mean[i];
    sum += gradient[i];
  }
  /* The projection ignores what all coordinates share, but the line search would shorten its steps for it. */
  const PetscReal shared = sum / (PetscReal)n;
  for (PetscInt i = 0; i < n; i++) gradient[i] = problem->magnification * (gradient[i] - shared);
}

PetscErrorCode MarkowitzMultiply(Markowitz *problem, const PetscReal x[], PetscReal product[])
{
  return (problem->few_products ? CovarianceMultiplyOnce : CovarianceMultiply)(&problem->covariance, x, product);
}

static PetscErrorCode evaluate_gradient(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  Markowitz         *problem = context;
  const PetscScalar *weights;
  PetscScalar       *gradient;

  PetscFunctionBeginUser;
  (void)svi, (void)means;
  PetscCall(VecGetArrayRead(x, &weights));
  PetscCall(VecGetArrayWrite(value, &gradient));
  PetscCall(MarkowitzMultiply(problem, weights, gradient));
  finish_gradient(problem, 1, gradient);
  PetscCall(VecRestoreArrayWrite(value, &gradient));
  PetscCall(VecRestoreArrayRead(x, &weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_row_gradients(SVI svi, const SVIBlock *block, const PetscScalar weights[], PetscScalar sum[],
                                        void *context)
{
  const Markowitz *problem = context;
  PetscReal       *gradient;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(PetscCalloc1(problem->covariance.assets, &gradient));
  PetscCall(ScenariosAddProduct(problem->covariance.scenarios, block, weights, gradient));
  finish_gradient(problem, block->count, gradient);
  for (PetscInt i = 0; i < problem->covariance.assets; i++) sum[i] += gradient[i];
  PetscCall(PetscFree(gradient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarkowitzPose(SVI svi, Markowitz *problem)
{
  const Covariance *covariance = &problem->covariance;
  Vec               caps;

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, covariance->assets, problem->caps, &caps));
  PetscCall(SVIAddSimplex(svi, 0, covariance->assets, problem->total, caps));
  PetscCall(VecDestroy(&caps));
  if (CovarianceHasBlocks(covariance)) PetscCall(SVISetStatisticsOperator(svi, 0, NULL, evaluate_gradient, problem));
  else {
    PetscCall(SVITableSetScenarios(covariance->scenarios->table, svi, 0, covariance->periods));
    PetscCall(SVISetBlockOperator(svi, add_row_gradients, problem));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The size of the gradient: the curvature along a typical asset, or the largest mean. */
static PetscReal measure_scale(const Markowitz *problem)
{
  PetscReal scale = problem->risk_aversion * problem->covariance.mean_variance;
  for (PetscInt i = 0; i < problem->covariance.assets; i++)
    scale = PetscMax(scale, problem->reward * PetscAbsReal(problem->covariance.mean[i]));
  return scale > 0 ? scale : 1;
}

/* The residual is a difference of weights. So a tolerance must stay far under 1, which any portfolio would meet, and
   above the weights' rounding errors. A gradient too small for that is magnified, which can only raise the residual:
   the solver's bound still holds for the gradient itself. */
static PetscErrorCode fit_tolerance(SVI svi, Markowitz *problem)
{
  const PetscReal relative = 1e-10, least_scale = 1e-4, loosest = 1e-4, scale = measure_scale(problem);
  PetscBool       given;

  PetscFunctionBeginUser;
  problem->magnification = PetscMax(1, least_scale / scale);
  const PetscReal atol = PetscMin(relative * problem->magnification * scale, loosest);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-svi_atol", &given));
  if (!given) PetscCall(SVISetTolerances(svi, atol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts from the optimum for no risk aversion, which holds as few assets as any portfolio can. */
static PetscErrorCode set_start(const Covariance *covariance, PetscReal max_weight, Vec x)
{
  const PetscInt n = covariance->assets;
  PetscInt      *order;
  PetscReal     *means, left = 1;
  PetscScalar   *weights;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(n, &order, n, &means));
  PetscCall(PetscArraycpy(means, covariance->mean, n));
  for (PetscInt i = 0; i < n; i++) order[i] = i;
  PetscCall(PetscSortRealWithArrayInt(n, means, order));
  PetscCall(VecGetArrayWrite(x, &weights));
  for (PetscInt k = n - 1; k >= 0; k--) {
    weights[order[k]] = PetscMin(left, max_weight);
    left -= weights[order[k]];
  }
  PetscCall(VecRestoreArrayWrite(x, &weights));
  PetscCall(PetscFree2(order, means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarkowitzCreate(const Portfolio *portfolio, Markowitz *problem, Vec *x)
{
  PetscFunctionBeginUser;
  *problem = (Markowitz){.total = 1};
  PetscCall(CovarianceCreate(portfolio, &problem->covariance));
  PetscCall(PetscMalloc1(portfolio->assets, &problem->caps));
  for (PetscInt i = 0; i < portfolio->assets; i++) problem->caps[i] = portfolio->max_weight;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, portfolio->assets, x));
  PetscCall(set_start(&problem->covariance, portfolio->max_weight, *x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarkowitzDestroy(Markowitz *problem)
{
  PetscFunctionBeginUser;
  PetscCall(CovarianceDestroy(&problem->covariance));
  PetscCall(PetscFree(problem->caps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarkowitzSetObjective(SVI svi, Markowitz *problem, PetscReal risk_aversion, PetscReal reward)
{
  PetscFunctionBeginUser;
  problem->risk_aversion = risk_aversion;
  problem->reward = reward;
  PetscCall(fit_tolerance(svi, problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarkowitzComputeResidual(SVI svi, Markowitz *problem, Vec x, PetscReal *residual)
{
  Vec gradient;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &gradient));
  PetscCall(evaluate_gradient(svi, NULL, x, gradient, problem));
  PetscCall(VecScale(gradient, 1 / problem->magnification));
  PetscCall(SVIComputeResidual(svi, x, gradient, residual));
  PetscCall(VecDestroy(&gradient));
  PetscFunctionReturn(PETSC_SUCCESS);
}
