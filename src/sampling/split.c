#include "split.h"
#include "accumulator.h"

__extension__ typedef unsigned __int128 Wide;

enum { ROW_FIELD = SVI_MAX_FIELDS - 2, MOST_PAGES = 4096 };

static PetscInt64 DivideUp(PetscInt64 a, PetscInt64 b)
{
  return (a + b - 1) / b;
}

/* The largest power of two up to SVI_MAX_BLOCK that leaves at least that many parts. */
static PetscInt64 WidthFor(PetscInt64 size, PetscInt64 parts)
{
  PetscInt64 width = 1;
  while (width < SVI_MAX_BLOCK && 2 * width * parts <= size) width *= 2;
  return width;
}

/* The rows of a table that go to a group together. */
static PetscInt64 PageWidth(PetscInt64 rows)
{
  return PetscMax(WidthFor(rows, 16), DivideUp(rows, MOST_PAGES));
}

PetscInt64 SVIFirstRow(const SVIRanks *ranks, PetscInt64 rows, PetscMPIInt group)
{
  return PetscMin(DivideUp(rows, PageWidth(rows)) * group / ranks->groups * PageWidth(rows), rows);
}

/* A costly sample is a part by itself, and other single samples may be slow, so they spread widely. Blocks are fast,
   run best when they are long, and work on several vector registers of samples at once. */
static PetscInt64 PartWidth(PetscInt64 size, SVIGrain grain)
{
  if (grain == SVI_BY_COSTLY_SAMPLE) return DivideUp(size, SVI_MAX_TERMS);
  const PetscInt64 width = grain == SVI_BY_SAMPLE
                               ? PetscMax(PetscMin(WidthFor(size, 64), 64), WidthFor(size, 1024))
                               : PetscMax(PetscClipInterval(WidthFor(size, 8), 16, 64), WidthFor(size, 32));
  return width * DivideUp(size, SVI_MAX_BLOCK * SVI_MAX_TERMS);
}

static PetscBool IsJoined(const SVIBatch *batch, PetscInt64 rows, SVIGrain grain)
{
  return (PetscBool)(rows || grain == SVI_BY_COSTLY_SAMPLE || batch->size > PartWidth(batch->size, grain));
}

/* Alerts are heard only in a shared batch, so one of costly samples always is. */
PetscBool SVIIsShared(const SVIBatch *batch, PetscInt64 rows, SVIGrain grain)
{
  return (PetscBool)(rows || grain == SVI_BY_COSTLY_SAMPLE || (IsJoined(batch, rows, grain) && !batch->replicated));
}

/* Sample j of S falls uniformly in the j-th S-th of the table, so that each row has the same weight even where S does
   not divide the rows. */
static PetscErrorCode DrawRows(const SVISplit *split, const SVIBlock *block, PetscInt64 rows[])
{
  PetscReal uniforms[SVI_MAX_BLOCK];

  PetscFunctionBegin;
  if (block->batch_size == split->rows) {
    for (PetscInt s = 0; s < block->count; s++) rows[s] = block->first + s;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SVIBlockUniform(block, ROW_FIELD, 0, 1, uniforms));
  for (PetscInt s = 0; s < block->count; s++) {
    const PetscInt64 offset = PetscMin((PetscInt64)(uniforms[s] * (PetscReal)split->rows), split->rows - 1);
    rows[s] = (PetscInt64)(((Wide)(block->first + s) * split->rows + offset) / block->batch_size);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first sample whose row is `row` or later. Only one sample's stratum can straddle that row. */
static PetscErrorCode FindSample(const SVISplit *split, PetscInt64 row, PetscInt64 *sample)
{
  SVIBlock   block = split->block;
  PetscInt64 drawn;

  PetscFunctionBegin;
  *sample = block.batch_size;
  if (row >= split->rows) PetscFunctionReturn(PETSC_SUCCESS);
  block.first = (PetscInt64)((Wide)row * block.batch_size / split->rows);
  block.count = 1;
  PetscCall(DrawRows(split, &block, &drawn));
  *sample = block.first + (drawn < row);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISplitBatch(const SVIRanks *ranks, uint64_t seed, const SVIBatch *batch, PetscInt64 rows,
                             SVIGrain grain, SVISplit *split)
{
  PetscFunctionBegin;
  *split = (SVISplit){.block = {.seed = seed, .batch = batch->id, .batch_size = batch->size}, .rows = rows};
  split->by_rows = (PetscBool)(rows && (grain != SVI_BY_COSTLY_SAMPLE || batch->size > SVI_MAX_TERMS));
  split->width = split->by_rows ? PageWidth(rows) : PartWidth(batch->size, grain);
  split->parts = DivideUp(split->by_rows ? rows : batch->size, split->width);
  split->joined = IsJoined(batch, rows, grain);
  split->shared = SVIIsShared(batch, rows, grain);
  if (rows && !split->by_rows) {
    PetscCall(FindSample(split, SVIFirstRow(ranks, rows, ranks->group_index), &split->first));
    PetscCall(FindSample(split, SVIFirstRow(ranks, rows, ranks->group_index + 1), &split->end));
  } else {
    split->first = split->shared ? split->parts * ranks->group_index / ranks->groups : 0;
    split->end = split->shared ? split->parts * (ranks->group_index + 1) / ranks->groups : split->parts;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISplitGetPart(const SVISplit *split, PetscInt64 part, PetscInt64 *first, PetscInt64 *end)
{
  PetscFunctionBegin;
  if (split->by_rows) {
    PetscCall(FindSample(split, part * split->width, first));
    PetscCall(FindSample(split, (part + 1) * split->width, end));
  } else {
    *first = part * split->width;
    *end = PetscMin(*first + split->width, split->block.batch_size);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISplitGetBlock(const SVISplit *split, PetscInt64 first, PetscInt64 end, PetscInt64 rows[SVI_MAX_BLOCK],
                                SVIBlock *block)
{
  PetscFunctionBegin;
  *block = split->block;
  block->first = first;
  block->count = (PetscInt)PetscMin(end - first, SVI_MAX_BLOCK);
  if (split->rows) {
    PetscCall(DrawRows(split, block, rows));
    block->rows = rows;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
