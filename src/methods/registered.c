/* The frame around a step that a user gave to SVIRegister(). */
#include "solver/method.h"

static PetscErrorCode Step(SVI svi)
{
  Vec      estimate = svi->scratch[0], next = svi->scratch[1];
  SVIBatch xi, eta;

  PetscFunctionBegin;
  PetscCall(SVIGetScheduledBatches(svi, &xi, &eta));
  PetscCall(SVIEstimate(svi, &xi, svi->x, estimate));
  PetscCall(SVITestIterate(svi, &xi, estimate));
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(svi->x, next));
  SVIRanksDefer(&svi->ranks, svi->ops->registered_step(svi, next, estimate));
  PetscCall(SVIAdvance(svi, next, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIMethod SVIMethodRegistered = {
    .name = "registered", .scratch = 2, .max_iterations = 1000, .max_evaluations = INT64_MAX, .step = Step};
