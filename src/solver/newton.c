/* The calls that concern Newton steps. */
#include "solver.h"

PetscErrorCode SVISetJacobian(SVI svi, Mat J, SVIJacobianFn *function, void *context)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCheck(J || !function, SVIComm(svi), PETSC_ERR_ARG_NULL, "a Jacobian function needs a matrix to fill");
  PetscCall(SVIJacobianSet(&svi->problem.jacobian, J, function, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetJacobian(SVI svi, Mat *J, SVIJacobianFn **function, void **context)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (J) *J = svi->problem.jacobian.given;
  if (function) *function = svi->problem.jacobian.function;
  if (context) *context = svi->problem.jacobian.context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetModelSolver(SVI svi, SVIModelSolver solver)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCall(SVISettingsSet(SVIComm(svi), &svi->chosen, &svi->chosen.method.model_solver, solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetKSP(SVI svi, KSP *ksp)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(ksp);
  PetscCall(SVIArrangeRanks(svi));
  PetscCall(SVIProblemGetKSP(&svi->problem, ksp));
  PetscCall(KSPSetOptionsPrefix(*ksp, svi->hdr.prefix));
  PetscCall(KSPAppendOptionsPrefix(*ksp, "svi_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Most solves need no KSP, so none is made unless an option speaks of it. */
PetscErrorCode SVIKSPSetFromOptions(SVI svi)
{
  KSP       ksp;
  PC        pc;
  char     *all;
  PetscBool factorises, typed;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetAll(svi->hdr.options, &all));
  const PetscBool wanted =
      (PetscBool)(strstr(all, "svi_ksp_") || strstr(all, "svi_pc_") || strstr(all, "svi_redundant_"));
  PetscCall(PetscFree(all));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetKSP(svi, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetFromOptions(pc));
  /* Any other preconditioner needs a Krylov method. */
  PetscCall(SVIProblemFactorises(&svi->problem, &factorises));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &typed));
  if (typed && !factorises) PetscCall(KSPSetType(ksp, KSPGMRES));
  /* Interpolation that was kept from an earlier matrix would be missing after a restart. */
  PetscCall(PCGAMGSetReuseInterpolation(pc, PETSC_FALSE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetNewtonCounts(SVI svi, PetscInt64 *steps, PetscInt64 *linear_iterations)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (steps) *steps = svi->run.newton.steps;
  if (linear_iterations) *linear_iterations = svi->run.newton.iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}
