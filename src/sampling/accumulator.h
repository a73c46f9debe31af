/* Sums of vectors whose bits do not depend on the order or the grouping of the terms.

   Each term is cut into 32-bit digits on a grid that is the same for all numbers, and a sum keeps the three digit
   places from that of its largest term down, without carries. So it holds at least 64 bits of that term, and every
   addition is exact. The idea is the binned sum of Demmel and Nguyen. */
#ifndef SVI_ACCUMULATOR_H
#define SVI_ACCUMULATOR_H

#include "ranks/ranks.h"

#define SVI_MAX_TERMS (INT64_C(1) << 22) /* digits of up to 2^31 fill a double's 53 bits */
#define SVI_TILE      4

/* Four sums, side by side for the vector unit. Each is (d[0] + d[1] / 2^32 + d[2] / 2^64) / scale. */
typedef struct {
  double scale[SVI_TILE], digits[3][SVI_TILE];
} SVITile;

typedef struct {
  SVITile     *tiles;
  PetscInt     count; /* tiles in use */
  MPI_Datatype type;
  MPI_Op       merge;
} SVIAccumulator;

static inline PetscInt SVITileCount(PetscInt length)
{
  return (length + SVI_TILE - 1) / SVI_TILE;
}

PetscErrorCode SVIAccumulatorCreate(SVIAccumulator *sum, PetscInt most_tiles);
PetscErrorCode SVIAccumulatorDestroy(SVIAccumulator *sum);
void           SVIAccumulatorClear(SVIAccumulator *sum, PetscInt tiles);

/* Terms and totals are arrays of SVI_TILE * sum->count numbers. A NaN or an infinity makes its total a NaN. */
void SVIAccumulatorAdd(SVIAccumulator *sum, const double term[]);
void SVIAccumulatorRead(const SVIAccumulator *sum, double total[]);

/* Leaves on each group the sum over all. The small counts in `tallies` are added up in the same message. */
PetscErrorCode SVIAccumulatorAllreduce(SVIAccumulator *sum, double tallies[SVI_TILE], SVIRanks *ranks);

#endif
