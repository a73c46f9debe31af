/* What every method works on: its settings, the iterate, the answer so far and the record of progress. */
#ifndef SVI_RUN_H
#define SVI_RUN_H

#include "certificate/certificate.h"
#include "inner/extragradient.h"
#include "problem/linearised.h"
#include "problem/schedule.h"
#include "problem/visitor.h"

typedef struct SVIMethod SVIMethod;

/* The paper's nu, tau and M, and whether the Anderson point is projected on X. */
typedef struct {
  PetscReal nu, tau, max_alpha;
  int       project;
} SVIASEGSettings;

typedef struct {
  int                    stop; /* an SVIStopType */
  PetscReal              rtol;
  PetscInt64             max_iterations;
  SVICertificateSettings certificate;
  SVILineSearchSettings  line_search;
  SVISchedule            schedule;
  SVIASEGSettings        aseg;
  PetscInt64             depth;        /* of vraseg's Anderson mixing */
  int                    model_solver; /* an SVIModelSolver */
} SVIMethodSettings;

/* The counts that a step may change before it commits, and the reason if the solve has ended for good. */
typedef struct {
  SVIProgress          progress;
  SVICertificateCounts certificate;
  PetscInt64           history_length, reason;
} SVISnapshot;

typedef struct {
  SVIProblem       *problem;
  SVIMethodSettings settings;
  void             *state; /* the method's own */
  SVICertificate    certificate;
  Vec               x;

  /* The point that the solve would end with. Its bound is the one in `progress`. */
  Vec        answer;
  PetscReal  answer_residual;
  PetscInt64 answer_iteration;

  /* The last answer that had a bound, for a method that keeps one */
  struct {
    Vec       x;
    PetscReal residual;
    SVIBound  bound;
  } kept;

  PetscInt64         start_samples; /* for the next estimate of the start's residual; 0 once the tolerance is known */
  PetscInt64         at_rounding;   /* the solve stagnated because it was down to rounding error */
  PetscBool          can_conclude; /* the method can make good use of a little of the budget that is held back for it */
  SVIConvergedReason concluding;   /* the budget that is nearly spent, or 0 */

  SVINewtonCounts newton;
  SVIProgress     progress;
  SVIProgress    *history;
  PetscInt64      history_length, history_capacity;
  SVISnapshot     before; /* the step that is under way */

  /* Times each new record and shows it to the monitors. */
  PetscErrorCode (*observe)(void *context, SVIProgress *record);
  void *context;
} SVIRun;

/* Begins a run from x, which it then works on. The history's memory and the observer last from run to run. */
PetscErrorCode SVIRunSetUp(SVIRun *run, SVIProblem *problem, const SVIMethodSettings *settings, Vec x);
PetscErrorCode SVIRunDestroy(SVIRun *run);

/* Makes x the answer. It has no bound if `assessment` is NULL. */
PetscErrorCode SVIRunSetAnswer(SVIRun *run, PetscReal residual, const SVIAssessment *assessment);
void           SVIRunSetBound(SVIRun *run, SVIBound bound);

/* Keeps the answer and its bound. A solve that fails ends with that or its last answer, whichever has the smaller
 * bound. */
PetscErrorCode SVIRunKeepAnswer(SVIRun *run);

/* Adds x to the history, and runs the monitors, which may stop the solve. */
PetscErrorCode SVIRunRecord(SVIRun *run, PetscReal residual, PetscInt64 samples);

/* Stops the solve if it has taken its last iteration. */
void SVIRunCheckIterations(SVIRun *run);

/* Commits the step and ends the iteration at `next`, unless the solve has stopped. */
PetscErrorCode SVIRunAdvance(SVIRun *run, Vec next);

/* Between steps: takes the snapshot, or goes back to it. */
void SVIRunTakeSnapshot(SVIRun *run);
void SVIRunRestoreSnapshot(SVIRun *run);

/* The lasting state as of the snapshot, but for the method's own. It is in two parts: the course of the solve, and what
   bears on when and why it ends. */
PetscErrorCode SVIRunVisitCourse(SVIRun *run, SVIVisitor *visitor);
PetscErrorCode SVIRunVisitEnding(SVIRun *run, SVIVisitor *visitor);

#endif
