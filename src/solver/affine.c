/* The statistics term M x + q + noise z. */
#include "method.h"

static PetscErrorCode AccumulateNoise(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  PetscInt first, end;

  PetscFunctionBegin;
  (void)context;
  PetscCall(VecGetOwnershipRange(svi->x, &first, &end));
  PetscCall(SVIBlockAddNormal(block, SVI_MAX_FIELDS - 1, first, end - first, sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  const SVIAffine *affine = context;
  PetscScalar     *array;

  PetscFunctionBegin;
  PetscCall(MatMult(affine->matrix, x, value));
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

PetscErrorCode SVIAffineSetUp(SVI svi)
{
  SVIAffine *affine = &svi->affine;
  PetscInt   order, size, n;
  PetscBool  on_group;

  PetscFunctionBegin;
  if (!affine->given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetSize(affine->given, &order, NULL));
  PetscCall(VecGetSize(svi->x, &size));
  PetscCheck(order == size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "the matrix has order %" PetscInt_FMT " but the iterate has length %" PetscInt_FMT, order, size);
  PetscCall(SVIIsOnGroup(svi, (PetscObject)affine->given, &on_group));
  PetscCall(MatDestroy(&affine->matrix));
  if (on_group) {
    PetscCall(PetscObjectReference((PetscObject)affine->given));
    affine->matrix = affine->given;
  } else {
    PetscCall(MatCreateRedundantMatrix(affine->given, svi->ranks.groups, svi->ranks.group, MAT_INITIAL_MATRIX,
                                       &affine->matrix));
  }
  PetscCall(SVIGetVectors(svi, 1, &affine->q));
  if (affine->shift) PetscCall(SVIImport(svi, affine->shift, affine->q));
  PetscCall(VecGetLocalSize(svi->x, &n));
  svi->sampler.op.statistics = affine->noise > 0 ? n : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAffineClear(SVI svi)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&svi->affine.given));
  PetscCall(MatDestroy(&svi->affine.matrix));
  PetscCall(VecDestroy(&svi->affine.shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}
