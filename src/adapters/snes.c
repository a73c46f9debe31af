/* -snes_type svi */
#include "host.h"
#include <petsc/private/linesearchimpl.h>
#include <petsc/private/snesimpl.h>

/* What SNESCreate() sets. */
static const PetscInt  STOCK_MAX_ITS = 50, STOCK_MAX_FUNCS = 10000;
static const PetscReal STOCK_STOL = 1e-8, STOCK_DIVTOL = 1e4, STOCK_ZERO_TOLERANCE = 1e-8;

static PetscErrorCode Function(SVIHost *host, Vec x, Vec value, PetscReal *objective, PetscBool *outside)
{
  SNES snes = (SNES)host->object;

  PetscFunctionBegin;
  *objective = 0;
  PetscCall(SNESComputeFunction(snes, x, value));
  *outside = SVISNESDomainError(snes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -snes_lag_jacobian goes by the SNES's iteration, which here stands for the count of Newton's. */
static PetscErrorCode Jacobian(SVIHost *host, Vec x)
{
  SNES           snes = (SNES)host->object;
  const PetscInt iteration = snes->iter;

  PetscFunctionBegin;
  snes->iter = (PetscInt)host->jacobians;
  PetscCall(SNESComputeJacobian(snes, x, snes->jacobian, snes->jacobian_pre));
  snes->iter = iteration;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix that the program gave for the preconditioner, or else one from a DM that knows its pattern. With neither,
   PETSc's own types would make a dense one. */
static PetscErrorCode FindJacobian(SNES snes, Mat *J)
{
  PetscErrorCode (*routine)(SNES, Vec, Mat, Mat, void *);
  PetscBool shell, coloured;

  PetscFunctionBegin;
  PetscCall(SNESGetJacobian(snes, NULL, J, &routine, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)snes->dm, DMSHELL, &shell));
  PetscCall(DMHasColoring(snes->dm, &coloured));
  const PetscBool computable = (PetscBool)(routine != SNESComputeJacobianDefaultColor || coloured);
  if (!computable) *J = NULL;
  if (*J || shell || !computable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMCreateMatrix(snes->dm, J));
  PetscCall(SNESSetJacobian(snes, snes->jacobian ? NULL : *J, *J, NULL, NULL));
  PetscCall(PetscObjectDereference((PetscObject)*J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A norm schedule asks for a fixed number of iterations. FAS gives one to its coarse solver too, but no number. */
static PetscBool IsTested(SNES snes)
{
  return (PetscBool)(snes->normschedule == SNES_NORM_ALWAYS || snes->max_its == SVI_HOST_MAX_ITERATIONS);
}

/* Shows the step to the checks of the SNES's line search. The method has taken it already, so they may not alter it. */
static PetscErrorCode CheckStep(SVIHost *host)
{
  SNES           snes = (SNES)host->object;
  SNESLineSearch search = snes->linesearch;
  Vec            last = host->work[0], step = host->work[1];
  PetscBool      changed[3], same_step, same_solution;

  PetscFunctionBegin;
  if (!search || !(search->ops->precheck || search->ops->postcheck)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(snes->vec_sol_update, step));
  PetscCall(VecWAXPY(last, 1, step, snes->vec_sol));
  PetscCall(SNESLineSearchPreCheck(search, last, step, &changed[0]));
  PetscCall(SNESLineSearchPostCheck(search, last, step, snes->vec_sol, &changed[1], &changed[2]));
  /* Many checks claim a change whether or not they made one. */
  PetscCall(VecEqual(step, snes->vec_sol_update, &same_step));
  PetscCall(VecEqual(snes->vec_sol, host->previous, &same_solution));
  PetscCheck(same_step && same_solution, PetscObjectComm(host->object), PETSC_ERR_SUP,
             "-snes_type svi cannot take a step that the routine of SNESLineSearchSetPreCheck() or "
             "SNESLineSearchSetPostCheck() changed: use bounds or SNESSetFunctionDomainError()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(SVIHost *host, PetscBool *converged, PetscBool *diverged)
{
  SNES snes = (SNES)host->object;

  PetscFunctionBegin;
  snes->iter = host->iterations;
  snes->norm = host->norm;
  snes->xnorm = host->size;
  snes->ynorm = host->step;
  if (snes->iter) PetscCall(CheckStep(host));
  PetscCall(SNESLogConvergenceHistory(snes, snes->norm, 0));
  if (IsTested(snes))
    PetscUseTypeMethod(snes, converged, snes->iter, snes->xnorm, snes->ynorm, snes->norm, &snes->reason, snes->cnvP);
  else if (snes->iter >= snes->max_its) snes->reason = SNES_CONVERGED_ITS;
  /* The tolerance is relative to the program's start, since a good preconditioner leaves little to gain. */
  if (snes->npc && !snes->iter) snes->ttol = snes->rtol * host->given_norm;
  if (host->sampled && snes->reason > 0) snes->reason = SNES_CONVERGED_ITERATING;
  PetscCall(SNESMonitor(snes, snes->iter, snes->norm));
  *converged = (PetscBool)(snes->reason > 0);
  *diverged = (PetscBool)(snes->reason < 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Update(SVIHost *host)
{
  PetscFunctionBegin;
  PetscUseTypeMethod((SNES)host->object, update, host->iterations);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SNES stores the bounds for any type, and leaves their release to it. */
static PetscErrorCode ReleaseBounds(SNES snes)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&snes->xl));
  PetscCall(VecDestroy(&snes->xu));
  snes->usersetbounds = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's types other than those for VIs refuse to run with bounds. */
static PetscErrorCode Precondition(SVIHost *host)
{
  SNES      snes = (SNES)host->object;
  PetscBool takes_bounds;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)snes->npc, &takes_bounds, SNESVINEWTONRSLS, SNESVINEWTONSSLS,
                                      SNESSVI, ""));
  const PetscBool lend = (PetscBool)(takes_bounds && host->bounded && !snes->npc->usersetbounds);
  if (lend) PetscCall(SNESVISetVariableBounds(snes->npc, snes->xl, snes->xu));
  PetscCall(SNESSolve(snes->npc, snes->vec_rhs, snes->vec_sol));
  if (lend) PetscCall(ReleaseBounds(snes->npc));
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

/* Given vectors come before the SNES's routine, and that before the DM's, as in PETSc's own VI solvers. PETSc's
   monitors need both vectors even where there are no bounds. */
static PetscErrorCode ComputeBounds(SNES snes, PetscBool *bounded)
{
  PetscBool from_dm;

  PetscFunctionBegin;
  PetscCall(DMHasVariableBounds(snes->dm, &from_dm));
  *bounded = (PetscBool)(snes->usersetbounds || snes->ops->computevariablebounds || from_dm);
  if (snes->usersetbounds) PetscFunctionReturn(PETSC_SUCCESS);
  if (!snes->xl) PetscCall(VecDuplicate(snes->vec_sol, &snes->xl));
  if (!snes->xu) PetscCall(VecDuplicate(snes->vec_sol, &snes->xu));
  PetscCall(VecSet(snes->xl, PETSC_NINFINITY));
  PetscCall(VecSet(snes->xu, PETSC_INFINITY));
  if (snes->ops->computevariablebounds) PetscUseTypeMethod(snes, computevariablebounds, snes->xl, snes->xu);
  else if (from_dm) PetscCall(DMComputeVariableBounds(snes->dm, snes->xl, snes->xu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SNES snes)
{
  SVIHost           *host = snes->data;
  SVIConvergedReason reason;
  PetscBool          bounded = PETSC_FALSE;
  Mat                J;

  PetscFunctionBegin;
  snes->reason = SNES_CONVERGED_ITERATING;
  snes->iter = 0;
  snes->vec_func_init_set = PETSC_FALSE;
  PetscCheck(!snes->npc || (snes->npcside == PC_RIGHT && snes->functype != SNES_FUNCTION_PRECONDITIONED),
             PetscObjectComm((PetscObject)snes), PETSC_ERR_SUP,
             "-snes_type svi needs the function itself, so it takes a nonlinear preconditioner only with "
             "-snes_npc_side right and -snes_function_type unpreconditioned");
  PetscCall(ComputeBounds(snes, &bounded));
  PetscCall(FindJacobian(snes, &J));
  /* A smoother has no tolerances at all, and must not fail because it was given the solution. */
  const SVIHostProblem problem = {.solution = snes->vec_sol,
                                  .function = snes->vec_func,
                                  .step = snes->vec_sol_update,
                                  .lower = bounded ? snes->xl : NULL,
                                  .upper = bounded ? snes->xu : NULL,
                                  .zero_tolerance = snes->vizerotolerance,
                                  .jacobian = J,
                                  .atol = snes->abstol,
                                  .rtol = snes->rtol,
                                  .step_rtol = IsTested(snes) ? snes->stol : SVI_HOST_STEP_TOLERANCE,
                                  .max_iterations = snes->max_its,
                                  .max_calls = snes->max_funcs,
                                  .updated = (PetscBool)(snes->ops->update != NULL),
                                  .preconditioned = (PetscBool)(snes->npc != NULL)};
  PetscCall(SVIHostSolve(host, &problem, &reason));
  snes->iter = host->iterations;
  snes->norm = host->norm;
  snes->reason = host->at_rounding ? SNES_CONVERGED_SNORM_RELATIVE : Translate(snes, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not export its VI types' convergence test or their routine for options, so they are read from one. */
static PetscErrorCode GetNewtonOperations(struct _SNESOps *ops)
{
  SNES newton;

  PetscFunctionBegin;
  PetscCall(SNESCreate(PETSC_COMM_SELF, &newton));
  PetscCall(SNESSetType(newton, SNESVINEWTONRSLS));
  *ops = *newton->ops;
  PetscCall(SNESDestroy(&newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetFromOptions(SNES snes, SVIOptionItems PetscOptionsObject)
{
  struct _SNESOps newton;

  PetscFunctionBegin;
  PetscCall(GetNewtonOperations(&newton));
  PetscCall(newton.setfromoptions(snes, PetscOptionsObject)); /* the -snes_vi_ options */
  PetscCall(SVIHostSetFromOptions(snes->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(SNES snes, PetscViewer viewer)
{
  return SVIHostView(snes->data, viewer);
}

static PetscErrorCode Destroy(SNES snes)
{
  PetscFunctionBegin;
  PetscCall(SVIHostDestroy(snes->data));
  snes->data = NULL;
  /* The next type is not to inherit this one's defaults, or bounds that the program did not give. */
  if (!snes->usersetbounds) PetscCall(ReleaseBounds(snes));
  SVISNESSetDefault(snes, max_its, SVI_HOST_MAX_ITERATIONS, STOCK_MAX_ITS);
  SVISNESSetDefault(snes, max_funcs, SVI_UNLIMITED, STOCK_MAX_FUNCS);
  SVISNESSetDefault(snes, stol, SVI_HOST_STEP_TOLERANCE, STOCK_STOL);
  SVISNESSetDefault(snes, divtol, SVI_UNLIMITED, STOCK_DIVTOL);
  if (snes->vizerotolerance == 0) snes->vizerotolerance = STOCK_ZERO_TOLERANCE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetDefaults(SNES snes)
{
  struct _SNESOps newton;

  PetscFunctionBegin;
  SVISNESForgetEarlierType(snes, STOCK_MAX_ITS, STOCK_MAX_FUNCS);
  SVISNESSetDefault(snes, max_its, STOCK_MAX_ITS, SVI_HOST_MAX_ITERATIONS);
  SVISNESSetDefault(snes, max_funcs, STOCK_MAX_FUNCS, SVI_UNLIMITED);
  SVISNESSetDefault(snes, stol, STOCK_STOL, SVI_HOST_STEP_TOLERANCE);
  /* The norm does not fall at every iteration, and the inner solver notices iterates that run away. */
  SVISNESSetDefault(snes, divtol, STOCK_DIVTOL, SVI_UNLIMITED);
  /* Projections land on the bounds exactly, and any fixed distance is a large one in some units. */
  if (snes->vizerotolerance == STOCK_ZERO_TOLERANCE) snes->vizerotolerance = 0;
  snes->npcside = PC_RIGHT;
  /* vinewtonrsls leaves its own test behind, which reads neither the step nor the divergence tolerance. */
  PetscCall(GetNewtonOperations(&newton));
  if (snes->ops->converged == newton.converged) snes->ops->converged = SNESConvergedDefault;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SNESCreate_SVI(SNES snes)
{
  static const SVIHostOps ops = {Function, Jacobian, Report, Update, Precondition};
  SVIHost                *host;

  PetscFunctionBegin;
  PetscCall(SVIHostCreate((PetscObject)snes, &ops, &host));
  snes->data = host;
  snes->ops->solve = Solve;
  snes->ops->setfromoptions = SetFromOptions;
  snes->ops->view = View;
  snes->ops->reset = ReleaseBounds;
  snes->ops->destroy = Destroy;
  snes->usesksp = PETSC_FALSE;
  snes->usesnpc = snes->alwayscomputesfinalresidual = PETSC_TRUE;
  PetscCall(SetDefaults(snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SNESSVIGetSVI(SNES snes, SVI *svi)
{
  PetscFunctionBegin;
  PetscCall(SVIHostCheck((PetscObject)snes, SNES_CLASSID, "SNES"));
  PetscCall(SVIHostGetSVI(snes->data, svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
