#include "equilibrium.h"
#include "instance.h"

typedef struct {
  EquilibriumModel model;
  uint64_t         seed;
  PetscReal       *shocks; /* work space */
} Equilibrium;

PetscErrorCode EquilibriumCreate(const ProblemSettings *settings, EquilibriumModel model, void **context)
{
  PetscFunctionBeginUser;
  PetscCall(InstanceGetNoise(&model.noise));
  Equilibrium *problem;
  PetscCall(PetscNew(&problem));
  *problem = (Equilibrium){.model = model, .seed = settings->seed};
  *context = problem;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The statistics are the standard normals behind the shocks. */
static PetscErrorCode accumulate(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Equilibrium *problem = context;
  (void)svi;
  return SVIBlockAddNormal(block, 0, 0, problem->model.shock_count, sums);
}

/* Without `normals` the shocks are zero. */
static PetscErrorCode apply(Equilibrium *problem, const PetscScalar normals[], Vec x, Vec value, PetscBool *defined)
{
  PetscFunctionBeginUser;
  const EquilibriumModel *model = &problem->model;
  for (PetscInt k = 0; k < model->shock_count; k++) problem->shocks[k] = normals ? model->noise * normals[k] : 0;
  const PetscScalar *point;
  PetscScalar       *result;
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(VecGetArrayWrite(value, &result));
  *defined = model->function(model->n, problem->shocks, point, result);
  PetscCall(VecRestoreArrayWrite(value, &result));
  PetscCall(VecRestoreArrayRead(x, &point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  PetscFunctionBeginUser;
  Equilibrium *problem = context;
  PetscBool    defined = PETSC_FALSE;
  PetscCall(apply(problem, problem->model.noise > 0 ? means : NULL, x, value, &defined));
  if (!defined) {
    PetscCall(VecZeroEntries(value));
    PetscCall(SVISetDomainError(svi));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EquilibriumMean(void *context, Vec x, Vec value)
{
  PetscFunctionBeginUser;
  PetscBool defined = PETSC_FALSE;
  PetscCall(apply(context, NULL, x, value, &defined));
  if (!defined) PetscCall(VecShift(value, NAN)); /* VecSet() refuses a NaN */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EquilibriumSetUp(void *context, SVI svi, Vec *start)
{
  PetscFunctionBeginUser;
  Equilibrium            *problem = context;
  const EquilibriumModel *model = &problem->model;
  PetscCall(ProgramRequireWholeIterate(svi));
  PetscCall(InstanceCreateStart(svi, problem->seed, model->n, start));
  PetscCall(VecScale(*start, model->start_scale));
  PetscCall(PetscMalloc1(model->shock_count, &problem->shocks));
  if (model->noise > 0) PetscCall(SVISetStatisticsOperator(svi, model->shock_count, accumulate, evaluate, problem));
  else PetscCall(SVISetStatisticsOperator(svi, 0, NULL, evaluate, problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EquilibriumDestroy(void *context)
{
  PetscFunctionBeginUser;
  Equilibrium *problem = context;
  PetscCall(PetscFree(problem->shocks));
  PetscCall(PetscFree(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
