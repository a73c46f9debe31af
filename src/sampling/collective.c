#include "collective.h"

/* A rank with a fault waits for the rest of its group for this long, and for so many of the longest samples. After
   that they are taken to be stuck in a collective of the callback that this rank left out. */
static const PetscLogDouble PATIENCE_SECONDS = 20, PATIENCE_SAMPLES = 10, NAP_SECONDS = 0.001;

/* A barrier has no buffer, so one that is given up leaves MPI with no pointer into the solver. */
static PetscErrorCode AwaitGroup(SVICollective *collective, PetscBool fault)
{
  const PetscLogDouble start = MPI_Wtime(), patience = PATIENCE_SECONDS + PATIENCE_SAMPLES * collective->longest;
  MPI_Request          request;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Ibarrier(collective->comm, &request));
  for (PetscMPIInt arrived = 0; !arrived && !collective->stranded;) {
    PetscCallMPI(MPI_Test(&request, &arrived, MPI_STATUS_IGNORE));
    if (arrived || !fault) continue;
    PetscCall(PetscSleep(NAP_SECONDS));
    collective->stranded = (PetscBool)(MPI_Wtime() - start > patience);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICollectiveDecide(SVICollective *collective, SVIRanks *ranks, PetscLogDouble deadline)
{
  PetscFunctionBegin;
  if (ranks->group_size > 1) PetscCall(AwaitGroup(collective, SVIRanksHasFault(ranks)));
  if (collective->stranded) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscLogDouble now = MPI_Wtime();
  PetscMPIInt          state[] = {SVIRanksHasFault(ranks), now > deadline};
  if (ranks->group_size > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, state, 2, MPI_INT, MPI_MAX, collective->comm));
  if (state[0]) ranks->raised[SVI_ALERT_DOMAIN] = 1;
  collective->late = (PetscBool)state[1];
  collective->longest = fmax(collective->longest, now - collective->decided);
  collective->decided = now;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICollectiveBegin(SVICollective *collective, SVIRanks *ranks, Vec x)
{
  PetscFunctionBegin;
  if (!collective->value) {
    PetscCall(VecDuplicate(x, &collective->value));
    PetscCallMPI(MPI_Comm_dup(ranks->group, &collective->comm));
  }
  collective->decided = MPI_Wtime();
  PetscCall(SVICollectiveDecide(collective, ranks, INFINITY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICollectiveCheck(const SVICollective *collective, const SVIRanks *ranks)
{
  PetscFunctionBegin;
  PetscCheck(!collective->stranded, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "rank %d left a callback while the rest of its group seems to wait for it in there: %s", ranks->rank,
             ranks->error ? ranks->cause : "it reported a domain error");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICollectiveReset(SVICollective *collective)
{
  PetscFunctionBegin;
  if (collective->value && !collective->stranded) PetscCallMPI(MPI_Comm_free(&collective->comm));
  PetscCall(VecDestroy(&collective->value));
  *collective = (SVICollective){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
