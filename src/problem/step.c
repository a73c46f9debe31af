/* The steps of a solve: stopping, committing, and keeping the groups together. */
#include "state.h"

/* Places where the groups meet. An estimate's place is a digest of its batch. */
enum { AT_COMMIT, AT_CONFIRMATION, AT_PAUSE, AT_END };

SVIConvergedReason SVIStopped(const SVIProblem *problem)
{
  return problem->reason;
}

void SVIStop(SVIProblem *problem, SVIConvergedReason reason)
{
  problem->reason = reason;
}

SVIConvergedReason SVIRecoverFromPoint(SVIProblem *problem)
{
  const SVIConvergedReason reason = problem->reason;

  if ((reason != SVI_DIVERGED_NAN && reason != SVI_DIVERGED_DOMAIN) || problem->ranks.diverged)
    return SVI_CONVERGED_ITERATING;
  problem->reason = SVI_CONVERGED_ITERATING;
  return reason;
}

static void StopForAlerts(SVIProblem *problem)
{
  const PetscBool *agreed = problem->ranks.agreed;

  if (problem->reason || problem->committed) return;
  if (agreed[SVI_ALERT_INTERRUPT]) problem->reason = SVI_DIVERGED_INTERRUPTED;
  else if (agreed[SVI_ALERT_TIME]) problem->reason = SVI_DIVERGED_MAX_TIME;
  /* An error is seen here only while the groups are independent, and is returned when they meet. */
  else if (agreed[SVI_ALERT_ERROR]) problem->reason = SVI_DIVERGED_INTERRUPTED;
  else if (agreed[SVI_ALERT_DOMAIN]) problem->reason = SVI_DIVERGED_DOMAIN;
  else if (agreed[SVI_ALERT_NAN]) problem->reason = SVI_DIVERGED_NAN;
}

