/* The frame around a step that a user gave to SVIRegister(). */
#include "methods/stopping.h"
#include "solver.h"

enum { ESTIMATE, NEXT, VECTORS };

static PetscErrorCode Start(SVIRun *run)
{
  return SVIGetVectors(run->problem, VECTORS, run->state);
}

static PetscErrorCode Step(SVIRun *run)
{
  SVIProblem *problem = run->problem;
  SVI         svi = problem->sampler.owner;
  Vec        *vectors = run->state;
  SVIBatch    xi, eta;

  PetscFunctionBegin;
  PetscCall(SVIGetScheduledBatches(problem, &run->settings.schedule, run->progress.iterations, &xi, &eta));
  PetscCall(SVIEstimate(problem, &xi, run->x, vectors[ESTIMATE]));
  PetscCall(SVITestIterate(run, &xi, vectors[ESTIMATE]));
  if (SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(run->x, vectors[NEXT]));
  svi->stepping = PETSC_TRUE;
  SVIRanksDefer(&problem->ranks, svi->ops->registered_step(svi, vectors[NEXT], vectors[ESTIMATE]));
  svi->stepping = PETSC_FALSE;
  problem->unchecked = PETSC_TRUE;
  PetscCall(SVIRunAdvance(run, vectors[NEXT]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIMethod SVIMethodRegistered = {.name = "registered",
                                       .state_size = sizeof(Vec[VECTORS]),
                                       .max_iterations = 1000,
                                       .max_evaluations = INT64_MAX,
                                       .start = Start,
                                       .step = Step};
