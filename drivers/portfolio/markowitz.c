/* Every rank evaluates the objective's exact gradient in full, except that the ranks share the rows of a binary table
   too wide for a covariance. */
#include "markowitz.h"
#include "scenarios.h"

/* A larger Hessian would be too slow to factorise. */
enum { LARGEST_HESSIAN = 2000 };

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

void MarkowitzGetWeights(const Markowitz *problem, const PetscReal x[], PetscReal weights[])
{
  PetscReal *const *bounds = problem->constraints->bounds;
  for (PetscInt i = 0; i < problem->covariance.assets; i++)
    weights[i] = x[i] < problem->caps[i] ? bounds[LOWER][i] + x[i] : bounds[UPPER][i];
}

PetscErrorCode MarkowitzMultiply(Markowitz *problem, const PetscReal x[], PetscReal product[])
{
  PetscFunctionBeginUser;
  PetscCall((problem->few_products ? CovarianceMultiplyOnce : CovarianceMultiply)(&problem->covariance, x, product));
  for (PetscInt i = 0; i < problem->covariance.assets; i++) product[i] += problem->base[i];
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(PetscMalloc1(problem->covariance.assets, &gradient));
  for (PetscInt i = 0; i < problem->covariance.assets; i++) gradient[i] = (PetscReal)block->count * problem->base[i];
  PetscCall(ScenariosAddProduct(problem->covariance.scenarios, block, weights, gradient));
  finish_gradient(problem, block->count, gradient);
  for (PetscInt i = 0; i < problem->covariance.assets; i++) sum[i] += gradient[i];
  PetscCall(PetscFree(gradient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver asks only once it considers Newton steps. Its own differences would miss the slight curvature between
   assets that are nearly collinear. */
static PetscErrorCode evaluate_hessian(SVI svi, Vec x, Mat hessian, void *context)
{
  Markowitz      *problem = context;
  const PetscInt  n = problem->covariance.assets;
  const PetscReal factor = problem->magnification * problem->risk_aversion;
  PetscInt       *assets;
  PetscScalar    *entries;

  PetscFunctionBeginUser;
  (void)svi, (void)x;
  if (factor == problem->hessian_factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(n, &assets));
  for (PetscInt i = 0; i < n; i++) assets[i] = i;
  PetscCall(MatDenseGetArrayWrite(hessian, &entries));
  PetscCall(CovarianceGetBlock(&problem->covariance, n, assets, factor, n, entries));
  PetscCall(MatDenseRestoreArrayWrite(hessian, &entries));
  PetscCall(MatAssemblyBegin(hessian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(hessian, MAT_FINAL_ASSEMBLY));
  PetscCall(PetscFree(assets));
  problem->hessian_factor = factor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode offer_hessian(SVI svi, Markowitz *problem)
{
  const PetscInt n = problem->covariance.assets;
  Mat            hessian;

  PetscFunctionBeginUser;
  if (problem->few_products || n > LARGEST_HESSIAN) PetscFunctionReturn(PETSC_SUCCESS);
  if (n <= FEW_ASSETS && !problem->constraints->group_count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, n, n, NULL, &hessian));
  PetscCall(SVISetJacobian(svi, hessian, evaluate_hessian, problem));
  PetscCall(MatDestroy(&hessian));
  problem->hessian_factor = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode limit_groups(SVI svi, const Constraints *constraints)
{
  const PetscInt groups = constraints->group_count, n = constraints->assets;
  Mat            sums;
  Vec            limits[SIDES];
  PetscInt      *sizes;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(groups, &sizes));
  for (PetscInt g = 0; g < groups; g++)
    for (PetscInt i = 0; i < n; i++) sizes[g] += GroupMembers(constraints, g)[i];
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, groups, n, 0, sizes, &sums));
  PetscCall(PetscFree(sizes));
  for (PetscInt g = 0; g < groups; g++)
    for (PetscInt i = 0; i < n; i++)
      if (GroupMembers(constraints, g)[i]) PetscCall(MatSetValue(sums, g, i, 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(sums, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(sums, MAT_FINAL_ASSEMBLY));
  for (Side side = LOWER; side < SIDES; side++) {
    PetscScalar *values;
    PetscCall(VecCreateSeq(PETSC_COMM_SELF, groups, &limits[side]));
    PetscCall(VecGetArrayWrite(limits[side], &values));
    for (PetscInt g = 0; g < groups; g++)
      values[g] = constraints->groups[g].limits[side] - GroupSum(constraints, g, constraints->bounds[LOWER]);
    PetscCall(VecRestoreArrayWrite(limits[side], &values));
  }
  PetscCall(SVISetLinearConstraints(svi, sums, limits[LOWER], limits[UPPER]));
  PetscCall(MatDestroy(&sums));
  for (Side side = LOWER; side < SIDES; side++) PetscCall(VecDestroy(&limits[side]));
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
  if (problem->constraints->group_count) PetscCall(limit_groups(svi, problem->constraints));
  if (CovarianceHasBlocks(covariance)) {
    PetscCall(SVISetStatisticsOperator(svi, 0, NULL, evaluate_gradient, problem));
    PetscCall(offer_hessian(svi, problem));
  } else {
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
   the solver's bound still holds for the gradient itself. With groups the tolerance is also that of their limits, so
   the gradient gets the size of the weights. */
static PetscErrorCode fit_tolerance(SVI svi, Markowitz *problem)
{
  const PetscReal relative = 1e-10, least_scale = 1e-4, loosest = 1e-4, scale = measure_scale(problem);
  PetscBool       given;

  PetscFunctionBeginUser;
  problem->magnification =
      problem->constraints->group_count ? 1 / scale : PetscMax(1, least_scale * PetscMax(1, problem->total) / scale);
  const PetscReal atol = PetscMin(relative * problem->magnification * scale, loosest);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-svi_atol", &given));
  if (!given) PetscCall(SVISetTolerances(svi, atol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts from the optimum for no risk aversion, which holds as few assets as any portfolio can. */
static PetscErrorCode set_start(const Markowitz *problem, Vec x)
{
  const Covariance *covariance = &problem->covariance;
  const PetscInt    n = covariance->assets;
  PetscInt         *order;
  PetscReal        *means, left = problem->total;
  PetscScalar      *weights;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(n, &order, n, &means));
  PetscCall(PetscArraycpy(means, covariance->mean, n));
  for (PetscInt i = 0; i < n; i++) order[i] = i;
  PetscCall(PetscSortRealWithArrayInt(n, means, order));
  PetscCall(VecGetArrayWrite(x, &weights));
  for (PetscInt k = n - 1; k >= 0; k--) {
    weights[order[k]] = PetscMin(left, problem->caps[order[k]]);
    left -= weights[order[k]];
  }
  PetscCall(VecRestoreArrayWrite(x, &weights));
  PetscCall(PetscFree2(order, means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode subtract_lower_bounds(Markowitz *problem)
{
  const PetscReal *lower = problem->constraints->bounds[LOWER], *upper = problem->constraints->bounds[UPPER];
  long double      total = 1, room = 0;
  bool             all_zero = true;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < problem->covariance.assets; i++) {
    room += problem->caps[i] = upper[i] - lower[i];
    total -= lower[i];
    all_zero = all_zero && lower[i] == 0;
  }
  /* Bounds that leave no choice may miss by a rounding error. */
  problem->total = (PetscReal)PetscClipInterval(total, 0, room);
  if (!all_zero) PetscCall(CovarianceMultiplyOnce(&problem->covariance, lower, problem->base));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarkowitzCreate(const Portfolio *portfolio, Markowitz *problem, Vec *x)
{
  PetscFunctionBeginUser;
  *problem = (Markowitz){.constraints = &portfolio->constraints};
  PetscCall(CovarianceCreate(portfolio, &problem->covariance));
  PetscCall(PetscCalloc2(portfolio->assets, &problem->caps, portfolio->assets, &problem->base));
  PetscCall(subtract_lower_bounds(problem));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, portfolio->assets, x));
  PetscCall(set_start(problem, *x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarkowitzDestroy(Markowitz *problem)
{
  PetscFunctionBeginUser;
  PetscCall(CovarianceDestroy(&problem->covariance));
  PetscCall(PetscFree2(problem->caps, problem->base));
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
  if (!problem->constraints->group_count) PetscCall(VecScale(gradient, 1 / problem->magnification));
  PetscCall(SVIComputeResidual(svi, x, gradient, residual));
  PetscCall(VecDestroy(&gradient));
  PetscFunctionReturn(PETSC_SUCCESS);
}
