/* Matrix Market and PETSc binary files as Mat and Vec objects. Only rank 0 reads, so a file may be a pipe or on that
   rank's node alone. The calls are collective on PETSC_COMM_WORLD, and `option` names the file's role in messages. */
#ifndef SVI_DRIVERS_LOAD_H
#define SVI_DRIVERS_LOAD_H

#include "common/program.h"

/* Creates a square matrix on comm: dense or sparse, as the file is. */
PetscErrorCode LoadSquareMatrix(MPI_Comm comm, const char option[], const char path[], Mat *matrix);

/* The same for any number of rows, and a column for each unknown. */
PetscErrorCode LoadMatrix(MPI_Comm comm, const char option[], const char path[], PetscInt unknowns, Mat *matrix);

/* Fills a vector from a file that has one column, or one row, of the same length. */
PetscErrorCode LoadVector(const char option[], const char path[], PetscBool allow_infinity, Vec vector);

/* Likewise, or with one number if that is what the text is. Infinities are allowed. */
PetscErrorCode LoadLimits(const char option[], const char text[], Vec limits);

#endif
