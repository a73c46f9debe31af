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
  PetscReal *last_weights, *last_product; /* of CovarianceMultiplyOnce() */
} Covariance;

PetscErrorCode CovarianceCreate(const Portfolio *portfolio, Covariance *covariance);
PetscErrorCode CovarianceDestroy(Covariance *covariance);

/* product = C weights. Its bits depend on the weights alone, not on earlier calls. Collective only where
   ScenariosMultiply() is. */
PetscErrorCode CovarianceMultiply(Covariance *covariance, const PetscReal weights[], PetscReal product[]);

/* The same, up to rounding, in one pass over the returns and without computing columns. */
PetscErrorCode CovarianceMultiplyOnce(Covariance *covariance, const PetscReal weights[], PetscReal product[]);

/* Whether every rank has all that the covariance is made of, as it does unless a binary table is too wide. */
bool CovarianceHasBlocks(const Covariance *covariance);

/* `factor` times the covariance of `count` assets, in rows that are `stride` apart. Not collective. */
PetscErrorCode CovarianceGetBlock(const Covariance *covariance, PetscInt count, const PetscInt assets[],
                                  PetscReal factor, PetscInt stride, PetscReal block[]);

#endif
