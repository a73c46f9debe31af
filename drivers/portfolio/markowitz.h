/* Minimising (risk_aversion / 2) w'Cw - reward m'w under the constraints. The solver's x is w less the lower
   bounds, and so lies on a capped simplex. All calls are collective. */
#ifndef SVI_PORTFOLIO_MARKOWITZ_H
#define SVI_PORTFOLIO_MARKOWITZ_H

#include "covariance.h"

/* With no more assets than this, neither a working set nor the Hessian is worth setting up. */
enum { FEW_ASSETS = 32 };

typedef struct {
  Covariance         covariance;
  const Constraints *constraints;
  PetscReal         *caps, total; /* of x */
  PetscReal         *base;        /* C times the lower bounds */
  PetscReal          risk_aversion, reward;
  PetscReal          magnification;  /* of the gradient: 1, unless it is too small to resolve or there are groups */
  PetscBool          few_products;   /* the method takes too few to pay for columns of the covariance */
  PetscReal          hessian_factor; /* of C in the solver's Jacobian, or NaN until that is filled */
} Markowitz;

/* Also creates x, a portfolio of the highest mean within the bounds, for the caller to destroy. */
PetscErrorCode MarkowitzCreate(const Portfolio *portfolio, Markowitz *problem, Vec *x);
PetscErrorCode MarkowitzDestroy(Markowitz *problem);

/* Gives a solver the set, the limits on groups, the operator and, where it helps, the Jacobian. */
PetscErrorCode MarkowitzPose(SVI svi, Markowitz *problem);

/* w for x, which it may overwrite. */
void MarkowitzGetWeights(const Markowitz *problem, const PetscReal x[], PetscReal weights[]);

/* product = C w */
PetscErrorCode MarkowitzMultiply(Markowitz *problem, const PetscReal x[], PetscReal product[]);

/* The natural residual of the gradient as it is, without the magnification, unless there are groups. */
PetscErrorCode MarkowitzComputeResidual(SVI svi, Markowitz *problem, Vec x, PetscReal *residual);

/* Also fits the solver's tolerance to the new objective. */
PetscErrorCode MarkowitzSetObjective(SVI svi, Markowitz *problem, PetscReal risk_aversion, PetscReal reward);

#endif
