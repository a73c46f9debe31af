/* The entries of any Mat, gathered on the last rank of each group. */
#ifndef SVI_ENTRIES_H
#define SVI_ENTRIES_H

#include "ranks/ranks.h"
#include <petscmat.h>

typedef struct {
  PetscInt    row, column;
  PetscScalar value;
} SVIEntry;

/* Starts as all zeros. */
typedef struct {
  size_t    count, capacity;
  SVIEntry *list; /* in no order, and without zeros */
} SVIEntries;

/* A lives on the group or on all ranks. The caller frees the list, even after an error. Collective on all ranks. */
PetscErrorCode SVIGatherEntries(SVIRanks *ranks, Mat A, SVIEntries *entries);

static inline PetscBool SVIIsLastOfGroup(const SVIRanks *ranks)
{
  return (PetscBool)((ranks->rank + 1) % ranks->group_size == 0);
}

#endif
