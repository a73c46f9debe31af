/* An optimum leaves few assets between their bounds. So an iteration takes those, and the others that the gradient
   favours most, and solves for them by pivoting. The solver judges each iterate by the whole gradient. An iteration
   depends on the iterate and its own number alone, so a checkpoint needs nothing more. */
#include "active_set.h"
#include "pivoting.h"

enum {
  FIRST_CANDIDATES = 12, /* from each bound; twice as many in each iteration, up to the most */
  MOST_CANDIDATES = 64,
  SPARE_CANDIDATES = 6, /* that would not gain yet, but may once the others have moved */
  MOST_INSIDE = 256,    /* pivoting costs their cube, and beyond this products with the covariance are cheaper */
  MOST_ROUNDS = 50,     /* of pivoting, which by then has met too many assets or too much rounding */
  VRASEG_STRETCH = 1000 /* iterations, between which signals and budgets are seen to */
};

typedef struct {
  Markowitz         *problem;
  SVIConvergedReason failure; /* of the last iteration, for the monitor to pass on */
} Method;

/* The assets of the least keys, in order. */
typedef struct {
  PetscInt  count, room, assets[MOST_CANDIDATES];
  PetscReal keys[MOST_CANDIDATES];
} Shortlist;

typedef struct {
  PetscInt count, assets[MOST_INSIDE + 2 * MOST_CANDIDATES];
} WorkingSet;

static void offer(Shortlist *list, PetscInt asset, PetscReal key)
{
  if (list->count == list->room && key >= list->keys[list->count - 1]) return;
  PetscInt place = list->count < list->room ? list->count++ : list->count - 1;
  for (; place > 0 && key < list->keys[place - 1]; place--)
    list->keys[place] = list->keys[place - 1], list->assets[place] = list->assets[place - 1];
  list->keys[place] = key;
  list->assets[place] = asset;
}

/* Those that would gain are those with keys under the limit. */
static void enlist(const Shortlist *list, PetscReal limit, WorkingSet *set)
{
  for (PetscInt k = 0; k < list->count && (k < SPARE_CANDIDATES || list->keys[k - SPARE_CANDIDATES] < limit); k++)
    set->assets[set->count++] = list->assets[k];
}

/* Also clears the weights that are a projection's rounding errors. Fails if too many assets are between bounds. */
static bool choose_assets(const Markowitz *problem, PetscInt round, const PetscReal gradient[], PetscReal x[],
                          WorkingSet *set)
{
  const PetscInt candidates = PetscMin(FIRST_CANDIDATES << PetscMin(round, 8), MOST_CANDIDATES);
  Shortlist      to_buy = {.room = candidates}, to_sell = {.room = candidates};
  PetscReal      best_to_buy = INFINITY, best_to_sell = -INFINITY; /* slopes */
  set->count = 0;
  for (PetscInt i = 0; i < problem->covariance.assets; i++) {
    x[i] = PortfolioCleanWeight(x[i]);
    const bool can_buy = x[i]<problem->caps[i] - LEAST_WEIGHT, can_sell = x[i]> 0;
    if (can_buy) best_to_buy = PetscMin(best_to_buy, gradient[i]);
    if (can_sell) best_to_sell = PetscMax(best_to_sell, gradient[i]);
    if (can_buy && can_sell && set->count == MOST_INSIDE) return false;
    if (can_buy && can_sell) set->assets[set->count++] = i;
    else if (can_buy) offer(&to_buy, i, gradient[i]);
    else if (can_sell) offer(&to_sell, i, -gradient[i]);
  }
  enlist(&to_buy, best_to_sell, set);
  enlist(&to_sell, -best_to_buy, set);
  return set->count > 1;
}

/* A projection would spread the sum's rounding error over all assets. This gives it to the one with the most room. */
static void restore_sum(const Markowitz *problem, const WorkingSet *set, PetscReal x[])
{
  long double excess = -problem->total;
  PetscInt    roomiest = set->assets[0];
  PetscReal   most = 0;
  for (PetscInt i = 0; i < problem->covariance.assets; i++) excess += x[i];
  for (PetscInt k = 0; k < set->count; k++) {
    const PetscInt  i = set->assets[k];
    const PetscReal room = PetscMin(x[i], problem->caps[i] - x[i]);
    if (room > most) most = room, roomiest = i;
  }
  if (fabsl(excess) < most) x[roomiest] -= (PetscReal)excess;
}

