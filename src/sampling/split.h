/* How a batch is cut into parts and dealt to the groups. The cut depends on the batch alone, so a part's sum has the
   same bits whichever group draws it. */
#ifndef SVI_SPLIT_H
#define SVI_SPLIT_H

#include "batch.h"
#include "ranks/ranks.h"
#include <svi/random.h>

typedef struct {
  SVIBlock   block;   /* what all blocks of the batch share */
  PetscInt64 rows;    /* of the scenario table, or 0 */
  PetscBool  by_rows; /* it is the table that is cut, and not the batch */
  PetscInt64 width;   /* samples or rows in a part */
  PetscInt64 parts;
  PetscBool  shared;     /* over the groups; otherwise each draws all parts for itself, with no message */
  PetscBool  joined;     /* by the exact accumulator; a lone part needs none */
  PetscInt64 first, end; /* this group's parts */
} SVISplit;

/* What is evaluated at a time, from the quickest to the slowest. */
typedef enum { SVI_BY_BLOCK, SVI_BY_SAMPLE, SVI_BY_COSTLY_SAMPLE } SVIGrain;

PetscErrorCode SVISplitBatch(const SVIRanks *ranks, uint64_t seed, const SVIBatch *batch, PetscInt64 rows,
                             SVIGrain grain, SVISplit *split);

/* Whether the batch is shared over the groups. */
PetscBool SVIIsShared(const SVIBatch *batch, PetscInt64 rows, SVIGrain grain);

/* Where a group's share of a table begins. It is the same for every batch, so that the group reads no other rows. */
PetscInt64 SVIFirstRow(const SVIRanks *ranks, PetscInt64 rows, PetscMPIInt group);

/* The samples first to end - 1 make up the part. With a table there may be none. */
PetscErrorCode SVISplitGetPart(const SVISplit *split, PetscInt64 part, PetscInt64 *first, PetscInt64 *end);

/* The next block of the samples first to end - 1. Its rows, if any, are written to `rows`. */
PetscErrorCode SVISplitGetBlock(const SVISplit *split, PetscInt64 first, PetscInt64 end, PetscInt64 rows[SVI_MAX_BLOCK],
                                SVIBlock *block);

#endif
