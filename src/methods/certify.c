/* The certificate alone: x stays where it is, and the samples grow until they settle the question. */
#include "solver/certificate.h"

static PetscErrorCode Start(SVI svi)
{
  PetscFunctionBegin;
  /* Not the samples that a solve with this seed may have fitted x to. */
  svi->looks.draws = INT64_C(1) << 30;
  svi->reserve = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(SVI svi)
{
  const PetscReal atol = svi->settings.atol, last = (PetscReal)svi->progress.batch_size;
  SVIAssessment   found;

  PetscFunctionBegin;
  /* Under the samples that the tolerance takes, a look can refute but never pass. */
  const PetscReal wanted =
      last ? fmin(16 * last, fmax(4 * last, 4 * svi->progress.samples_needed)) : (PetscReal)svi->settings.min_samples;
  PetscCall(SVIAssessAfresh(svi, svi->x, SVIRoundToReplicates(wanted), &found));
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVISetAnswer(svi, found.residual));
  SVIReportBound(svi, &found);
  PetscCall(SVIRecord(svi, found.residual, (PetscInt64)found.samples));
  if (SVILook(svi, &found)) svi->reason = SVI_CONVERGED_CERTIFIED;
  else if (found.residual - found.radius >= atol || found.radius <= atol / 50) svi->reason = SVI_DIVERGED_NOT_CERTIFIED;
  SVICheckIterations(svi);
  if (!svi->reason) svi->progress.iterations++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIMethod SVIMethodCertify = {
    .name = "certify", .max_iterations = 1000, .max_evaluations = 10000000000, .start = Start, .step = Step};
