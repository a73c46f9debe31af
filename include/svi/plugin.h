/* What a shared library defines to be solved by `svi-solve -problem_library FILE`, with no main program. */
#ifndef SVI_PLUGIN_H
#define SVI_PLUGIN_H

#include <svi.h>

/* Gives the solver its operator and set, and creates the start on the communicator of SVIGetGroupComm(). It may read
   options of its own from PETSc's database. The program destroys the start. Collective. */
SVI_EXTERN PetscErrorCode SVIPluginSetUp(SVI svi, Vec *start);

/* Optional: value = H(x), where you know it, for the true residual. */
SVI_EXTERN PetscErrorCode SVIPluginMean(Vec x, Vec value);

/* Optional: frees what SVIPluginSetUp() allocated. */
SVI_EXTERN PetscErrorCode SVIPluginDestroy(void);

#endif
