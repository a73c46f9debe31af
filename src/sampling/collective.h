/* Samples that the ranks of a group evaluate together, with a callback that may communicate. Such a callback must be
   entered by all of them or by none, so they decide together before each sample. */
#ifndef SVI_COLLECTIVE_H
#define SVI_COLLECTIVE_H

#include "ranks/ranks.h"

/* Starts as all zeros. */
typedef struct {
  Vec            value;    /* of one sample */
  MPI_Comm       comm;     /* a copy of the group's, on which no message of the callback can be taken for one of ours */
  PetscLogDouble decided;  /* when the group last did */
  PetscLogDouble longest;  /* time between two decisions with a sample in it */
  PetscBool      late;     /* the last decision was past the deadline on some rank */
  PetscBool      stranded; /* this rank has a fault, and the others never came out of the callback to hear of it */
} SVICollective;

/* Collective on the group. Comes before a run of samples at x, and decides as below whether they may begin. */
PetscErrorCode SVICollectiveBegin(SVICollective *collective, SVIRanks *ranks, Vec x);

/* Collective on the group. Comes after each sample, and leaves SVIRanksHasFault() and `late` the same on its ranks. */
PetscErrorCode SVICollectiveDecide(SVICollective *collective, SVIRanks *ranks, PetscLogDouble deadline);

/* Fails on a rank that is stranded, which can take part in no further collective. */
PetscErrorCode SVICollectiveCheck(const SVICollective *collective, const SVIRanks *ranks);

PetscErrorCode SVICollectiveReset(SVICollective *collective);

#endif
