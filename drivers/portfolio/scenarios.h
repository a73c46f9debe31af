/* Returns that stay in a .npy or PETSc binary file, of which each rank reads its share. No result depends on the number
   of ranks. Calls are collective unless a comment says otherwise. */
#ifndef SVI_PORTFOLIO_SCENARIOS_H
#define SVI_PORTFOLIO_SCENARIOS_H

#include "portfolio.h"

/* A portfolio's return in each period out of sample. */
typedef struct {
  PetscReal *weights, *gains;
} Gains;

struct Scenarios {
  SVITable   table;
  PetscInt   columns, assets;
  PetscInt  *kept; /* each asset's column */
  PetscInt   periods, train_periods;
  PetscReal *mean, mean_variance;
  PetscReal *covariance; /* NULL where it would be too large, so that products go through the rows */
  PetscReal *centred;    /* work space for a block of rows */
  Gains      naive, latest;
};

/* Reads the header, and sets the portfolio's scenarios, size, names and description. */
PetscErrorCode ScenariosLoad(Portfolio *portfolio);
PetscErrorCode ScenariosDestroy(Scenarios **address);

/* For the filters: as PortfolioTallyAssets() and PortfolioKeepAssets(). */
PetscErrorCode ScenariosTally(Scenarios *scenarios, PetscInt train_periods, PetscReal sums[], PetscInt zeros[]);
void           ScenariosKeep(Scenarios *scenarios, const PetscBool keep[]);

/* Reads each row once, for the moments and the naive portfolio's gains. The calls below need it. */
PetscErrorCode ScenariosSummarise(Scenarios *scenarios, PetscInt train_periods);

/* product = C weights. It is collective only where there is no covariance. */
PetscErrorCode ScenariosMultiply(Scenarios *scenarios, const PetscReal weights[], PetscReal product[]);

/* Adds terms to `sum` whose mean over the training rows is C weights. Not collective. */
PetscErrorCode ScenariosAddProduct(Scenarios *scenarios, const SVIBlock *block, const PetscReal weights[],
                                   PetscReal sum[]);

/* A portfolio's moments in sample, and its returns out of sample, which last until the next call. NULL stands for equal
   weights. */
PetscErrorCode ScenariosGetMoments(Scenarios *scenarios, const PetscReal weights[], PetscReal *mean,
                                   PetscReal *variance);
PetscErrorCode ScenariosGetGains(Scenarios *scenarios, const PetscReal weights[], const PetscReal *gains[]);

#endif
