/* With n assets and K periods, a product through the returns costs n K, and so does one column of the covariance. A
   solve keeps to a few assets, so their columns are kept, after which a product costs n for each asset held. The
   columns never take more memory than the returns. */
#include "covariance.h"
#include "scenarios.h"
#include "simd/vectorise.h"

/* Vectors are added this many at a time, which saves loads and stores of the sum. */
enum { BUNDLE = 4 };

typedef struct {
  const PetscReal *vectors[BUNDLE];
  PetscReal        factors[BUNDLE];
} Bundle;

SVI_VECTORISE static void add_bundle(PetscInt n, Bundle bundle, PetscReal *restrict sum)
{
  for (PetscInt i = 0; i < n; i++)
    for (int k = 0; k < BUNDLE; k++) sum[i] += bundle.factors[k] * bundle.vectors[k][i];
}

SVI_VECTORISE static void add_centred_bundle(PetscInt n, Bundle bundle, const PetscReal mean[], PetscReal *restrict sum)
{
  for (PetscInt i = 0; i < n; i++)
    for (int k = 0; k < BUNDLE; k++) sum[i] += bundle.factors[k] * (bundle.vectors[k][i] - mean[i]);
}

/* The returns of the periods from `first` on, with the factor 1, or 0 beyond the last period. */
static Bundle bundle_periods(const Covariance *covariance, PetscInt first)
{
  Bundle bundle;
  for (int k = 0; k < BUNDLE; k++) {
    const bool inside = first + k < covariance->periods;
    bundle.vectors[k] = covariance->returns + (size_t)(inside ? first + k : 0) * (size_t)covariance->assets;
    bundle.factors[k] = inside;
  }
  return bundle;
}

/* Moments about the first period lose little to cancellation, and take one pass. */
SVI_VECTORISE static void add_moments(PetscInt n, Bundle bundle, const PetscReal first[], PetscReal *restrict sums,
                                      PetscReal *restrict squares)
{
  for (PetscInt i = 0; i < n; i++)
    for (int k = 0; k < BUNDLE; k++) {
      const PetscReal deviation = bundle.vectors[k][i] - first[i];
      sums[i] += bundle.factors[k] * bundle.vectors[k][i];
      squares[i] += deviation * deviation;
    }
}

static void find_moments(Covariance *covariance, PetscReal squares[])
{
  const PetscInt  n = covariance->assets;
  const PetscReal periods = (PetscReal)covariance->periods;
  for (PetscInt t = 0; t < covariance->periods; t += BUNDLE)
    add_moments(n, bundle_periods(covariance, t), covariance->returns, covariance->mean, squares);
  for (PetscInt i = 0; i < n; i++) {
    covariance->mean[i] /= periods;
    const PetscReal offset = covariance->mean[i] - covariance->returns[i];
    covariance->mean_variance += fmax(squares[i] - periods * offset * offset, 0) / (PetscReal)n / (periods - 1);
  }
}

static void forget_columns(Covariance *covariance)
{
  for (PetscInt i = 0; i < covariance->assets; i++) covariance->slots[i] = -1;
  covariance->used = 0;
}

