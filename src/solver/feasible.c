/* The calls that describe the set X and the metric, and the projection on X. */
#include "solver.h"

static PetscErrorCode AddFactor(SVI svi, SVIFactor factor)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCheck(!svi->problem.projection, SVIComm(svi), PETSC_ERR_ORDER,
             "a set with your own projection takes no factors: call SVIClearSet() first");
  PetscCheck(factor.first >= 0 && (factor.count > 0 || factor.count == PETSC_DETERMINE), SVIComm(svi),
             PETSC_ERR_ARG_OUTOFRANGE, "a %s cannot start at %" PetscInt_FMT " and have %" PetscInt_FMT " coordinates",
             factor.kind->name, factor.first, factor.count);
  PetscCall(SVIProductAdd(&svi->problem.product, &factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAddOrthant(SVI svi, PetscInt first, PetscInt count)
{
  return SVIAddBox(svi, first, count, 0, INFINITY);
}

PetscErrorCode SVIAddBox(SVI svi, PetscInt first, PetscInt count, PetscReal lower, PetscReal upper)
{
  return AddFactor(svi, (SVIFactor){.kind = &SVIFactorBox, .first = first, .count = count, .scalars = {lower, upper}});
}

PetscErrorCode SVIAddBounds(SVI svi, PetscInt first, PetscInt count, Vec lower, Vec upper)
{
  return AddFactor(svi, (SVIFactor){.kind = &SVIFactorBox,
                                    .first = first,
                                    .count = count,
                                    .scalars = {-INFINITY, INFINITY},
                                    .vectors = {lower, upper}});
}

PetscErrorCode SVIAddSimplex(SVI svi, PetscInt first, PetscInt count, PetscReal total, Vec caps)
{
  return AddFactor(
      svi,
      (SVIFactor){.kind = &SVIFactorSimplex, .first = first, .count = count, .scalars = {total}, .vectors = {caps}});
}

PetscErrorCode SVIAddBall(SVI svi, PetscInt first, PetscInt count, Vec centre, PetscReal radius)
{
  return AddFactor(
      svi,
      (SVIFactor){.kind = &SVIFactorBall, .first = first, .count = count, .scalars = {radius}, .vectors = {centre}});
}

PetscErrorCode SVIAddHalfSpace(SVI svi, PetscInt first, PetscInt count, Vec normal, PetscReal offset)
{
  return AddFactor(
      svi, (SVIFactor){
               .kind = &SVIFactorHalfSpace, .first = first, .count = count, .scalars = {offset}, .vectors = {normal}});
}

PetscErrorCode SVIAddSecondOrderCone(SVI svi, PetscInt first, PetscInt count)
{
  return AddFactor(svi, (SVIFactor){.kind = &SVIFactorCone, .first = first, .count = count});
}

PetscErrorCode SVISetProjection(SVI svi, SVIProjectFn *function, void *context)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(SVIProductClear(&svi->problem.product));
  svi->problem.projection = function;
  svi->problem.projection_context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIClearSet(SVI svi)
{
  return SVISetProjection(svi, NULL, NULL);
}

PetscErrorCode SVISetMetric(SVI svi, Vec mass)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(PetscObjectReference((PetscObject)mass));
  PetscCall(VecDestroy(&svi->problem.metric));
  svi->problem.metric = mass;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetMetric(SVI svi, Vec *mass)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (mass) *mass = svi->problem.metric;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Project(SVIProblem *problem, Vec x, void *context)
{
  const PetscBool whole = SVICalledByMethod(problem);

  PetscFunctionBegin;
  (void)context;
  PetscCall(whole ? SVIImport(&problem->ranks, x, problem->move) : SVIImportUnknowns(problem, x, problem->move));
  PetscCall(SVIProjectInPlace(problem, problem->move));
  PetscCall(whole ? SVIExport(&problem->ranks, problem->move, x) : SVIExportUnknowns(problem, problem->move, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProject(SVI svi, Vec x)
{
  return SVIWithUnconstrainedLayout(svi, x, Project, NULL);
}

typedef struct {
  Vec        value;
  PetscReal *residual;
} Residual;

/* Makes z and h what a method would see at x, with the multipliers that are known for x or else those that fit it. */
static PetscErrorCode ImportPoint(SVIProblem *problem, Vec x, Vec value, Vec z, Vec h)
{
  PetscBool known;

  PetscFunctionBegin;
  PetscCall(SVIImportUnknowns(problem, x, z));
  PetscCall(SVIRecallMultipliers(problem, z, &known));
  PetscCall(SVIImportUnknowns(problem, value, h));
  PetscCall(SVIProblemRepresent(problem, z, h));
  if (known) PetscFunctionReturn(PETSC_SUCCESS);
  /* The fit is no part of a solve, whose reason neither stops it nor is changed by it. */
  const SVIConvergedReason reason = SVIStopped(problem);
  SVIStop(problem, SVI_CONVERGED_ITERATING);
  const PetscErrorCode error = SVIFitMultipliers(problem, z, h);
  SVIStop(problem, reason);
  PetscCall(error);
  PetscCall(SVIImportUnknowns(problem, value, h));
  PetscCall(SVIProblemRepresent(problem, z, h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeResidual(SVIProblem *problem, Vec x, void *context)
{
  const Residual *wanted = context;
  Vec             own[2];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(problem, 2, own));
  if (SVICalledByMethod(problem)) {
    PetscCall(SVIImport(&problem->ranks, x, own[0]));
    PetscCall(SVIImport(&problem->ranks, wanted->value, own[1]));
  } else {
    PetscCall(ImportPoint(problem, x, wanted->value, own[0], own[1]));
  }
  PetscCall(SVINaturalMove(problem, own[0], own[1], problem->move));
  if (problem->mass) {
    PetscCall(VecCopy(problem->mass, own[0]));
    PetscCall(VecSqrtAbs(own[0]));
    PetscCall(VecPointwiseMult(problem->move, problem->move, own[0]));
  }
  PetscCall(VecNorm(problem->move, NORM_2, wanted->residual));
  if (problem->constraints.hopeless.excess != 0) *wanted->residual = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIComputeResidual(SVI svi, Vec x, Vec value, PetscReal *residual)
{
  PetscFunctionBegin;
  SVICheckPointer(residual);
  PetscCall(SVIWithLayout(svi, x, ComputeResidual, &(Residual){value, residual}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
