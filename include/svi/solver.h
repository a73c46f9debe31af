/* The solver object. Setters are logically collective and getters not collective, unless a comment says otherwise.
   PETSC_DEFAULT for a number leaves it as it is, and a getter's outputs may be NULL. */
#ifndef SVI_SOLVER_H
#define SVI_SOLVER_H

#include <svi/types.h>

SVI_EXTERN PetscClassId SVI_CLASSID;

typedef const char *SVIType;
#define SVIVRASEG "vraseg" /* the default: variance-reduced stages around an Anderson extragradient */
#define SVISEG    "seg"    /* stochastic extragradient with a line search */
#define SVIASEG   "aseg"   /* Algorithm 1 of Qu, Bian and Chen: seg with an Anderson(1) step */

/* Collective. SVISolve() starts from the projection of x and leaves a point of X in it. Not converging is a reason,
   not an error. x is either whole on each group of ranks (a sequential Vec by default) or spread over all ranks. */
SVI_EXTERN PetscErrorCode SVICreate(MPI_Comm comm, SVI *svi);
SVI_EXTERN PetscErrorCode SVISetType(SVI svi, SVIType type); /* -svi_type */
SVI_EXTERN PetscErrorCode SVISetFromOptions(SVI svi);
SVI_EXTERN PetscErrorCode SVISolve(SVI svi, Vec x);
SVI_EXTERN PetscErrorCode SVIView(SVI svi, PetscViewer viewer); /* -svi_view */
SVI_EXTERN PetscErrorCode SVIDestroy(SVI *svi);

SVI_EXTERN PetscErrorCode SVIGetType(SVI svi, SVIType *type);
SVI_EXTERN PetscErrorCode SVISetOptionsPrefix(SVI svi, const char prefix[]);
SVI_EXTERN PetscErrorCode SVIAppendOptionsPrefix(SVI svi, const char prefix[]);
SVI_EXTERN PetscErrorCode SVIGetOptionsPrefix(SVI svi, const char *prefix[]);

/* Adds a method, which -svi_type then finds by name. At each iteration the solver estimates H at x on the scheduled
   batch, applies the stopping rule, and calls `step` to overwrite x with the next iterate. The step may call
   SVIGetProgress(), SVIProject() and SVIComputeMean(). With linear constraints all its vectors, in those calls too, end
   in the multipliers, and with a metric all its means are divided by the mass. Not collective. */
typedef PetscErrorCode    SVIStepFn(SVI svi, Vec x, Vec estimate);
SVI_EXTERN PetscErrorCode SVIRegister(const char name[], SVIStepFn *step);

/* -svi_group_size (1), which must divide the number of ranks. That many consecutive ranks form a group and share one
   iterate, and a batch's samples are split over the groups. Collective. */
SVI_EXTERN PetscErrorCode SVISetGroupSize(SVI svi, PetscInt size);

/* The communicator that iterates live on. Create the problem's Vec and Mat objects on it, after SVISetFromOptions().
   It belongs to the solver. Collective. */
SVI_EXTERN PetscErrorCode SVIGetGroupComm(SVI svi, MPI_Comm *comm);

/* Lays iterates out as the global vectors of this DM, which lives on the group's communicator. It is needed only if x
   does not come from it. Vectors from another DMDA of the same grid are then matched by their place in the grid. */
SVI_EXTERN PetscErrorCode SVISetDM(SVI svi, DM dm);

/* -svi_atol, -svi_max_it, -svi_max_evaluations, -svi_max_time (seconds) */
SVI_EXTERN PetscErrorCode SVISetTolerances(SVI svi, PetscReal atol, PetscInt max_iterations, PetscInt64 max_evaluations,
                                           PetscReal max_time);
SVI_EXTERN PetscErrorCode SVIGetTolerances(SVI svi, PetscReal *atol, PetscInt *max_iterations,
                                           PetscInt64 *max_evaluations, PetscReal *max_time);

/* -svi_rtol in [0, 1), by default 0: the tolerance is the larger of atol and rtol times the residual of the start. The
   getter also gives that tolerance, as it stands in the solve that is running or was last run. */
SVI_EXTERN PetscErrorCode SVISetRelativeTolerance(SVI svi, PetscReal rtol);
SVI_EXTERN PetscErrorCode SVIGetRelativeTolerance(SVI svi, PetscReal *rtol, PetscReal *tolerance);

/* -svi_stop. CERTIFIED, the default, stops when the true residual is under atol with the set confidence. SAMPLE is the
   paper's rule: the residual on the iteration's own batch is under atol, which can be luck. */
typedef enum { SVI_STOP_CERTIFIED, SVI_STOP_SAMPLE } SVIStopType;
SVI_EXTERN PetscErrorCode SVISetStopType(SVI svi, SVIStopType type);

/* -svi_confidence (0.95), and -svi_min_samples (1024), the fewest samples that a certificate rests on */
SVI_EXTERN PetscErrorCode SVISetCertificate(SVI svi, PetscReal confidence, PetscInt64 min_samples);

