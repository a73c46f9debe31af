/* Between the user's unknowns and multipliers, and vectors like the iterate. */
#ifndef SVI_MULTIPLIERS_H
#define SVI_MULTIPLIERS_H

#include "state.h"

/* SVIImport() and SVIExport() for the unknowns of z. An import zeroes its multipliers. */
PetscErrorCode SVIImportUnknowns(SVIProblem *problem, Vec user, Vec z);
PetscErrorCode SVIExportUnknowns(SVIProblem *problem, Vec z, Vec user);

/* The unknowns of z alone: z itself, or a copy that lasts until the next call. */
PetscErrorCode SVIShowUnknowns(SVIProblem *problem, Vec z, Vec *shown);

/* The multipliers of z, one a row and in the user's units, and its largest violation. Both are collective on the group.
 */
PetscErrorCode SVIReadMultipliers(SVIProblem *problem, Vec z, PetscReal multipliers[]);
PetscErrorCode SVIFindViolation(SVIProblem *problem, Vec z, SVIViolation *largest);

/* Keeps both for the user and for the next solve. If the constraints cannot be met, the multipliers are the weights of
   the rows that conflict, and no solve will start from them. */
PetscErrorCode SVIKeepMultipliers(SVIProblem *problem, Vec z, PetscBool infeasible);

#endif
