/* When a method with scheduled batches stops, and the bound that every solve ends with. */
#include "certificate.h"

/* Looks come each time the work has grown by half, and take a third as much as that growth. They are skipped where
   the iteration's own residual, allowing for its noise, shows that they would fail. */
static PetscInt64 SamplesForLook(SVI svi, const SVIBatch *batch)
{
  const PetscReal atol = svi->settings.atol, residual = svi->progress.residual, needed = svi->progress.samples_needed;
  const PetscReal since = (PetscReal)(svi->progress.evaluations - svi->looks.evaluations);
  const PetscReal least = (PetscReal)svi->settings.min_samples;

  if (batch->size >= SVISamplerExactSize(&svi->sampler)) return residual < atol ? batch->size : 0;
  if (atol == 0 || since < least) return 0;
  if (svi->looks.evaluations == 0) return SVIRoundToReplicates(least);
  const PetscBool due =
      (PetscBool)(since >= (PetscReal)svi->looks.evaluations / 2 || (residual < atol && since >= 12 * needed));
  if (!due || residual > atol * (1 + 3 * sqrt(needed / (PetscReal)batch->size))) return 0;
  return SVIRoundToReplicates(fmax(least, fmin(since / 3, 100 * needed)));
}

static PetscErrorCode LookIfDue(SVI svi, const SVIBatch *batch)
{
  const PetscInt64 samples = SamplesForLook(svi, batch);
  SVIAssessment    assessment;

  PetscFunctionBegin;
  if (!samples) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIProjectInPlace(svi, svi->answer));
  PetscCall(SVIAssessAfresh(svi, svi->answer, samples, &assessment));
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  SVIReportBound(svi, &assessment);
  svi->looks.evaluations = svi->progress.evaluations;
  if (SVILook(svi, &assessment)) svi->reason = SVI_CONVERGED_CERTIFIED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVITestIterate(SVI svi, const SVIBatch *batch, Vec value)
{
  PetscReal residual, rounding;

  PetscFunctionBegin;
  PetscCall(SVIMeasureResidual(svi, svi->x, value, &residual, &rounding));
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVISetAnswer(svi, residual));
  PetscCall(SVIRecord(svi, residual, batch->size));
  if (svi->settings.stop == SVI_STOP_CERTIFIED) PetscCall(LookIfDue(svi, batch));
  else if (residual < svi->settings.atol) svi->reason = SVI_CONVERGED_SAMPLE;
  SVICheckIterations(svi);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVICheckIterations(SVI svi)
{
  if (!svi->reason && svi->progress.iterations >= svi->settings.max_iterations) svi->reason = SVI_DIVERGED_MAX_IT;
}

PetscInt64 SVIClosingReserve(SVI svi)
{
  const PetscInt64 exact = SVISamplerExactSize(&svi->sampler),
                   least = SVIRoundToReplicates((PetscReal)svi->settings.min_samples);
  return svi->settings.final_bound ? PetscMin(PetscMin(exact, least), svi->settings.max_evaluations / 2) : 0;
}

/* A fiftieth of the work, within the budget. A solve that is out of time gets a tenth of a second's worth, since
   mpirun kills one second after it forwards SIGTERM. */
static PetscErrorCode SamplesForClosing(SVI svi, PetscInt64 *samples)
{
  const PetscReal done = (PetscReal)svi->progress.evaluations, exact = (PetscReal)SVISamplerExactSize(&svi->sampler);
  PetscReal       wanted = fmax((PetscReal)SVIClosingReserve(svi), done / 50);

  PetscFunctionBegin;
  if ((PetscReal)svi->progress.batch_size >= exact) wanted = exact;
  if (svi->reason == SVI_DIVERGED_MAX_TIME || svi->reason == SVI_DIVERGED_INTERRUPTED ||
      svi->reason == SVI_DIVERGED_CHECKPOINT) {
    const PetscReal rate = (PetscReal)svi->sampler.drawn / (MPI_Wtime() - svi->started);
    wanted = floor(fmin(wanted, fmax(SVI_REPLICATES, rate * svi->ranks.groups / 10)));
    PetscCall(SVIRanksReconcile(&svi->ranks, 1, &wanted, 0, NULL));
    svi->ranks.deadline = MPI_Wtime() + 0.3;
  }
  *samples = PetscMin((PetscInt64)wanted, svi->settings.max_evaluations - svi->progress.evaluations);
  if (*samples < SVI_REPLICATES && (PetscReal)*samples < exact) *samples = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIBoundAnswer(SVI svi)
{
  const SVIConvergedReason reason = svi->reason;
  SVIAssessment            assessment;
  PetscInt64               samples = 0;

  PetscFunctionBegin;
  if (svi->progress.residual_bound < INFINITY || !svi->settings.final_bound) PetscFunctionReturn(PETSC_SUCCESS);
  svi->ranks.deadline = INFINITY;
  PetscCall(SamplesForClosing(svi, &samples));
  if (!samples) PetscFunctionReturn(PETSC_SUCCESS);
  svi->ranks.raised[SVI_ALERT_INTERRUPT] = svi->ranks.raised[SVI_ALERT_TIME] = 0;
  svi->reserve = 0;
  svi->reason = SVI_CONVERGED_ITERATING;
  /* An abandoned step may have used the next draws. */
  svi->looks.draws += 2 * SVI_REPLICATES;
  PetscCall(SVIAssessAfresh(svi, svi->answer, samples, &assessment));
  if (!svi->reason) SVIReportBound(svi, &assessment);
  svi->reason = reason;
  PetscFunctionReturn(PETSC_SUCCESS);
}
