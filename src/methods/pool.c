#include "pool.h"

enum { K = SVI_REPLICATES };

/* Tests of pools that differ in size by less than this are nearly the same test, and share one part of the risk. */
static const PetscReal SAME_TEST = 1.5;

/* Samples contradict the pool if they differ from it by this many times the error that it expects of them. */
static const PetscReal SURPRISE = 4;

PetscErrorCode SVIPoolSetUp(SVIPool *pool, SVICertificate *certificate, Vec x)
{
  PetscFunctionBegin;
  pool->certificate = certificate;
  PetscCall(SVIGetReplicates(certificate));
  PetscCall(SVIGetVectors(certificate->problem, 1, &pool->anchor));
  PetscCall(SVIGetVectors(certificate->problem, 1, &pool->mean));
  PetscCall(SVIGetVectors(certificate->problem, K, pool->replicates));
  PetscCall(SVIGetVectors(certificate->problem, 2, pool->scratch));
  PetscCall(VecCopy(x, pool->anchor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolDestroy(SVIPool *pool)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(pool->draws));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reserve(SVIPool *pool, PetscInt64 count)
{
  PetscFunctionBegin;
  if (count <= pool->capacity) PetscFunctionReturn(PETSC_SUCCESS);
  pool->capacity = 2 * count;
  PetscCall(PetscRealloc((size_t)pool->capacity * sizeof *pool->draws, &pool->draws));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolList(SVIPool *pool, SVIDraw draw, SVIDrawStatus status)
{
  PetscFunctionBegin;
  PetscCall(Reserve(pool, pool->count + 1));
  pool->draws[pool->count++] = (SVIListedDraw){draw, status};
  pool->certificate->counts.batches += K;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SVIPoolPending(const SVIPool *pool, PetscBool any, PetscInt64 *next)
{
  PetscReal samples = 0;

  *next = -1;
  for (PetscInt64 d = 0; d < pool->count; d++) {
    const PetscInt64 status = pool->draws[d].status;
    if (status == SVI_DRAW_POOLED) continue;
    samples += (PetscReal)pool->draws[d].draw.samples;
    if (any || status == SVI_DRAW_USABLE) *next = d;
  }
  return samples;
}

static PetscErrorCode Reassess(SVIPool *pool)
{
  PetscFunctionBegin;
  if (pool->tested > 0 && !(pool->samples >= pool->tested && pool->samples < SAME_TEST * pool->tested)) {
    pool->certificate->counts.failed_tests++;
    pool->tested = 0;
  }
  PetscCall(SVIAverageReplicates(pool->certificate, pool->replicates, pool->mean, &pool->variance));
  PetscCall(SVIAssess(pool->certificate, pool->anchor, pool->exact ? NULL : pool->replicates, pool->mean, pool->samples,
                      &pool->assessment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SVIPoolTest(SVIPool *pool)
{
  if (SVIBoundPasses(pool->certificate, &pool->assessment)) return PETSC_TRUE;
  if (pool->tested == 0 && SVITestIsRisky(pool->certificate, &pool->assessment)) pool->tested = pool->samples;
  return PETSC_FALSE;
}

/* Counts that many more samples, and gives their share of the pool. */
static PetscReal Dilute(SVIPool *pool, PetscInt64 samples)
{
  pool->samples += (PetscReal)samples;
  const PetscReal share = (PetscReal)samples / pool->samples;
  pool->carried *= (1 - share) * (1 - share);
  return share;
}

static PetscErrorCode AddReplicates(SVIPool *pool, SVIDraw draw)
{
  SVICertificate *certificate = pool->certificate;
  PetscReal       variance;

  PetscFunctionBegin;
  PetscCall(SVIDrawReplicates(certificate, draw, pool->anchor, 1, pool->scratch[0], &variance));
  PetscCall(SVICommit(certificate->problem));
  if (SVIStopped(certificate->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  pool->spread = fmax(pool->samples > 0 ? pool->spread : 0, sqrt(variance * (PetscReal)draw.samples));
  const PetscReal share = Dilute(pool, draw.samples);
  for (PetscInt j = 0; j < K; j++) PetscCall(SVIBlend(pool->replicates[j], share, certificate->replicates[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A lone batch goes into one replicate, magnified so that the mean gives it its share. */
static PetscErrorCode AddBatch(SVIPool *pool, SVIDraw draw)
{
  SVIProblem    *problem = pool->certificate->problem;
  const SVIBatch batch = SVIDrawnBatch(draw.first, draw.samples);

  PetscFunctionBegin;
  PetscCall(SVIEstimate(problem, &batch, pool->anchor, pool->scratch[0]));
  PetscCall(SVICommit(problem));
  if (SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal share = Dilute(pool, draw.samples);
  for (PetscInt j = 0; j < K; j++) PetscCall(SVIBlend(pool->replicates[j], share, pool->mean));
  PetscCall(VecAXPY(pool->scratch[0], -1, pool->mean));
  PetscCall(VecAXPY(pool->replicates[draw.first / K % K], K * share, pool->scratch[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A whole table holds all the evidence that there is. */
static PetscErrorCode MakeExact(SVIPool *pool)
{
  SVIProblem    *problem = pool->certificate->problem;
  const SVIBatch all = SVIDrawnBatch(pool->certificate->counts.batches, SVIExactSize(problem));

  PetscFunctionBegin;
  PetscCall(SVIEstimate(problem, &all, pool->anchor, pool->scratch[0]));
  PetscCall(SVICommit(problem));
  if (SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < K; j++) PetscCall(VecCopy(pool->scratch[0], pool->replicates[j]));
  pool->exact = 1;
  pool->samples = (PetscReal)all.size;
  pool->count = 0;
  pool->carried = 0;
  PetscCall(Reassess(pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolAddFresh(SVIPool *pool, PetscInt64 samples)
{
  SVIProblem   *problem = pool->certificate->problem;
  const SVIDraw draw = SVIFreshDraw(pool->certificate, samples);

  PetscFunctionBegin;
  if (samples >= SVIExactSize(problem)) {
    PetscCall(MakeExact(pool));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(AddReplicates(pool, draw));
  if (SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIPoolList(pool, draw, SVI_DRAW_POOLED));
  PetscCall(Reassess(pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolAddPending(SVIPool *pool, PetscInt64 index)
{
  SVIListedDraw *listed = &pool->draws[index];

  PetscFunctionBegin;
  PetscCall(listed->status == SVI_DRAW_MODEL ? AddBatch(pool, listed->draw) : AddReplicates(pool, listed->draw));
  if (SVIStopped(pool->certificate->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  listed->status = SVI_DRAW_POOLED;
  PetscCall(Reassess(pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SVIPoolIsContradicted(const SVIPool *pool, PetscReal residual, PetscInt64 samples)
{
  const SVIAssessment *found = &pool->assessment;
  const PetscReal      expected = found->noise * sqrt(1 + pool->samples / (PetscReal)samples);
  return (PetscBool)(residual > pool->certificate->settings.tolerance + SURPRISE * expected + found->residual);
}

PetscErrorCode SVIPoolTryMove(SVIPool *pool, Vec x, PetscInt64 samples, SVICorrection *correction)
{
  SVICertificate *certificate = pool->certificate;
  SVIProblem     *problem = certificate->problem;
  Vec             value = pool->scratch[0], own_mean = pool->scratch[1];
  SVIResidual     corrected, own;

  PetscFunctionBegin;
  correction->draw = SVIFreshDraw(certificate, samples);
  SVIRequireBudget(problem, 2 * samples);
  for (PetscInt j = 0; j < K && !SVIStopped(problem); j++) {
    SVIBatch batch = SVIReplicateBatch(correction->draw, j);
    batch.use = SVI_AT_FEW_POINTS;
    PetscCall(SVIEstimate(problem, &batch, x, certificate->replicates[j]));
    PetscCall(SVIEstimate(problem, &batch, pool->anchor, value));
    PetscCall(SVIBlend(own_mean, 1 / (PetscReal)(j + 1), certificate->replicates[j]));
    PetscCall(VecAXPY(certificate->replicates[j], -1, value));
  }
  PetscCall(SVIAverageReplicates(certificate, certificate->replicates, value, &correction->variance));
  correction->variance *= (PetscReal)samples;
  PetscCall(VecAXPY(value, 1, pool->mean));
  PetscCall(SVINaturalResidual(problem, x, value, NULL, &corrected));
  PetscCall(SVINaturalResidual(problem, x, own_mean, NULL, &own));
  correction->residual = corrected.norm;
  correction->own_residual = own.norm;
  if (SVIRecoverFromPoint(problem)) correction->residual = correction->variance = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolRestart(SVIPool *pool, Vec x)
{
  PetscFunctionBegin;
  for (PetscInt64 d = 0; d < pool->count; d++)
    if (pool->draws[d].status == SVI_DRAW_POOLED) pool->draws[d].status = SVI_DRAW_FITTED;
  pool->samples = pool->carried = 0;
  PetscCall(VecCopy(x, pool->anchor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolMove(SVIPool *pool, Vec x, const SVICorrection *correction)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(x, pool->anchor));
  for (PetscInt j = 0; j < K; j++) PetscCall(VecAXPY(pool->replicates[j], 1, pool->certificate->replicates[j]));
  pool->carried += correction->variance / (PetscReal)correction->draw.samples;
  const PetscBool was_exact = (PetscBool)pool->exact;
  if (was_exact) pool->samples--; /* so that it is not taken for the whole table */
  pool->exact = 0;
  PetscCall(Reassess(pool));

  /* Carrying a small pool saves little, and carrying one far costs more noise than it saves. */
  if (was_exact ||
      (pool->samples >= (PetscReal)pool->certificate->settings.min_samples && pool->carried <= pool->variance / 2))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIPoolRestart(pool, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolVisit(SVIPool *pool, SVIVisitor *visitor)
{
  enum { DRAW_WORDS = sizeof(SVIListedDraw) / sizeof(PetscInt64) };
  SVIAssessment *found = &pool->assessment;

  PetscFunctionBegin;
  PetscCall(SVIVisitFields(visitor, &pool->exact, &pool->samples, &pool->variance, &found->residual, &found->rounding,
                           &found->noise, &found->radius, &found->samples, &pool->carried, &pool->tested,
                           &pool->spread));
  PetscCall(visitor->vectors(visitor, 2, (Vec[]){pool->anchor, pool->mean}));
  PetscCall(visitor->vectors(visitor, K, pool->replicates));

  PetscCall(SVIVisitCount(visitor, visitor->most_words / DRAW_WORDS, &pool->count));
  PetscCall(Reserve(pool, pool->count));
  PetscCall(visitor->words(visitor, DRAW_WORDS * pool->count, pool->draws));
  PetscFunctionReturn(PETSC_SUCCESS);
}
