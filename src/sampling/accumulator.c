#include "accumulator.h"
#include "simd/vectorise.h"
#include <stdbool.h>

static const double RADIX = 0x1p32, LARGEST_DIGIT = 0x1p31, LARGEST_SCALE = 0x1p992;

/* A reduction takes this many tiles for each group, 1 MiB. MPI allocates a copy of whatever it is given, and touching
   that much fresh memory would cost more than sending it. */
enum { PIECE_TILES = 8192 };

/* To the nearest whole number, for |x| < 2^51. */
static inline double Round(double x)
{
  return (x + 0x1.8p52) - 0x1.8p52;
}

/* Moves sum i up to a coarser scale. Its lowest digits drop out just as if it had always had that scale. */
static inline void Coarsen(SVITile *tile, int i, double scale)
{
  const double poison = 0 * tile->digits[0][i], high = tile->digits[0][i], middle = tile->digits[1][i];
  const bool   one = tile->scale[i] == scale * RADIX, two = tile->scale[i] == scale * RADIX * RADIX;

  tile->digits[0][i] = poison;
  tile->digits[1][i] = one ? high : 0;
  tile->digits[2][i] = one ? middle : two ? high : 0;
  tile->scale[i] = scale;
}

/* The largest power of the radix that scales x to under LARGEST_DIGIT. */
static inline double ScaleFor(double x)
{
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  const int place = (int)((bits >> 52 & 0x7ff) + 2) / 32 - 32;
  if (place == 32) return 0x1p-1024;
  bits = (uint64_t)(1023 - 32 * place) << 52;
  memcpy(&x, &bits, sizeof x);
  return x;
}

static inline void MakeRoom(SVITile *tile, const double term[])
{
  for (int i = 0; i < SVI_TILE; i++)
    if (fabs(term[i] * tile->scale[i]) >= LARGEST_DIGIT) Coarsen(tile, i, ScaleFor(term[i]));
}

SVI_VECTORISE static void AddToTiles(PetscInt count, SVITile *restrict tiles, const double *restrict terms)
{
  for (PetscInt t = 0; t < count; t++) {
    SVITile      *tile = &tiles[t];
    const double *term = &terms[(size_t)SVI_TILE * t];
    double        size = 0;

    for (int i = 0; i < SVI_TILE; i++) size += fabs(term[i] * tile->scale[i]);
    if (PetscUnlikely(!(size < LARGEST_DIGIT))) MakeRoom(tile, term);
#pragma GCC unroll 1
    for (int i = 0; i < SVI_TILE; i++) {
      const double scaled = term[i] * tile->scale[i], high = Round(scaled);
      const double rest = (scaled - high) * RADIX, middle = Round(rest);
      tile->digits[0][i] += high + 0 * scaled;
      tile->digits[1][i] += middle;
      tile->digits[2][i] += Round((rest - middle) * RADIX);
    }
  }
}

void SVIAccumulatorAdd(SVIAccumulator *sum, const double term[])
{
  AddToTiles(sum->count, sum->tiles, term);
}

void SVIAccumulatorRead(const SVIAccumulator *sum, double total[])
{
  for (PetscInt t = 0; t < sum->count; t++) {
    const SVITile *tile = &sum->tiles[t];
    for (int i = 0; i < SVI_TILE; i++) {
      /* The two upper places can cancel, so they are joined first. */
      const double upper = tile->digits[0][i] + tile->digits[1][i] / RADIX;
      total[(size_t)SVI_TILE * t + i] = (upper + tile->digits[2][i] / (RADIX * RADIX)) / tile->scale[i];
    }
  }
}

static void ClearTile(SVITile *tile)
{
  *tile = (SVITile){.scale = {LARGEST_SCALE, LARGEST_SCALE, LARGEST_SCALE, LARGEST_SCALE}};
}

void SVIAccumulatorClear(SVIAccumulator *sum, PetscInt tiles)
{
  sum->count = tiles;
  for (PetscInt t = 0; t < tiles; t++) ClearTile(&sum->tiles[t]);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature */
static void Merge(void *from, void *into, int *count, MPI_Datatype *type)
{
  (void)type;
  for (int t = 0; t < *count; t++) {
    SVITile source = ((const SVITile *)from)[t], *target = (SVITile *)into + t;
    for (int i = 0; i < SVI_TILE; i++) {
      if (source.scale[i] > target->scale[i]) Coarsen(&source, i, target->scale[i]);
      if (target->scale[i] > source.scale[i]) Coarsen(target, i, source.scale[i]);
      for (int place = 0; place < 3; place++) target->digits[place][i] += source.digits[place][i];
    }
  }
}

PetscErrorCode SVIAccumulatorAllreduce(SVIAccumulator *sum, double tallies[SVI_TILE], SVIRanks *ranks)
{
  SVITile         *last = &sum->tiles[sum->count];
  const PetscInt64 piece = (PetscInt64)PIECE_TILES * ranks->groups;

  PetscFunctionBegin;
  ClearTile(last);
  PetscCall(PetscArraycpy(last->digits[0], tallies, SVI_TILE));
  for (PetscInt64 sent = 0; sent <= sum->count; sent += piece)
    PetscCall(SVIRanksAllreduce(ranks, sum->tiles + sent, PetscMin(sum->count + 1 - sent, piece), sum->type, sum->merge,
                                ranks->across));
  PetscCall(PetscArraycpy(tallies, last->digits[0], SVI_TILE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccumulatorCreate(SVIAccumulator *sum, PetscInt most_tiles)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(most_tiles + 1, &sum->tiles));
  PetscCallMPI(MPI_Type_contiguous((int)(sizeof(SVITile) / sizeof(double)), MPI_DOUBLE, &sum->type));
  PetscCallMPI(MPI_Type_commit(&sum->type));
  PetscCallMPI(MPI_Op_create(Merge, 1, &sum->merge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccumulatorDestroy(SVIAccumulator *sum)
{
  PetscFunctionBegin;
  if (!sum->tiles) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Op_free(&sum->merge));
  PetscCallMPI(MPI_Type_free(&sum->type));
  PetscCall(PetscFree(sum->tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}
