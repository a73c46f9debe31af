/* What the SNES and Tao types share: an inner solver that runs on a host's function and reports to the host. */
#ifndef SVI_HOST_H
#define SVI_HOST_H

#include "compatibility.h"
#include <svi.h>

/* The iteration limit of a host whose user set none. Newton's would stop a first-order method far too early. */
#define SVI_HOST_MAX_ITERATIONS 100000

typedef struct SVIHost SVIHost;

typedef struct {
  /* Sets value to the host's function at x. `objective` is NULL where it is not wanted. */
  PetscErrorCode (*function)(SVIHost *host, Vec x, Vec value, PetscReal *objective);

  /* Runs the host's monitors and convergence test on its solution, and says whether the host has set its reason. It
     may not set a positive one if host->sampled. */
  PetscErrorCode (*report)(SVIHost *host, const SVIProgress *progress, PetscBool *converged, PetscBool *diverged);
} SVIHostOps;

/* One solve, in the host's terms. The bounds may be NULL, and a negative max_calls is no limit. */
typedef struct {
  Vec       solution, function, lower, upper;
  PetscReal atol, rtol;
  PetscInt  max_iterations, max_calls;
} SVIHostProblem;

struct SVIHost {
  PetscObject       object;
  const SVIHostOps *ops;
  SVI               svi;
  PetscBool         bounded; /* the inner solver's set came from the host */

  /* During a solve */
  const SVIHostProblem *problem;
  PetscBool             sampled, closing, exhausted;
  PetscInt64            calls;
  Vec                   iterate;   /* the inner solver's own, once a monitor has seen it */
  PetscObjectState      evaluated; /* its state when problem->function was last filled */

  /* At the host's solution, in a report and after the solve */
  PetscReal objective, step_norm;
  Vec       previous;
};

PetscErrorCode SVIHostCreate(PetscObject object, const SVIHostOps *ops, SVIHost **created);
PetscErrorCode SVIHostDestroy(SVIHost *host);
PetscErrorCode SVIHostSetFromOptions(SVIHost *host);
PetscErrorCode SVIHostView(SVIHost *host, PetscViewer viewer);

/* Refuses an object that is not of this class and of type svi. */
PetscErrorCode SVIHostCheck(PetscObject object, PetscClassId id, const char name[]);
PetscErrorCode SVIHostGetSVI(SVIHost *host, SVI *svi);

/* Leaves the answer and the operator's value there in the problem's vectors. The reason is one of the two USER reasons
   only if the host set its own. */
PetscErrorCode SVIHostSolve(SVIHost *host, const SVIHostProblem *problem, SVIConvergedReason *reason,
                            const SVIProgress **progress);

PetscErrorCode SNESCreate_SVI(SNES snes);
PetscErrorCode TaoCreate_SVI(Tao tao);

#endif
