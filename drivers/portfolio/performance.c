/* Passes over the rows of returns: the paper's measures of a portfolio, and what its filters need. */
#include "portfolio.h"

static Performance measure(const Portfolio *portfolio, const PetscReal weights[], PetscInt first, PetscInt end)
{
  if (first == end) return (Performance){NAN, NAN, NAN, NAN, NAN};
  const PetscReal equal = 1 / (PetscReal)portfolio->assets, periods = (PetscReal)(end - first);
  PetscReal       mean = 0, squares = 0;
  for (PetscInt t = first; t < end; t++) {
    const PetscReal *returns = PortfolioPeriod(portfolio, t);
    PetscReal        gain = 0;
    for (PetscInt i = 0; i < portfolio->assets; i++) gain += returns[i] * (weights ? weights[i] : equal);
    /* Welford's update, which loses nothing to a mean that dwarfs the deviations. */
    const PetscReal deviation = gain - mean;
    mean += deviation / (PetscReal)(t - first + 1);
    squares += deviation * (gain - mean);
  }
  const PetscReal variance = periods > 1 ? squares / (periods - 1) : NAN;
  return (Performance){.mean = mean,
                       .variance = variance,
                       .sharpe = variance > 0 ? mean / PetscSqrtReal(variance) : NAN,
                       .annual_return = mean * portfolio->periods_per_year,
                       .cumulative_return = mean * periods};
}

PetscErrorCode PortfolioPerformance(const Portfolio *portfolio, const PetscReal weights[], PetscInt first, PetscInt end,
                                    Performance *performance)
{
  PetscFunctionBeginUser;
  *performance = measure(portfolio, weights, first, end);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortfolioTallyAssets(const Portfolio *portfolio, PetscReal sums[], PetscInt zeros[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(sums, portfolio->assets));
  PetscCall(PetscArrayzero(zeros, portfolio->assets));
  for (PetscInt t = 0; t < portfolio->train_periods; t++) {
    const PetscReal *returns = PortfolioPeriod(portfolio, t);
    for (PetscInt i = 0; i < portfolio->assets; i++) {
      sums[i] += returns[i];
      zeros[i] += returns[i] == 0;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PortfolioKeepAssets(Portfolio *portfolio, const PetscBool keep[])
{
  Table *table = &portfolio->table;
  size_t used = 0, kept = 0;
  for (size_t row = 0; row < table->rows; row++)
    for (size_t i = 0; i < table->assets; i++)
      if (keep[i]) table->values[used++] = table->values[row * table->assets + i];
  for (size_t i = 0; i < table->assets; i++) {
    if (table->names && keep[i]) table->names[kept] = table->names[i];
    else if (table->names) free(table->names[i]);
    if (keep[i]) kept++;
  }
  table->assets = kept;
  portfolio->assets = (PetscInt)kept;
}
