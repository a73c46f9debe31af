/* A search for jumps in single samples of T, which make a model a staircase. */
#ifndef SVI_JUMPS_H
#define SVI_JUMPS_H

#include "problem/problem.h"

/* `deviation` is that of one sample of T from H(x), and gives the size of a change that matters. `jump` receives the
   change in one of the batch's samples across a jump near x, if one is found. */
PetscErrorCode SVIFindJump(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec deviation, Vec scratch[6], Vec jump,
                           PetscBool *found);

#endif
