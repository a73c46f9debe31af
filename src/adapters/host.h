/* What the SNES and Tao types share: an inner solver that runs on a host's function and reports to the host. */
#ifndef SVI_HOST_H
#define SVI_HOST_H

#include "compatibility.h"
#include <svi.h>

/* The iteration limit of a host whose user set none. Newton's would stop a first-order method far too early. */
#define SVI_HOST_MAX_ITERATIONS 100000

/* The step tolerance of a host whose user set none. A first-order method takes short steps while it is still far from
   the solution, so no real step may meet it. It differs from 0, with which a user forbids any stop on the step. */
#define SVI_HOST_STEP_TOLERANCE 1e-50

/* The adapters' own random numbers, apart from those that the users' data and the checkpoints draw. */
#define SVI_HOST_BATCH (SVI_FINGERPRINT_BATCH - 1)

typedef struct SVIHost SVIHost;

typedef struct {
  /* Sets value to the host's function at x, and the objective if it comes at no cost. `outside` is whether this
     rank found x outside the function's domain. */
  PetscErrorCode (*function)(SVIHost *host, Vec x, Vec value, PetscReal *objective, PetscBool *outside);

  /* Fills the problem's Jacobian. */
  PetscErrorCode (*jacobian)(SVIHost *host, Vec x);

  /* Runs the host's monitors and convergence test on its solution, and says whether the host has set its reason. It
     may not set a positive one if host->sampled. */
  PetscErrorCode (*report)(SVIHost *host, PetscBool *converged, PetscBool *diverged);

  /* These call the host's update routine, and apply its nonlinear preconditioner to its solution. */
  PetscErrorCode (*update)(SVIHost *host);
  PetscErrorCode (*precondition)(SVIHost *host);
} SVIHostOps;

/* One solve, in the host's terms. */
typedef struct {
  Vec       solution, function;
  Vec       step;           /* takes the last iterate less this one */
  Vec       lower, upper;   /* either may be NULL */
  PetscReal zero_tolerance; /* how far from a bound a coordinate still counts as on it */
  Mat       jacobian;       /* or NULL */
  Mat       metric;         /* of the function's norm, or NULL */
  PetscReal atol, rtol, step_atol, step_rtol;
  PetscInt  max_iterations, max_calls; /* a negative max_calls is no limit */
  PetscBool updated, preconditioned;   /* the host has those routines */
} SVIHostProblem;

/* The function's latest values. A method evaluates each iterate shortly before its monitors see it. */
enum { SVI_HOST_REMEMBERED = 3 };
typedef struct {
  Vec       x, value;
  PetscReal objective;
} SVIHostEvaluation;

/* What tells a solve that is down to rounding error from one that is slow. */
typedef struct {
  Vec        best; /* the iterate with the least norm */
  PetscReal  best_norm, first_norm, first_size;
  PetscReal  halved;        /* the norm when it had last fallen by half */
  PetscInt64 patient_until; /* the iteration by which it should do so again */
  PetscReal  step_per_norm; /* the last estimate of the step that is left, over the norm there */
} SVIHostStall;

struct SVIHost {
  PetscObject       object;
  const SVIHostOps *ops;
  SVI               svi;
  PetscBool         bounded; /* the inner solver's set came from the host */

  /* During a solve */
  const SVIHostProblem *problem;
  PetscBool             sampled, iterating;
  PetscBool             exhausted; /* the host's limit on calls is reached */
  PetscBool             other_set; /* the program gave the inner solver a set of its own, and it binds */
  PetscInt64            calls, jacobians, reports;
  PetscReal             given_norm;         /* at the start, before it was preconditioned */
  SVIConvergedReason    verdict;            /* of the last report */
  PetscInt              earlier_iterations; /* of the attempts before this one */
  PetscReal             own_atol, own_rtol; /* -svi_atol and -svi_rtol */
  PetscReal             own_tolerance;      /* what they come to in the host's norm */
  char                 *checkpoint;         /* the path, while checkpoints are suspended */
  PetscBool             resumed;            /* from that file */
  SVIHostEvaluation     latest[SVI_HOST_REMEMBERED];
  SVIHostStall          stall;
  Vec                   previous, work[2];

  /* At the host's solution, in a report and after the solve */
  PetscInt  iterations;
  PetscReal norm, size, step; /* the norms of the function, the solution and the last step */
  PetscReal objective;        /* 0 where the function did not give it */
  PetscBool at_rounding;      /* the solve ended because the step that is left is rounding error */
};

/* host.c */
PetscErrorCode SVIHostCreate(PetscObject object, const SVIHostOps *ops, SVIHost **created);
PetscErrorCode SVIHostDestroy(SVIHost *host);
PetscErrorCode SVIHostSetFromOptions(SVIHost *host);
PetscErrorCode SVIHostView(SVIHost *host, PetscViewer viewer);
PetscErrorCode SVIHostSetBounds(SVIHost *host, Vec lower, Vec upper);

/* Refuses an object that is not of this class and of type svi. */
PetscErrorCode SVIHostCheck(PetscObject object, PetscClassId id, const char name[]);
PetscErrorCode SVIHostGetSVI(SVIHost *host, SVI *svi);

/* solve.c: leaves the answer and the operator's value there in the problem's vectors. The reason is one of the two USER
   reasons if the host set its own. host->at_rounding overrides it. */
PetscErrorCode SVIHostSolve(SVIHost *host, const SVIHostProblem *problem, SVIConvergedReason *reason);

/* function.c: the inner solver's statistics term. */
SVIEvaluateFn SVIHostEvaluate;

/* Gives the inner solver the host's Jacobian, if it can use that and has none of its own, and takes it back. */
PetscErrorCode SVIHostLendJacobian(SVIHost *host);
PetscErrorCode SVIHostReclaimJacobian(SVIHost *host);

/* Whether the host's limit allows this many calls, besides the one that is held back for the answer. */
PetscBool SVIHostCanCall(const SVIHost *host, PetscInt calls);

/* Sets value to an operator without samples at x, for the adapter's own use. Outside the domain it is not finite. */
PetscErrorCode SVIHostCompute(SVIHost *host, Vec x, Vec value);

/* Brings the host's function and objective to its solution, from the latest values if it can. */
PetscErrorCode SVIHostRecall(SVIHost *host);

/* norm.c: sets `projected` to the function with zeros where it presses the solution against a bound. */
PetscErrorCode SVIHostProjectFunction(const SVIHostProblem *problem, Vec projected);

/* Sets host->norm from the host's solution and function, whose natural residual is given. */
PetscErrorCode SVIHostMeasure(SVIHost *host, PetscReal residual);

/* step.c: raises host->step to the host's tolerance unless the step that is left meets that too. */
PetscErrorCode SVIHostConfirmStep(SVIHost *host);

/* Notes an iterate, and sets host->at_rounding once the solve has stalled there. */
PetscErrorCode SVIHostWatchStall(SVIHost *host);

/* Sets host->at_rounding if the best iterate is as good as rounding allows. */
PetscErrorCode SVIHostCheckRounding(SVIHost *host);

/* certify.c: sets the reason to whether a certified solution is certified in the host's norm too. */
PetscErrorCode SVIHostCertify(SVIHost *host, SVIConvergedReason *reason);

/* Moves each coordinate of the solution that is within the tolerance of a bound onto it. */
PetscErrorCode SVIHostSnapToBounds(SVIHost *host);

PetscErrorCode SNESCreate_SVI(SNES snes);
PetscErrorCode TaoCreate_SVI(Tao tao);

#endif
