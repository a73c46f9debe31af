/* The mean of the operator over a batch, with the same bits on any number of groups. */
#ifndef SVI_SAMPLER_H
#define SVI_SAMPLER_H

#include "collective.h"
#include "random/read_ahead.h"
#include "store.h"
#include "unfinished.h"
#include <svi/operator.h>

typedef struct {
  SVISampleFn *sample; /* at most one of these three */
  SVIVecFn    *vec;
  SVIBlockFn  *block;
  void        *sampled_context;

  PetscInt         statistics;
  SVIAccumulateFn *accumulate;
  SVIEvaluateFn   *evaluate;
  void            *statistics_context;

  SVIPrepareFn *prepare;
  void         *prepare_context;

  PetscInt64 rows;
} SVIOperator;

static inline PetscBool SVIHasSampledTerm(const SVIOperator *op)
{
  return (PetscBool)(op->sample || op->vec || op->block);
}

typedef struct {
  SVIOperator op;
  SVI         owner; /* only handed to callbacks */
  SVIRanks   *ranks;
  uint64_t    seed;

  /* Called on all ranks when an alert has paused a long batch. Setting `abandon` ends the batch. */
  PetscErrorCode (*pause)(void *context, PetscBool *abandon);
  void *pause_context;

  /* Called on all ranks, if it is set, as collective samples are finished: `done` of the batch's `size`. */
  PetscErrorCode (*report)(SVI owner, PetscInt64 done, PetscInt64 size);

  /* A row of sums is the sampled term, padded to whole tiles, and then the statistics. */
  PetscInt       n, sampled_tiles, statistics_tiles;
  SVIAccumulator total;
  PetscScalar   *sums, *means;
  PetscScalar   *values; /* of single samples, in rows of whole tiles */
  PetscInt       value_rows;
  SVIBatch       last; /* the batch that `means` and `store` belong to; its size is 0 for none */
  SVIStore       store;
  SVICollective  collective;
  SVIReadAhead  *read_ahead;
  PetscInt64     drawn; /* samples evaluated by this group, in abandoned batches too */
  PetscLogDouble drawing_seconds;

  SVIBatch      current;    /* of the estimate under way */
  PetscInt64    sequence;   /* the place in its step of the estimate under way */
  SVIUnfinished unfinished; /* as of the last pause, or from a checkpoint */
  PetscBool     urgent;     /* some rank had an alert as the last evaluation ended; the same on all */
} SVISampler;

extern PetscLogEvent SVI_Sample, SVI_SumBatch, SVI_Evaluate;

/* n is this rank's length of the iterate. */
PetscErrorCode SVISamplerSetUp(SVISampler *sampler, PetscInt n, uint64_t seed, PetscReal store_megabytes);
PetscErrorCode SVISamplerReset(SVISampler *sampler);

/* The smallest batch that has no sampling error: 1 with no noise, a table's rows, or else more than any batch. */
PetscInt64 SVISamplerExactSize(const SVISampler *sampler);

/* Whether the groups need no message for the batch at another point. */
PetscBool SVISamplerIsLocal(const SVISampler *sampler, const SVIBatch *batch);

/* Collective. A NaN, a domain error or a failed callback is raised as an alert, and leaves a value that is finite and
   means nothing. So does an abandoned batch. */
PetscErrorCode SVISamplerMean(SVISampler *sampler, const SVIBatch *batch, Vec x, Vec value);

#endif
