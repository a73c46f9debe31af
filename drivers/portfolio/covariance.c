/* With n assets and K periods, a product through the returns costs n K, and so does one column of the covariance. A
   solve keeps to a few assets, so their columns are kept, after which a product costs n for each asset held. The
   columns never take more memory than the returns. */
#include "covariance.h"
#include "scenarios.h"

static void add_multiple(PetscInt n, PetscReal factor, const PetscReal *restrict x, PetscReal *restrict sum)
{
  for (PetscInt i = 0; i < n; i++) sum[i] += factor * x[i];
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
  PetscCall(PetscCalloc3(n, &covariance->mean, n, &covariance->held, n, &covariance->slots));
  if (portfolio->scenarios) {
    PetscCall(PetscArraycpy(covariance->mean, portfolio->scenarios->mean, n));
    covariance->mean_variance = portfolio->scenarios->mean_variance;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc2(periods * n, &covariance->centred, covariance->capacity * n, &covariance->columns));
  forget_columns(covariance);
  for (PetscInt t = 0; t < periods; t++) add_multiple(n, 1, PortfolioPeriod(portfolio, t), covariance->mean);
  for (PetscInt i = 0; i < n; i++) covariance->mean[i] /= (PetscReal)periods;

  PetscReal squares = 0;
  for (PetscInt t = 0; t < periods; t++) {
    const PetscReal *returns = PortfolioPeriod(portfolio, t);
    PetscReal       *row = &covariance->centred[(size_t)t * n];
    for (PetscInt i = 0; i < n; i++) {
      row[i] = returns[i] - covariance->mean[i];
      squares += row[i] * row[i];
    }
  }
  covariance->mean_variance = squares / (PetscReal)n / (PetscReal)(periods - 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CovarianceDestroy(Covariance *covariance)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree2(covariance->centred, covariance->columns));
  PetscCall(PetscFree3(covariance->mean, covariance->held, covariance->slots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const PetscReal *get_column(Covariance *covariance, PetscInt asset)
{
  const PetscInt n = covariance->assets;
  if (covariance->slots[asset] >= 0) return &covariance->columns[(size_t)covariance->slots[asset] * n];
  if (covariance->used == covariance->capacity) forget_columns(covariance);
  covariance->slots[asset] = covariance->used++;
  PetscReal *column = &covariance->columns[(size_t)covariance->slots[asset] * n];
  for (PetscInt i = 0; i < n; i++) column[i] = 0;
  for (PetscInt t = 0; t < covariance->periods; t++) {
    const PetscReal *row = &covariance->centred[(size_t)t * n];
    add_multiple(n, row[asset] / (PetscReal)(covariance->periods - 1), row, column);
  }
  return column;
}

static void multiply(Covariance *covariance, const PetscReal weights[], PetscReal product[])
{
  const PetscInt n = covariance->assets, periods = covariance->periods;
  PetscInt      *held = covariance->held, count = 0;
  for (PetscInt i = 0; i < n; i++) {
    product[i] = 0;
    if (weights[i] != 0) held[count++] = i;
  }
  /* Where not all columns fit, half the room stays free for the holdings to change in. */
  if (n <= periods || count <= periods / 2) {
    for (PetscInt k = 0; k < count; k++) add_multiple(n, weights[held[k]], get_column(covariance, held[k]), product);
    return;
  }
  for (PetscInt t = 0; t < periods; t++) {
    const PetscReal *row = &covariance->centred[(size_t)t * n];
    PetscReal        deviation = 0;
    for (PetscInt k = 0; k < count; k++) deviation += row[held[k]] * weights[held[k]];
    add_multiple(n, deviation / (PetscReal)(periods - 1), row, product);
  }
}

PetscErrorCode CovarianceMultiply(Covariance *covariance, const PetscReal weights[], PetscReal product[])
{
  PetscFunctionBeginUser;
  if (covariance->scenarios) PetscCall(ScenariosMultiply(covariance->scenarios, weights, product));
  else multiply(covariance, weights, product);
  PetscFunctionReturn(PETSC_SUCCESS);
}
