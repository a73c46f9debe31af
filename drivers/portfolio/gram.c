/* For a narrow table, BLAS spends a third of its time on copies and then waits for the next rows. So with AVX2 one copy
   centres the rows and packs them, and the next rows are fetched during the products. */
#include "gram.h"
#include <petscblaslapack.h>

/* A panel is WIDTH columns, stored row after row. The products of GROUP panels with one more fill the registers. */
enum { WIDTH = 4, GROUP = 3, CACHE_LINE = 64, WIDEST_PACKED = 256 };

void GramCentre(const GramBlock *block, PetscInt s, PetscReal centred[])
{
  const PetscReal *row = block->rows + (size_t)s * (size_t)block->columns;
  if (block->n == block->columns)
    for (PetscInt i = 0; i < block->n; i++) centred[i] = row[i] - block->point[i];
  else
    for (PetscInt i = 0; i < block->n; i++) centred[i] = row[block->kept[i]] - block->point[i];
}

size_t GramWorkSize(PetscInt n)
{
  return (size_t)SVI_MAX_BLOCK * (size_t)(n + WIDTH) + CACHE_LINE;
}

static PetscErrorCode add_by_blas(const GramBlock *block, PetscReal work[], PetscReal square[], PetscReal sums[])
{
  const PetscBLASInt n = (PetscBLASInt)block->n, count = (PetscBLASInt)block->count;
  const PetscReal    one = 1, zero = 0;

  PetscFunctionBeginUser;
  for (PetscInt s = 0; s < count; s++) {
    GramCentre(block, s, work + s * n);
    for (PetscInt i = 0; i < n; i++) sums[i] += work[s * n + i];
  }
  PetscCallBLAS("BLASsyrk", BLASsyrk_("L", "N", &n, &count, &one, work, &n, &zero, square, &n));
  PetscReal *triangle = sums + n;
  for (PetscInt j = 0; j < n; j++)
    for (PetscInt i = j; i < n; i++) *triangle++ += square[j * n + i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(__x86_64__)
#include <immintrin.h>
#define AVX2        __attribute__((target("avx2,fma")))
#define AVX2_INLINE __attribute__((target("avx2,fma"), always_inline)) inline

typedef struct {
  PetscInt   n, count;
  __m256d   *panels;
  PetscReal *triangle;
  uintptr_t  ahead, stride; /* the next address to fetch, and by how much each step of a product advances it */
} Packed;

/* Adds the lanes from `skip` on, as far as there are columns. */
AVX2_INLINE static void add_lanes(PetscInt n, PetscInt first, PetscInt skip, __m256d terms, PetscReal sums[])
{
  if (skip <= 0 && first + WIDTH <= n) _mm256_storeu_pd(sums + first, _mm256_loadu_pd(sums + first) + terms);
  else
    for (PetscInt lane = PetscMax(skip, 0); lane < WIDTH && first + lane < n; lane++) sums[first + lane] += terms[lane];
}

/* Takes the rows a few at a time, so that each line of the cache is used up before it is dropped. */
AVX2 static void pack(const GramBlock *block, __m256d panels[], PetscReal sums[])
{
  enum { ROWS = 16 };
  const PetscInt n = block->n, count = block->count, columns = block->columns;
  for (PetscInt start = 0; start < count; start += ROWS)
    for (PetscInt first = 0; first < n; first += WIDTH) {
      const PetscInt   end = PetscMin(start + ROWS, count), lanes = PetscMin(WIDTH, n - first);
      const PetscInt  *kept = block->kept + first;
      const PetscReal *row = block->rows + (size_t)start * (size_t)columns, *point = block->point + first;
      __m256d         *panel = panels + first / WIDTH * count, sum = {0};
      if (lanes == WIDTH && kept[WIDTH - 1] == kept[0] + WIDTH - 1) {
        const __m256d    centre = _mm256_loadu_pd(point);
        const PetscReal *values = row + kept[0];
        for (PetscInt s = start; s < end; s++, values += columns) sum += panel[s] = _mm256_loadu_pd(values) - centre;
      } else
        for (PetscInt s = start; s < end; s++, row += columns) {
          __m256d deviations = {0};
          for (PetscInt lane = 0; lane < lanes; lane++) deviations[lane] = row[kept[lane]] - point[lane];
          sum += panel[s] = deviations;
        }
      add_lanes(n, first, 0, sum, sums);
    }
}

/* The products of `height` panels from `top` on with the panel `left`. */
AVX2_INLINE static void add_tile(Packed *packed, int height, PetscInt top, PetscInt left)
{
  const PetscInt   n = packed->n, count = packed->count;
  const __m256d   *tall = packed->panels + top * count;
  const PetscReal *factors = (const PetscReal *)(packed->panels + left * count);
  __m256d          tile[WIDTH][GROUP] = {0};
  uintptr_t        ahead = packed->ahead;

  for (PetscInt s = 0; s < count; s++, factors += WIDTH, ahead += packed->stride) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it may lie beyond the table, where a prefetch does nothing */
    __builtin_prefetch((const void *)ahead, 0, 2);
#pragma GCC unroll 4
    for (int j = 0; j < WIDTH; j++)
#pragma GCC unroll 3
      for (int k = 0; k < height; k++)
        tile[j][k] = _mm256_fmadd_pd(tall[k * count + s], _mm256_set1_pd(factors[j]), tile[j][k]);
  }
  packed->ahead = ahead;
#pragma GCC unroll 4
  for (int j = 0; j < WIDTH; j++) {
    const PetscInt column = WIDTH * left + j;
    if (column >= n) continue;
    PetscReal *sums = packed->triangle + column * n - column * (column + 1) / 2;
#pragma GCC unroll 3
    for (int k = 0; k < height; k++) add_lanes(n, WIDTH * (top + k), column - WIDTH * (top + k), tile[j][k], sums);
  }
}

AVX2 static void add_packed(const GramBlock *block, PetscReal work[], PetscReal sums[])
{
  const PetscInt n = block->n, panels = (n + WIDTH - 1) / WIDTH, tiles = panels * (panels + GROUP) / (2 * GROUP) + 1;
  const size_t   row_bytes = (size_t)block->columns * sizeof(PetscReal);
  Packed         packed = {.n = n,
                           .count = block->count,
                           .panels = (__m256d *)(work + -(uintptr_t)work % CACHE_LINE / sizeof *work),
                           .triangle = sums + n,
                           .ahead = (uintptr_t)block->rows + (size_t)block->count * row_bytes,
                           .stride = PetscMin(row_bytes / (size_t)tiles + 1, CACHE_LINE)};

  pack(block, packed.panels, sums);
  for (PetscInt end = panels; end > 0; end -= GROUP) {
    for (PetscInt left = 0; left <= end - GROUP; left++) add_tile(&packed, GROUP, end - GROUP, left);
    if (end >= 2) add_tile(&packed, 2, end - 2, end - 2);
    add_tile(&packed, 1, end - 1, end - 1);
  }
}
#endif

PetscErrorCode GramAdd(const GramBlock *block, PetscReal work[], PetscReal square[], PetscReal sums[])
{
  PetscFunctionBeginUser;
#if defined(__x86_64__)
  SVIKernelLevel level;
  PetscCall(SVIGetKernelLevel(&level));
  /* With AVX-512, BLAS has registers twice as wide as these. */
  if (level == SVI_KERNELS_AVX2 && block->n <= WIDEST_PACKED) {
    add_packed(block, work, sums);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
#endif
  PetscCall(add_by_blas(block, work, square, sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}
