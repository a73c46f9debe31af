/* The solver object. */
#ifndef SVI_STATE_H
#define SVI_STATE_H

#include "archive.h"
#include "sampling/sampler.h"
#include "sets/set.h"
#include "settings.h"
#include "transfer.h"
#include <petsc/private/petscimpl.h>
#include <svi.h>

typedef struct SVIMethod SVIMethod;

typedef struct {
  SVIMonitorFn *function;
  void         *context;
  PetscErrorCode (*destroy)(void **);
} SVIMonitor;

typedef struct {
  PetscViewer       viewer;
  PetscViewerFormat format;
} SVIOutput;

typedef struct {
  Mat       given; /* these three are the user's */
  Vec       shift;
  PetscReal noise;

  /* While there is a layout */
  Mat         matrix; /* on the group, or if it cannot be copied there, on all ranks */
  Vec         q;
  Vec         spread[2]; /* x and M x on all ranks, in that case */
  SVITransfer transfer;
  SVIRuns     runs;
} SVIAffine;

/* The certificate's accounts */
typedef struct {
  PetscInt64 spent;       /* looks charged to the risk */
  PetscInt64 draws;       /* fresh batches used */
  PetscInt64 evaluations; /* at the last look */
} SVILooks;

/* A point that the solve may end with */
typedef struct {
  Vec       x;
  PetscReal residual, bound, confidence, samples_needed;
} SVIKept;

enum { SVI_JOURNAL_LENGTH = 80, SVI_PRINTS = 6, SVI_SIGNALS = 3 };

/* The batch of a finished estimate. Its size is 0 if the estimate is not to be used. */
typedef struct {
  PetscInt64 id, size;
} SVIEntry;

typedef struct {
  char                path[PETSC_MAX_PATH_LEN], cause[SVI_CAUSE_LENGTH];
  SVICheckpointStatus status;
  PetscBool           active, ever_written;
  Vec                 prints[SVI_PRINTS];

  /* As they were when the step began */
  SVIProgress progress;
  SVILooks    looks;
  PetscInt64  history_length, ending; /* the reason, if the last step ended the solve for good */

  /* The step's estimates so far */
  PetscInt64 tickets, entries, recalled; /* asked for, kept, and read from the file */
  SVIEntry   journal[SVI_JOURNAL_LENGTH];
  Vec        values[SVI_JOURNAL_LENGTH];
} SVICheckpoint;

/* What was in place before a solve caught signals */
typedef struct {
  PetscBool        replaced;
  SVI              listener;
  struct sigaction actions[SVI_SIGNALS];
} SVIHandlers;

struct _SVIOps {
  SVIStepFn *registered_step;
};

enum { SVI_MAX_MONITORS = 16, SVI_MAX_SCRATCH = 4, SVI_REPLICATES = 32, SVI_MAX_VECTORS = 512 };

struct _p_SVI {
  PETSCHEADER(struct _SVIOps);
  const SVIMethod *method;
  SVISettings      chosen;   /* by the user */
  SVISettings      settings; /* of the solve, with the defaults filled in */
  SVIScheduleFn   *schedule;
  void            *schedule_context;
  SVIMonitor       monitors[SVI_MAX_MONITORS];
  PetscInt         monitor_count;
  SVIOutput        view_output, reason_output, monitor_output;

  /* The problem */
  SVIRanks      ranks;
  DM            dm;
  SVISampler    sampler;
  SVIAffine     affine;
  SVIProduct    product;
  SVIProjectFn *projection;
  void         *projection_context;

