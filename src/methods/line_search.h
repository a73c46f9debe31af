/* Step 2 of the paper's Algorithm 1. */
#ifndef SVI_LINE_SEARCH_H
#define SVI_LINE_SEARCH_H

#include "solver/method.h"

typedef struct {
  const SVIBatch *batch;
  Vec             shift; /* added to each estimate, or NULL */
  PetscBool       bold;  /* shortens t straight to what the failed test suggests, and takes a NaN for a step too long */
  Vec             x, Hx; /* given */
  Vec             y, Hy; /* found */
  PetscReal       t;     /* the first step to try, and then the one found */
  PetscReal       move;  /* ||y - x||; 0 if x solves the batch's problem, and then only a bold search sets Hy */
  PetscReal       ratio; /* t ||Hx - Hy|| / ||x - y|| */
} SVILineSearch;

/* Shortens t until y = P(x - t Hx) has t ||Hx - Hy|| <= mu ||x - y||, all on the same batch. A point outside the
   operator's domain fails that test. */
PetscErrorCode SVILineSearchApply(SVI svi, SVILineSearch *search);

#endif
