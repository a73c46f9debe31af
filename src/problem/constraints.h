/* Linear constraints lower <= A x <= upper, restated as B x = b and B x <= b with rows of unit length in the metric.

   Each row of B has a multiplier mu, which is free for an equality and otherwise not negative. The iterate becomes
   z = [x; mu], with all multipliers on the last rank of the group and those of the equalities first. Its operator is
   [H(x); 0] + skew z + offset, where skew = [0 B'; -B 0] and offset = [0; b]. That is monotone if H is. */
#ifndef SVI_CONSTRAINTS_H
#define SVI_CONSTRAINTS_H

#include "ranks/ranks.h"
#include <petscmat.h>

/* A row of B is that row of A over `length`, which is negative for a lower limit. */
typedef struct {
  PetscInt  row;
  PetscReal length;
} SVISide;

/* By how much a row is beyond its limits, in the user's units: above if positive. */
typedef struct {
  PetscInt  row;
  PetscReal excess;
} SVIViolation;

typedef enum { SVI_MULTIPLIERS_NONE, SVI_MULTIPLIERS_GIVEN, SVI_MULTIPLIERS_FOUND } SVIMultipliersOrigin;

typedef struct {
  Mat      given; /* these are the user's */
  Vec      lower, upper;
  PetscInt rows;

  /* From call to call, and the same on all ranks */
  PetscReal           *multipliers; /* one a row, in the user's units */
  SVIMultipliersOrigin origin;
  uint64_t             answer;    /* a digest of the x that they were found for */
  SVIViolation         violation; /* the largest there */

  /* Between set-up and reset. `skew` is NULL unless there is a multiplier. */
  Mat          skew;
  Vec          offset;
  PetscInt     count, equalities; /* of the multipliers */
  PetscInt     local;             /* how many of them this rank holds: all or none */
  SVISide     *sides;             /* one for each of those */
  SVIViolation hopeless;          /* the worst of the rows that no x can meet, such as 0 <= -1 */
} SVIConstraints;

/* Takes references. The multipliers are kept if there are as many rows as before. A NULL A removes the constraints. */
PetscErrorCode SVIConstraintsSet(SVIConstraints *constraints, Mat A, Vec lower, Vec upper);

/* Reads and checks the data. A's columns are numbered like the entries of the user's x. The unknowns and the mass,
   which may be NULL, are laid out on the group. Collective on all ranks. */
PetscErrorCode SVIConstraintsSetUp(SVIConstraints *constraints, SVIRanks *ranks, Vec x, Vec unknowns, Vec mass);
PetscErrorCode SVIConstraintsReset(SVIConstraints *constraints);

/* Copies the unknowns between a vector that has only those and one that may have multipliers too, which stay. */
PetscErrorCode SVICopyUnknowns(Vec from, Vec to);

#endif
