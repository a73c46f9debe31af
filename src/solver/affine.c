/* The statistics term M x + q + noise z. */
#include "method.h"

static PetscErrorCode AccumulateNoise(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const SVIRuns *runs = &((const SVIAffine *)context)->runs;

  PetscFunctionBegin;
  (void)svi;
  for (PetscInt r = 0; r < runs->count && runs->length; r++)
    PetscCall(
        SVIBlockAddNormal(block, SVI_MAX_FIELDS - 1, SVIRunStart(runs, r), runs->length, sums + r * runs->length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(const SVIAffine *affine, Vec x, Vec product)
{
  PetscFunctionBegin;
  if (!affine->spread[0]) {
    PetscCall(MatMult(affine->matrix, x, product));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SVITransferApply(&affine->transfer, affine->spread[0], x, SCATTER_REVERSE));
  const PetscErrorCode error = MatMult(affine->matrix, affine->spread[0], affine->spread[1]);
  PetscCall(SVITransferApply(&affine->transfer, affine->spread[1], product, SCATTER_FORWARD));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  const SVIAffine *affine = context;
  PetscScalar     *array;

  PetscFunctionBegin;
  PetscCall(Multiply(affine, x, value));
  PetscCall(VecAYPX(value, 1, affine->q));
  PetscCall(VecGetArray(value, &array));
  for (PetscInt i = 0; i < svi->sampler.op.statistics; i++) array[i] += affine->noise * means[i];
  PetscCall(VecRestoreArray(value, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetAffineOperator(SVI svi, Mat M, Vec q, PetscReal noise)
{
  PetscInt rows, columns;

  PetscFunctionBegin;
  SVICheckIdle(svi);
  SVICheckPointer(M);
  PetscCheck(noise >= 0 && noise < INFINITY, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "the noise must be finite and not negative, not %g", (double)noise);
  PetscCall(MatGetSize(M, &rows, &columns));
  PetscCheck(rows == columns, SVIComm(svi), PETSC_ERR_ARG_SIZ,
             "the matrix must be square, not %" PetscInt_FMT " by %" PetscInt_FMT, rows, columns);
  PetscCall(PetscObjectReference((PetscObject)M));
  PetscCall(PetscObjectReference((PetscObject)q));
  PetscCall(SVISetStatisticsOperator(svi, 0, noise > 0 ? AccumulateNoise : NULL, Evaluate, &svi->affine));
  svi->affine = (SVIAffine){.given = M, .shift = q, .noise = noise};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A group of one rank gets a copy of a stored matrix that lives on all ranks. Otherwise the matrix stays where it
   is, and vectors travel to it if they are laid out differently. */
static PetscErrorCode PlaceMatrix(SVI svi)
{
  SVIAffine *affine = &svi->affine;
  PetscBool  on_group, stored;
  DM         grid;

  PetscFunctionBegin;
  PetscCall(SVIIsOnGroup(&svi->ranks, (PetscObject)affine->given, &on_group));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)affine->given, &stored, MATMPIAIJ, MATMPIDENSE, ""));
  PetscCall(SVIGetGrid(svi->x, &grid));
  if (!on_group && stored && !grid && svi->ranks.group_size == 1) {
    PetscCall(MatCreateRedundantMatrix(affine->given, svi->ranks.groups, svi->ranks.group, MAT_INITIAL_MATRIX,
                                       &affine->matrix));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscObjectReference((PetscObject)affine->given));
  affine->matrix = affine->given;
  PetscCall(MatCreateVecs(affine->matrix, &affine->spread[0], &affine->spread[1]));
  PetscCall(SVITransferCreate(&svi->ranks, affine->spread[0], svi->x, &affine->transfer));
  if (!affine->transfer.scatter)
    for (int v = 0; v < 2; v++) PetscCall(VecDestroy(&affine->spread[v]));
  svi->ranks.lockstep = (PetscBool)!on_group;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAffineSetUp(SVI svi)
{
  SVIAffine *affine = &svi->affine;
  PetscInt   order, size, n;

  PetscFunctionBegin;
  if (!affine->given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetSize(affine->given, &order, NULL));
  PetscCall(VecGetSize(svi->x, &size));
  PetscCheck(order == size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "the matrix has order %" PetscInt_FMT " but the iterate has length %" PetscInt_FMT, order, size);
  PetscCall(PlaceMatrix(svi));
  PetscCall(SVIGetRuns(svi->x, &affine->runs));
  PetscCall(SVIGetVectors(svi, 1, &affine->q));
  if (affine->shift) PetscCall(SVIImport(svi, affine->shift, affine->q));
  PetscCall(VecGetLocalSize(svi->x, &n));
  svi->sampler.op.statistics = affine->noise > 0 ? n : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAffineReset(SVI svi)
{
  PetscFunctionBegin;
  svi->ranks.lockstep = PETSC_FALSE;
  PetscCall(MatDestroy(&svi->affine.matrix));
  PetscCall(SVITransferDestroy(&svi->affine.transfer));
  for (int v = 0; v < 2; v++) PetscCall(VecDestroy(&svi->affine.spread[v]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAffineClear(SVI svi)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&svi->affine.given));

  PetscCall(VecDestroy(&svi->affine.shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}
