#include "averaging.h"

/* t times the norm of the scaled Jacobian. Popov's steps converge below 1/2, and shorter ones leave less bias. */
static const PetscReal STEP = 0.15;

/* An epoch takes more steps the shorter they are, up to this norm. Beyond it the batches would be too small. */
static const PetscReal LARGEST_NORM = 8;

static PetscErrorCode GetVectors(SVIAveraging *averaging)
{
  Vec v[9];

  PetscFunctionBegin;
  if (averaging->y) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetVectors(averaging->scaling->model->problem, 9, v));
  averaging->done = (SVIAverages){v[0], v[1], v[2], v[3]};
  averaging->trial = (SVIAverages){v[4], v[5], v[6], v[7]};
  averaging->y = v[8];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAveragingStart(SVIAveraging *averaging, Vec x, PetscReal norm)
{
  PetscFunctionBegin;
  PetscCall(GetVectors(averaging));
  averaging->t = STEP / norm;
  averaging->length = SVIRoundToReplicates(SVI_EPOCH_STEPS * fmin(norm, LARGEST_NORM));
  averaging->steps = 0;
  PetscCall(VecCopy(x, averaging->done.x));
  PetscCall(VecZeroEntries(averaging->done.h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAveragingTry(const SVIAveraging *averaging, SVIDraw draw, PetscReal *residual)
{
  SVIProblem        *problem = averaging->scaling->model->problem;
  const SVIAverages *done = &averaging->done, *trial = &averaging->trial;
  SVIResidual        found;

  PetscFunctionBegin;
  SVIRequireBudget(problem, draw.samples);
  PetscCall(VecCopy(done->x, trial->x));
  PetscCall(VecCopy(done->h, trial->h));
  PetscCall(VecCopy(done->mean_point, trial->mean_point));
  PetscCall(VecCopy(done->mean_value, trial->mean_value));
  for (PetscInt j = 0; j < SVI_REPLICATES && !SVIStopped(problem); j++) {
    const SVIBatch  batch = SVIDrawnBatch(draw.first + j, draw.samples / SVI_REPLICATES);
    const PetscReal share = 1 / (PetscReal)(averaging->steps + j + 1);
    PetscCall(SVIScalingStep(averaging->scaling, trial->x, averaging->t, trial->h, averaging->y));
    PetscCall(SVIEstimate(problem, &batch, averaging->y, trial->h));
    PetscCall(SVIBlend(trial->mean_point, share, averaging->y));
    PetscCall(SVIBlend(trial->mean_value, share, trial->h));
    PetscCall(SVIScalingStep(averaging->scaling, trial->x, averaging->t, trial->h, averaging->y));
    PetscCall(VecCopy(averaging->y, trial->x));
  }
  PetscCall(SVIProjectInPlace(problem, trial->mean_point));
  PetscCall(SVINaturalResidual(problem, trial->mean_point, trial->mean_value, NULL, &found));
  *residual = SVIRecoverFromPoint(problem) ? INFINITY : found.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIAveragingTake(SVIAveraging *averaging)
{
  const SVIAverages old = averaging->done;

  averaging->done = averaging->trial;
  averaging->trial = old;
  averaging->steps += SVI_REPLICATES;
}

PetscErrorCode SVIAveragingVisit(SVIAveraging *averaging, SVIVisitor *visitor)
{
  const SVIAverages *done = &averaging->done;

  PetscFunctionBegin;
  PetscCall(GetVectors(averaging));
  PetscCall(SVIVisitFields(visitor, &averaging->t, &averaging->steps, &averaging->length));
  PetscCall(visitor->vectors(visitor, 4, (Vec[]){done->x, done->h, done->mean_point, done->mean_value}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