PetscErrorCode CovarianceCreate(const Portfolio *portfolio, Covariance *covariance)
{
  const PetscInt n = portfolio->assets, periods = portfolio->train_periods;

  PetscFunctionBeginUser;
  *covariance = (Covariance){
      .scenarios = portfolio->scenarios, .assets = n, .periods = periods, .capacity = PetscMin(n, periods)};
  PetscCall(PetscCalloc7(n, &covariance->last_weights, n, &covariance->last_product, n, &covariance->mean, n,
                         &covariance->held, n, &covariance->missing, n, &covariance->slots, n, &covariance->row_sums));
  if (portfolio->scenarios) {
    PetscCall(PetscArraycpy(covariance->mean, portfolio->scenarios->mean, n));
    covariance->mean_variance = portfolio->scenarios->mean_variance;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  covariance->returns = PortfolioPeriod(portfolio, 0);
  forget_columns(covariance);
  find_moments(covariance, covariance->row_sums);
  PetscCall(PetscArrayzero(covariance->row_sums, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CovarianceDestroy(Covariance *covariance)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(covariance->columns));
  PetscCall(PetscFree7(covariance->last_weights, covariance->last_product, covariance->mean, covariance->held,
                       covariance->missing, covariance->slots, covariance->row_sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal *column_of(const Covariance *covariance, PetscInt asset)
{
  return &covariance->columns[(size_t)covariance->slots[asset] * (size_t)covariance->assets];
}

/* Computes the columns that the `count` assets held still lack, all in one pass over the returns. */
static void complete_columns(Covariance *covariance, PetscInt count)
{
  const PetscInt n = covariance->assets, *held = covariance->held;
  PetscInt      *missing = covariance->missing, lacking = 0;
  for (PetscInt k = 0; k < count; k++) lacking += covariance->slots[held[k]] < 0;
  if (!lacking) return;
  if (covariance->used + lacking > covariance->capacity) forget_columns(covariance);

  lacking = 0;
  for (PetscInt k = 0; k < count; k++) {
    if (covariance->slots[held[k]] >= 0) continue;
    missing[lacking++] = held[k];
    covariance->slots[held[k]] = covariance->used++;
    memset(column_of(covariance, held[k]), 0, (size_t)n * sizeof(PetscReal));
  }
  for (PetscInt t = 0; t < covariance->periods; t += BUNDLE) {
    const Bundle periods = bundle_periods(covariance, t);
    for (PetscInt m = 0; m < lacking; m++) {
      const PetscInt asset = missing[m];
      Bundle         bundle = periods;
      for (int k = 0; k < BUNDLE; k++)
        bundle.factors[k] *=
            (bundle.vectors[k][asset] - covariance->mean[asset]) / (PetscReal)(covariance->periods - 1);
      add_centred_bundle(n, bundle, covariance->mean, column_of(covariance, asset));
    }
  }
}

/* Adds C (weights - level), in which only the `count` assets held are not zero. */
static void add_through_columns(Covariance *covariance, PetscInt count, const PetscReal weights[], PetscReal level,
                                PetscReal product[])
{
  complete_columns(covariance, count);
  for (PetscInt first = 0; first < count; first += BUNDLE) {
    Bundle bundle;
    for (int k = 0; k < BUNDLE; k++) {
      const PetscInt asset = covariance->held[PetscMin(first + k, count - 1)];
      bundle.vectors[k] = column_of(covariance, asset);
      bundle.factors[k] = first + k < count ? weights[asset] - level : 0;
    }
    add_bundle(covariance->assets, bundle, product);
  }
}

/* The same sum without the columns. NULL stands for weights of one on all assets. */
static void add_through_returns(const Covariance *covariance, PetscInt count, const PetscReal weights[],
                                PetscReal level, PetscReal product[])
{
  for (PetscInt t = 0; t < covariance->periods; t += BUNDLE) {
    Bundle    bundle = bundle_periods(covariance, t);
    PetscReal gains[BUNDLE] = {0};
    for (PetscInt h = 0; h < count; h++) {
      const PetscInt  asset = weights ? covariance->held[h] : h;
      const PetscReal weight = weights ? weights[asset] - level : 1;
      for (int k = 0; k < BUNDLE; k++) gains[k] += (bundle.vectors[k][asset] - covariance->mean[asset]) * weight;
    }
    for (int k = 0; k < BUNDLE; k++) bundle.factors[k] *= gains[k] / (PetscReal)(covariance->periods - 1);
    add_centred_bundle(covariance->assets, bundle, covariance->mean, product);
  }
}

/* A projection lifts all zero weights alike where the sum falls short, if only by a rounding error. So the product is
   taken as level C 1 + C (weights - level), for the level of the least weight, and the second term stays sparse. */
static void multiply(Covariance *covariance, const PetscReal weights[], PetscReal product[])
{
  const PetscInt n = covariance->assets;
  PetscReal      level = weights[0];
  for (PetscInt i = 1; i < n && level > 0; i++) level = PetscMin(level, weights[i]);
  level = PetscMax(level, 0);
  if (level > 0 && !covariance->has_row_sums) {
    add_through_returns(covariance, n, NULL, 0, covariance->row_sums);
    covariance->has_row_sums = PETSC_TRUE;
  }

  PetscInt count = 0;
  for (PetscInt i = 0; i < n; i++) {
    product[i] = level > 0 ? level * covariance->row_sums[i] : 0;
    if (weights[i] != level) covariance->held[count++] = i;
  }
  /* Where not all columns fit, half the room stays free for the holdings to change in. */
  if (n <= covariance->periods || count <= covariance->periods / 2)
    add_through_columns(covariance, count, weights, level, product);
  else add_through_returns(covariance, count, weights, level, product);
}

PetscErrorCode CovarianceMultiply(Covariance *covariance, const PetscReal weights[], PetscReal product[])
{
  PetscFunctionBeginUser;
  if (covariance->scenarios) PetscFunctionReturn(ScenariosMultiply(covariance->scenarios, weights, product));
  if (!covariance->columns) PetscCall(PetscMalloc1(covariance->capacity * covariance->assets, &covariance->columns));
  multiply(covariance, weights, product);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver asks again at the same point for its certificate, so the last product is kept. */
PetscErrorCode CovarianceMultiplyOnce(Covariance *covariance, const PetscReal weights[], PetscReal product[])
{
  const PetscInt n = covariance->assets;

  PetscFunctionBeginUser;
  if (covariance->scenarios) PetscFunctionReturn(ScenariosMultiply(covariance->scenarios, weights, product));
  if (memcmp(weights, covariance->last_weights, (size_t)n * sizeof *weights) != 0) {
    PetscInt count = 0;
    for (PetscInt i = 0; i < n; i++)
      if (weights[i] != 0) covariance->held[count++] = i;
    PetscCall(PetscArraycpy(covariance->last_weights, weights, n));
    PetscCall(PetscArrayzero(covariance->last_product, n));
    add_through_returns(covariance, count, weights, 0, covariance->last_product);
  }
  PetscCall(PetscArraycpy(product, covariance->last_product, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool CovarianceHasBlocks(const Covariance *covariance)
{
  return !covariance->scenarios || covariance->scenarios->covariance;
}

/* Of a bundle of vectors that lie one after another. */
SVI_VECTORISE static void add_outer_products(PetscInt n, const PetscReal vectors[], PetscReal weight, PetscInt stride,
                                             PetscReal *restrict block)
{
  for (PetscInt i = 0; i < n; i++) {
    PetscReal factors[BUNDLE];
    for (int k = 0; k < BUNDLE; k++) factors[k] = weight * vectors[k * n + i];
    for (PetscInt j = 0; j <= i; j++)
      for (int k = 0; k < BUNDLE; k++) block[i * stride + j] += factors[k] * vectors[k * n + j];
  }
}

/* Adds to the lower triangle. For so few assets, setting BLAS up takes longer than this. */
static PetscErrorCode add_block(const Covariance *covariance, PetscInt count, const PetscInt assets[], PetscReal factor,
                                PetscInt stride, PetscReal block[])
{
  const PetscReal weight = factor / (PetscReal)(covariance->periods - 1);
  PetscReal      *centred;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(BUNDLE * count, &centred));
  for (PetscInt t = 0; t < covariance->periods; t += BUNDLE) {
    const Bundle periods = bundle_periods(covariance, t);
    for (int k = 0; k < BUNDLE; k++)
      for (PetscInt i = 0; i < count; i++)
        centred[k * count + i] = periods.factors[k] * (periods.vectors[k][assets[i]] - covariance->mean[assets[i]]);
    add_outer_products(count, centred, weight, stride, block);
  }
  PetscCall(PetscFree(centred));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CovarianceGetBlock(const Covariance *covariance, PetscInt count, const PetscInt assets[],
                                  PetscReal factor, PetscInt stride, PetscReal block[])
{
  const PetscReal *whole = covariance->scenarios ? covariance->scenarios->covariance : NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(block, count * stride));
  if (!whole) PetscCall(add_block(covariance, count, assets, factor, stride, block));
  for (PetscInt i = 0; i < count; i++)
    for (PetscInt j = 0; j <= i; j++) {
      if (whole) block[i * stride + j] = factor * whole[assets[i] * covariance->assets + assets[j]];
      block[j * stride + i] = block[i * stride + j];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}
