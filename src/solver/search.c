#include "search.h"

/* Reviews come each time the iterations have doubled, from this many on. */
static const PetscInt64 FIRST_REVIEW = 512;

/* A search is prolonged by this many steps for each iteration so far, so that its cost keeps in proportion to theirs.
   The last one, where the method has given up, starts out as long as this many brief ones. */
static const PetscReal STEPS_PER_ITERATION = 8, LAST_EFFORT = 8;

static PetscErrorCode Search(SVISearch *search, SVIRun *run, PetscReal effort)
{
  SVIProblem              *problem = run->problem;
  const SVIConvergedReason reason = SVIStopped(problem);
  PetscReal                steps = 0;

  PetscFunctionBegin;
  PetscCall(SVIGetBriefSearch(problem, &steps));
  steps = effort * steps + STEPS_PER_ITERATION * (PetscReal)run->progress.iterations;
  SVIStop(problem, SVI_CONVERGED_ITERATING);
  PetscCall(SVITestFeasibility(problem, run->settings.certificate.tolerance, steps, search->point, &search->verdict));
  /* An alert that cut the search short still stands, and stops the next step. */
  SVIStop(problem, search->verdict == SVI_INFEASIBLE ? SVI_DIVERGED_INFEASIBLE : reason);
  if (search->verdict != SVI_INFEASIBLE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(search->point, run->answer));
  run->answer_residual = NAN;
  run->progress.residual_bound = run->kept.bound.bound = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISearchAtStart(SVISearch *search, SVIRun *run)
{
  PetscFunctionBegin;
  *search = (SVISearch){.verdict = SVI_FEASIBLE, .due = FIRST_REVIEW, .residual = INFINITY};
  if (!run->problem->constraints.given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetVectors(run->problem, 1, &search->point));
  PetscCall(VecCopy(run->x, search->point));
  PetscCall(Search(search, run, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISearchAfterStep(SVISearch *search, SVIRun *run)
{
  const SVIConvergedReason reason = SVIStopped(run->problem);
  const PetscBool given_up = (PetscBool)(reason == SVI_DIVERGED_UNBOUNDED || reason == SVI_DIVERGED_STAGNATION);

  PetscFunctionBegin;
  if (search->verdict != SVI_UNDECIDED || !(given_up || (!reason && run->progress.iterations >= search->due)))
    PetscFunctionReturn(PETSC_SUCCESS);
  const PetscBool slow = (PetscBool)(run->answer_residual > search->residual / 2);
  search->residual = run->answer_residual;
  search->due = 2 * PetscMax(run->progress.iterations, FIRST_REVIEW);
  if (slow || given_up) PetscCall(Search(search, run, given_up ? LAST_EFFORT : 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
