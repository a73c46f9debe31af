#include "final_bound.h"

/* The bound takes one sample for this many evaluations of the solve. */
static const PetscReal SOLVE_PER_SAMPLE = 50;

/* A solve that is out of time plans for the first and stops at the second, since mpirun kills soon after it forwards
   SIGTERM. */
static const PetscReal HURRIED_SECONDS = 0.1, MOST_HURRIED_SECONDS = 0.3;

PetscInt64 SVIFinalBoundReserve(const SVIProblem *problem, const SVISettings *settings)
{
  const PetscInt64 least = SVIRoundToReplicates((PetscReal)settings->method.certificate.min_samples);
  return settings->final_bound ? PetscMin(PetscMin(SVIExactSize(problem), least), settings->max_evaluations / 2) : 0;
}

static PetscBool IsHurried(SVIConvergedReason reason)
{
  return (PetscBool)(reason == SVI_DIVERGED_MAX_TIME || reason == SVI_DIVERGED_INTERRUPTED ||
                     reason == SVI_DIVERGED_CHECKPOINT);
}

/* Gives 0 where there is no room for a bound. */
static PetscErrorCode ChooseSamples(const SVIRun *run, const SVISettings *settings, PetscLogDouble started,
                                    PetscInt64 *samples)
{
  SVIProblem     *problem = run->problem;
  const PetscReal exact = (PetscReal)SVIExactSize(problem);
  PetscReal       wanted =
      fmax((PetscReal)SVIFinalBoundReserve(problem, settings), (PetscReal)run->progress.evaluations / SOLVE_PER_SAMPLE);

  PetscFunctionBegin;
  if ((PetscReal)run->progress.batch_size >= exact) wanted = exact;
  if (IsHurried(SVIStopped(problem))) {
    PetscReal rate = (PetscReal)problem->sampler.drawn / (MPI_Wtime() - started);
    PetscCall(SVIUnify(problem, 1, &rate));
    wanted = fmin(wanted, fmax(SVI_REPLICATES, rate * problem->ranks.groups * HURRIED_SECONDS));
    /* Costly samples are not begun where too few could be finished. */
    if (problem->sampler.op.vec && rate * problem->ranks.groups * MOST_HURRIED_SECONDS < wanted) wanted = 0;
  }
  *samples = PetscMin((PetscInt64)wanted, settings->max_evaluations - run->progress.evaluations);
  if (*samples < SVI_REPLICATES && (PetscReal)*samples < exact) *samples = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFinalBound(SVIRun *run, const SVISettings *settings, PetscLogDouble started)
{
  SVIProblem              *problem = run->problem;
  const SVIConvergedReason reason = SVIStopped(problem);
  SVIStepOutcome           outcome = SVI_STEP_REPEAT;
  SVIAssessment            assessment;
  PetscInt64               samples = 0;

  PetscFunctionBegin;
  if (run->progress.residual_bound < INFINITY || !settings->final_bound) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ChooseSamples(run, settings, started, &samples));
  if (!samples) PetscFunctionReturn(PETSC_SUCCESS);
  problem->ranks.raised[SVI_ALERT_INTERRUPT] = problem->ranks.raised[SVI_ALERT_TIME] = 0;
  SVIProblemSetBudget(problem, &run->progress.evaluations, settings->max_evaluations,
                      IsHurried(reason) ? MPI_Wtime() + MOST_HURRIED_SECONDS : INFINITY);
  /* An abandoned step may have used the next batches. */
  run->certificate.counts.batches += 2 * SVI_REPLICATES;
  while (outcome == SVI_STEP_REPEAT) {
    SVIProblemBeginStep(problem);
    PetscCall(SVIAssessAfresh(&run->certificate, run->answer, samples, &assessment));
    PetscCall(SVIProblemEndStep(problem, &outcome));
  }
  if (outcome == SVI_STEP_DONE) SVIRunSetBound(run, SVIGetBound(&run->certificate, &assessment));
  SVIStop(problem, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}
