/* All that reads the rows of a binary table. */
#include "scenarios.h"
#include "simd/vectorise.h"
#include <petscblaslapack.h>

/* A covariance costs about as much as n / 50 products through the rows, and a solve takes hundreds. But gathering it
   takes five numbers an entry on each rank, so a large one is formed only where the table dwarfs it. */
enum { SMALL_ORDER = 2000, LARGEST_ORDER = 20000, ROWS_AN_ASSET = 32 };

enum { CACHE_LINE = 8 }; /* reals */

/* One trip through some rows, which averages `count` statistics. */
typedef struct {
  Scenarios       *scenarios;
  SVIAccumulateFn *accumulate;
  PetscInt         count;
  PetscReal       *means;
  const PetscReal *weights;
  PetscReal       *gains;
} Pass;

static PetscErrorCode keep_means(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  const Pass *pass = context;

  PetscFunctionBeginUser;
  (void)svi, (void)x;
  PetscCall(PetscArraycpy(pass->means, means, pass->count));
  PetscCall(VecZeroEntries(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver deals out the rows, sums exactly, and turns one rank's bad value into an error on all. */
static PetscErrorCode run_pass(Pass *pass, PetscInt first, PetscInt end)
{
  SVI svi;
  Vec x, value;

  PetscFunctionBeginUser;
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVITableSetScenarios(pass->scenarios->table, svi, first, end));
  PetscCall(SVISetStatisticsOperator(svi, pass->count, pass->accumulate, keep_means, pass));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, &x));
  PetscCall(VecDuplicate(x, &value));
  PetscCall(SVIComputeMean(svi, 0, end - first, x, value));
  PetscCall(VecDestroy(&value));
  PetscCall(VecDestroy(&x));
  PetscCall(SVIDestroy(&svi));
  for (PetscInt k = 0; k < pass->count; k++)
    REQUIRE(isfinite(pass->means[k]), "the returns are so large that their variance overflows");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In lanes, so that the compiler can vectorise it without reordering. */
static PetscReal inner_product(PetscInt n, const PetscReal a[], const PetscReal b[])
{
  enum { LANES = 8 };
  PetscReal sums[LANES] = {0}, total = 0;
  PetscInt  i = 0;
  for (; i + LANES <= n; i += LANES)
    for (int lane = 0; lane < LANES; lane++) sums[lane] += a[i + lane] * b[i + lane];
  for (; i < n; i++) total += a[i] * b[i];
  for (int lane = 0; lane < LANES; lane++) total += sums[lane];
  return total;
}

/* The kept columns of a row, less their means. */
SVI_VECTORISE static void centre(const Scenarios *scenarios, const PetscReal row[], PetscReal *restrict centred)
{
  const PetscInt n = scenarios->assets;
  if (n == scenarios->columns)
    for (PetscInt i = 0; i < n; i++) centred[i] = row[i] - scenarios->mean[i];
  else
    for (PetscInt i = 0; i < n; i++) centred[i] = row[scenarios->kept[i]] - scenarios->mean[i];
}

SVI_VECTORISE static void add_vector(PetscInt n, const PetscReal terms[], PetscReal *restrict sums)
{
  for (PetscInt i = 0; i < n; i++) sums[i] += terms[i];
}

static PetscErrorCode add_tallies(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Scenarios *scenarios = ((const Pass *)context)->scenarios;
  const PetscInt   n = scenarios->columns;
  const PetscReal *row;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(SVITableGetBlock(scenarios->table, block, &row));
  for (PetscInt s = 0; s < block->count; s++, row += n)
    for (PetscInt i = 0; i < n; i++) {
      sums[i] += row[i];
      sums[n + i] += row[i] == 0 ? 1.0 : 0.0;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScenariosTally(Scenarios *scenarios, PetscInt train_periods, PetscReal sums[], PetscInt zeros[])
{
  Pass pass = {.scenarios = scenarios, .accumulate = add_tallies, .count = 2 * scenarios->columns};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(pass.count, &pass.means));
  PetscCall(run_pass(&pass, 0, train_periods));
  for (PetscInt i = 0; i < scenarios->assets; i++) {
    sums[i] = pass.means[scenarios->kept[i]] * (PetscReal)train_periods;
    zeros[i] = (PetscInt)round(pass.means[scenarios->columns + scenarios->kept[i]] * (PetscReal)train_periods);
  }
  PetscCall(PetscFree(pass.means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The one statistic, the square, shows an overflow. */
static PetscErrorCode note_gains(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Pass      *pass = context;
  const PetscInt   n = pass->scenarios->columns;
  const PetscReal *row;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(SVITableGetBlock(pass->scenarios->table, block, &row));
  for (PetscInt s = 0; s < block->count; s++, row += n) {
    const PetscReal gain = inner_product(n, row, pass->weights);
    pass->gains[block->rows[s]] = gain;
    sums[0] += gain * gain;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode find_gains(Scenarios *scenarios, Gains *record)
{
  const PetscInt count = scenarios->periods - scenarios->train_periods;
  PetscReal      square, *by_column;

  PetscFunctionBeginUser;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(scenarios->columns, &by_column));
  for (PetscInt i = 0; i < scenarios->assets; i++) by_column[scenarios->kept[i]] = record->weights[i];
  PetscCall(PetscArrayzero(record->gains, count));
  Pass pass = {scenarios, note_gains, 1, &square, by_column, record->gains};
  PetscCall(run_pass(&pass, scenarios->train_periods, scenarios->periods));
  /* Each gain is zero on all ranks but one, so the sum is exact. */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, record->gains, (int)count, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(PetscFree(by_column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScenariosGetGains(Scenarios *scenarios, const PetscReal weights[], const PetscReal *gains[])
{
  Gains *record = weights ? &scenarios->latest : &scenarios->naive;

  PetscFunctionBeginUser;
  *gains = record->gains;
  if (!weights || !memcmp(weights, record->weights, (size_t)scenarios->assets * sizeof *weights))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArraycpy(record->weights, weights, scenarios->assets));
  PetscCall(find_gains(scenarios, record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moments about a point near the mean lose nothing to cancellation. All ranks take it from the same first rows. */
static PetscErrorCode guess_mean(Scenarios *scenarios)
{
  const PetscInt count = PetscMin(scenarios->train_periods, 32);

  PetscFunctionBeginUser;
  for (PetscInt t = 0; t < count; t++) {
    const PetscReal *row;
    PetscCall(SVITableGetRow(scenarios->table, t, &row));
    for (PetscInt i = 0; i < scenarios->assets; i++)
      scenarios->mean[i] += (row[scenarios->kept[i]] - scenarios->mean[i]) / (PetscReal)(t + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whole lines of the cache, so that each row of work space starts at one. */
static PetscInt padded(PetscInt n)
{
  return (n + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

/* The lower triangle of the products of a block's centred rows. The blocks are the same on any number of ranks, and so
   are these. With AVX-512, OpenBLAS multiplies narrow strips without copying them first, in half the time of syrk. */
static PetscErrorCode multiply_centred(const Scenarios *scenarios, PetscBLASInt count, PetscReal square[])
{
  enum { STRIP = 16, LONGEST_STRIP = 240 };
  const PetscBLASInt n = (PetscBLASInt)scenarios->assets, stride = (PetscBLASInt)padded(n);
  const PetscReal    one = 1, zero = 0, *rows = scenarios->centred;
  SVIKernelLevel     level;

  PetscFunctionBeginUser;
  PetscCall(SVIGetKernelLevel(&level));
  if (level != SVI_KERNELS_AVX512 || n > LONGEST_STRIP)
    PetscCallBLAS("BLASsyrk", BLASsyrk_("L", "N", &n, &count, &one, rows, &stride, &zero, square, &n));
  else
    for (PetscBLASInt j = 0; j < n; j += STRIP) {
      const PetscBLASInt length = n - j, width = PetscMin(length, STRIP);
      PetscCallBLAS("BLASgemm", BLASgemm_("N", "T", &length, &width, &count, &one, rows + j, &stride, rows + j, &stride,
                                          &zero, square + j * n + j, &n));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The deviations from the guess, and then the lower triangle of their products by columns. The covariance's storage is
   work space until the pass ends. */
static PetscErrorCode add_moments(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Scenarios *scenarios = ((const Pass *)context)->scenarios;
  const PetscInt   n = scenarios->assets;
  const PetscReal *row;
  PetscReal       *centred = scenarios->centred, *square = scenarios->covariance;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(SVITableGetBlock(scenarios->table, block, &row));
  for (PetscInt s = 0; s < block->count; s++, row += scenarios->columns, centred += padded(n)) {
    centre(scenarios, row, centred);
    add_vector(n, centred, sums);
  }
  PetscCall(multiply_centred(scenarios, (PetscBLASInt)block->count, square));
  sums += n;
  for (PetscInt j = 0; j < n; sums += n - j, j++) add_vector(n - j, square + j * n + j, sums);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The deviations from the guess, and then their squares. */
static PetscErrorCode add_squares(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Scenarios *scenarios = ((const Pass *)context)->scenarios;
  const PetscInt   n = scenarios->assets;
  const PetscReal *row;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(SVITableGetBlock(scenarios->table, block, &row));
  for (PetscInt s = 0; s < block->count; s++, row += scenarios->columns) {
    centre(scenarios, row, scenarios->centred);
    for (PetscInt i = 0; i < n; i++) {
      sums[i] += scenarios->centred[i];
      sums[n + i] += scenarios->centred[i] * scenarios->centred[i];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a mean over K rows to a sum divided by K - 1. */
static PetscReal bessel_factor(const Scenarios *scenarios)
{
  return (PetscReal)scenarios->train_periods / (PetscReal)(scenarios->train_periods - 1);
}

static void finish_moments(Scenarios *scenarios, const PetscReal means[])
{
  const PetscInt   n = scenarios->assets;
  const PetscReal *second = means + n, factor = bessel_factor(scenarios);
  for (PetscInt j = 0; j < n; j++) {
    scenarios->mean[j] += means[j];
    scenarios->mean_variance += factor * (*second - means[j] * means[j]) / (PetscReal)n;
    if (!scenarios->covariance) second++;
    for (PetscInt i = j; scenarios->covariance && i < n; i++)
      scenarios->covariance[j * n + i] = scenarios->covariance[i * n + j] = factor * (*second++ - means[i] * means[j]);
  }
}

PetscErrorCode ScenariosSummarise(Scenarios *scenarios, PetscInt train_periods)
{
  const PetscInt n = scenarios->assets;
  const bool     formed = n <= SMALL_ORDER || (n <= LARGEST_ORDER && ROWS_AN_ASSET * n <= train_periods);
  Pass           pass = {.scenarios = scenarios,
                         .accumulate = formed ? add_moments : add_squares,
                         .count = n + (formed ? n * (n + 1) / 2 : n)};

  PetscFunctionBeginUser;
  scenarios->train_periods = train_periods;
  if (formed) PetscCall(PetscMalloc1(n * n, &scenarios->covariance));
  const size_t line = CACHE_LINE * sizeof(PetscReal), row = (size_t)padded(n) * sizeof(PetscReal);
  scenarios->centred = aligned_alloc(line, formed ? SVI_MAX_BLOCK * row : row);
  PetscCheck(scenarios->centred, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(PetscMalloc1(pass.count, &pass.means));
  PetscCall(guess_mean(scenarios));
  PetscCall(run_pass(&pass, 0, train_periods));
  finish_moments(scenarios, pass.means);
  PetscCall(PetscFree(pass.means));

  PetscCall(PetscMalloc2(n, &scenarios->naive.weights, scenarios->periods - train_periods, &scenarios->naive.gains));
  PetscCall(PetscCalloc2(n, &scenarios->latest.weights, scenarios->periods - train_periods, &scenarios->latest.gains));
  for (PetscInt i = 0; i < n; i++) scenarios->naive.weights[i] = 1 / (PetscReal)n;
  PetscCall(find_gains(scenarios, &scenarios->naive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScenariosAddProduct(Scenarios *scenarios, const SVIBlock *block, const PetscReal weights[],
                                   PetscReal sum[])
{
  const PetscReal *row;

  PetscFunctionBeginUser;
  PetscCall(SVITableGetBlock(scenarios->table, block, &row));
  for (PetscInt s = 0; s < block->count; s++, row += scenarios->columns) {
    centre(scenarios, row, scenarios->centred);
    const PetscReal factor = bessel_factor(scenarios) * inner_product(scenarios->assets, scenarios->centred, weights);
    for (PetscInt i = 0; i < scenarios->assets; i++) sum[i] += factor * scenarios->centred[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_product(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Pass *pass = context;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(ScenariosAddProduct(pass->scenarios, block, pass->weights, sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScenariosMultiply(Scenarios *scenarios, const PetscReal weights[], PetscReal product[])
{
  const PetscInt n = scenarios->assets;
  Pass pass = {.scenarios = scenarios, .accumulate = add_product, .count = n, .means = product, .weights = weights};

  PetscFunctionBeginUser;
  if (!scenarios->covariance) PetscCall(run_pass(&pass, 0, scenarios->train_periods));
  else
    for (PetscInt i = 0; i < n; i++) product[i] = inner_product(n, scenarios->covariance + i * n, weights);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScenariosGetMoments(Scenarios *scenarios, const PetscReal weights[], PetscReal *mean,
                                   PetscReal *variance)
{
  PetscReal *product;

  PetscFunctionBeginUser;
  if (!weights) weights = scenarios->naive.weights;
  PetscCall(PetscMalloc1(scenarios->assets, &product));
  PetscCall(ScenariosMultiply(scenarios, weights, product));
  *mean = inner_product(scenarios->assets, scenarios->mean, weights);
  *variance = fmax(inner_product(scenarios->assets, product, weights), 0);
  PetscCall(PetscFree(product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