static PetscErrorCode solve_on_set(const Markowitz *problem, const WorkingSet *set, const PetscReal gradient[],
                                   PetscReal tolerance, PetscReal x[], bool *moved)
{
  const PetscInt size = set->count;
  SmallProgramme small = {.size = size};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc5((size + 1) * (size + 1), &small.tableau, size, &small.x, size, &small.slopes, size,
                         &small.caps, size, &small.is_free));
  PetscCall(CovarianceGetBlock(&problem->covariance, size, set->assets, problem->magnification * problem->risk_aversion,
                               size + 1, small.tableau));
  for (PetscInt k = 0; k < size; k++) {
    small.x[k] = x[set->assets[k]];
    small.slopes[k] = gradient[set->assets[k]];
    small.caps[k] = problem->caps[set->assets[k]];
  }
  /* The residual is at most the norm of these slopes. */
  *moved = PivotToOptimum(&small, tolerance / 2 / PetscSqrtReal((PetscReal)size));
  for (PetscInt k = 0; *moved && k < size; k++) x[set->assets[k]] = small.x[k];
  PetscCall(PetscFree5(small.tableau, small.x, small.slopes, small.caps, small.is_free));
  restore_sum(problem, set, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What pivoting cannot do, vraseg does, so this method solves all that vraseg solves. */
static PetscErrorCode solve_by_vraseg(Method *method, PetscReal tolerance, Vec x)
{
  SVI                inner;
  SVIConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(SVICreate(PETSC_COMM_SELF, &inner));
  PetscCall(SVISetTolerances(inner, tolerance / 2, VRASEG_STRETCH, PETSC_DEFAULT, PETSC_DEFAULT));
  method->problem->few_products = PETSC_FALSE;
  PetscCall(MarkowitzPose(inner, method->problem));
  PetscCall(SVISolve(inner, x));
  method->problem->few_products = PETSC_TRUE;
  PetscCall(SVIGetConvergedReason(inner, &reason));
  if (reason < 0 && reason != SVI_DIVERGED_MAX_IT) method->failure = reason;
  PetscCall(SVIDestroy(&inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode step(SVI svi, Vec iterate, Vec estimate)
{
  PetscContainer     container;
  Method            *method;
  const SVIProgress *progress;
  const PetscScalar *gradient;
  PetscScalar       *x;
  PetscReal          tolerance;
  WorkingSet         set;
  bool               moved = false;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectQuery((PetscObject)svi, ACTIVE_SET, (PetscObject *)&container));
  PetscCall(PetscContainerGetPointer(container, (void **)&method));
  PetscCall(SVIGetProgress(svi, &progress));
  PetscCall(SVIGetRelativeTolerance(svi, NULL, &tolerance));
  PetscCall(VecGetArrayRead(estimate, &gradient));
  PetscCall(VecGetArray(iterate, &x));
  if (progress->iterations < MOST_ROUNDS &&
      choose_assets(method->problem, (PetscInt)progress->iterations, gradient, x, &set))
    PetscCall(solve_on_set(method->problem, &set, gradient, tolerance, x, &moved));
  PetscCall(VecRestoreArray(iterate, &x));
  PetscCall(VecRestoreArrayRead(estimate, &gradient));
  if (moved) PetscCall(SVIProject(svi, iterate));
  else PetscCall(solve_by_vraseg(method, tolerance, iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a monitor may end a solve. */
static PetscErrorCode pass_on_failure(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  Method   *method = context;
  PetscReal tolerance;

  PetscFunctionBeginUser;
  (void)x;
  PetscCall(SVIGetRelativeTolerance(svi, NULL, &tolerance));
  if (method->failure && progress->iterations > 0 && !(progress->residual < tolerance))
    PetscCall(SVISetConvergedReason(svi, method->failure));
  method->failure = SVI_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode destroy_method(void **method)
{
  return PetscFree(*method);
}

PetscErrorCode ActiveSetRegister(void)
{
  return SVIRegister(ACTIVE_SET, step);
}

PetscErrorCode ActiveSetAttach(SVI svi, Markowitz *problem)
{
  Method        *method;
  PetscContainer container;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&method));
  method->problem = problem;
  problem->few_products = PETSC_TRUE;
  PetscCall(SVIMonitorSet(svi, pass_on_failure, method, destroy_method));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, method));
  PetscCall(PetscObjectCompose((PetscObject)svi, ACTIVE_SET, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}
