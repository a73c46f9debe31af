/* The paper's measures of a portfolio. */
#include "portfolio.h"

Performance PortfolioPerformance(const Portfolio *portfolio, const PetscReal weights[], PetscInt first, PetscInt end)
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
