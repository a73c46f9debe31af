/* Laying the problem out on the groups, and moving users' vectors in and out of that layout. */
#include "method.h"

PetscErrorCode SVIArrangeRanks(SVI svi)
{
  PetscFunctionBegin;
  if (svi->ranks.group_size == svi->chosen.group_size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIRanksReset(&svi->ranks));
  PetscCall(SVIRanksSetUp(&svi->ranks, SVIComm(svi), (PetscMPIInt)svi->chosen.group_size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetGroupComm(SVI svi, MPI_Comm *comm)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(comm);
  PetscCall(SVIArrangeRanks(svi));
  *comm = svi->ranks.group;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIIsOnGroup(SVI svi, PetscObject object, PetscBool *on_group)
{
  PetscMPIInt with_group, with_all;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_compare(PetscObjectComm(object), svi->ranks.group, &with_group));
  PetscCallMPI(MPI_Comm_compare(PetscObjectComm(object), svi->ranks.all, &with_all));
  *on_group = (PetscBool)(with_group == MPI_IDENT || with_group == MPI_CONGRUENT);
  PetscCheck(*on_group || with_all == MPI_IDENT || with_all == MPI_CONGRUENT, PETSC_COMM_SELF,
             PETSC_ERR_ARG_NOTSAMECOMM, "a %s must live on the solver's communicator or on that of SVIGetGroupComm()",
             object->class_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank of `own` fetches its range of `user`, or in reverse, delivers it. */
static PetscErrorCode Transfer(SVI svi, Vec user, Vec own, ScatterMode mode)
{
  PetscInt    user_size, size, first, end, user_first, user_end;
  PetscBool   on_group;
  PetscMPIInt aligned;

  PetscFunctionBegin;
  SVICheckPointer(user);
  PetscCall(SVIIsOnGroup(svi, (PetscObject)user, &on_group));
  PetscCall(VecGetSize(user, &user_size));
  PetscCall(VecGetSize(own, &size));
  PetscCheck(user_size == size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "a vector has length %" PetscInt_FMT " but the iterate has length %" PetscInt_FMT, user_size, size);
  PetscCall(VecGetOwnershipRange(own, &first, &end));
  PetscCall(VecGetOwnershipRange(user, &user_first, &user_end));
  aligned = on_group && first == user_first && end == user_end;
  if (on_group && svi->ranks.group_size > 1)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &aligned, 1, MPI_INT, MPI_MIN, svi->ranks.group));
  if (aligned) {
    PetscCall(mode == SCATTER_FORWARD ? VecCopy(user, own) : VecCopy(own, user));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  PetscScalar *array;
  Vec          local;
  IS           range;
  VecScatter   scatter;
  PetscCall(VecGetArray(own, &array));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, end - first, array, &local));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, end - first, first, 1, &range));
  PetscCall(VecScatterCreate(user, range, local, NULL, &scatter));
  Vec from = mode == SCATTER_FORWARD ? user : local, to = mode == SCATTER_FORWARD ? local : user;
  PetscCall(VecScatterBegin(scatter, from, to, INSERT_VALUES, mode));
  PetscCall(VecScatterEnd(scatter, from, to, INSERT_VALUES, mode));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(ISDestroy(&range));
  PetscCall(VecDestroy(&local));
  PetscCall(VecRestoreArray(own, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIImport(SVI svi, Vec from, Vec to)
{
  return Transfer(svi, from, to, SCATTER_FORWARD);
}

PetscErrorCode SVIExport(SVI svi, Vec from, Vec to)
{
  return Transfer(svi, to, from, SCATTER_REVERSE);
}

static PetscErrorCode ImportForSet(void *svi, Vec from, Vec to)
{
  return SVIImport((SVI)svi, from, to);
}

PetscErrorCode SVIGetVectors(SVI svi, PetscInt count, Vec vectors[])
{
  PetscFunctionBegin;
  PetscCheck(svi->vector_count + count <= SVI_MAX_VECTORS, PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many work vectors");
  for (PetscInt v = 0; v < count; v++) {
    PetscCall(VecDuplicate(svi->x, &vectors[v]));
    svi->vectors[svi->vector_count++] = vectors[v];
    PetscCall(VecZeroEntries(vectors[v]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateIterate(SVI svi, Vec x)
{
  PetscBool on_group;
  PetscInt  size;

  PetscFunctionBegin;
  PetscCall(SVIIsOnGroup(svi, (PetscObject)x, &on_group));
  PetscCall(VecGetSize(x, &size));
  PetscCheck(size > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "the iterate has no coordinates");
  if (on_group) {
    PetscCall(VecDuplicate(x, &svi->x));
  } else {
    PetscCall(VecCreate(svi->ranks.group, &svi->x));
    PetscCall(VecSetSizes(svi->x, PETSC_DECIDE, size));
    PetscCall(VecSetType(svi->x, VECSTANDARD));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums are reduced between the ranks at the same place in each group, so their lengths must match. */
static PetscErrorCode CheckGroupsAlike(SVI svi)
{
  PetscInt    n;
  PetscMPIInt alike;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(svi->x, &n));
  PetscInt extremes[] = {n, -n, svi->sampler.op.statistics, -svi->sampler.op.statistics};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 4, MPIU_INT, MPI_MAX, svi->ranks.across));
  alike = extremes[0] == -extremes[1] && extremes[2] == -extremes[3];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &alike, 1, MPI_INT, MPI_MIN, svi->ranks.all));
  PetscCheck(alike, SVIComm(svi), PETSC_ERR_ARG_SIZ,
             "the iterate and the statistics must have the same lengths on every group of ranks");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(SVI svi, Vec x)
{
  PetscInt n;

  PetscFunctionBegin;
  svi->settings = SVIEffectiveSettings(svi);
  PetscCall(SVIArrangeRanks(svi));
  SVIRanksDefer(&svi->ranks, CreateIterate(svi, x));
  PetscCall(SVIRanksAgree(&svi->ranks, 0, NULL));
  SVIRanksDefer(&svi->ranks, SVIAffineSetUp(svi));
  PetscCall(SVIRanksAgree(&svi->ranks, 0, NULL));
  PetscCall(CheckGroupsAlike(svi));
  SVIRanksDefer(&svi->ranks, SVIProductSetUp(&svi->product, svi->x, ImportForSet, svi));
  PetscCall(SVIRanksAgree(&svi->ranks, 0, NULL));
  PetscCall(SVIGetVectors(svi, 1, &svi->move));
  PetscCall(VecGetLocalSize(svi->x, &n));
  PetscCall(SVISamplerSetUp(&svi->sampler, n, svi->settings.seed, svi->settings.store_megabytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(SVI svi)
{
  PetscFunctionBegin;
  svi->ranks.deadline = INFINITY;
  svi->ranks.apart = PETSC_FALSE;
  PetscCall(VecDestroy(&svi->x));
  PetscCall(PetscFree(svi->state));
  PetscCall(SVISamplerReset(&svi->sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIWithLayout(SVI svi, Vec x, SVIWorkFn *work, void *context)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(x);
  const PetscInt kept = svi->vector_count;
  PetscErrorCode error = svi->depth++ ? PETSC_SUCCESS : Open(svi, x);
  if (!error) error = work(svi, x, context);
  if (!error && svi->depth == 1) error = SVIRanksAgree(&svi->ranks, 0, NULL);
  while (svi->vector_count > kept) PetscCall(VecDestroy(&svi->vectors[--svi->vector_count]));
  if (--svi->depth == 0) PetscCall(Close(svi));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
