/* Linear systems with a matrix K plus a diagonal, by a KSP.

   Callers see K equilibrated, as S K S for a diagonal S, so that one number can be large or small for all coordinates.
   The KSP sees K in the user's own scale, which multigrid relies on. */
#ifndef SVI_SYSTEM_H
#define SVI_SYSTEM_H

#include "compatibility.h"
#include <petscksp.h>

/* A shift that holds its coordinate still. Unlike a smaller system, it keeps the pattern, the symmetry and the grid. */
#define SVI_FIXED 1e30

typedef struct {
  /* The owner's */
  KSP ksp;
  PetscErrorCode (*abandon)(void *context, PetscBool *abandon); /* asked before each solve; the same on all ranks */
  void      *context;
  PetscInt64 shifts, iterations; /* the matrices that were posed, and the KSP's iterations */
  PetscBool  failed;             /* a solve did, or was abandoned; later ones do nothing until this is cleared */

  MPI_Comm   comm;
  PetscInt   n; /* this rank's rows */
  Mat        K, shifted;
  Vec        work[2];
  PetscReal *scale;    /* S, in powers of two */
  PetscReal *diagonal; /* of K, and the regularisation */
  PetscReal *shift;    /* that the KSP has */
} SVISystem;

/* Takes a reference to K, which has all its diagonal entries stored. If it equals the last, the KSP keeps its
   preconditioner. */
PetscErrorCode SVISystemSetMatrix(SVISystem *system, Mat K);
PetscErrorCode SVISystemReset(SVISystem *system);

/* y = K x */
PetscErrorCode SVISystemMultiply(const SVISystem *system, const PetscReal x[], PetscReal y[]);

PetscErrorCode SVISystemSetShift(SVISystem *system, const PetscReal shift[]);

/* Overwrites b with (K + diag(shift))^-1 b. A singular K is regularised. */
PetscErrorCode SVISystemSolve(SVISystem *system, PetscReal b[]);

/* Combines the ranks' values in place. */
PetscErrorCode SVISystemReduce(const SVISystem *system, MPI_Op op, PetscMPIInt count, PetscReal values[]);

#endif