PetscErrorCode SVIProblemAgree(SVIProblem *problem, PetscInt count, PetscReal values[])
{
  PetscFunctionBegin;
  problem->unchecked = PETSC_FALSE;
  PetscCall(SVIRanksAgree(&problem->ranks, count, values));
  StopForAlerts(problem);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIUnify(SVIProblem *problem, PetscInt count, PetscReal values[])
{
  PetscFunctionBegin;
  if (problem->ranks.rank % problem->ranks.group_size) PetscCall(PetscArrayzero(values, count));
  PetscCall(SVIProblemAgree(problem, count, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Branches depend on agreed values alone, so groups that have agreed on none since they met are still in step. */
PetscErrorCode SVIProblemSynchronize(SVIProblem *problem, uint64_t place)
{
  SVIRanks         *ranks = &problem->ranks;
  const SVISampler *sampler = &problem->sampler;

  PetscFunctionBegin;
  if (!ranks->uncompared || ranks->diverged) PetscFunctionReturn(PETSC_SUCCESS);
  problem->timings[0] = sampler->drawn ? -sampler->drawing_seconds / (PetscReal)sampler->drawn : -INFINITY;
  problem->timings[1] = problem->settings.latency < 0 ? ranks->latency : problem->settings.latency;
  PetscCall(SVIRanksCompare(ranks,
                            SVIDigest(SVIDigest(place, (uint64_t)*problem->evaluations), (uint64_t)problem->reason),
                            problem->timings));
  /* Any reason serves to end the step. SVIProblemEndStep() takes it back. */
  if (ranks->diverged && !problem->committed) problem->reason = SVI_DIVERGED_INTERRUPTED;
  StopForAlerts(problem);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICommit(SVIProblem *problem)
{
  PetscFunctionBegin;
  if (problem->unchecked) PetscCall(SVIProblemAgree(problem, 0, NULL));
  PetscCall(SVIProblemSynchronize(problem, AT_COMMIT));
  if (!problem->reason) problem->committed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SVICommitted(const SVIProblem *problem)
{
  return problem->committed;
}

PetscErrorCode SVIConfirm(SVIProblem *problem, Vec x, PetscBool *confirmed)
{
  PetscFunctionBegin;
  PetscCall(SVIProblemSynchronize(problem, AT_CONFIRMATION));
  if (problem->ranks.following) PetscCall(SVIRanksBroadcast(&problem->ranks, x));
  *confirmed = (PetscBool)!problem->ranks.diverged;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProblemPause(void *context, PetscBool *abandon)
{
  SVIProblem *problem = context;

  PetscFunctionBegin;
  PetscCall(SVIProblemAgree(problem, 0, NULL));
  PetscCall(SVIProblemSynchronize(problem, AT_PAUSE));
  if (problem->save && !problem->reason && !problem->committed) PetscCall(problem->save(problem->save_context));
  *abandon = (PetscBool)(problem->reason != SVI_CONVERGED_ITERATING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIProblemSetBudget(SVIProblem *problem, PetscInt64 *evaluations, PetscInt64 max_evaluations,
                         PetscLogDouble deadline)
{
  problem->reason = SVI_CONVERGED_ITERATING;
  problem->evaluations = evaluations;
  problem->max_evaluations = max_evaluations;
  problem->ranks.deadline = deadline;
}

PetscBool SVICanAfford(const SVIProblem *problem, PetscInt64 evaluations)
{
  return (PetscBool)(evaluations <= problem->max_evaluations - *problem->evaluations);
}

void SVIRequireBudget(SVIProblem *problem, PetscInt64 evaluations)
{
  if (!problem->reason && !SVICanAfford(problem, evaluations)) problem->reason = SVI_DIVERGED_MAX_EVALUATIONS;
}

void SVIProblemBeginStep(SVIProblem *problem)
{
  problem->ranks.independent = (PetscBool)(problem->ranks.groups > 1 && !problem->ranks.following);
}

/* Leaves all groups with one reason and one count, after they have run to the end of a step in different ways. */
static PetscErrorCode Reunite(SVIProblem *problem, SVIStepOutcome *outcome)
{
  SVIRanks *ranks = &problem->ranks;
  PetscReal evaluations = (PetscReal)*problem->evaluations;

  PetscFunctionBegin;
  ranks->raised[SVI_ALERT_NAN] = ranks->raised[SVI_ALERT_DOMAIN] = 0;
  ranks->diverged = ranks->uncompared = PETSC_FALSE;
  ranks->digest = 0;
  if (!problem->committed) problem->reason = SVI_CONVERGED_ITERATING;
  PetscCall(SVIUnify(problem, 1, &evaluations));
  *problem->evaluations = (PetscInt64)evaluations;
  *outcome = problem->committed ? SVI_STEP_DIVERGED : problem->reason ? SVI_STEP_STOPPED : SVI_STEP_REPEAT;
  /* A signal that reaches the groups at different times says nothing about their arithmetic. */
  if (*outcome == SVI_STEP_STOPPED) PetscFunctionReturn(PETSC_SUCCESS);
  ranks->following = PETSC_TRUE;
  /* The groups may hold the statistics of different batches. */
  problem->sampler.last.size = problem->placed.size = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProblemEndStep(SVIProblem *problem, SVIStepOutcome *outcome)
{
  PetscFunctionBegin;
  PetscCall(SVIProblemSynchronize(problem, AT_END));
  problem->ranks.independent = PETSC_FALSE;
  *outcome = problem->committed || !problem->reason ? SVI_STEP_DONE : SVI_STEP_STOPPED;
  if (problem->ranks.diverged) PetscCall(Reunite(problem, outcome));
  problem->committed = PETSC_FALSE;
  if (*outcome == SVI_STEP_STOPPED) PetscFunctionReturn(PETSC_SUCCESS);
  SVIJournalClear(&problem->journal);
  PetscCall(SVIUnfinishedClear(&problem->sampler.unfinished));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyWords(SVIVisitor *visitor, PetscInt64 count, void *words)
{
  SVIRanks *ranks = visitor->context;

  PetscFunctionBegin;
  PetscCall(SVIRanksBcast(ranks, words, count, MPI_UINT64_T, 0, ranks->all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyVectors(SVIVisitor *visitor, PetscInt count, const Vec vectors[])
{
  PetscFunctionBegin;
  for (PetscInt v = 0; v < count; v++) PetscCall(SVIRanksBroadcast(visitor->context, vectors[v]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SVIVisitor SVIProblemFirstGroupVisitor(SVIProblem *problem)
{
  return (SVIVisitor){.words = CopyWords, .vectors = CopyVectors, .context = &problem->ranks, .most_words = INT64_MAX};
}
