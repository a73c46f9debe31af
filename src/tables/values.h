/* The values of a table file whose header has been parsed. Pure functions, with neither PETSc nor MPI. */
#ifndef SVI_TABLE_VALUES_H
#define SVI_TABLE_VALUES_H

#include "header.h"

/* The rows first + rows[0], first + rows[1] and so on, one after another. They are in the file itself where it holds
   them in just that form, and otherwise in `buffer`. */
const double *SVIDecodeRows(const SVITableHeader *header, const unsigned char file[], int64_t first, int64_t count,
                            const int64_t rows[], double buffer[]);

/* Whether the row lists every column in order. Only the AIJ form can fail to. */
bool SVIRowIsWhole(const SVITableHeader *header, const unsigned char file[], int64_t row);

/* The position of the first NaN or infinity, or `count`. */
int64_t SVIFindNonFinite(int64_t count, const double values[]);

#endif
