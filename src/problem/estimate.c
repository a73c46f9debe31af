/* Estimates of H: the budget, the journal and the groups, around the sampler's mean. */
#include "state.h"

/* A batch that each group draws by itself cannot be interrupted, so it must be this brief. */
static const PetscReal LONGEST_REPLICATED_SECONDS = 0.01;

PetscInt64 SVIExactSize(const SVIProblem *problem)
{
  return SVISamplerExactSize(&problem->sampler);
}

PetscBool SVIHasOnlyStatistics(const SVIProblem *problem)
{
  return (PetscBool)!SVIHasSampledTerm(&problem->sampler.op);
}

/* Sharing a batch out costs two reductions a point, which can be more than it saves. The choice changes no result, and
   is made once for a batch, since block callbacks keep their share of it between points. */
static SVIBatch Place(SVIProblem *problem, const SVIBatch *batch)
{
  SVIBatch *placed = &problem->placed;

  if (batch->use != SVI_AT_MANY_POINTS) return *batch;
  if (placed->id != batch->id || placed->size != batch->size) {
    const PetscReal alone = -problem->timings[0] * (PetscReal)batch->size, latency = problem->timings[1];
    *placed = *batch;
    placed->replicated =
        (PetscBool)(alone * (1 - 1.0 / problem->ranks.groups) < 2 * latency && alone < LONGEST_REPLICATED_SECONDS);
  }
  return *placed;
}

static PetscErrorCode Sample(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec value)
{
  const volatile sig_atomic_t *raised = problem->ranks.raised;

  PetscFunctionBegin;
  if (problem->ranks.following) PetscCall(SVIRanksBroadcast(&problem->ranks, x));
  PetscCall(SVISamplerMean(&problem->sampler, batch, x, value));
  problem->unchecked = PETSC_TRUE;
  const PetscBool sound = (PetscBool)(!raised[SVI_ALERT_NAN] && !raised[SVI_ALERT_DOMAIN] && !raised[SVI_ALERT_ERROR]);
  /* The estimates that a user's callback asks for are left out of the journal. */
  if (!problem->reason && problem->depth == 1)
    PetscCall(SVIJournalWrite(&problem->journal, problem->sampler.sequence,
                              (SVIJournalEntry){batch->id, sound ? batch->size : 0}, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProblemEstimateMean(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec value)
{
  SVISampler    *sampler = &problem->sampler;
  const SVIBatch placed = Place(problem, batch);
  PetscBool      replayed, stopped;

  PetscFunctionBegin;
  SVIRequireBudget(problem, batch->size);
  if (!problem->reason && problem->ranks.uncompared && !SVISamplerIsLocal(sampler, &placed))
    PetscCall(SVIProblemSynchronize(problem, SVIDigest(SVIDigest(~UINT64_C(0), batch->id), (uint64_t)batch->size)));
  if (problem->reason) PetscFunctionReturn(PETSC_SUCCESS);
  sampler->sequence = problem->journal.estimates++;
  PetscCall(SVIJournalReplay(&problem->journal, sampler->sequence, batch, value, &replayed));
  if (!replayed) PetscCall(Sample(problem, &placed, x, value));
  if (!problem->reason) *problem->evaluations += batch->size;
  /* A run of short batches would otherwise hear of no alert until its end. */
  if (!replayed && sampler->urgent) PetscCall(SVIProblemPause(problem, &stopped));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProblemRepresent(const SVIProblem *problem, Vec z, Vec value)
{
  PetscFunctionBegin;
  if (problem->constraints.skew) {
    PetscCall(VecAXPY(value, 1, problem->constraints.offset));
    PetscCall(MatMultAdd(problem->constraints.skew, z, value, value));
  }
  if (problem->mass) PetscCall(VecPointwiseDivide(value, value, problem->mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIEstimate(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec value)
{
  PetscFunctionBegin;
  if (problem->constraints.skew) {
    PetscCall(SVICopyUnknowns(x, problem->point));
    PetscCall(SVIProblemEstimateMean(problem, batch, problem->point, problem->value));
    PetscCall(VecZeroEntries(value));
    PetscCall(SVICopyUnknowns(problem->value, value));
  } else {
    PetscCall(SVIProblemEstimateMean(problem, batch, x, value));
  }
  if (!problem->reason) PetscCall(SVIProblemRepresent(problem, x, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
