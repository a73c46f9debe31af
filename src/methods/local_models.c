#include "local_models.h"
#include "jumps.h"

enum { K = SVI_REPLICATES, JUMP_SEARCH = 64 /* samples */ };

/* A round trip goes this fraction of x away, which is far above rounding error and still local. On a staircase it goes
   at least that many widths. A coordinate that is 0 shows nothing of its units, and is taken to have the least size. */
static const PetscReal REACH = 0.03, REACH_IN_WIDTHS = 8, LEAST_SIZE = 1e-5;

PetscErrorCode SVILocalModelsSetUp(SVILocalModels *models, SVIProblem *problem, const SVILineSearchSettings *settings,
                                   PetscInt64 most_turns)
{
  Vec v[5];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(problem, 5, v));
  models->problem = problem;
  models->anchor = v[0], models->mean = v[1], models->noise = v[2], models->deviation = v[3], models->jump = v[4];
  PetscCall(SVIGetVectors(problem, SVI_LOCAL_MODELS, models->shifts));
  PetscCall(SVIGetVectors(problem, PETSC_STATIC_ARRAY_LENGTH(models->scratch), models->scratch));
  PetscCall(SVIAccurateSetUp(&models->solver, problem, settings, most_turns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SVIBatch NextBatch(SVILocalModels *models, PetscInt64 size)
{
  const SVIDraw draw = SVIFreshDraw(models->certificate, PetscMin(size, SVIExactSize(models->problem)));
  SVIBatch      batch = SVIDrawnBatch(draw.first, draw.samples);

  models->certificate->counts.batches++;
  batch.use = SVI_AT_MANY_POINTS;
  return batch;
}

PetscErrorCode SVILocalModelsAddSquare(const SVILocalModels *models, Vec sum, PetscReal factor, Vec a, Vec b)
{
  Vec difference = models->scratch[0];

  PetscFunctionBegin;
  PetscCall(VecWAXPY(difference, -1, b, a));
  PetscCall(VecPointwiseMult(difference, difference, difference));
  PetscCall(VecAXPY(sum, factor, difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps of a small table are steps of H itself. */
static PetscErrorCode LookForJumps(SVILocalModels *models)
{
  SVIProblem    *problem = models->problem;
  const SVIBatch one = NextBatch(models, 1), batch = NextBatch(models, JUMP_SEARCH);

  PetscFunctionBegin;
  models->rough = PETSC_FALSE;
  if (SVIHasOnlyStatistics(problem) || SVIExactSize(problem) <= JUMP_SEARCH) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIEstimate(problem, &one, models->anchor, models->deviation));
  PetscCall(VecAXPY(models->deviation, -1, models->mean));
  PetscCall(
      SVIFindJump(problem, &batch, models->anchor, models->deviation, models->scratch, models->jump, &models->rough));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILocalModelsEstimate(SVILocalModels *models, SVICertificate *certificate, SVIPool *pool, Vec x,
                                      PetscReal samples)
{
  const PetscInt64 exact = SVIExactSize(models->problem);
  PetscReal        variance;

  PetscFunctionBegin;
  models->certificate = certificate;
  certificate->counts.batches += 2 * (PetscInt64)K; /* an abandoned step may have used the next ones */
  models->replicates = NULL;
  PetscCall(VecCopy(pool ? pool->anchor : x, models->anchor));
  if (pool) {
    PetscCall(VecCopy(pool->mean, models->mean));
    if (!pool->exact) models->replicates = pool->replicates;
  } else if (4 * samples >= (PetscReal)exact || (exact < INT64_MAX && SVIHasOnlyStatistics(models->problem))) {
    const SVIBatch all = NextBatch(models, exact);
    PetscCall(SVIEstimate(models->problem, &all, x, models->mean));
  } else {
    const SVIDraw draw = {.first = certificate->counts.batches, .samples = SVIRoundToReplicates(samples)};
    PetscCall(SVIDrawReplicates(certificate, draw, x, 1, models->mean, &variance));
    certificate->counts.batches += K;
    models->replicates = certificate->replicates;
  }
  PetscCall(VecZeroEntries(models->noise));
  for (PetscInt j = 0; models->replicates && j < K; j++)
    PetscCall(SVILocalModelsAddSquare(models, models->noise, 1.0 / (K * (K - 1)), models->replicates[j], models->mean));
  PetscCall(VecSqrtAbs(models->noise));
  PetscCall(LookForJumps(models));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILocalModelsReach(const SVILocalModels *models, Vec x, PetscReal *reach)
{
  Vec sizes = models->scratch[0];

  PetscFunctionBegin;
  PetscCall(VecCopy(x, sizes));
  PetscCall(VecAbs(sizes));
  PetscCall(VecShift(sizes, LEAST_SIZE));
  PetscCall(SVIAccurateDistance(&models->solver, sizes, NULL, reach));
  *reach = fmax(REACH * *reach, REACH_IN_WIDTHS * models->width);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILocalModelsDiffer(SVILocalModels *models, PetscInt64 size, Vec a, Vec b, PetscBool *differ)
{
  const SVIBatch batches[] = {models->batch[0], NextBatch(models, size)};
  const Vec     *changes = models->scratch;
  PetscReal      distance, difference;

  PetscFunctionBegin;
  for (int m = 0; m < 2; m++) {
    PetscCall(SVIEstimate(models->problem, &batches[m], a, changes[2]));
    PetscCall(SVIEstimate(models->problem, &batches[m], b, changes[m]));
    PetscCall(VecAXPY(changes[m], -1, changes[2]));
  }
  PetscCall(SVIAccurateDistance(&models->solver, a, b, &distance));
  PetscCall(SVIAccurateDifference(&models->solver, changes[0], changes[1], &difference));
  *differ = (PetscBool)(SVIRecoverFromPoint(models->problem) || difference > PETSC_SQRT_MACHINE_EPSILON * distance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a staircase, differences span sqrt(size) / 2 stairs, so a larger model is both more local and more accurate. */
static PetscErrorCode Scale(SVILocalModels *models, PetscInt64 size)
{
  const PetscReal fraction = 0.5 / sqrt((PetscReal)size); /* of one sample's jump */
  Vec             change = models->scratch[0];
  PetscReal       least;

  PetscFunctionBegin;
  models->width = 0;
  PetscCall(VecAXPBY(change, 2 * fraction, 0, models->deviation));
  PetscCall(SVIAccurateScale(&models->solver, models->anchor, models->rough ? change : NULL));
  if (!models->rough) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIAccurateEntries(&models->solver, models->jump, SVI_OF_VALUES, change));
  PetscCall(SVIGetRange(models->problem, change, &least, &models->width));
  models->width *= fraction;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILocalModelsDraw(SVILocalModels *models, PetscInt64 size)
{
  SVIAccurateSolver *solver = &models->solver;
  const PetscBool    exact = (PetscBool)(size >= SVIExactSize(models->problem));
  PetscBool          differ = models->rough;
  Vec                away = models->scratch[3];
  PetscReal          reach;

  PetscFunctionBegin;
  solver->model.rough = models->rough;
  solver->model.batch = models->batch[0] = NextBatch(models, size);
  PetscCall(Scale(models, size));
  /* Noise that does not depend on x cancels in a model, and one sample then serves as well as any number. */
  PetscCall(SVILocalModelsReach(models, models->anchor, &reach));
  for (PetscInt trip = 0; trip < 2 && !exact && !differ; trip++) {
    PetscCall(SVIAccurateDisplace(solver, trip, reach, models->anchor, away));
    PetscCall(SVILocalModelsDiffer(models, SVI_LOCAL_MODELS * size, models->anchor, away, &differ));
  }
  models->count = differ && !exact ? SVI_LOCAL_MODELS : 1;
  for (PetscInt k = 0; k < models->count; k++) {
    solver->model.batch = models->batch[k] = NextBatch(models, differ || exact ? size : 1);
    PetscCall(SVIAccurateAnchor(solver, models->anchor, models->mean));
    PetscCall(VecCopy(solver->model.shift, models->shifts[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILocalModelsUse(SVILocalModels *models, PetscInt k)
{
  models->solver.model.batch = models->batch[k];
  return VecCopy(models->shifts[k], models->solver.model.shift);
}