  /* While a solve, or another call that needs a layout, is running */
  PetscInt   depth; /* of such calls, since callbacks may make them too */
  Vec        vectors[SVI_MAX_VECTORS];
  PetscInt   vector_count;
  Vec        x;
  Vec        answer; /* the last iterate at which the operator was sound */
  PetscReal  answer_residual;
  PetscInt64 answer_iteration;
  SVIKept    kept;                                  /* the answer with the least bound, for a method that keeps one */
  Vec        probes[4], replicates[SVI_REPLICATES]; /* scratch for the certificate; the second when first needed */
  SVILooks   looks;
  PetscInt64 reserve; /* evaluations held back for the final bound */
  PetscBool  monitoring;
  PetscBool  committed; /* the step is changing its lasting state */
  PetscInt   nested_apart;
  Vec        move; /* scratch for the solver itself */
  Vec        scratch[SVI_MAX_SCRATCH];
  void      *state; /* the method's */
  PetscBool  exact_move;

  /* The outcome */
  SVIConvergedReason reason;
  SVIProgress        progress;
  SVIProgress       *history;
  PetscInt           history_length, history_capacity;
  PetscLogDouble     started, earlier_seconds; /* of this run, and spent in the runs that it resumes */
  PetscInt64         traffic[2];               /* collectives and bytes */
  SVICheckpoint      checkpoint;
};

extern PetscLogEvent SVI_Solve, SVI_Project, SVI_Measure, SVI_LineSearch, SVI_Checkpoint;

static inline MPI_Comm SVIComm(SVI svi)
{
  return svi->hdr.comm;
}

static inline PetscReal SVISeconds(SVI svi)
{
  return svi->earlier_seconds + (MPI_Wtime() - svi->started);
}

static inline PetscBool SVIHasOperator(SVI svi)
{
  return (PetscBool)(svi->sampler.op.sample || svi->sampler.op.block || svi->sampler.op.evaluate);
}

/* PETSc's own checks of arguments vanish in an optimised build. */
#define SVICheckHandle(svi)                                                                                            \
  PetscCheck((svi) && (svi)->hdr.classid == SVI_CLASSID, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,                         \
             "the first argument is not an SVI")
#define SVICheckPointer(pointer)                                                                                       \
  PetscCheck(pointer, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "the argument " #pointer " is NULL")
#define SVICheckIdle(svi)                                                                                              \
  do {                                                                                                                 \
    SVICheckHandle(svi);                                                                                               \
    PetscCheck(!(svi)->depth, PETSC_COMM_SELF, PETSC_ERR_ORDER,                                                        \
               "this call cannot be made from a callback of the same solver");                                         \
  } while (0)

PetscErrorCode SVIInitializePackage(void);
PetscErrorCode SVIArrangeRanks(SVI svi);
PetscErrorCode SVICheckOperator(SVI svi);
SVISettings    SVIEffectiveSettings(SVI svi);

/* Runs `work` with the problem laid out like x, or within the layout of the solve that is running. */
typedef PetscErrorCode SVIWorkFn(SVI svi, Vec x, void *context);
PetscErrorCode         SVIWithLayout(SVI svi, Vec x, SVIWorkFn *work, void *context);

/* Copy between a user's Vec, on a group or spread over all ranks, and one of the solver's. */
PetscErrorCode SVIImport(SVI svi, Vec from, Vec to);
PetscErrorCode SVIExport(SVI svi, Vec from, Vec to);

PetscErrorCode SVIAffineSetUp(SVI svi);
PetscErrorCode SVIAffineReset(SVI svi);
PetscErrorCode SVIAffineClear(SVI svi);

/* Turns the alerts that the ranks last agreed on into a reason. */
void SVIHeedAlerts(SVI svi);

/* Bounds the answer's residual, if nothing has yet, with the evaluations held back for that. */
PetscInt64     SVIClosingReserve(SVI svi);
PetscErrorCode SVIBoundAnswer(SVI svi);

/* The sampler's hook: acts on alerts in the middle of a step. */
PetscErrorCode SVIPause(SVI svi, PetscBool *abandon);

void SVICatchSignals(SVI svi, SVIHandlers *previous);
void SVIReleaseSignals(const SVIHandlers *previous);

PetscErrorCode SVIReserveHistory(SVI svi, PetscInt length);
PetscErrorCode SVIViewOutcome(SVI svi);

#endif
