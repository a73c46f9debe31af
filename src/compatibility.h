/* Every difference between the PETSc versions that SVI builds against. */
#ifndef SVI_COMPATIBILITY_H
#define SVI_COMPATIBILITY_H

#include <petscmat.h>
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

/* Whether a matrix stores its entries. Only newer versions give rows of a nested one. */
static inline PetscErrorCode SVIHasEntries(Mat A, PetscBool *has)
{
  PetscFunctionBegin;
  PetscCall(MatHasOperation(A, MATOP_GET_ROW, has));
  if (!*has) PetscCall(PetscObjectTypeCompare((PetscObject)A, MATNEST, has));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type's own default for a limit that the user left alone. An older SNES keeps no record of which those are, so
   there it is a limit that still has its stock value. */
#if PETSC_VERSION_LT(3, 22, 0)
#define SVI_UNLIMITED                               (-1)
#define SVISNESSetDefault(snes, name, stock, value) ((snes)->name = (snes)->name == (stock) ? (value) : (snes)->name)
#define SVITaoSetDefault(tao, name, value)          ((tao)->name = (tao)->name##_changed ? (tao)->name : (value))
#else
#define SVI_UNLIMITED                               PETSC_UNLIMITED
#define SVISNESSetDefault(snes, name, stock, value) PetscObjectParameterSetDefault(snes, name, value)
#define SVITaoSetDefault(tao, name, value)          PetscObjectParameterSetDefault(tao, name, value)
#endif

/* An older SNES keeps the limits that its first-order types give themselves if SNESSetTolerances() was never called. */
#if PETSC_VERSION_LT(3, 22, 0)
#define SVISNESForgetEarlierType(snes, stock_its, stock_funcs)                                                         \
  do {                                                                                                                 \
    if (!(snes)->tolerancesset && (snes)->max_its == 10000) (snes)->max_its = (stock_its);                             \
    if (!(snes)->tolerancesset && (snes)->max_funcs == 30000) (snes)->max_funcs = (stock_funcs);                       \
  } while (0)
#else
#define SVISNESForgetEarlierType(snes, stock_its, stock_funcs) ((void)0)
#endif

#if PETSC_VERSION_LT(3, 25, 0)
#define SVI_SNES_DIVERGED_NAN    SNES_DIVERGED_FNORM_NAN
#define SVISNESDomainError(snes) ((snes)->domainerror)
#else
#define SVI_SNES_DIVERGED_NAN    SNES_DIVERGED_FUNCTION_NANORINF
#define SVISNESDomainError(snes) ((snes)->functiondomainerror)
#endif

/* How often PETSc, or code that includes its headers, has communicated with other ranks, if it keeps count. */
#if defined(PETSC_USE_LOG) && !defined(PETSC_HAVE_THREADSAFETY)
#define SVIMessageCount() (petsc_allreduce_ct + petsc_isend_ct + petsc_irecv_ct + petsc_send_ct + petsc_recv_ct)
#else
#define SVIMessageCount() 0
#endif

/* A debugging PETSc keeps a stack of calls. A call that fails leaves its frames there, and the next return aborts. */
#if defined(PETSC_USE_DEBUG) && !defined(PETSC_HAVE_THREADSAFETY)
#define SVIStackDepth()       (petscstack.currentsize)
#define SVIStackUnwind(depth) ((void)(petscstack.currentsize = (depth)))
#else
#define SVIStackDepth()       0
#define SVIStackUnwind(depth) ((void)(depth))
#endif

#endif
