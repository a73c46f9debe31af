/* Every difference between the PETSc versions that SVI builds against. */
#ifndef SVI_COMPATIBILITY_H
#define SVI_COMPATIBILITY_H

#include <petscviewer.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#endif
