#ifndef SVI_DRIVERS_START_H
#define SVI_DRIVERS_START_H

#include "common/program.h"

/* Fills x from the file of -x0: a Matrix Market vector, or a JSON report, whose multipliers go to the solver. Only rank
 * 0 reads. Collective. */
PetscErrorCode StartLoad(const char path[], SVI svi, Vec x);

#endif
