/* -snes_type svi */
#include "host.h"
#include <petsc/private/snesimpl.h>

static PetscErrorCode Function(SVIHost *host, Vec x, Vec value, PetscReal *objective)
{
  SNES snes = (SNES)host->object;

  PetscFunctionBegin;
  if (objective) *objective = 0;
  PetscCall(SNESComputeFunction(snes, x, value));
  if (SVISNESDomainError(snes)) PetscCall(SVISetDomainError(host->svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(SVIHost *host, const SVIProgress *progress, PetscBool *converged, PetscBool *diverged)
{
  SNES snes = (SNES)host->object;

  PetscFunctionBegin;
  snes->iter = (PetscInt)progress->iterations;
  snes->norm = progress->residual;
  snes->ynorm = host->step_norm;
  PetscCall(VecNorm(snes->vec_sol, NORM_2, &snes->xnorm));
  PetscCall(SNESLogConvergenceHistory(snes, snes->norm, 0));
  if (snes->normschedule == SNES_NORM_ALWAYS)
    PetscUseTypeMethod(snes, converged, snes->iter, snes->xnorm, snes->ynorm, snes->norm, &snes->reason, snes->cnvP);
  else if (snes->iter >= snes->max_its) snes->reason = SNES_CONVERGED_ITS;
  if (host->sampled && snes->reason > 0) snes->reason = SNES_CONVERGED_ITERATING;
  PetscCall(SNESMonitor(snes, snes->iter, snes->norm));
  *converged = (PetscBool)(snes->reason > 0 && !host->sampled);
  *diverged = (PetscBool)(snes->reason < 0);
  if (!snes->reason && snes->iter < snes->max_its) PetscTryTypeMethod(snes, update, snes->iter);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SNESConvergedReason Translate(SNES snes, SVIConvergedReason reason)
{
  switch (reason) {
  case SVI_CONVERGED_USER:
  case SVI_DIVERGED_USER:
    if (snes->reason) return snes->reason;
    break;
  case SVI_DIVERGED_MAX_IT:
    return SNES_DIVERGED_MAX_IT;
  case SVI_DIVERGED_MAX_EVALUATIONS:
    return SNES_DIVERGED_FUNCTION_COUNT;
  case SVI_DIVERGED_NAN:
    return SVI_SNES_DIVERGED_NAN;
  case SVI_DIVERGED_DOMAIN:
    return SNES_DIVERGED_FUNCTION_DOMAIN;
  case SVI_DIVERGED_LINE_SEARCH:
    return SNES_DIVERGED_LINE_SEARCH;
  case SVI_DIVERGED_UNBOUNDED:
    return SNES_DIVERGED_DTOL;
  default:
    break;
  }
  return reason > 0 ? SNES_CONVERGED_FNORM_ABS : SNES_DIVERGED_INNER;
}

/* Given vectors come before the SNES's routine, and that before the DM's, as in PETSc's own VI solvers. */
static PetscErrorCode ComputeBounds(SNES snes)
{
  PetscBool from_dm;

  PetscFunctionBegin;
  PetscCall(DMHasVariableBounds(snes->dm, &from_dm));
  if (snes->usersetbounds || !(snes->ops->computevariablebounds || from_dm)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!snes->xl) PetscCall(VecDuplicate(snes->vec_sol, &snes->xl));
  if (!snes->xu) PetscCall(VecDuplicate(snes->vec_sol, &snes->xu));
  PetscCall(VecSet(snes->xl, PETSC_NINFINITY));
  PetscCall(VecSet(snes->xu, PETSC_INFINITY));
  if (snes->ops->computevariablebounds) PetscUseTypeMethod(snes, computevariablebounds, snes->xl, snes->xu);
  else PetscCall(DMComputeVariableBounds(snes->dm, snes->xl, snes->xu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SNES snes)
{
  SVIConvergedReason reason;
  const SVIProgress *progress;

  PetscFunctionBegin;
  snes->reason = SNES_CONVERGED_ITERATING;
  snes->iter = 0;
  snes->vec_func_init_set = PETSC_FALSE;
  PetscCall(ComputeBounds(snes));
  const SVIHostProblem problem = {.solution = snes->vec_sol,
                                  .function = snes->vec_func,
                                  .lower = snes->xl,
                                  .upper = snes->xu,
                                  .atol = snes->abstol,
                                  .rtol = snes->rtol,
                                  .max_iterations = snes->max_its,
                                  .max_calls = snes->max_funcs};
  PetscCall(SVIHostSolve(snes->data, &problem, &reason, &progress));
  snes->iter = (PetscInt)progress->iterations;
  snes->norm = progress->residual;
  snes->reason = Translate(snes, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(SNES snes, SVIOptionItems PetscOptionsObject)
{
  (void)PetscOptionsObject;
  return SVIHostSetFromOptions(snes->data);
}

static PetscErrorCode View(SNES snes, PetscViewer viewer)
{
  return SVIHostView(snes->data, viewer);
}

/* SNES stores the bounds for any type, and leaves their release to it. */
static PetscErrorCode Reset(SNES snes)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&snes->xl));
  PetscCall(VecDestroy(&snes->xu));
  snes->usersetbounds = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SNES snes)
{
  PetscFunctionBegin;
  PetscCall(SVIHostDestroy(snes->data));
  snes->data = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SNESCreate_SVI(SNES snes)
{
  static const SVIHostOps ops = {Function, Report};
  SVIHost                *host;

  PetscFunctionBegin;
  PetscCall(SVIHostCreate((PetscObject)snes, &ops, &host));
  snes->data = host;
  snes->ops->solve = Solve;
  snes->ops->setfromoptions = SetFromOptions;
  snes->ops->view = View;
  snes->ops->reset = Reset;
  snes->ops->destroy = Destroy;
  snes->usesksp = snes->usesnpc = PETSC_FALSE;
  snes->alwayscomputesfinalresidual = PETSC_TRUE;
  SVISNESSetDefault(snes, max_its, 50, SVI_HOST_MAX_ITERATIONS);
  SVISNESSetDefault(snes, max_funcs, 10000, SVI_UNLIMITED);
  /* A first-order method takes short steps while it is still far from the solution. */
  SVISNESSetDefault(snes, stol, 1e-8, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SNESSVIGetSVI(SNES snes, SVI *svi)
{
  PetscFunctionBegin;
  PetscCall(SVIHostCheck((PetscObject)snes, SNES_CLASSID, "SNES"));
  PetscCall(SVIHostGetSVI(snes->data, svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
