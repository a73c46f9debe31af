/* A method for the solver that knows the Markowitz problem: each iteration solves it exactly on a few assets. */
#ifndef SVI_PORTFOLIO_ACTIVE_SET_H
#define SVI_PORTFOLIO_ACTIVE_SET_H

#include "markowitz.h"

#define ACTIVE_SET "active_set"

/* Makes it known to -svi_type. */
PetscErrorCode ActiveSetRegister(void);

/* Tells a solver of this type its problem, which must outlast the solves. Logically collective. */
PetscErrorCode ActiveSetAttach(SVI svi, Markowitz *problem);

#endif
