/* The solver object. */
#ifndef SVI_SOLVER_OBJECT_H
#define SVI_SOLVER_OBJECT_H

#include "problem/multipliers.h"
#include "settings.h"
#include <petsc/private/petscimpl.h>
#include <svi.h>

typedef struct {
  SVIMonitorFn *function;
  void         *context;
  PetscErrorCode (*destroy)(void **);
} SVIMonitor;

typedef struct {
  PetscViewer       viewer;
  PetscViewerFormat format;
} SVIOutput;

struct _SVIOps {
  SVIStepFn *registered_step;
};

enum { SVI_MAX_MONITORS = 16 };

struct _p_SVI {
  PETSCHEADER(struct _SVIOps);
  const SVIMethod *method;
  SVISettings      chosen; /* by the user, without the defaults that depend on the method or the problem */
  SVIProblem       problem;
  SVIRun           run;
  SVICheckpoint    checkpoint;

  SVIMonitor     monitors[SVI_MAX_MONITORS];
  PetscInt       monitor_count;
  PetscBool      monitoring;
  PetscBool      stepping; /* a registered step is running */
  SVIOutput      view_output, reason_output, monitor_output;
  PetscLogDouble last_line; /* when -svi_monitor last printed, or the solve began */

  PetscInt64 collectives, bytes; /* of the last solve */

  Vec             x_error; /* of the last solve, laid out like its x, or NULL */
  SVIXErrorStatus x_error_status;
};

/* The frame around a step that a user gave to SVIRegister(). */
extern const SVIMethod SVIMethodRegistered;

extern PetscLogEvent SVI_Solve;

static inline MPI_Comm SVIComm(SVI svi)
{
  return svi->hdr.comm;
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
    PetscCheck(!(svi)->problem.depth, PETSC_COMM_SELF, PETSC_ERR_ORDER,                                                \
               "this call cannot be made from a callback of the same solver");                                         \
  } while (0)

PetscErrorCode SVIInitializePackage(void);
PetscErrorCode SVIArrangeRanks(SVI svi);
PetscErrorCode SVICheckOperator(SVI svi);
SVISettings    SVIEffectiveSettings(SVI svi);

PetscErrorCode SVIKSPSetFromOptions(SVI svi);

/* SVIProblemWithLayout(), with the solver's settings. */
PetscErrorCode SVIWithLayout(SVI svi, Vec x, SVIWorkFn *work, void *context);

/* The same for work that has no use for the linear constraints. Within a solve they are laid out all the same. */
PetscErrorCode SVIWithUnconstrainedLayout(SVI svi, Vec x, SVIWorkFn *work, void *context);

/* Whether the work was called by a registered step itself. Like any method, that sees the problem of problem.h. */
static inline PetscBool SVICalledByMethod(const SVIProblem *problem)
{
  return (PetscBool)(problem->sampler.owner->stepping && problem->depth == 2);
}

/* The run's observer. */
PetscErrorCode SVIRunMonitors(void *context, SVIProgress *record);

/* The sampler's reporter, which adds a line to -svi_monitor when that has been silent for a while. */
PetscErrorCode SVIReportSamples(SVI svi, PetscInt64 done, PetscInt64 size);

/* Prints what the options ask for after a solve. */
PetscErrorCode SVIViewOutcome(SVI svi);

#endif
