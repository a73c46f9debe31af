/* Products with the covariance of the training periods, without forming it. A binary table supplies its own. */
#ifndef SVI_PORTFOLIO_COVARIANCE_H
#define SVI_PORTFOLIO_COVARIANCE_H

#include "portfolio.h"

typedef struct {
  Scenarios       *scenarios;
  PetscInt         assets, periods;
  const PetscReal *returns;       /* the portfolio's, one row a period */
  PetscReal       *mean;          /* of each asset */
  PetscReal        mean_variance; /* over the assets */
  PetscInt  *held, *missing; /* work space: the assets above the least weight, and those of them without a column */
  PetscInt   capacity, used;
  PetscReal *columns;  /* up to `capacity` columns of the covariance, each computed when it is first needed */
  PetscInt  *slots;    /* each asset's place in `columns`, or -1 */
  PetscReal *row_sums; /* of the covariance, likewise computed when first needed */
  PetscBool  has_row_sums;
} Covariance;

PetscErrorCode CovarianceCreate(const Portfolio *portfolio, Covariance *covariance);
PetscErrorCode CovarianceDestroy(Covariance *covariance);

/* product = C weights. Its bits depend on the weights alone, not on earlier calls. Collective only where
   ScenariosMultiply() is. */
PetscErrorCode CovarianceMultiply(Covariance *covariance, const PetscReal weights[], PetscReal product[]);

#endif
