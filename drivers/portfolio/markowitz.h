/* Minimising (risk_aversion / 2) w'Cw - reward m'w on the capped simplex. All calls are collective. */
#ifndef SVI_PORTFOLIO_MARKOWITZ_H
#define SVI_PORTFOLIO_MARKOWITZ_H

#include "covariance.h"

typedef struct {
  Covariance covariance;
  PetscReal *caps, total;
  PetscReal  risk_aversion, reward;
  PetscReal  magnification; /* of the gradient: 1, unless it is too small to resolve */
  PetscBool  few_products;  /* the method takes too few to pay for columns of the covariance */
} Markowitz;

/* Also creates x, a portfolio of the highest mean, for the caller to destroy. */
PetscErrorCode MarkowitzCreate(const Portfolio *portfolio, Markowitz *problem, Vec *x);
PetscErrorCode MarkowitzDestroy(Markowitz *problem);

/* Gives a solver the set and the operator. */
PetscErrorCode MarkowitzPose(SVI svi, Markowitz *problem);

/* product = C x */
PetscErrorCode MarkowitzMultiply(Markowitz *problem, const PetscReal x[], PetscReal product[]);

/* The natural residual of the gradient as it is, without the magnification. */
PetscErrorCode MarkowitzComputeResidual(SVI svi, Markowitz *problem, Vec x, PetscReal *residual);

/* Also fits the solver's tolerance to the new objective. */
PetscErrorCode MarkowitzSetObjective(SVI svi, Markowitz *problem, PetscReal risk_aversion, PetscReal reward);

#endif
