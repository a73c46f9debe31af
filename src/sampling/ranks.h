/* How a solver's ranks are arranged, and how they come to take the same branch.

   The ranks form groups. Each group holds one copy of the iterate and draws its share of the samples. What befalls
   one rank alone (a signal, a failed callback) is raised there as an alert, and acted on only once a reduction has
   made it known to all. */
#ifndef SVI_RANKS_H
#define SVI_RANKS_H

#include "compatibility.h"
#include <petscvec.h>
#include <signal.h>

typedef enum {
  SVI_ALERT_ERROR,
  SVI_ALERT_NAN,
  SVI_ALERT_DOMAIN,
  SVI_ALERT_INTERRUPT,
  SVI_ALERT_TIME,
  SVI_ALERT_CHECKPOINT,
  SVI_ALERT_COUNT
} SVIAlert;

typedef struct {
  MPI_Comm    all;
  MPI_Comm    group;  /* shares one iterate */
  MPI_Comm    across; /* holds the same part of the iterate, one rank from each group */
  PetscMPIInt rank, size, group_size, groups, group_index;

  volatile sig_atomic_t raised[SVI_ALERT_COUNT]; /* on this rank */
  PetscBool             agreed[SVI_ALERT_COUNT]; /* by the last SVIRanksAgree() */
  PetscErrorCode        error;                   /* this rank's first */
  char                  cause[512];              /* its message */
  PetscLogDouble        deadline;                /* when SVI_ALERT_TIME is raised */
  PetscLogDouble        checkpoint_time;         /* and SVI_ALERT_CHECKPOINT */
  PetscBool             apart;                   /* groups are deciding for themselves, until SVIRanksReconcile() */
  PetscBool             lockstep; /* the operator communicates between groups, so all must evaluate it together */

  PetscInt64     collectives, bytes; /* between groups, and what one rank put into them */
  PetscLogDouble latency;            /* the quickest of them */
} SVIRanks;

#define SVI_MAX_AGREED 1024

PetscErrorCode SVIRanksSetUp(SVIRanks *ranks, MPI_Comm all, PetscMPIInt group_size);
PetscErrorCode SVIRanksReset(SVIRanks *ranks);

/* Keeps a callback's error until all ranks can return one together. */
void SVIRanksKeepError(SVIRanks *ranks, PetscErrorCode error);

/* Makes the call, keeps its error if it fails, and carries on. */
#define SVIRanksDefer(ranks, call)                                                                                     \
  do {                                                                                                                 \
    const int depth_before_call = SVIStackDepth();                                                                     \
    SVIRanksKeepError(ranks, call);                                                                                    \
    SVIStackUnwind(depth_before_call);                                                                                 \
  } while (0)

/* Calls a callback that may communicate within the group, so that a rank with an error pending can skip it only
   where it is alone. */
#define SVICallOnGroup(ranks, call)                                                                                    \
  do {                                                                                                                 \
    if (!(ranks)->error || (ranks)->group_size > 1 || (ranks)->lockstep) SVIRanksDefer(ranks, call);                   \
  } while (0)

/* Whether this rank has an alert that should cut a long batch short. */
PetscBool SVIRanksUrgent(SVIRanks *ranks, PetscLogDouble now);

/* Sums the values over the group, then gives all ranks the same bits of the sums and the same alerts. A NaN becomes
   an infinity. If any rank has deferred an error, all ranks return one. */
PetscErrorCode SVIRanksAgree(SVIRanks *ranks, PetscInt count, PetscReal values[]);

/* Agrees on the alerts and compares values that each group worked out for itself. Where they differ, as they may on
   mixed hardware, all groups take the first one's values and vectors. */
PetscErrorCode SVIRanksReconcile(SVIRanks *ranks, PetscInt count, PetscReal values[], PetscInt vector_count,
                                 const Vec vectors[]);

/* Overwrites x with the first group's. */
PetscErrorCode SVIRanksBroadcast(SVIRanks *ranks, Vec x);

#endif
