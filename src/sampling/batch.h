/* A batch of samples, which its number and its size define. */
#ifndef SVI_BATCH_H
#define SVI_BATCH_H

#include "compatibility.h"
#include <stdint.h>

/* At how many points the operator will be averaged over a batch. It affects speed alone. */
typedef enum { SVI_AT_ONE_POINT, SVI_AT_FEW_POINTS, SVI_AT_MANY_POINTS } SVIBatchUse;

typedef struct {
  uint32_t    id;
  PetscInt64  size;
  SVIBatchUse use;
  PetscInt    place, series; /* it is one of a series of batches that are all averaged at this point; 0 if it is not */
  PetscBool   replicated;    /* set by the problem: each group draws all of it, since that is quicker than a message */
} SVIBatch;

#endif
