#include "exact.h"
#include "active_set.h"
#include <sys/stat.h>

static PetscErrorCode configure(SVI svi)
{
  PetscFunctionBeginUser;
  PetscCall(ActiveSetRegister());
  PetscCall(SVISetType(svi, SVIVRASEG));
  PetscCall(SVISetTolerances(svi, PETSC_DEFAULT, 200000, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A checkpoint's options, which start with the method, follow its two words of header. */
static bool was_written_by_vraseg(const char path[])
{
  static const char start[] = "-svi_type " SVIVRASEG " ";
  char              head[16 + sizeof start] = "";
  struct stat       status;
  FILE             *file = !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
  if (!file) return false;
  const bool read = fread(head, sizeof head - 1, 1, file) == 1;
  (void)fclose(file);
  return read && !strcmp(head + 16, start);
}

/* Whether an option is for vraseg's iteration, or the solve resumes one. */
static PetscErrorCode is_vraseg_implied(PetscBool *implied)
{
  const char *const options[] = {"-svi_vraseg_depth", "-svi_model_solver", "-svi_gamma", "-svi_rho", "-svi_mu"};
  char              path[PETSC_MAX_PATH_LEN] = "";
  PetscBool         restart = PETSC_FALSE;
  PetscMPIInt       rank;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-svi_restart", &restart, NULL));
  *implied = PETSC_FALSE;
  if (restart) {
    PetscCall(PetscOptionsGetString(NULL, NULL, "-svi_checkpoint", path, sizeof path, NULL));
    PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
    int resumes = rank == 0 && was_written_by_vraseg(path);
    PetscCallMPI(MPI_Bcast(&resumes, 1, MPI_INT, 0, PETSC_COMM_WORLD));
    if (resumes) *implied = PETSC_TRUE;
  }
  for (size_t i = 0; i < COUNT(options) && !*implied; i++)
    PetscCall(PetscOptionsHasName(NULL, NULL, options[i], implied));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode choose_method(SVI svi, Markowitz *problem)
{
  const bool fits = CovarianceHasBlocks(&problem->covariance) && !problem->constraints->group_count;
  PetscBool  given, implied;
  SVIType    type;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-svi_type", &given));
  PetscCall(is_vraseg_implied(&implied));
  if (fits && !given && !implied && problem->covariance.assets > FEW_ASSETS) PetscCall(SVISetType(svi, ACTIVE_SET));
  PetscCall(SVIGetType(svi, &type));
  if (strcmp(type, ACTIVE_SET) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  REQUIRE(fits, "-svi_type " ACTIVE_SET " cannot take limits on groups, nor a table too wide for a covariance");
  PetscCall(ActiveSetAttach(svi, problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExactSetUp(SVI svi, const Portfolio *portfolio, Markowitz *problem, Vec *x)
{
  PetscFunctionBeginUser;
  PetscCall(MarkowitzCreate(portfolio, problem, x));
  PetscCall(MarkowitzSetObjective(svi, problem, portfolio->risk_aversion, 1));
  PetscCall(choose_method(svi, problem));
  PetscCall(MarkowitzPose(svi, problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The multipliers of an infeasible problem weight the limits that conflict. */
static PetscErrorCode refuse_conflict(SVI svi, const Portfolio *portfolio)
{
  const Constraints *constraints = &portfolio->constraints;
  Vec                multipliers;
  const PetscScalar *weights;
  PetscReal          largest;
  Message            names = {0};

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, constraints->group_count, &multipliers));
  PetscCall(SVIGetMultipliers(svi, multipliers));
  PetscCall(VecNorm(multipliers, NORM_INFINITY, &largest));
  PetscCall(VecGetArrayRead(multipliers, &weights));
  for (PetscInt g = 0; g < constraints->group_count; g++) {
    const Group *group = &constraints->groups[g];
    if (PetscAbsReal(weights[g]) > 1e-3 * largest)
      NOTE(&names, "%.60s at %s %.10g%%", group->name.text, weights[g] > 0 ? "most" : "least",
           100 * group->limits[weights[g] > 0]);
  }
  PetscCall(VecRestoreArrayRead(multipliers, &weights));
  PetscCall(VecDestroy(&multipliers));
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s: no weights within their bounds meet all of these: %s",
          portfolio->constraints_path, names.text);
}

static PetscErrorCode solve(SVI svi, const Portfolio *portfolio, Vec *x, PetscReal *true_residual)
{
  Markowitz          problem;
  SVIConvergedReason reason;
  PetscScalar       *weights;

  PetscFunctionBeginUser;
  PetscCall(ExactSetUp(svi, portfolio, &problem, x));
  PetscCall(ProgramSolve(svi, *x));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  if (reason == SVI_DIVERGED_INFEASIBLE) PetscCall(refuse_conflict(svi, portfolio));
  PetscCall(MarkowitzComputeResidual(svi, &problem, *x, true_residual));
  PetscCall(VecGetArray(*x, &weights));
  MarkowitzGetWeights(&problem, weights, weights);
  PetscCall(VecRestoreArray(*x, &weights));
  PetscCall(MarkowitzDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Protocol ExactProtocol = {"exact", 2, PETSC_FALSE, configure, solve};
