/* The default protocol: the objective's exact gradient on the capped simplex. Every rank evaluates it in full. */
#include "covariance.h"

typedef struct {
  Covariance covariance;
  PetscReal  risk_aversion;
  PetscReal  scale; /* divides the gradient */
} Markowitz;

static PetscErrorCode evaluate_gradient(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  Markowitz         *problem = context;
  const PetscInt     n = problem->covariance.assets;
  const PetscScalar *weights;
  PetscScalar       *gradient, sum = 0;

  PetscFunctionBeginUser;
  (void)svi, (void)means;
  PetscCall(VecGetArrayRead(x, &weights));
  PetscCall(VecGetArrayWrite(value, &gradient));
  CovarianceMultiply(&problem->covariance, weights, gradient);
  for (PetscInt i = 0; i < n; i++) {
    gradient[i] = problem->risk_aversion * gradient[i] - problem->covariance.mean[i];
    sum += gradient[i];
  }
  /* The projection ignores what all coordinates share, but the line search would shorten its steps for it. */
  const PetscReal shared = sum / (PetscReal)n, factor = 1 / problem->scale;
  for (PetscInt i = 0; i < n; i++) gradient[i] = factor * (gradient[i] - shared);
  PetscCall(VecRestoreArrayWrite(value, &gradient));
  PetscCall(VecRestoreArrayRead(x, &weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No step of seg or aseg exceeds 1, so the gradient is divided by the objective's curvature along a typical asset.
   Where that is nearly flat, a share of the means keeps the gradient's rounding errors under the tolerance. */
static PetscReal choose_scale(const Markowitz *problem)
{
  PetscReal largest = 0;
  for (PetscInt i = 0; i < problem->covariance.assets; i++)
    largest = PetscMax(largest, PetscAbsReal(problem->covariance.mean[i]));
  const PetscReal scale = PetscMax(problem->risk_aversion * problem->covariance.mean_variance, 1e-3 * largest);
  return scale > 0 ? scale : 1;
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

static PetscErrorCode configure(SVI svi)
{
  PetscFunctionBeginUser;
  PetscCall(SVISetTolerances(svi, 1e-10, 200000, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVISetBatchSchedule(svi, SVI_BATCH_CONSTANT, 1, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVISetLineSearch(svi, 1, 0.5, 0.57));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve(SVI svi, const Portfolio *portfolio, Vec *x, PetscReal *true_residual)
{
  Markowitz problem = {.risk_aversion = portfolio->risk_aversion};
  Vec       caps, gradient;

  PetscFunctionBeginUser;
  PetscCall(CovarianceCreate(portfolio, &problem.covariance));
  problem.scale = choose_scale(&problem);
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, portfolio->assets, x));
  PetscCall(VecDuplicate(*x, &caps));
  PetscCall(VecDuplicate(*x, &gradient));
  PetscCall(VecSet(caps, portfolio->max_weight));
  PetscCall(SVIAddSimplex(svi, 0, portfolio->assets, 1, caps));
  PetscCall(SVISetStatisticsOperator(svi, 0, NULL, evaluate_gradient, &problem));
  PetscCall(set_start(&problem.covariance, portfolio->max_weight, *x));

  PetscCall(ProgramSolve(svi, *x));

  PetscCall(evaluate_gradient(svi, NULL, *x, gradient, &problem));
  PetscCall(SVIComputeResidual(svi, *x, gradient, true_residual));
  PetscCall(VecDestroy(&gradient));
  PetscCall(VecDestroy(&caps));
  PetscCall(CovarianceDestroy(&problem.covariance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Protocol MarkowitzProtocol = {"exact", 2, PETSC_FALSE, configure, solve};
