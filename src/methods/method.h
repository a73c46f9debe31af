/* A method is a step that the solver repeats until the solve stops. problem/problem.h has the rules for a step. */
#ifndef SVI_METHOD_H
#define SVI_METHOD_H

#include "run.h"

struct SVIMethod {
  const char *name;
  size_t      state_size; /* of run->state, which starts zeroed */
  PetscInt64  max_iterations, max_evaluations;
  PetscErrorCode (*start)(SVIRun *run);
  PetscErrorCode (*step)(SVIRun *run);
  /* For a method that sets run->can_conclude: the budget is nearly spent, so the steps from here on are to end the
     solve soon. `spare` evaluations may still be used in the ordinary way. */
  PetscErrorCode (*conclude)(SVIRun *run, PetscInt64 spare);
  PetscErrorCode (*visit)(SVIRun *run, SVIVisitor *visitor); /* its lasting state, if it has any */
  PetscErrorCode (*destroy)(void *state);                    /* optional */
  PetscBool stratifies;                                      /* its replicates, by default */
};

extern const SVIMethod SVIMethodSEG, SVIMethodASEG, SVIMethodVRASEG, SVIMethodCertify;

#endif
