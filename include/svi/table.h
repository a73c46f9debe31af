/* A table of scenarios in a file, one row a scenario: a NumPy .npy array of float64 or float32, or a dense matrix in
   PETSc's binary format. Every rank must see the file, which must not change while it is open. A rank reads only the
   rows that it asks for. */
#ifndef SVI_TABLE_H
#define SVI_TABLE_H

#include <svi/random.h>

typedef struct _n_SVITable *SVITable;

/* Whether the path is a regular file that starts as a .npy or a PETSc binary file does. Collective. */
SVI_EXTERN PetscErrorCode SVITableRecognise(MPI_Comm comm, const char path[], PetscBool *recognised);

/* Reads the header alone, and refuses a file whose length disagrees with it. Collective. */
SVI_EXTERN PetscErrorCode SVITableOpen(MPI_Comm comm, const char path[], SVITable *table);

/* Not collective. The outputs of SVITableGetSize() may be NULL. */
SVI_EXTERN PetscErrorCode SVITableGetSize(SVITable table, PetscInt64 *rows, PetscInt *columns);
SVI_EXTERN PetscErrorCode SVITableDestroy(SVITable *table);

/* Makes the file's rows first to end - 1 the solver's scenarios, by SVISetScenarios(). PETSC_DETERMINE for `end` means
   the last row. The calls below then count rows from `first`. Collective. */
SVI_EXTERN PetscErrorCode SVITableSetScenarios(SVITable table, SVI svi, PetscInt64 first, PetscInt64 end);

/* For callbacks: one row, such as sample->row, or the rows of a block, with sample s at values[s * columns]. The values
   last until the next of these calls on the table. A NaN or an infinity is an error that names its row and column.
   Not collective. */
SVI_EXTERN PetscErrorCode SVITableGetRow(SVITable table, PetscInt64 row, const PetscReal *values[]);
SVI_EXTERN PetscErrorCode SVITableGetBlock(SVITable table, const SVIBlock *block, const PetscReal *values[]);

#endif
