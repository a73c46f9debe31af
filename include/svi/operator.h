/* The operator T(xi, x). It is the sum of up to two terms:
     - a sampled term, evaluated afresh at each point: SVISetSampleOperator(), SVISetVecOperator() or
       SVISetBlockOperator();
     - a statistics term, whose randomness is averaged once a batch: SVISetStatisticsOperator() or
       SVISetAffineOperator().
   Setting a term replaces the earlier one of its kind, and a NULL callback removes it. The calls are logically
   collective. Arrays hold this rank's part of a vector, which is all of it unless ranks form groups.

   A callback must be a pure function of its samples and x, and one that is given samples and arrays must not
   communicate. If it fails on one rank, SVISolve() fails on all. */
#ifndef SVI_OPERATOR_H
#define SVI_OPERATOR_H

#include <svi/random.h>

/* Level 1: sets value to T(sample, x). */
typedef PetscErrorCode    SVISampleFn(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                      void *context);
SVI_EXTERN PetscErrorCode SVISetSampleOperator(SVI svi, SVISampleFn *function, void *context);

/* Level 1 for costly samples: sets value, which starts as zero, to T(sample, x). It is collective on the group, where
   both Vecs live, so it may solve a PDE there. x is read-only. Signals and checkpoints are attended to between samples.

   One rank alone may fail, call SVISetDomainError() or give a NaN, provided that it still takes part in the callback's
   collectives. If it leaves the others waiting in one, SVISolve() fails on that rank alone, after 20 seconds or more,
   and the program should abort. */
typedef PetscErrorCode    SVIVecFn(SVI svi, SVISample *sample, Vec x, Vec value, void *context);
SVI_EXTERN PetscErrorCode SVISetVecOperator(SVI svi, SVIVecFn *function, void *context);

/* Level 2: adds T(sample, x) for each sample of the block to sum. */
typedef PetscErrorCode    SVIBlockFn(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[],
                                     void *context);
SVI_EXTERN PetscErrorCode SVISetBlockOperator(SVI svi, SVIBlockFn *function, void *context);

/* Level 3: `accumulate` adds each sample's `count` statistics to sums. `evaluate` sets value to the batch's mean
   operator at x, given the batch's mean statistics, and is collective on the communicator of x. With count = 0 and no
   `accumulate` the term is deterministic. */
typedef PetscErrorCode    SVIAccumulateFn(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context);
typedef PetscErrorCode    SVIEvaluateFn(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context);
SVI_EXTERN PetscErrorCode SVISetStatisticsOperator(SVI svi, PetscInt count, SVIAccumulateFn *accumulate,
                                                   SVIEvaluateFn *evaluate, void *context);

/* The statistics term M x + q + noise z, with z standard normal (the last field). q may be NULL. M is any Mat
   that has MatMult(), on the group's communicator or on the solver's. */
SVI_EXTERN PetscErrorCode SVISetAffineOperator(SVI svi, Mat M, Vec q, PetscReal noise);

/* Level 4: samples are rows of a table of equally likely scenarios, which callbacks find in sample->row or
   block->rows. Draws are stratified, and a batch as large as the table takes each row once and is exact.
   rows = 0 goes back to plain sampling. */
SVI_EXTERN PetscErrorCode SVISetScenarios(SVI svi, PetscInt64 rows);

/* The rows first to end - 1 are the only ones that this rank's callbacks will be given. Not collective. */
SVI_EXTERN PetscErrorCode SVIGetScenarioRange(SVI svi, PetscInt64 *first, PetscInt64 *end);

/* Whether any term depends on samples. Not collective. */
SVI_EXTERN PetscErrorCode SVIHasSamples(SVI svi, PetscBool *has);

/* Runs once at each point before its samples, collectively on the communicator of x: the place for a ghost update or
   for work that all samples share. */
typedef PetscErrorCode    SVIPrepareFn(SVI svi, Vec x, void *context);
SVI_EXTERN PetscErrorCode SVISetPrepare(SVI svi, SVIPrepareFn *function, void *context);

/* Lends a block callback `count` reals, aligned to 64 bytes, that last while the solver tries other points on the same
   batch. `filled` says whether they still hold what the callback wrote for this block. `store` is NULL where the
   batch is used once or -svi_store_megabytes is spent, and the result must not depend on that. At most one call a
   block, with the same count at each point. Not collective. */
SVI_EXTERN PetscErrorCode SVIGetBlockStore(SVI svi, size_t count, PetscReal **store, PetscBool *filled);

/* Tells a callback that its batch is one of `count`, of one size and with consecutive numbers, that are all to be
   averaged at this point, and which one, from 0. A callback with a high cost for each call can then work ahead. Another
   point may take turns with this one. A batch by itself is 0 of 1. Not collective. */
SVI_EXTERN PetscErrorCode SVIGetBatchSeries(SVI svi, PetscInt *place, PetscInt *count);

/* Called from a callback: x is outside the operator's domain, so the solver should take a shorter step.
   Not collective. */
SVI_EXTERN PetscErrorCode SVISetDomainError(SVI svi);

/* Sets value to the mean of T at x over one batch, as a method would. x and value are laid out as for SVISolve().
   Collective. */
SVI_EXTERN PetscErrorCode SVIComputeMean(SVI svi, uint32_t batch, PetscInt64 size, Vec x, Vec value);

#endif
