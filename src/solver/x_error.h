/* The error bars of a solve that has ended. */
#ifndef SVI_X_ERROR_H
#define SVI_X_ERROR_H

#include "solver.h"

/* Finds them for the answer, if they were asked for, within what is left of the budgets. They are kept in the layout of
   the user's x. The solve's reason stays as it is. */
PetscErrorCode SVIFindXError(SVI svi, const SVISettings *settings, PetscLogDouble started, Vec answer, Vec x);

#endif