/* -svi_sampling: how the samples within each replicate are drawn. The default is STRATIFIED for vraseg and
   SVICertify(), and PLAIN for the certificate of any other method, whose own batches are always plain. */
typedef enum { SVI_SAMPLING_PLAIN, SVI_SAMPLING_STRATIFIED } SVISampling;
SVI_EXTERN PetscErrorCode SVISetSampling(SVI svi, SVISampling sampling);

/* -svi_final_bound (true): a solve that ends with no bound on its answer draws a few more samples for one. */
SVI_EXTERN PetscErrorCode SVISetFinalBound(SVI svi, PetscBool bound);

/* The certificate alone, for any x, which it leaves as it is. It draws samples, within the budgets, until they show
   whether the true residual is under atol. Read the outcome as for SVISolve(). Collective. */
SVI_EXTERN PetscErrorCode SVICertify(SVI svi, Vec x);

/* -svi_x_error (false): SVISolve() and SVICertify() go on to find a standard error for each coordinate of x, within
   what is left of their budgets. That changes neither x nor the reason. The getter takes a Vec laid out like that x. A
   bar that is unknown is infinite, and the status, which comes with a sentence, says why. */
typedef enum {
  SVI_X_ERROR_NONE,         /* the last solve was not asked for bars */
  SVI_X_ERROR_FOUND,        /* all are finite */
  SVI_X_ERROR_UNDETERMINED, /* some are infinite, where the solution is not unique or is badly determined */
  SVI_X_ERROR_UNSOLVED,     /* from here on all are infinite: the problem could not be solved with other noise */
  SVI_X_ERROR_STOPPED,      /* by a budget or a signal */
  SVI_X_ERROR_NO_ANSWER     /* the solve failed */
} SVIXErrorStatus;
SVI_EXTERN PetscErrorCode SVISetXError(SVI svi, PetscBool wanted);
SVI_EXTERN PetscErrorCode SVIGetXError(SVI svi, Vec errors);
SVI_EXTERN PetscErrorCode SVIGetXErrorStatus(SVI svi, SVIXErrorStatus *status, const char *explanation[]);

/* -svi_vraseg_depth: how many earlier iterates vraseg's Anderson step mixes. 0 switches it off. */
SVI_EXTERN PetscErrorCode SVIVRASEGSetDepth(SVI svi, PetscInt depth);

/* -svi_seed */
SVI_EXTERN PetscErrorCode SVISetSeed(SVI svi, uint64_t seed);
SVI_EXTERN PetscErrorCode SVIGetSeed(SVI svi, uint64_t *seed);

/* -svi_gamma in (0, 1], -svi_rho in (0, 1), -svi_mu in (0, 1 / sqrt(3)) */
SVI_EXTERN PetscErrorCode SVISetLineSearch(SVI svi, PetscReal gamma, PetscReal rho, PetscReal mu);

/* -svi_aseg_nu >= 0, -svi_aseg_tau > 1/2, and -svi_aseg_max_alpha > 0, which is the paper's M */
SVI_EXTERN PetscErrorCode SVIASEGSetSafeguards(SVI svi, PetscReal nu, PetscReal tau, PetscReal max_alpha);

/* -svi_aseg_project: projects the Anderson point, for operators that are undefined outside X. */
SVI_EXTERN PetscErrorCode SVIASEGSetProject(SVI svi, PetscBool project);

/* The batch size of seg and aseg at iteration k, with N = size:
     QUADRATIC  N ceil((k + lambda)^2 ln(k + lambda)^(2 + 2b))
     LINEAR     N ceil((k + lambda) ln(k + lambda)^(1 + b))
     CONSTANT   N
   PETSC_DEFAULT takes the paper's value for that type.
   -svi_batch_type, -svi_batch_size, -svi_batch_lambda, -svi_batch_b */
typedef enum { SVI_BATCH_QUADRATIC, SVI_BATCH_LINEAR, SVI_BATCH_CONSTANT } SVIBatchType;
SVI_EXTERN PetscErrorCode SVISetBatchSchedule(SVI svi, SVIBatchType type, PetscInt64 size, PetscReal lambda,
                                              PetscReal b);

/* Your own schedule in place of those, and a cap on any schedule (-svi_batch_max). */
typedef PetscErrorCode    SVIScheduleFn(SVI svi, PetscInt iteration, PetscInt64 *size, void *context);
SVI_EXTERN PetscErrorCode SVISetBatchFunction(SVI svi, SVIScheduleFn *function, void *context);
SVI_EXTERN PetscErrorCode SVISetBatchMax(SVI svi, PetscInt64 max);

/* The options that reproduce the solver's numerical settings, as one string. Free it with PetscFree(). */
SVI_EXTERN PetscErrorCode SVIGetSettings(SVI svi, char **options);

