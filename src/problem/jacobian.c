#include "multipliers.h"

enum { MOST_DIFFERENCES = 2000 }; /* unknowns, since their matrix is dense */

PetscErrorCode SVIJacobianSet(SVIJacobian *jacobian, Mat J, SVIJacobianFn *function, void *context)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)J));
  PetscCall(MatDestroy(&jacobian->given));
  jacobian->given = J;
  jacobian->function = function;
  jacobian->context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIJacobianReset(SVIJacobian *jacobian)
{
  PetscFunctionBegin;
  if (jacobian->system.K) PetscCall(KSPReset(jacobian->system.ksp));
  PetscCall(SVISystemReset(&jacobian->system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIJacobianDestroy(SVIJacobian *jacobian)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&jacobian->given));
  PetscCall(KSPDestroy(&jacobian->system.ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProblemGetKSP(SVIProblem *problem, KSP *ksp)
{
  SVISystem   *system = &problem->jacobian.system;
  PC           pc;
  PetscObject  owner = (PetscObject)problem->sampler.owner;
  PetscOptions options = NULL;

  PetscFunctionBegin;
  if (!system->ksp) {
    PetscCall(KSPCreate(problem->ranks.group, &system->ksp));
    PetscCall(PetscObjectIncrementTabLevel((PetscObject)system->ksp, owner, 1));
    PetscCall(KSPSetType(system->ksp, KSPPREONLY));
    PetscCall(KSPGetPC(system->ksp, &pc));
    /* Unlike the parallel factorisations of other packages, these give the same bits every time. */
    PetscCall(PCSetType(pc, problem->ranks.group_size == 1 ? PCLU : PCREDUNDANT));
    /* PETSc's threshold is absolute, and H may be of any size. */
    PetscCall(PCFactorSetZeroPivot(pc, 0));
  }
  /* A preconditioner may read options at any time, and the owner's database may have been replaced. */
  if (owner) PetscCall(PetscObjectGetOptions(owner, &options));
  PetscCall(KSPGetPC(system->ksp, &pc));
  PetscCall(PetscObjectSetOptions((PetscObject)system->ksp, options));
  PetscCall(PetscObjectSetOptions((PetscObject)pc, options));
  *ksp = system->ksp;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProblemFactorises(SVIProblem *problem, PetscBool *factorises)
{
  PC pc;

  PetscFunctionBegin;
  *factorises = PETSC_TRUE;
  if (!problem->jacobian.system.ksp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(problem->jacobian.system.ksp, &pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, factorises, PCLU, PCCHOLESKY, PCREDUNDANT, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIChooseJacobian(SVIProblem *problem, Mat *J)
{
  const SVIAffine *affine = &problem->affine;
  PetscBool        stored = PETSC_FALSE;
  PetscInt         n;

  PetscFunctionBegin;
  *J = problem->jacobian.given;
  if (*J || !affine->matrix || affine->spread[0] || problem->ranks.lockstep) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIHasEntries(affine->matrix, &stored));
  PetscCall(VecGetSize(problem->unknowns, &n));
  /* Beside a sampled term the matrix is only a part of the Jacobian. */
  if (stored && (SVIHasOnlyStatistics(problem) || n > MOST_DIFFERENCES)) *J = affine->matrix;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGiven(SVIProblem *problem)
{
  Mat         J = problem->jacobian.given;
  PetscInt    rows, columns, n;
  PetscBool   on_group, stored;
  PetscMPIInt fits;

  PetscFunctionBegin;
  PetscCall(SVIIsOnGroup(&problem->ranks, (PetscObject)J, &on_group));
  PetscCheck(on_group, problem->ranks.all, PETSC_ERR_ARG_NOTSAMECOMM,
             "the Jacobian must live on the communicator of SVIGetGroupComm()");
  PetscCall(SVIHasEntries(J, &stored));
  PetscCheck(stored, problem->ranks.all, PETSC_ERR_SUP,
             "the Jacobian's entries must be stored; a matrix that is only near it will do");
  PetscCall(MatGetLocalSize(J, &rows, &columns));
  PetscCall(VecGetLocalSize(problem->unknowns, &n));
  fits = rows == n && columns == n;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_MIN, problem->ranks.group));
  PetscCheck(fits, problem->ranks.all, PETSC_ERR_ARG_SIZ,
             "the Jacobian must be square, with its rows and columns laid out as the iterate is");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetNewtonObstacle(SVIProblem *problem, const char *obstacle[])
{
  const SVIProduct *product = &problem->product;
  Mat               J;
  PetscInt          n;

  PetscFunctionBegin;
  if (problem->jacobian.given) PetscCall(CheckGiven(problem));
  PetscCall(SVIChooseJacobian(problem, &J));
  PetscCall(VecGetSize(problem->unknowns, &n));
  *obstacle = J || n <= MOST_DIFFERENCES ? NULL : "a Jacobian for a problem of over 2000 unknowns";
  PetscBool polyhedral = (PetscBool)!problem->projection;
  for (const SVIFactor *factor = product->factors; factor < product->factors + product->count; factor++)
    if (factor->kind != &SVIFactorBox && factor->kind != &SVIFactorSimplex) polyhedral = PETSC_FALSE;
  if (!polyhedral) *obstacle = "a set that is made of boxes, simplices and linear constraints alone";
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIEvaluateJacobian(SVIProblem *problem, Vec x, Mat *J)
{
  const SVIJacobian *jacobian = &problem->jacobian;
  Mat                chosen;
  PetscBool          readable, assembled;

  PetscFunctionBegin;
  *J = NULL;
  PetscCall(SVIChooseJacobian(problem, &chosen));
  if (jacobian->function) {
    PetscCall(SVIShowUnknowns(problem, x, &x));
    PetscCall(VecLockReadPush(x));
    SVICallOnGroup(&problem->ranks, jacobian->function(problem->sampler.owner, x, chosen, jacobian->context));
    PetscCall(VecLockReadPop(x));
    PetscCall(SVIProblemAgree(problem, 0, NULL));
  }
  if (SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatAssembled(chosen, &assembled));
  PetscCheck(assembled, problem->ranks.all, PETSC_ERR_ARG_WRONGSTATE, "the Jacobian is not assembled");
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)chosen, &readable, MATSEQAIJ, MATMPIAIJ, MATSEQDENSE,
                                          MATMPIDENSE, ""));
  if (readable) PetscCall(PetscObjectReference((PetscObject)(*J = chosen)));
  else PetscCall(MatConvert(chosen, MATAIJ, MAT_INITIAL_MATRIX, J));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIMeasureJacobian(const SVIProblem *problem, Mat J, PetscReal *entries, PetscBool *dense)
{
  MatInfo  own = {0}, constraints = {0};
  PetscInt order;

  PetscFunctionBegin;
  PetscCall(VecGetSize(problem->x, &order));
  if (J) PetscCall(MatGetInfo(J, MAT_GLOBAL_SUM, &own));
  if (problem->constraints.skew) PetscCall(MatGetInfo(problem->constraints.skew, MAT_GLOBAL_SUM, &constraints));
  *entries = own.nz_used + constraints.nz_used;
  *dense = (PetscBool)(order <= 128 || 8 * *entries > (PetscReal)order * (PetscReal)order);
  PetscFunctionReturn(PETSC_SUCCESS);
}
