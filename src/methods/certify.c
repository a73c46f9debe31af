/* The certificate alone: x stays where it is, and the samples grow until they settle the question. */
#include "method.h"

static PetscErrorCode Start(SVIRun *run)
{
  PetscFunctionBegin;
  run->certificate.counts.batches = SVI_LONE_CERTIFICATE;
  run->start_samples = 0; /* no residual is under a fraction of itself */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the very samples that x is about to be assessed on, as a solve fits its answer to those of its certificate. It
 * begins afresh each time, so that the step can be run again. */
static PetscErrorCode FitMultipliers(SVIRun *run, PetscInt64 samples)
{
  SVICertificate *certificate = &run->certificate;
  const SVIBatch  all = SVIDrawnBatch(certificate->counts.batches, SVIExactSize(run->problem));
  PetscReal       variance;

  PetscFunctionBegin;
  PetscCall(SVIRecallMultipliers(run->problem, run->x, NULL));
  if (samples >= all.size) PetscCall(SVIEstimate(run->problem, &all, run->x, certificate->mean));
  else
    PetscCall(
        SVIDrawReplicates(certificate, SVIFreshDraw(certificate, samples), run->x, 1, certificate->mean, &variance));
  if (!SVIStopped(run->problem)) PetscCall(SVIFitMultipliers(run->problem, run->x, certificate->mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(SVIRun *run)
{
  const PetscReal tolerance = run->settings.certificate.tolerance, last = (PetscReal)run->progress.batch_size;
  SVIAssessment   found;

  PetscFunctionBegin;
  /* With fewer samples than the tolerance takes, a test can refute but never pass. */
  const PetscReal wanted = last ? fmin(16 * last, fmax(4 * last, 4 * run->progress.samples_needed))
                                : (PetscReal)run->settings.certificate.min_samples;
  if (SVIHasMultipliers(run->problem)) PetscCall(FitMultipliers(run, SVIRoundToReplicates(wanted)));
  PetscCall(SVIAssessAfresh(&run->certificate, run->x, SVIRoundToReplicates(wanted), &found));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIRunSetAnswer(run, found.residual, &found));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIRunRecord(run, found.residual, (PetscInt64)found.samples));
  if (SVITestBound(&run->certificate, &found)) SVIStop(run->problem, SVI_CONVERGED_CERTIFIED);
  else if (found.residual - found.radius >= tolerance || found.radius <= tolerance / 50)
    SVIStop(run->problem, SVI_DIVERGED_NOT_CERTIFIED);
  SVIRunCheckIterations(run);
  if (!SVIStopped(run->problem)) run->progress.iterations++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIMethod SVIMethodCertify = {.name = "certify",
                                    .stratifies = PETSC_TRUE,
                                    .max_iterations = 1000,
                                    .max_evaluations = 10000000000,
                                    .start = Start,
                                    .step = Step};
