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

PetscErrorCode SVIUnfinishedUpdate(SVIUnfinished *batch, const SVIRanks *ranks, PetscInt64 first, PetscInt64 next,
                                   const SVIAccumulator *total)
{
  PetscFunctionBegin;
  for (PetscInt64 part = first; part < next; part++) batch->done[part / 64] |= UINT64_C(1) << part % 64;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, batch->done, (PetscMPIInt)SVIBitmapWords(batch->parts), MPI_UINT64_T,
                             MPI_BOR, ranks->across));
  PetscCall(PetscArraycpy(batch->tiles, total->tiles, total->count));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscInt64 left = batch->parts;

  if (split->rows) return;
  for (PetscInt64 word = 0; word < SVIBitmapWords(batch->parts); word++)
    left -= __builtin_popcountll(batch->done[word]);
  split->first = FindUndone(batch, left * ranks->group_index / ranks->groups);
  split->end = FindUndone(batch, left * (ranks->group_index + 1) / ranks->groups);
}
