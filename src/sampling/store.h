/* Memory that block callbacks borrow to keep a batch between points. A group visits its blocks in the same order at
   each point, so the loans are simply laid end to end. */
#ifndef SVI_STORE_H
#define SVI_STORE_H

#include "compatibility.h"

typedef struct {
  void      *memory;
  PetscReal *start;                  /* aligned */
  size_t     capacity, lent, filled; /* in reals */
  PetscBool  open;
} SVIStore;

/* Begins a pass over a batch. Loans are made only if `open`, and count as filled only if `same_batch`. */
void SVIStoreBegin(SVIStore *store, PetscBool open, PetscBool same_batch);

/* What was lent is trusted next time only if the pass was `whole`. No more is lent in this pass. */
void SVIStoreEnd(SVIStore *store, PetscBool whole);

PetscErrorCode SVIStoreLend(SVIStore *store, size_t count, PetscReal **loan, PetscBool *filled);
PetscErrorCode SVIStoreDestroy(SVIStore *store);

#endif
