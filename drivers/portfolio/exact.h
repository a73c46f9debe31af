/* The default protocol, which finds the optimum. */
#ifndef SVI_PORTFOLIO_EXACT_H
#define SVI_PORTFOLIO_EXACT_H

#include "markowitz.h"

/* Creates the problem and its start, gives them to the solver, and chooses the method. The caller destroys the problem
   and x. Collective. */
PetscErrorCode ExactSetUp(SVI svi, const Portfolio *portfolio, Markowitz *problem, Vec *x);

#endif
