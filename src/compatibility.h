/* Every difference between the PETSc versions that SVI builds against. */
#ifndef SVI_COMPATIBILITY_H
#define SVI_COMPATIBILITY_H

#include <petscviewer.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 22, 0)
#define PetscOptionsCreateViewer PetscOptionsGetViewer
#endif

#if PETSC_VERSION_GE(3, 21, 0) && PETSC_VERSION_LT(3, 22, 0)
#define SVIReleaseViewer PetscOptionsRestoreViewer
#else
#define SVIReleaseViewer PetscViewerDestroy
#endif

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *SVIOptionItems;
#else
typedef PetscOptionItems SVIOptionItems;
#endif

/* The text of the last error. PETSc's parameter is a char ** in older versions and a const char ** in newer ones. */
#define SVIErrorCause(error, cause) PetscErrorMessage(error, NULL, (void *)(cause))

#endif