/* Why a solve ended: positive is converged. -svi_converged_reason */
typedef enum {
  SVI_CONVERGED_ITERATING = 0,
  SVI_CONVERGED_SAMPLE = 1,
  SVI_CONVERGED_CERTIFIED = 2,
  SVI_CONVERGED_USER = 3,
  SVI_DIVERGED_MAX_IT = -1,
  SVI_DIVERGED_MAX_EVALUATIONS = -2,
  SVI_DIVERGED_MAX_TIME = -3,
  SVI_DIVERGED_NAN = -4,
  SVI_DIVERGED_LINE_SEARCH = -5,
  SVI_DIVERGED_DOMAIN = -6,
  SVI_DIVERGED_INTERRUPTED = -7,
  SVI_DIVERGED_STAGNATION = -8,
  SVI_DIVERGED_UNBOUNDED = -9,
  SVI_DIVERGED_NOT_CERTIFIED = -10,
  SVI_DIVERGED_USER = -11,
  SVI_DIVERGED_CHECKPOINT = -12,
  SVI_DIVERGED_INFEASIBLE = -13
} SVIConvergedReason;
SVI_EXTERN PetscErrorCode SVIGetConvergedReason(SVI svi, SVIConvergedReason *reason);

/* The reason's name, such as "DIVERGED_MAX_IT", and a sentence on what it means and what to try. */
SVI_EXTERN PetscErrorCode SVIGetConvergedReasonString(SVI svi, const char *name[], const char *advice[]);

/* Asks a running solve to stop on all ranks with SVI_DIVERGED_INTERRUPTED. Not collective, and safe in a signal
   handler. */
SVI_EXTERN PetscErrorCode SVIInterrupt(SVI svi);

/* -svi_catch_signals (false): while a solve runs, SIGTERM, SIGINT and SIGUSR1 call SVIInterrupt(). */
SVI_EXTERN PetscErrorCode SVISetCatchSignals(SVI svi, PetscBool catch_signals);

/* -svi_checkpoint, -svi_checkpoint_every (seconds), -svi_restart. A solve saves its whole state in the file at that
   interval and when it ends. With `restart` it resumes from the file if there is one, to the very bits of a solve that
   was never stopped. A NULL path turns checkpoints off. */
SVI_EXTERN PetscErrorCode SVISetCheckpoint(SVI svi, const char path[], PetscReal every, PetscBool restart);

/* What the last solve did with its checkpoint. The solver owns the record, and later releases may add members. */
typedef struct {
  const char *path;    /* or NULL */
  const char *failure; /* why a write failed, or NULL */
  PetscInt64  writes;
  PetscReal   seconds; /* spent on them */
  PetscBool   resumed;
} SVICheckpointStatus;
SVI_EXTERN PetscErrorCode SVIGetCheckpointStatus(SVI svi, const SVICheckpointStatus **status);

/* The collectives between groups in the last solve, and the bytes that this rank put into them. */
SVI_EXTERN PetscErrorCode SVIGetTraffic(SVI svi, PetscInt64 *collectives, PetscInt64 *bytes);

/* Where a solve stands. The solver owns these records, and later releases may add members at their end. */
typedef struct {
  PetscInt64 iterations;
  PetscInt64 anderson_steps;
  PetscInt64 evaluations; /* one for each sample at each point */
  PetscInt64 batch_size;  /* samples behind `residual` */
  PetscReal  residual;    /* the method's own estimate; NaN before the first */
  PetscReal  step;        /* the last step that the line search accepted */
  PetscReal  seconds;
  PetscReal  residual_bound; /* on the true residual, or infinity */
  PetscReal  confidence;     /* in that bound: 1 where it is exact */
  PetscReal  samples_needed; /* about how many samples a certificate at the tolerance takes; NaN if unknown */
} SVIProgress;
SVI_EXTERN PetscErrorCode SVIGetProgress(SVI svi, const SVIProgress **progress);

/* The last solve's record of iteration `index`, 0 <= index < length. */
SVI_EXTERN PetscErrorCode SVIGetHistoryLength(SVI svi, PetscInt *length);
SVI_EXTERN PetscErrorCode SVIGetHistory(SVI svi, PetscInt index, const SVIProgress **record);

/* Monitors stack, and run on all ranks at each iterate x, which lives on the group's communicator and is read-only.
   In aseg it may lie outside X. `destroy`, which may be NULL, is given the context's address. -svi_monitor */
typedef PetscErrorCode    SVIMonitorFn(SVI svi, const SVIProgress *progress, Vec x, void *context);
SVI_EXTERN PetscErrorCode SVIMonitorSet(SVI svi, SVIMonitorFn *monitor, void *context,
                                        PetscErrorCode (*destroy)(void **));
SVI_EXTERN PetscErrorCode SVIMonitorCancel(SVI svi); /* -svi_monitor_cancel */

/* Called from a monitor on all ranks. The first copies the iterate to x, which is laid out as for SVISolve(). The
   second ends the solve at this iterate, for a reason such as SVI_CONVERGED_USER, unless it has one already. */
SVI_EXTERN PetscErrorCode SVIGetIterate(SVI svi, Vec x);
SVI_EXTERN PetscErrorCode SVISetConvergedReason(SVI svi, SVIConvergedReason reason);

/* Prints one line an iteration to the PetscViewer that is its context, or to standard output for NULL. */
SVI_EXTERN PetscErrorCode SVIMonitorDefault(SVI svi, const SVIProgress *progress, Vec x, void *viewer);

#endif
