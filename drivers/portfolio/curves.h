/* The series in the JSON report that svi-plot draws. */
#ifndef SVI_PORTFOLIO_CURVES_H
#define SVI_PORTFOLIO_CURVES_H

#include "portfolio.h"

/* The weights at evenly spaced iterations. The solve only copies them: they are measured after it. */
typedef struct {
  SVI              svi;
  const PetscReal *lower; /* the bounds, which the solver's x leaves out */
  PetscInt         assets, capacity, count;
  PetscInt64       stride, first_iteration; /* a resumed solve does not show the earlier ones */
  PetscReal       *weights;                 /* row k is of iteration k stride */
} Trail;

PetscErrorCode TrailFollow(SVI svi, const Portfolio *portfolio, Trail *trail);
PetscErrorCode TrailDestroy(Trail *trail);

/* Adds `by_iteration` and `by_period` for a solve that ended at these weights. Collective. */
PetscErrorCode CurvesAdd(const Portfolio *portfolio, const Trail *trail, const PetscReal weights[], json_t *report);

#endif
