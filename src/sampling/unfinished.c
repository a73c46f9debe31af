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

void SVIUnfinishedDeal(const SVIUnfinished *batch, const SVIRanks *ranks, SVISplit *split)
{
  PetscInt64 left = 0, seen = 0;

  if (split->rows) return;
  for (PetscInt64 part = 0; part < split->parts; part++) left += !SVIIsDone(batch, part);
  split->first = split->end = 0;
  for (PetscInt64 part = 0; part < split->parts; part++) {
    if (SVIIsDone(batch, part)) continue;
    if (seen < left * ranks->group_index / ranks->groups) split->first = part + 1;
    if (seen++ < left * (ranks->group_index + 1) / ranks->groups) split->end = part + 1;
  }
}
