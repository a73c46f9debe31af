/* vraseg's estimate of H at its anchor, as independent replicates that pool the samples of all stages.

   When the anchor moves from z to x, each replicate is corrected by its own fresh estimate of H(x) - H(z). That needs
   few samples once the moves are short, so earlier samples keep their worth, and the replicates' scatter still shows
   the whole error. */
#ifndef SVI_POOL_H
#define SVI_POOL_H

#include "solver/certificate.h"

typedef struct {
  Vec           anchor, mean, replicates[SVI_REPLICATES];
  PetscInt64    exact;    /* the mean is, and the replicates are not in use */
  PetscReal     samples;  /* that the mean is worth */
  PetscReal     variance; /* of the mean, summed over the coordinates */
  SVIAssessment assessment;
} SVIPool;

/* An empty pool at svi->x. */
PetscErrorCode SVIPoolSetUp(SVI svi, SVIPool *pool);

/* Draws more samples at the anchor, and commits the step unless a reason is set. */
PetscErrorCode SVIPoolGrow(SVI svi, SVIPool *pool, PetscInt64 samples);

/* Moves the anchor to svi->x, by the differences in svi->replicates. */
PetscErrorCode SVIPoolMove(SVI svi, SVIPool *pool);

PetscErrorCode SVIPoolArchive(SVIPool *pool, SVIArchive *archive);

#endif
