#include "ranks.h"

PetscErrorCode SVIRanksSetUp(SVIRanks *ranks, MPI_Comm all, PetscMPIInt group_size)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(all, &ranks->rank));
  PetscCallMPI(MPI_Comm_size(all, &ranks->size));
  ranks->all = all;
  ranks->group_size = group_size;
  ranks->groups = ranks->size / group_size;
  ranks->group_index = ranks->rank / group_size;
  ranks->deadline = ranks->checkpoint_time = ranks->latency = INFINITY;
  if (group_size == 1 || ranks->groups == 1) {
    ranks->group = group_size == 1 ? PETSC_COMM_SELF : all;
    ranks->across = group_size == 1 ? all : PETSC_COMM_SELF;
  } else {
    PetscCallMPI(MPI_Comm_split(all, ranks->group_index, ranks->rank, &ranks->group));
    PetscCallMPI(MPI_Comm_split(all, ranks->rank % group_size, ranks->rank, &ranks->across));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRanksReset(SVIRanks *ranks)
{
  PetscFunctionBegin;
  if (ranks->group_size > 1 && ranks->groups > 1) {
    PetscCallMPI(MPI_Comm_free(&ranks->group));
    PetscCallMPI(MPI_Comm_free(&ranks->across));
  }
  ranks->group_size = ranks->groups = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountTraffic(SVIRanks *ranks, PetscInt64 count, MPI_Datatype type, MPI_Comm comm)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCheck(count <= INT_MAX, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "a message is too long for MPI");
  if (ranks->groups == 1 || comm == ranks->group) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Type_size(type, &size));
  ranks->collectives++;
  ranks->bytes += count * size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRanksAllreduce(SVIRanks *ranks, void *data, PetscInt64 count, MPI_Datatype type, MPI_Op op,
                                 MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscCall(CountTraffic(ranks, count, type, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, data, (PetscMPIInt)count, type, op, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRanksBcast(SVIRanks *ranks, void *data, PetscInt64 count, MPI_Datatype type, PetscMPIInt root,
                             MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscCall(CountTraffic(ranks, count, type, comm));
  PetscCallMPI(MPI_Bcast(data, (PetscMPIInt)count, type, root, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIRanksKeepError(SVIRanks *ranks, PetscErrorCode error)
{
  char *cause = NULL;

  if (!error || ranks->error) return;
  (void)SVIErrorCause(error, &cause);
  (void)snprintf(ranks->cause, sizeof ranks->cause, "%s", cause ? cause : "");
  ranks->error = error;
  ranks->raised[SVI_ALERT_ERROR] = 1;
}

PetscBool SVIRanksUrgent(SVIRanks *ranks, PetscLogDouble now)
{
  if (now >= ranks->deadline) ranks->raised[SVI_ALERT_TIME] = 1;
  if (now >= ranks->checkpoint_time) ranks->raised[SVI_ALERT_CHECKPOINT] = 1;
  return (PetscBool)(ranks->error || ranks->raised[SVI_ALERT_INTERRUPT] || ranks->raised[SVI_ALERT_TIME] ||
                     ranks->raised[SVI_ALERT_CHECKPOINT]);
}

/* The rank that failed passes its own error on, and the others quote it. */
static PetscErrorCode RaiseDeferredError(SVIRanks *ranks)
{
  PetscFunctionBegin;
  const PetscErrorCode error = ranks->error;
  PetscMPIInt          failed = error ? ranks->rank : ranks->size;

  ranks->error = PETSC_SUCCESS;
  ranks->raised[SVI_ALERT_ERROR] = 0;
  PetscCall(SVIRanksAllreduce(ranks, &failed, 1, MPI_INT, MPI_MIN, ranks->all));
  PetscCall(SVIRanksBcast(ranks, ranks->cause, sizeof ranks->cause, MPI_CHAR, failed, ranks->all));
  PetscCall(error);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "a callback failed on rank %d: %s", failed, ranks->cause);
}

/* Reduces the alerts with the values, in one message. */
static PetscErrorCode ReduceWithAlerts(SVIRanks *ranks, MPI_Comm comm, MPI_Op op, PetscInt count, PetscReal values[])
{
  PetscReal message[SVI_MAX_AGREED + SVI_ALERT_COUNT];

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(message, values, count));
  for (int a = 0; a < SVI_ALERT_COUNT; a++) message[count + a] = ranks->agreed[a];
  PetscCall(SVIRanksAllreduce(ranks, message, count + SVI_ALERT_COUNT, MPIU_REAL, op, comm));
  PetscCall(PetscArraycpy(values, message, count));
  for (int a = 0; a < SVI_ALERT_COUNT; a++) ranks->agreed[a] = (PetscBool)(message[count + a] > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A NaN or a domain error describes one point, and is collected once. The other alerts stand until the solver has
   dealt with them. */
static void CollectAlerts(SVIRanks *ranks, PetscBool of_the_point)
{
  if (ranks->deadline < INFINITY || ranks->checkpoint_time < INFINITY) (void)SVIRanksUrgent(ranks, MPI_Wtime());
  for (int a = 0; a < SVI_ALERT_COUNT; a++) ranks->agreed[a] = (PetscBool)(ranks->raised[a] != 0);
  if (of_the_point) ranks->raised[SVI_ALERT_NAN] = ranks->raised[SVI_ALERT_DOMAIN] = 0;
  else ranks->agreed[SVI_ALERT_NAN] = ranks->agreed[SVI_ALERT_DOMAIN] = PETSC_FALSE;
}

static PetscErrorCode TakeLargest(SVIRanks *ranks, PetscInt count, PetscReal values[])
{
  PetscFunctionBegin;
  if (ranks->groups > 1) {
    const PetscLogDouble start = MPI_Wtime();
    PetscCall(ReduceWithAlerts(ranks, ranks->all, MPI_MAX, count, values));
    ranks->latency = fmin(ranks->latency, MPI_Wtime() - start);
  }
  if (ranks->agreed[SVI_ALERT_ERROR]) PetscCall(RaiseDeferredError(ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddToDigest(SVIRanks *ranks, PetscInt count, const PetscReal values[])
{
  for (PetscInt i = 0; i < count; i++) {
    uint64_t word;
    memcpy(&word, &values[i], sizeof word);
    ranks->digest = SVIDigest(ranks->digest, word);
  }
  ranks->digest =
      SVIDigest(ranks->digest, 1U + 2U * ranks->agreed[SVI_ALERT_NAN] + 4U * ranks->agreed[SVI_ALERT_DOMAIN]);
  ranks->uncompared = PETSC_TRUE;
}

PetscErrorCode SVIRanksAgree(SVIRanks *ranks, PetscInt count, PetscReal values[])
{
  PetscFunctionBegin;
  PetscCheck(count <= SVI_MAX_AGREED, PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many values for one reduction");
  CollectAlerts(ranks, PETSC_TRUE);
  if (ranks->group_size > 1) PetscCall(ReduceWithAlerts(ranks, ranks->group, MPI_SUM, count, values));
  for (PetscInt i = 0; i < count; i++) {
    /* The maximum of a NaN and a number depends on their order. */
    if (PetscIsNanReal(values[i])) values[i] = INFINITY;
    if (ranks->following && ranks->group_index > 0) values[i] = -INFINITY;
  }
  if (ranks->independent) AddToDigest(ranks, count, values);
  else PetscCall(TakeLargest(ranks, count, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRanksCompare(SVIRanks *ranks, uint64_t place, PetscReal timings[2])
{
  const PetscReal digest = (PetscReal)(SVIDigest(ranks->digest, place) >> 11); /* as many bits as a double holds */
  PetscReal       message[] = {digest, -digest, timings[0], timings[1]};

  PetscFunctionBegin;
  ranks->digest = 0;
  ranks->uncompared = PETSC_FALSE;
  CollectAlerts(ranks, PETSC_FALSE);
  PetscCall(TakeLargest(ranks, 4, message));
  ranks->diverged = (PetscBool)(message[0] != -message[1]);
  PetscCall(PetscArraycpy(timings, message + 2, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRanksBroadcast(SVIRanks *ranks, Vec x)
{
  PetscInt     n;
  PetscScalar *array;

  PetscFunctionBegin;
  if (ranks->groups == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetArray(x, &array));
  PetscCall(SVIRanksBcast(ranks, array, n, MPIU_SCALAR, 0, ranks->across));
  PetscCall(VecRestoreArray(x, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
