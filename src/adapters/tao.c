/* -tao_type svi */
#include "host.h"
#include <petsc/private/taoimpl.h>

typedef struct {
  PetscBool objective, gradient, complementarity;
} Callbacks;

static PetscErrorCode GetCallbacks(Tao tao, Callbacks *has)
{
  PetscBool both;

  PetscFunctionBegin;
  PetscCall(TaoIsObjectiveDefined(tao, &has->objective));
  PetscCall(TaoIsGradientDefined(tao, &has->gradient));
  PetscCall(TaoIsObjectiveAndGradientDefined(tao, &both));
  if (both) has->objective = has->gradient = PETSC_TRUE;
  has->complementarity = (PetscBool)(tao->ops->computeconstraints != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Function(SVIHost *host, Vec x, Vec value, PetscReal *objective)
{
  Tao       tao = (Tao)host->object;
  Callbacks has;

  PetscFunctionBegin;
  PetscCall(GetCallbacks(tao, &has));
  PetscCheck(has.gradient || has.complementarity, PetscObjectComm(host->object), PETSC_ERR_ORDER,
             "-tao_type svi needs TaoSetGradient(), TaoSetObjectiveAndGradient() or TaoSetConstraintsRoutine()");
  if (objective) *objective = 0;
  if (has.complementarity) PetscCall(TaoComputeConstraints(tao, x, value));
  else if (objective && has.objective) PetscCall(TaoComputeObjectiveAndGradient(tao, x, objective, value));
  else PetscCall(TaoComputeGradient(tao, x, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(SVIHost *host, const SVIProgress *progress, PetscBool *converged, PetscBool *diverged)
{
  Tao tao = (Tao)host->object;

  PetscFunctionBegin;
  tao->niter = (PetscInt)progress->iterations;
  PetscCall(TaoLogConvergenceHistory(tao, host->objective, progress->residual, 0, 0));
  PetscCall(TaoMonitor(tao, tao->niter, host->objective, progress->residual, 0, host->step_norm));
  if (!tao->reason) PetscUseTypeMethod(tao, convergencetest, tao->cnvP);
  if (host->sampled && tao->reason > 0) tao->reason = TAO_CONTINUE_ITERATING;
  *converged = (PetscBool)(tao->reason > 0);
  *diverged = (PetscBool)(tao->reason < 0);
  if (!tao->reason && tao->niter < tao->max_it) PetscTryTypeMethod(tao, update, tao->niter, tao->user_update);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static TaoConvergedReason Translate(Tao tao, SVIConvergedReason reason)
{
  switch (reason) {
  case SVI_CONVERGED_USER:
    return tao->reason ? tao->reason : TAO_CONVERGED_USER;
  case SVI_DIVERGED_USER:
    return tao->reason ? tao->reason : TAO_DIVERGED_USER;
  case SVI_DIVERGED_MAX_IT:
    return TAO_DIVERGED_MAXITS;
  case SVI_DIVERGED_MAX_EVALUATIONS:
    return TAO_DIVERGED_MAXFCN;
  case SVI_DIVERGED_NAN:
  case SVI_DIVERGED_DOMAIN:
  case SVI_DIVERGED_UNBOUNDED:
    return TAO_DIVERGED_NAN;
  case SVI_DIVERGED_LINE_SEARCH:
  case SVI_DIVERGED_STAGNATION:
    return TAO_DIVERGED_LS_FAILURE;
  default:
    return reason > 0 ? TAO_CONVERGED_GATOL : TAO_DIVERGED_USER;
  }
}

static PetscErrorCode Solve(Tao tao)
{
  SVIHost           *host = tao->data;
  Callbacks          has;
  SVIConvergedReason reason;
  const SVIProgress *progress;

  PetscFunctionBegin;
  PetscCall(GetCallbacks(tao, &has));
  PetscCheck(!tao->ops->computeequalityconstraints && !tao->ops->computeinequalityconstraints &&
                 !(has.complementarity && has.gradient),
             PetscObjectComm((PetscObject)tao), PETSC_ERR_SUP,
             "-tao_type svi minimises under bounds alone, and this problem has other constraints");
  if (!tao->gradient) PetscCall(VecDuplicate(tao->solution, &tao->gradient));
  PetscCall(TaoComputeVariableBounds(tao));
  tao->reason = TAO_CONTINUE_ITERATING;
  const SVIHostProblem problem = {.solution = tao->solution,
                                  .function =
                                      has.complementarity && tao->constraints ? tao->constraints : tao->gradient,
                                  .lower = tao->XL,
                                  .upper = tao->XU,
                                  .atol = tao->gatol,
                                  .rtol = tao->gttol,
                                  .max_iterations = tao->max_it,
                                  .max_calls = tao->max_funcs};
  PetscCall(SVIHostSolve(host, &problem, &reason, &progress));
  tao->niter = (PetscInt)progress->iterations;
  tao->residual = progress->residual;
  tao->fc = host->objective;
  tao->reason = Translate(tao, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(Tao tao, SVIOptionItems PetscOptionsObject)
{
  (void)PetscOptionsObject;
  return SVIHostSetFromOptions(tao->data);
}

static PetscErrorCode View(Tao tao, PetscViewer viewer)
{
  return SVIHostView(tao->data, viewer);
}

static PetscErrorCode Destroy(Tao tao)
{
  PetscFunctionBegin;
  PetscCall(SVIHostDestroy(tao->data));
  tao->data = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaoCreate_SVI(Tao tao)
{
  static const SVIHostOps ops = {Function, Report};
  SVIHost                *host;

  PetscFunctionBegin;
  PetscCall(SVIHostCreate((PetscObject)tao, &ops, &host));
  tao->data = host;
  tao->ops->solve = Solve;
  tao->ops->setfromoptions = SetFromOptions;
  tao->ops->view = View;
  tao->ops->destroy = Destroy;
  SVITaoSetDefault(tao, max_it, SVI_HOST_MAX_ITERATIONS);
  SVITaoSetDefault(tao, max_funcs, SVI_UNLIMITED);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaoSVIGetSVI(Tao tao, SVI *svi)
{
  PetscFunctionBegin;
  PetscCall(SVIHostCheck((PetscObject)tao, TAO_CLASSID, "Tao"));
  PetscCall(SVIHostGetSVI(tao->data, svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
