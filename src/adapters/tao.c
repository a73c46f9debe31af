/* -tao_type svi */
#include "host.h"
#include <petsc/private/taoimpl.h>

typedef struct {
  PetscBool objective, gradient, complementarity;
  PetscBool together; /* one of the objective and the gradient comes only with the other */
} Callbacks;

static PetscErrorCode GetCallbacks(Tao tao, Callbacks *has)
{
  PetscBool both;

  PetscFunctionBegin;
  PetscCall(TaoIsObjectiveDefined(tao, &has->objective));
  PetscCall(TaoIsGradientDefined(tao, &has->gradient));
  PetscCall(TaoIsObjectiveAndGradientDefined(tao, &both));
  has->together = (PetscBool)(both && !(has->objective && has->gradient));
  if (both) has->objective = has->gradient = PETSC_TRUE;
  has->complementarity = (PetscBool)(tao->ops->computeconstraints != NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Function(SVIHost *host, Vec x, Vec value, PetscReal *objective, PetscBool *outside)
{
  Tao       tao = (Tao)host->object;
  Callbacks has;

  PetscFunctionBegin;
  *objective = 0;
  *outside = PETSC_FALSE;
  PetscCall(GetCallbacks(tao, &has));
  PetscCheck(has.gradient || has.complementarity, PetscObjectComm(host->object), PETSC_ERR_ORDER,
             "-tao_type svi needs TaoSetGradient(), TaoSetObjectiveAndGradient() or TaoSetConstraintsRoutine()");
  if (has.complementarity) PetscCall(TaoComputeConstraints(tao, x, value));
  else if (has.together) PetscCall(TaoComputeObjectiveAndGradient(tao, x, objective, value));
  else PetscCall(TaoComputeGradient(tao, x, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(SVIHost *host, Vec x)
{
  Tao tao = (Tao)host->object;

  PetscFunctionBegin;
  if (tao->ops->computeconstraints) PetscCall(TaoComputeJacobian(tao, x, tao->jacobian, tao->jacobian_pre));
  else PetscCall(TaoComputeHessian(tao, x, tao->hessian, tao->hessian_pre));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix that the program gave for the preconditioner, or NULL. */
static PetscErrorCode FindJacobian(Tao tao, Mat *matrix)
{
  PetscErrorCode (*hessian)(Tao, Vec, Mat, Mat, void *);

  PetscFunctionBegin;
  PetscCall(TaoGetHessian(tao, NULL, NULL, &hessian, NULL));
  if (tao->ops->computeconstraints) *matrix = tao->ops->computejacobian && tao->jacobian ? tao->jacobian_pre : NULL;
  else *matrix = hessian && tao->hessian ? tao->hessian_pre : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Brings Tao's objective, which is 0 unless it belongs to the function in use, and its gradient to the solution. */
static PetscErrorCode Complete(SVIHost *host, PetscBool *minimising)
{
  Tao       tao = (Tao)host->object;
  Callbacks has;

  PetscFunctionBegin;
  PetscCall(GetCallbacks(tao, &has));
  *minimising = (PetscBool)(host->calls && has.objective && !has.complementarity);
  tao->fc = *minimising ? host->objective : 0;
  if (*minimising && !has.together) PetscCall(TaoComputeObjective(tao, tao->solution, &tao->fc));
  if (has.complementarity && tao->constraints) PetscCall(VecCopy(tao->constraints, tao->gradient));
  tao->niter = host->iterations;
  tao->residual = host->norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(SVIHost *host, PetscBool *converged, PetscBool *diverged)
{
  Tao             tao = (Tao)host->object;
  const PetscReal lower_bound = tao->fmin;
  PetscBool       minimising;

  PetscFunctionBegin;
  PetscCall(Complete(host, &minimising));
  PetscCall(VecScale(tao->stepdirection, -1));
  PetscCall(TaoLogConvergenceHistory(tao, tao->fc, host->norm, 0, 0));
  PetscCall(TaoMonitor(tao, tao->niter, tao->fc, host->norm, 0, host->step));
  /* With no objective, fmin bounds half the squared norm, as it bounds the merit function of TAOSSILS. */
  const PetscBool hidden = (PetscBool)(!minimising && host->norm * host->norm / 2 > lower_bound);
  if (hidden) tao->fmin = PETSC_NINFINITY;
  if (!tao->reason) PetscUseTypeMethod(tao, convergencetest, tao->cnvP);
  if (hidden) tao->fmin = lower_bound;
  if (host->sampled && tao->reason > 0) tao->reason = TAO_CONTINUE_ITERATING;
  *converged = (PetscBool)(tao->reason > 0);
  *diverged = (PetscBool)(tao->reason < 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Update(SVIHost *host)
{
  Tao tao = (Tao)host->object;

  PetscFunctionBegin;
  PetscUseTypeMethod(tao, update, tao->niter, tao->user_update);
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
  PetscBool          minimising;
  Mat                jacobian = NULL;

  PetscFunctionBegin;
  PetscCall(GetCallbacks(tao, &has));
  PetscCheck(!tao->ops->computeequalityconstraints && !tao->ops->computeinequalityconstraints &&
                 !(has.complementarity && has.gradient),
             PetscObjectComm((PetscObject)tao), PETSC_ERR_SUP,
             "-tao_type svi minimises under bounds alone, and this problem has other constraints");
  if (!tao->gradient) PetscCall(VecDuplicate(tao->solution, &tao->gradient));
  if (!tao->stepdirection) PetscCall(VecDuplicate(tao->solution, &tao->stepdirection));
  PetscCall(TaoComputeVariableBounds(tao));
  PetscCall(FindJacobian(tao, &jacobian));
  tao->reason = TAO_CONTINUE_ITERATING;
  const SVIHostProblem problem = {.solution = tao->solution,
                                  .function =
                                      has.complementarity && tao->constraints ? tao->constraints : tao->gradient,
                                  .step = tao->stepdirection,
                                  .lower = tao->XL,
                                  .upper = tao->XU,
                                  .jacobian = jacobian,
                                  .metric = tao->gradient_norm,
                                  .atol = tao->gatol,
                                  .rtol = tao->gttol,
                                  .step_atol = tao->steptol,
                                  .max_iterations = tao->max_it,
                                  .max_calls = tao->max_funcs,
                                  .updated = (PetscBool)(tao->ops->update != NULL)};
  PetscCall(SVIHostSolve(host, &problem, &reason));
  PetscCall(Complete(host, &minimising));
  tao->reason = host->at_rounding ? TAO_CONVERGED_STEPTOL : Translate(tao, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of the gradient that each side's bounds take up, with the signs of TAOBQPIP. */
static PetscErrorCode ComputeDual(Tao tao, Vec lower, Vec upper)
{
  const SVIHostProblem problem = {
      .solution = tao->solution, .function = tao->gradient, .lower = tao->XL, .upper = tao->XU};

  PetscFunctionBegin;
  PetscCheck(tao->reason, PetscObjectComm((PetscObject)tao), PETSC_ERR_ORDER,
             "the dual variables exist only after TaoSolve()");
  PetscCall(SVIHostProjectFunction(&problem, upper));
  PetscCall(VecAYPX(upper, -1, tao->gradient));
  PetscCall(VecZeroEntries(lower));
  PetscCall(VecPointwiseMax(lower, lower, upper));
  PetscCall(VecAXPY(upper, -1, lower));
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
  tao->ops->computedual = NULL;
  SVITaoSetDefault(tao, steptol, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaoCreate_SVI(Tao tao)
{
  static const SVIHostOps ops = {Function, Jacobian, Report, Update, NULL};
  SVIHost                *host;

  PetscFunctionBegin;
  PetscCall(SVIHostCreate((PetscObject)tao, &ops, &host));
  tao->data = host;
  tao->ops->solve = Solve;
  tao->ops->setfromoptions = SetFromOptions;
  tao->ops->computedual = ComputeDual;
  tao->ops->view = View;
  tao->ops->destroy = Destroy;
  SVITaoSetDefault(tao, max_it, SVI_HOST_MAX_ITERATIONS);
  SVITaoSetDefault(tao, max_funcs, SVI_UNLIMITED);
  SVITaoSetDefault(tao, steptol, SVI_HOST_STEP_TOLERANCE);
  /* These are Tao's stock values, in place of any that an earlier type left behind. */
  SVITaoSetDefault(tao, gatol, 1e-8);
  SVITaoSetDefault(tao, grtol, 1e-8);
  SVITaoSetDefault(tao, gttol, 0);
  SVITaoSetDefault(tao, fmin, PETSC_NINFINITY);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaoSVIGetSVI(Tao tao, SVI *svi)
{
  PetscFunctionBegin;
  PetscCall(SVIHostCheck((PetscObject)tao, TAO_CLASSID, "Tao"));
  PetscCall(SVIHostGetSVI(tao->data, svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
