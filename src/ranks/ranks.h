/* How a solver's ranks are arranged, and how they come to take the same branch.

   The ranks form groups. Each group holds one copy of the iterate and draws its share of the samples. What happens to
   one rank alone, such as a signal or a failed callback, is raised there as an alert, and is acted on only once a
   reduction has made it known to the others.

   Groups that do the same arithmetic on the same data need no messages to stay in step. So they may run
   independently, and compare a digest of what they computed before anything that they must do together. If the digests
   ever differ, as they may on mixed hardware, the other groups follow the first one's values from then on. */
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

  PetscBool lockstep;    /* the operator communicates between groups, so all must evaluate it together */
  PetscBool independent; /* SVIRanksAgree() stays within the group, and adds its result to the digest */
  PetscBool uncompared;  /* it has done so since the last SVIRanksCompare() */
  PetscBool diverged;    /* the digests differed, so the groups may be at different places in the program */
  PetscBool following;   /* SVIRanksAgree() gives all groups the first one's values */
  uint64_t  digest;

  PetscInt64     collectives, bytes; /* between groups, and what one rank put into them */
  PetscLogDouble latency;            /* the quickest of them */
} SVIRanks;

#define SVI_MAX_AGREED 1024

PetscErrorCode SVIRanksSetUp(SVIRanks *ranks, MPI_Comm all, PetscMPIInt group_size);
PetscErrorCode SVIRanksReset(SVIRanks *ranks);

/* MPI's calls, in place, on one of the three communicators. Those that join groups are counted as traffic. */
PetscErrorCode SVIRanksAllreduce(SVIRanks *ranks, void *data, PetscInt64 count, MPI_Datatype type, MPI_Op op,
                                 MPI_Comm comm);
PetscErrorCode SVIRanksBcast(SVIRanks *ranks, void *data, PetscInt64 count, MPI_Datatype type, PetscMPIInt root,
                             MPI_Comm comm);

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

/* Whether this rank has an alert that makes further samples at this point useless. */
static inline PetscBool SVIRanksHasFault(const SVIRanks *ranks)
{
  return (PetscBool)(ranks->error || ranks->raised[SVI_ALERT_DOMAIN]);
}

/* Whether this rank has an alert that should cut a long batch short. */
PetscBool SVIRanksUrgent(SVIRanks *ranks, PetscLogDouble now);

/* Sums the values over the group, and agrees on the alerts. A NaN becomes an infinity. Unless the groups are
   independent, all ranks then get the same bits and the same alerts, and all return an error if any has deferred one.
 */
PetscErrorCode SVIRanksAgree(SVIRanks *ranks, PetscInt count, PetscReal values[]);

/* Brings independent groups together, and sets ranks->diverged unless they have the same digest and give the same
   `place`. They also agree on the alerts that stand and on the largest of each of the two `timings`. Groups that have
   diverged may make this call from different places, since the message always has the same shape. */
PetscErrorCode SVIRanksCompare(SVIRanks *ranks, uint64_t place, PetscReal timings[2]);

/* Folds a word into a digest. */
static inline uint64_t SVIDigest(uint64_t digest, uint64_t word)
{
  digest = (digest ^ word) * UINT64_C(0x9e3779b97f4a7c15);
  return digest ^ digest >> 29;
}

/* Overwrites x with the first group's. */
PetscErrorCode SVIRanksBroadcast(SVIRanks *ranks, Vec x);

#endif
