#include "unfinished.h"

PetscErrorCode SVIUnfinishedAllocate(SVIUnfinished *batch, PetscInt tiles)
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(SVIBitmapWords(batch->parts), &batch->done));
  PetscCall(PetscMalloc1(tiles, &batch->tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIUnfinishedClear(SVIUnfinished *batch)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(batch->done));
  PetscCall(PetscFree(batch->tiles));
  *batch = (SVIUnfinished){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIUnfinishedMark(SVIUnfinished *batch, SVIRanks *ranks, PetscInt64 first, PetscInt64 next)
{
  PetscFunctionBegin;
  for (PetscInt64 part = first; part < next; part++) batch->done[part / 64] |= UINT64_C(1) << part % 64;
  PetscCall(SVIRanksAllreduce(ranks, batch->done, SVIBitmapWords(batch->parts), MPI_UINT64_T, MPI_BOR, ranks->across));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt64 SVIUnfinishedCountDone(const SVIUnfinished *batch)
{
  PetscInt64 done = 0;

  for (PetscInt64 word = 0; word < SVIBitmapWords(batch->parts); word++)
    done += __builtin_popcountll(batch->done[word]);
  return done;
}

/* The part that has `before` undone parts ahead of it, or the number of parts if there is none. */
static PetscInt64 FindUndone(const SVIUnfinished *batch, PetscInt64 before)
{
  PetscInt64 part = 0;

  for (; part + 64 <= batch->parts; part += 64) {
    const int undone = __builtin_popcountll(~batch->done[part / 64]);
    if (undone > before) break;
    before -= undone;
  }
  while (part < batch->parts && (SVIIsDone(batch, part) || before-- > 0)) part++;
  return part;
}

void SVIUnfinishedDeal(const SVIUnfinished *batch, const SVIRanks *ranks, SVISplit *split)
{
  if (split->rows) return;
  const PetscInt64 left = batch->parts - SVIUnfinishedCountDone(batch);
  split->first = FindUndone(batch, left * ranks->group_index / ranks->groups);
  split->end = FindUndone(batch, left * (ranks->group_index + 1) / ranks->groups);
}
