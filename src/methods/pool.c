#include "pool.h"

PetscErrorCode SVIPoolSetUp(SVI svi, SVIPool *pool)
{
  PetscFunctionBegin;
  PetscCall(SVIGetVectors(svi, 1, &pool->anchor));
  PetscCall(SVIGetVectors(svi, 1, &pool->mean));
  PetscCall(SVIGetVectors(svi, SVI_REPLICATES, pool->replicates));
  PetscCall(VecCopy(svi->x, pool->anchor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reassess(SVI svi, SVIPool *pool)
{
  PetscFunctionBegin;
  PetscCall(SVIAssess(svi, pool->anchor, pool->exact ? NULL : pool->replicates, pool->mean, pool->samples,
                      &pool->assessment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeExact(SVI svi, SVIPool *pool, PetscInt64 rows)
{
  const SVIBatch all = SVIFreshBatch(svi, 0, rows);

  PetscFunctionBegin;
  PetscCall(SVIEstimate(svi, &all, pool->anchor, svi->scratch[0]));
  PetscCall(SVIMeasure(svi, 0, NULL, NULL));
  if (!SVICommit(svi)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(svi->scratch[0], pool->mean));
  for (PetscInt j = 0; j < SVI_REPLICATES; j++) PetscCall(VecCopy(pool->mean, pool->replicates[j]));
  pool->exact = 1;
  pool->samples = (PetscReal)rows;
  pool->variance = 0;
  PetscCall(Reassess(svi, pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolGrow(SVI svi, SVIPool *pool, PetscInt64 samples)
{
  PetscReal variance;

  PetscFunctionBegin;
  if (samples >= SVISamplerExactSize(&svi->sampler)) {
    PetscCall(MakeExact(svi, pool, SVISamplerExactSize(&svi->sampler)));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SVIDrawReplicates(svi, samples, pool->anchor, NULL, svi->scratch[0], &variance));
  if (!SVICommit(svi)) PetscFunctionReturn(PETSC_SUCCESS);
  svi->looks.draws += SVI_REPLICATES;

  /* Weights go by count. Weights that followed the measured variances would favour replicates that happen to agree,
     and understate the error, so those count only where the old samples are plainly noisier. */
  const PetscReal worth = (PetscReal)samples * variance / pool->variance;
  pool->samples = (worth < pool->samples / 3 ? worth : pool->samples) + (PetscReal)samples;
  for (PetscInt j = 0; j < SVI_REPLICATES; j++) {
    PetscCall(VecAXPY(svi->replicates[j], -1, pool->replicates[j]));
    PetscCall(VecAXPY(pool->replicates[j], (PetscReal)samples / pool->samples, svi->replicates[j]));
  }
  PetscCall(SVIAverage(svi, pool->replicates, pool->mean, &pool->variance));
  PetscCall(Reassess(svi, pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolMove(SVI svi, SVIPool *pool)
{
  const PetscReal before = pool->variance;

  PetscFunctionBegin;
  PetscCall(VecCopy(svi->x, pool->anchor));
  for (PetscInt j = 0; j < SVI_REPLICATES; j++) PetscCall(VecAXPY(pool->replicates[j], 1, svi->replicates[j]));
  PetscCall(SVIAverage(svi, pool->replicates, pool->mean, &pool->variance));
  if (pool->variance > before && before > 0) pool->samples *= before / pool->variance;
  if (pool->exact) pool->samples--; /* so that it is not taken for the whole table */
  pool->exact = 0;
  PetscCall(Reassess(svi, pool));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPoolArchive(SVIPool *pool, SVIArchive *archive)
{
  SVIAssessment *found = &pool->assessment;

  PetscFunctionBegin;
  PetscCall(SVIArchiveFields(archive, &pool->exact, &pool->samples, &pool->variance, &found->residual, &found->rounding,
                             &found->noise, &found->radius, &found->next_radius, &found->samples));
  PetscCall(SVIArchiveVectors(archive, 2, (Vec[]){pool->anchor, pool->mean}));
  PetscCall(SVIArchiveVectors(archive, SVI_REPLICATES, pool->replicates));
  PetscFunctionReturn(PETSC_SUCCESS);
}
