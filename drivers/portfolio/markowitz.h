/* Minimising (risk_aversion / 2) w'Cw - reward m'w on the capped simplex. All calls are collective. */
#ifndef SVI_PORTFOLIO_MARKOWITZ_H
#define SVI_PORTFOLIO_MARKOWITZ_H

#include "covariance.h"

typedef struct {
  Covariance covariance;
  PetscReal  risk_aversion, reward;
  PetscReal  magnification; /* of the gradient: 1, unless it is too small to resolve */
} Markowitz;

/* Gives the solver the portfolio's problem, and creates x, a portfolio of the highest mean. The caller destroys x and
   the covariance. */
PetscErrorCode MarkowitzCreate(SVI svi, const Portfolio *portfolio, Markowitz *problem, Vec *x);

/* Also fits the solver's tolerance to the new objective. */
PetscErrorCode MarkowitzSetObjective(SVI svi, Markowitz *problem, PetscReal risk_aversion, PetscReal reward);

#endif
