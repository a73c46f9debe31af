/* vraseg's state, and the plan of a stage: how many samples each phase takes. The plan affects the cost of a solve, and
   not the truth of its certificate. */
#ifndef SVI_STAGES_H
#define SVI_STAGES_H

#include "averaging.h"
#include "inner/solver.h"
#include "pool.h"
#include "run.h"

typedef enum { SVI_PHASE_DRAW, SVI_PHASE_MODEL, SVI_PHASE_SOLVE, SVI_PHASE_CORRECT, SVI_PHASE_AVERAGE } SVIPhase;

typedef struct {
  SVIPool        pool; /* not set up where H is the model from the start */
  SVIModel       model;
  SVIInnerSolver inner;
  SVIAveraging   averaging;
  PetscInt64     phase;
  PetscInt64     complete;   /* the pool is large enough to be tested, and no sample outside it is known to differ */
  PetscInt64     fixed_draw; /* the size of the next draw, if that is not the plan's to choose */

  /* The model's solve */
  PetscReal  error;        /* of the model, as planned, over the anchor's residual */
  PetscReal  target, best; /* residuals of the model: the one to reach, and that of the answer */
  PetscInt64 first_iteration, best_iteration;
  PetscInt64 status; /* an SVIInnerStatus */

  /* What earlier stages have shown */
  PetscInt64 iterations;        /* of the last model's solve; 0 before the first */
  PetscReal  relative_variance; /* of T(x) - T(z) in the last move, over the squared residual at z */

  PetscReal  least_samples, least_model; /* for this stage, after one that gained little */
  PetscReal  best_estimate;              /* of the true residual */
  PetscInt64 failures;                   /* weighted count of the stages since that fell */
  PetscReal  needed, needed_from; /* samples that the last epoch should have, and those of the pool that showed it */
  PetscReal  epoch;               /* samples in the last epoch of averaging */
  PetscInt64 last_epoch;          /* it was enough for the tolerance, or it failed */
  PetscInt64 another_epoch;       /* there is to be one of twice the size all the same */
} SVIStages;

/* The true residual to expect where an estimate has this one. x was fitted to that estimate, so its own residual would
   flatter. */
static inline PetscReal SVIExpectedResidual(PetscReal residual, PetscReal noise)
{
  return sqrt(residual * residual + noise * noise);
}

void SVIPlanFirstStage(SVIStages *stages);

/* What to add to the pool next: the index of a pending draw, or else fresh samples, or else nothing. */
typedef struct {
  PetscInt64 pending, fresh;
} SVINextDraw;

SVINextDraw SVIPlanDraw(const SVIRun *run, const SVIStages *stages);

/* Updates stages->needed after the pool has grown. */
void SVIPlanSamplesNeeded(const SVIRun *run, SVIStages *stages);

/* The samples for an epoch of averaging, or 0 where a stage with a model costs less. `last` says whether they are
   enough for the tolerance. */
PetscReal SVIPlanEpoch(const SVIRun *run, const SVIStages *stages, PetscBool *last);

/* After a failed test: the size at which the pool would pass with no move, or 0 where a move costs less. */
PetscReal SVIPlanWithoutMoving(const SVIRun *run, const SVIStages *stages);

typedef struct {
  PetscInt64 size;
  PetscReal  error, target;
  PetscBool  rough;
} SVIModelPlan;

SVIModelPlan SVIPlanModel(const SVIRun *run, const SVIStages *stages);

/* Whether to leave the model unsolved after this turn. */
PetscBool SVIPlanToGiveUp(const SVIRun *run, const SVIStages *stages, const SVITurn *turn);

PetscInt64 SVIPlanCorrection(const SVIRun *run, const SVIStages *stages);

/* Learns from a stage that began with this residual, and says whether later ones may still gain. */
PetscBool SVIReviewStage(SVIStages *stages, PetscReal before, const SVICorrection *correction);

#endif
