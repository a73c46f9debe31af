/* A built-in problem's own callbacks, called in a plain loop: no solver, exact sums or messages. The linker routes the
   problem's calls of SVISetStatisticsOperator(), SVISetBlockOperator() and SVIGetBlockStore() through this module, so
   the benchmark's peers in C always run the very kernels that svi-solve does. It holds one problem, on one rank. */
#ifndef SVI_DRIVERS_BARE_OPERATOR_H
#define SVI_DRIVERS_BARE_OPERATOR_H

#include "problems/problem.h"

/* One trip through a batch. */
typedef struct {
  uint64_t     seed;
  uint32_t     batch;
  PetscInt64   size;
  PetscBool    fresh; /* the first on its batch, which sums the statistics and fills the store */
  size_t       store; /* reals that the problem may keep for the next */
  PetscScalar *x;     /* NULL where the problem has no sampled term */
} BarePass;

typedef struct {
  const Problem  *problem;
  ProblemSettings settings;
  void           *context;
  SVI             svi;
  Vec             x; /* the start */
} BareProblem;

/* Sets up the problem, with the size and seed of -n and -problem_seed, and its solver with the paper's settings. */
PetscErrorCode BareCreate(const Problem *problem, BareProblem *bare);
PetscErrorCode BareDestroy(BareProblem *bare);

/* Calls SVISolve() and lists the passes that it makes. The list lasts until BareDestroy(). */
PetscErrorCode BareRecordSolve(const BareProblem *bare, const BarePass **passes, size_t *count);

/* Makes the pass in blocks of SVI_MAX_BLOCK samples. */
PetscErrorCode BareSample(const BarePass *pass);

/* The last pass's mean of T, where x is that pass's point. */
PetscErrorCode BareGetMean(Vec x, Vec value);

/* The last batch's mean statistics. */
const PetscScalar *BareStatistics(void);

#endif
