/* The first and second moments of a block of rows about a point. */
#ifndef SVI_PORTFOLIO_GRAM_H
#define SVI_PORTFOLIO_GRAM_H

#include "common/program.h"

typedef struct {
  PetscInt         count, columns; /* the block's size, with at most SVI_MAX_BLOCK rows */
  const PetscReal *rows;
  PetscInt         n;     /* of the columns that are kept */
  const PetscInt  *kept;  /* which they are, in order */
  const PetscReal *point; /* a value for each of them */
} GramBlock;

/* The kept columns of row s, less the point. */
void GramCentre(const GramBlock *block, PetscInt s, PetscReal centred[]);

/* How many reals of work space GramAdd() needs. */
size_t GramWorkSize(PetscInt n);

/* Adds the n sums of the deviations to `sums`, and after them the lower triangle of their products by columns. It may
   overwrite `square`, of n * n reals. */
PetscErrorCode GramAdd(const GramBlock *block, PetscReal work[], PetscReal square[], PetscReal sums[]);

#endif
