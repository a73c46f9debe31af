/* Laying the problem out on the groups, and moving users' vectors in and out of that layout. */
#include "method.h"

PetscErrorCode SVIArrangeRanks(SVI svi)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  if (svi->ranks.group_size == svi->chosen.group_size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(SVIComm(svi), &size));
  const PetscInt64 wanted = svi->chosen.group_size;
  if (size % wanted) svi->chosen.group_size = PetscMax(svi->ranks.group_size, 1);
  PetscCheck(size % wanted == 0, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "-svi_group_size %" PetscInt64_FMT " does not divide the number of ranks, %d", wanted, size);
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

PetscErrorCode SVISetGroupSize(SVI svi, PetscInt size)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(SVISettingsSet(SVIComm(svi), &svi->chosen, &svi->chosen.group_size, (PetscReal)size));
  PetscCall(SVIArrangeRanks(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetDM(SVI svi, DM dm)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(PetscObjectReference((PetscObject)dm));
  PetscCall(DMDestroy(&svi->dm));
  svi->dm = dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(SVI svi, Vec user, Vec own, ScatterMode mode)
{
  SVITransfer transfer;

  PetscFunctionBegin;
  PetscCall(SVITransferCreate(&svi->ranks, user, own, &transfer));
  PetscCall(SVITransferApply(&transfer, user, own, mode));
  PetscCall(SVITransferDestroy(&transfer));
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

/* The layout is the DM's, or else that of x or of the affine term's matrix if one lives on the group. */
static PetscErrorCode CreateIterate(SVI svi, Vec x)
{
  PetscBool x_on_group, dm_on_group = PETSC_FALSE, matrix_on_group = PETSC_FALSE;
  PetscInt  size;

  PetscFunctionBegin;
  PetscCall(SVIIsOnGroup(&svi->ranks, (PetscObject)x, &x_on_group));
  if (svi->dm) PetscCall(SVIIsOnGroup(&svi->ranks, (PetscObject)svi->dm, &dm_on_group));
  if (svi->affine.given) PetscCall(SVIIsOnGroup(&svi->ranks, (PetscObject)svi->affine.given, &matrix_on_group));
  PetscCall(VecGetSize(x, &size));
  PetscCheck(size > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "the iterate has no coordinates");
  PetscCheck(!svi->dm || dm_on_group, PETSC_COMM_SELF, PETSC_ERR_ARG_NOTSAMECOMM,
             "the DM must live on the communicator of SVIGetGroupComm(); for one on all ranks, set -svi_group_size %d",
             svi->ranks.size);
  if (svi->dm) {
    PetscCall(DMCreateGlobalVector(svi->dm, &svi->x));
  } else if (x_on_group) {
    PetscCall(VecDuplicate(x, &svi->x));
  } else if (matrix_on_group) {
    PetscCall(MatCreateVecs(svi->affine.given, &svi->x, NULL));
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
  svi->ranks.deadline = svi->ranks.checkpoint_time = INFINITY;
  svi->checkpoint.active = svi->committed = PETSC_FALSE;
  svi->checkpoint.recalled = 0;
  svi->nested_apart = 0;
  svi->ranks.apart = PETSC_FALSE;
  PetscCall(SVIAffineReset(svi));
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
