/* A batch that stopped part-way: the exact sum so far, and which parts are in it. Neither depends on the groups, so
   any number of them can finish it. */
#ifndef SVI_UNFINISHED_H
#define SVI_UNFINISHED_H

#include "accumulator.h"
#include "split.h"

typedef struct {
  PetscInt64 sequence, id, size; /* say which estimate it was; the size is 0 for none */
  PetscInt64 statistics;         /* whether they were being gathered */
  PetscInt64 parts;
  uint64_t  *done;  /* a bit a part */
  SVITile   *tiles; /* their sum, which is brought up to date only for a pause */
} SVIUnfinished;

static inline PetscInt64 SVIBitmapWords(PetscInt64 parts)
{
  return (parts + 63) / 64;
}

static inline PetscBool SVIIsDone(const SVIUnfinished *batch, PetscInt64 part)
{
  return (PetscBool)(batch->done[part / 64] >> part % 64 & 1);
}

/* Makes room for batch->parts, none of them done, and that many tiles. */
PetscErrorCode SVIUnfinishedAllocate(SVIUnfinished *batch, PetscInt tiles);
PetscErrorCode SVIUnfinishedClear(SVIUnfinished *batch);

/* Marks each group's parts from its first to `next` - 1 as done. Collective. */
PetscErrorCode SVIUnfinishedMark(SVIUnfinished *batch, SVIRanks *ranks, PetscInt64 first, PetscInt64 next);

PetscInt64 SVIUnfinishedCountDone(const SVIUnfinished *batch);

/* Deals the parts that are left evenly to the groups, unless a table ties each to its group. */
void SVIUnfinishedDeal(const SVIUnfinished *batch, const SVIRanks *ranks, SVISplit *split);

#endif
