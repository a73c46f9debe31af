/* The problem as its owner sees it: defining it, laying it out on the ranks, and framing the steps of a solve. Methods,
   inner solvers and the certificate use problem.h alone. */
#ifndef SVI_PROBLEM_STATE_H
#define SVI_PROBLEM_STATE_H

#include "affine.h"
#include "constraints.h"
#include "jacobian.h"
#include "journal.h"
#include "problem.h"
#include "sets/set.h"
#include "visitor.h"
#include <svi/sets.h>

typedef struct {
  uint64_t  seed;
  PetscReal store_megabytes;
  PetscReal latency;       /* of a reduction, in seconds, or negative for the measured one */
  PetscBool unconstrained; /* the call has no use for the linear constraints, so they are not laid out */
} SVIProblemSettings;

/* Called on all ranks while an alert has paused a long batch, when the state at the start of the step could be saved.
 */
typedef PetscErrorCode SVISaveFn(void *context);

enum { SVI_MAX_VECTORS = 512 };

struct SVIProblem {
  /* The definition, which the owner fills in */
  SVIRanks       ranks;
  DM             dm;
  SVISampler     sampler; /* holds the operator */
  SVIAffine      affine;
  SVIJacobian    jacobian;
  SVIProduct     product;
  SVIProjectFn  *projection; /* in place of the product */
  void          *projection_context;
  SVIConstraints constraints;
  Vec            metric; /* the user's lumped mass matrix, or NULL */

  /* While it is laid out */
  SVIProblemSettings settings;
  PetscInt           depth;    /* of the calls that need the layout, since callbacks may make them too */
  Vec                x;        /* the iterate, and the model for all other vectors */
  Vec                unknowns; /* like the user's own part of it, and x itself where it has no multipliers */
  Vec mass; /* like x, with 1 for each multiplier; or NULL. Estimates are divided by it, and inner products weighted. */
  Vec move, weights;         /* scratch; the second exists with a mass */
  Vec point, value, passing; /* scratch like the unknowns, which exists with multipliers */
  PetscBool exact_move;      /* the last natural move was free of rounding errors of the size of x */
  Vec       vectors[SVI_MAX_VECTORS];
  PetscInt  vector_count;

  /* During a solve */
  SVIConvergedReason reason;
  PetscInt64        *evaluations, max_evaluations;
  PetscLogDouble     origin; /* of its seconds, by MPI_Wtime() */
  PetscBool          committed;
  PetscBool          unchecked;  /* a callback has run since the alerts were last collected */
  PetscReal          timings[2]; /* as agreed: minus the least seconds a sample, and the latency */
  SVIBatch           placed;     /* the last batch that was to be used at many points */
  SVIJournal         journal;
  SVISaveFn         *save; /* or NULL */
  void              *save_context;
};

extern PetscLogEvent SVI_Project, SVI_Measure;

/* Prepares a zeroed problem. `owner` is only handed to callbacks. The ranks are set up separately. */
void           SVIProblemInitialize(SVIProblem *problem, SVI owner);
PetscErrorCode SVIProblemDestroy(SVIProblem *problem);

PetscBool SVIProblemHasOperator(const SVIProblem *problem);

/* Runs `work` with the problem laid out like x, or within the layout of the call that is running. The vectors that it
   gets are destroyed after it. */
typedef PetscErrorCode SVIWorkFn(SVIProblem *problem, Vec x, void *context);
PetscErrorCode SVIProblemWithLayout(SVIProblem *problem, const SVIProblemSettings *settings, Vec x, SVIWorkFn *work,
                                    void *context);

/* SVIEstimate() of the user's T alone, with vectors like the unknowns. */
PetscErrorCode SVIProblemEstimateMean(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec value);

/* Turns [H(x); 0] into the value that methods see at z: adds the constraints' term, and divides by the mass. */
PetscErrorCode SVIProblemRepresent(const SVIProblem *problem, Vec z, Vec value);

/* Starts or restarts a solve, which counts its evaluations in *evaluations and has until `deadline` by MPI_Wtime(). */
void SVIProblemSetBudget(SVIProblem *problem, PetscInt64 *evaluations, PetscInt64 max_evaluations,
                         PetscLogDouble deadline);

/* SVIRanksAgree(), which then stops the solve for any alert that calls for it. */
PetscErrorCode SVIProblemAgree(SVIProblem *problem, PetscInt count, PetscReal values[]);

/* Brings the groups together before something that they must do together, which `place` names. */
PetscErrorCode SVIProblemSynchronize(SVIProblem *problem, uint64_t place);

/* The sampler's hook, which acts on alerts in the middle of a step. */
PetscErrorCode SVIProblemPause(void *context, PetscBool *abandon);

typedef enum {
  SVI_STEP_DONE,     /* the lasting state is the one after the step, even if that ended the solve */
  SVI_STEP_DIVERGED, /* likewise, but it differs between the groups, so all are to copy the first one's */
  SVI_STEP_STOPPED,  /* the lasting state is the one before the step */
  SVI_STEP_REPEAT    /* likewise, since the groups diverged: what the step counted is to be undone, and it run again */
} SVIStepOutcome;

/* Between these two the groups are independent. They meet only where an estimate or the outside world needs it. */
void           SVIProblemBeginStep(SVIProblem *problem);
PetscErrorCode SVIProblemEndStep(SVIProblem *problem, SVIStepOutcome *outcome);

/* A visitor that overwrites a state with the first group's. */
SVIVisitor SVIProblemFirstGroupVisitor(SVIProblem *problem);

#endif
