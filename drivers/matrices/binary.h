/* A parser for the matrices and vectors that MatView() and VecView() write in binary. It reads a stream once and in
   order, and unlike MatLoad() trusts nothing in it. It needs neither PETSc nor MPI. */
#ifndef SVI_DRIVERS_BINARY_H
#define SVI_DRIVERS_BINARY_H

#include "market.h"

/* Whether the stream starts as such a file does, which no text can. It consumes nothing. */
bool BinaryIsNext(FILE *file);

/* As MarketParse(), for a file of one object. A vector is a matrix of one column. */
bool BinaryParse(FILE *file, bool allow_infinity, MarketMatrix *matrix, MarketError *error);

#endif
