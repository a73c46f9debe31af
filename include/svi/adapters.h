/* SVI as a type of SNES and of Tao, for bound-constrained and complementarity problems. The host's Jacobian or
   Hessian, if it has one, serves for Newton steps.
   The host sees the norm of its function without the entries that press on a bound, as with PETSc's own types. */
#ifndef SVI_ADAPTERS_H
#define SVI_ADAPTERS_H

#include <petscsnes.h>
#include <petsctao.h>
#include <svi/types.h>

#define SNESSVI "svi"
#define TAOSVI  "svi"

/* Makes both types known to PETSc. Call it after PetscInitialize(). Not collective. */
SVI_EXTERN PetscErrorCode SVIRegisterAdapters(void);

/* What PETSc calls for -dll_append libsvi.so, to the same effect. */
SVI_EXTERN PetscErrorCode PetscDLLibraryRegister_svi(void);

/* The inner solver, which belongs to the host and lasts until the host's type changes. The host's function is its
   statistics term. So a sample or block operator is added to that function, and a statistics or affine operator
   replaces it. Once the operator has samples, only the inner solver's stopping rule can declare convergence.
   Not collective. */
SVI_EXTERN PetscErrorCode SNESSVIGetSVI(SNES snes, SVI *svi);
SVI_EXTERN PetscErrorCode TaoSVIGetSVI(Tao tao, SVI *svi);

#endif
