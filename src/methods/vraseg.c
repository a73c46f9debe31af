/* Variance-reduced Anderson extragradient. Each stage has three phases:

     DRAW     add samples to the estimate g of H at the anchor z, until its noise is small beside the residual;
     SOLVE    solve the deterministic problem of the model G(x) = H_m(x) - H_m(z) + g, on one small batch m;
     CORRECT  carry the estimate to the new point, which becomes the anchor, and see whether it is certified.

   Where an exact H is affordable it serves as the model, and only SOLVE is left. */
#include "extragradient.h"
#include "pool.h"

typedef enum { DRAW, MODEL, SOLVE, CORRECT } Phase;

typedef struct {
  SVIPool          pool;
  SVIExtragradient inner;
  PetscInt64       phase;
  PetscReal        ceiling;             /* of the pool's samples in this stage */
  PetscInt64       drawn, drawn_before; /* samples in all, and before this stage */

  /* What the last correction showed of one sample's variance in T(x) - T(z) */
  PetscReal per_distance; /* over ||x - z||^2 */
  PetscReal per_residual; /* over the squared residual at z */

  /* The inner solve */
  PetscReal  target, best, mark; /* residuals of the model: to reach, the least so far, at the last progress */
  PetscInt64 first_iteration, marked_iteration, iterations /* of the last one */;

  PetscInt64 slow; /* it gave up where it might have been the last */

  PetscReal  best_estimate; /* of the true residual, at the end of any stage */
  PetscInt64 failures;      /* stages in a row that did not improve on it */
} State;

static const PetscReal GROWTH = 16;    /* of the samples from stage to stage, at most */
static const PetscReal AIM = 0.9;      /* the radius to plan for, as a fraction of the tolerance */
static const PetscReal MISMATCH = 0.1; /* the model's error to plan for, as a fraction of the residual */
enum { SMALLEST_MODEL = 32, PATIENCE = 100, MOST_FAILURES = 7 };

static PetscReal Square(PetscReal x)
{
  return x * x;
}

static PetscBool IsModelExact(SVI svi, const State *state)
{
  return (PetscBool)(state->inner.batch.size >= SVISamplerExactSize(&svi->sampler));
}

/* The true residual to expect where an estimate has this one. x was fitted to that estimate, so its own residual
   would flatter. */
static PetscReal Expected(PetscReal residual, PetscReal noise)
{
  return sqrt(Square(residual) + Square(noise));
}

static void BeginSolve(SVI svi, State *state)
{
  SVIExtragradientRestart(&state->inner);
  state->best = state->mark = INFINITY;
  state->first_iteration = state->marked_iteration = svi->progress.iterations;
  state->phase = SOLVE;
}

/* The samples that the tolerance takes. Where the model is slow to solve, less noise makes room for the residual that
   is left. */
static PetscReal SamplesForTolerance(SVI svi, const State *state)
{
  const PetscReal radius = state->pool.assessment.radius;
  return radius > 0 ? state->pool.samples * Square(radius / ((state->slow ? 0.6 : AIM) * svi->settings.atol)) : 0;
}

/* A stage grows the pool towards that in even steps, and never to far less noise than there is residual. */
static void PlanStage(SVI svi, State *state)
{
  const SVIAssessment *found = &state->pool.assessment;
  const PetscReal      factor = SamplesForTolerance(svi, state) / state->pool.samples;

  state->ceiling = state->pool.samples * fmin(factor > GROWTH ? fmin(sqrt(factor), GROWTH) : 2 * GROWTH,
                                              Square(10 * found->noise / found->residual));
  state->drawn_before = state->drawn;
  state->phase = DRAW;
}

/* The pool grows by at most half at a time, so that the variance is measured afresh on the way, and a budget that
   ends the stage early has been put to use. 0 ends the drawing. */
static PetscInt64 NextDraw(SVI svi, const State *state)
{
  const PetscReal  have = state->pool.samples, least = (PetscReal)svi->settings.min_samples;
  const PetscReal  wanted = fmin(SamplesForTolerance(svi, state), state->ceiling);
  const PetscInt64 exact = SVISamplerExactSize(&svi->sampler);

  if (state->pool.exact) return 0;
  if (fmax(have, wanted) >= (PetscReal)exact / 4) return exact;
  if (have < least) return SVIRoundToReplicates(least);
  if (wanted <= (state->drawn > state->drawn_before ? 1.05 : 1) * have) return 0;
  return SVIRoundToReplicates(fmax(fmin(wanted - have, have / 2), least));
}

static PetscErrorCode PublishAnchor(SVI svi, State *state)
{
  const SVIAssessment *found = &state->pool.assessment;

  PetscFunctionBegin;
  PetscCall(SVISetAnswer(svi, Expected(found->residual, found->noise)));
  SVIReportBound(svi, found);
  PetscCall(SVIKeepAnswer(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopIfSolved(SVI svi, State *state)
{
  SVIAssessment *found = &state->pool.assessment;

  PetscFunctionBegin;
  if (svi->settings.stop == SVI_STOP_SAMPLE) {
    if (svi->answer_residual < svi->settings.atol) svi->reason = SVI_CONVERGED_SAMPLE;
  } else if (found->samples >= (PetscReal)svi->settings.min_samples && SVILook(svi, found)) {
    svi->reason = SVI_CONVERGED_CERTIFIED;
  }
  if (svi->reason) PetscCall(SVIRecord(svi, svi->answer_residual, (PetscInt64)found->samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Draw(SVI svi, State *state)
{
  PetscInt64 samples = NextDraw(svi, state);

  PetscFunctionBegin;
  if (samples && state->drawn > state->drawn_before &&
      (PetscReal)samples + state->pool.samples / 8 > (PetscReal)SVIEvaluationsLeft(svi)) {
    /* The budget ends the stage here, with enough left to solve it. */
    PetscCall(SVIEndCheckpoints(svi));
    samples = 0;
  }
  if (!samples) {
    if (SVICommit(svi)) state->phase = MODEL;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SVIPoolGrow(svi, &state->pool, samples));
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  state->drawn += samples;
  PetscCall(PublishAnchor(svi, state));
  if (state->pool.exact) PetscCall(StopIfSolved(svi, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual below which solving the model gains nothing. */
static PetscReal WorthReaching(SVI svi, const SVIAssessment *found)
{
  const PetscReal atol = svi->settings.atol;
  return found->radius < atol ? 0.4 * (atol - found->radius) : 0.5 * found->noise;
}

/* Large enough that the model is faithful, and larger if that would reach the goal at little cost beside the pool. */
static PetscInt64 ModelSize(SVI svi, const State *state, PetscReal goal)
{
  const PetscReal last = fmax((PetscReal)state->inner.batch.size, SMALLEST_MODEL),
                  share = state->pool.exact ? 0.3 : 0.08;
  const PetscReal  faithful = fmin(state->per_residual / Square(MISMATCH), 8 * last);
  const PetscReal  cheap = share * state->pool.samples / (2 * fmax((PetscReal)state->iterations, 10));
  const PetscReal  reaching = state->per_residual * Square(2 * state->pool.assessment.residual / goal);
  const PetscInt64 size = 16 * (PetscInt64)ceil(fmax(fmax(faithful, fmin(cheap, reaching)), SMALLEST_MODEL) / 16);
  const PetscInt64 exact = SVISamplerExactSize(&svi->sampler);
  return size >= exact / 2 ? exact : size;
}

static PetscErrorCode Model(SVI svi, State *state)
{
  const SVIAssessment *found = &state->pool.assessment;
  const PetscReal      goal = WorthReaching(svi, found);
  SVIBatch             batch = SVIFreshBatch(svi, 0, ModelSize(svi, state, goal));

  PetscFunctionBegin;
  batch.reused = PETSC_TRUE;
  PetscCall(SVIPlaceBatch(svi, &batch));
  PetscCall(SVIEstimate(svi, &batch, svi->x, svi->scratch[0]));
  PetscCall(SVIMeasure(svi, 0, NULL, NULL));
  if (!SVICommit(svi)) PetscFunctionReturn(PETSC_SUCCESS);
  svi->looks.draws++;
  state->inner.batch = batch;
  PetscCall(
      VecWAXPY(state->inner.shift, -1, svi->scratch[0], IsModelExact(svi, state) ? svi->scratch[0] : state->pool.mean));
  const PetscReal mismatch = state->iterations ? sqrt(state->per_residual / (PetscReal)batch.size) : MISMATCH;
  state->target = fmax(goal, fmin(0.3 * mismatch, 0.3) * found->residual);
  BeginSolve(svi, state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stage fails if it gains little, unless it drew samples and noise is the cause. Each failure doubles the next
 * stage's patience. */
static void CountStage(SVI svi, State *state, PetscReal residual, PetscReal noise)
{
  const PetscReal estimate = Expected(residual, noise);

  state->failures =
      (residual > noise || state->drawn == state->drawn_before) && !(estimate < 0.9 * state->best_estimate)
          ? state->failures + 1
          : 0;
  state->best_estimate = fmin(state->best_estimate, estimate);
  if (!svi->reason && state->failures >= MOST_FAILURES) svi->reason = SVI_DIVERGED_STAGNATION;
}

static PetscBool IsStalled(SVI svi, const State *state)
{
  return (PetscBool)(svi->progress.iterations - state->marked_iteration > PATIENCE << state->failures);
}

/* Whether to leave a model unsolved: because it has stalled, or only noise is left to gain and that is slow in coming,
   or the iterates have gone astray. */
static PetscBool ShouldGiveUp(SVI svi, const State *state, PetscReal residual)
{
  const SVIAssessment *anchor = &state->pool.assessment;
  const PetscReal      iterations = (PetscReal)(svi->progress.iterations - state->first_iteration);
  const PetscReal      affordable = fmin(fmax(state->pool.samples / (PetscReal)state->inner.batch.size / 4, 300), 3000);

  if (residual == INFINITY) return PETSC_FALSE;
  return (PetscBool)(IsStalled(svi, state) || (residual < anchor->noise && iterations > affordable) ||
                     (residual > 1e3 * anchor->residual && !state->inner.mixed));
}

static PetscErrorCode Solve(SVI svi, State *state)
{
  const PetscBool  exact = IsModelExact(svi, state);
  const PetscReal  enough = exact ? svi->settings.atol : state->target;
  const PetscInt64 samples = exact ? state->inner.batch.size : (PetscInt64)state->pool.samples;
  SVITrial         trial;

  PetscFunctionBegin;
  PetscCall(SVIExtragradientTry(svi, &state->inner, enough, &trial));
  const PetscReal residual = trial.residual,
                  expected = exact ? residual : Expected(residual, state->pool.assessment.noise);
  const PetscBool solved = (PetscBool)(residual + trial.rounding < enough || (!exact && residual == 0));
  if ((residual < state->best || solved) && (exact || svi->progress.iterations > state->first_iteration)) {
    PetscCall(SVISetAnswer(svi, expected));
    if (exact) SVIReportBound(svi, &(SVIAssessment){residual, trial.rounding, .samples = (PetscReal)samples});
  }
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);

  if (!exact && (solved || ShouldGiveUp(svi, state, residual)) && SVICommit(svi)) {
    state->iterations = PetscMax(svi->progress.iterations - state->first_iteration, 1);
    state->slow = !solved && state->pool.assessment.radius < svi->settings.atol;
    state->phase = CORRECT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (solved || trial.sound) {
    PetscCall(SVIRecord(svi, expected, samples));
    if (solved) svi->reason = svi->settings.stop == SVI_STOP_SAMPLE ? SVI_CONVERGED_SAMPLE : SVI_CONVERGED_CERTIFIED;
    SVICheckIterations(svi);
  }
  if (!SVICommit(svi)) PetscFunctionReturn(PETSC_SUCCESS);

  state->best = fmin(state->best, residual);
  if (residual < 0.99 * state->mark) state->mark = residual, state->marked_iteration = svi->progress.iterations;
  const PetscBool stalled = (PetscBool)(exact && IsStalled(svi, state));
  PetscCall(SVIExtragradientTake(svi, &state->inner, &trial));
  if (stalled) {
    CountStage(svi, state, state->best, 0);
    state->marked_iteration = svi->progress.iterations;
    state->inner.review_after = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Balances the correction's cost against the samples that its noise takes from the pool. One that may be certified
   has the least samples that any certificate has. */
static PetscInt64 CorrectionSize(SVI svi, const State *state, PetscReal squared_distance)
{
  const SVIPool  *pool = &state->pool;
  const PetscReal balance =
      pool->exact ? 0 : sqrt(2 * state->per_distance * squared_distance * pool->samples / pool->variance);
  const PetscReal least =
      pool->assessment.radius < svi->settings.atol ? (PetscReal)svi->settings.min_samples : 4 * SVI_REPLICATES;
  return SVIRoundToReplicates(fmax(fmin(least, (PetscReal)svi->settings.min_samples),
                                   state->per_distance > 0 ? fmin(balance, pool->samples / 4) : 0));
}

static PetscErrorCode Correct(SVI svi, State *state)
{
  SVIPool        *pool = &state->pool;
  const PetscReal before = pool->assessment.residual;
  PetscReal       squared_distance, variance = 0, residual = before, rounding;
  const PetscBool on_table = (PetscBool)pool->exact;
  Vec             difference = svi->scratch[0];

  PetscFunctionBegin;
  PetscCall(SVIMeasure(svi, 1, (SVIInner[]){SVISquare(svi->x, pool->anchor)}, &squared_distance));
  const PetscInt64 samples = CorrectionSize(svi, state, squared_distance);
  if (squared_distance > 0) {
    PetscCall(SVIDrawReplicates(svi, samples, svi->x, pool->anchor, difference, &variance));
    PetscCall(VecAXPY(difference, 1, pool->mean));
    PetscCall(SVIMeasureResidual(svi, svi->x, difference, &residual, &rounding));
  }
  if (!SVICommit(svi)) PetscFunctionReturn(PETSC_SUCCESS);
  svi->looks.draws += SVI_REPLICATES;
  if (squared_distance > 0) {
    state->per_distance = variance * (PetscReal)samples / squared_distance;
    state->per_residual = variance * (PetscReal)samples / Square(before);
  }

  /* A model that was wrong enough to do harm is given up, and what it showed makes the next one larger. */
  const PetscBool misled =
      (PetscBool)(residual > before && state->per_residual > Square(2 * MISMATCH) * (PetscReal)state->inner.batch.size);
  if (misled) PetscCall(VecCopy(pool->anchor, svi->x));
  else if (squared_distance > 0) PetscCall(SVIPoolMove(svi, pool));
  PetscCall(PublishAnchor(svi, state));
  /* Once a table is being read whole, the next pass decides, exactly. */
  if (!on_table) PetscCall(StopIfSolved(svi, state));
  CountStage(svi, state, pool->assessment.residual, pool->assessment.noise);
  PlanStage(svi, state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(SVI svi)
{
  State           *state = svi->state;
  const PetscInt64 exact = SVISamplerExactSize(&svi->sampler);

  PetscFunctionBegin;
  PetscCall(SVIExtragradientSetUp(svi, &state->inner));
  state->best_estimate = INFINITY;
  if (SVIIsExactCheap(svi)) {
    state->inner.batch = (SVIBatch){.size = exact, .reused = PETSC_TRUE};
    BeginSolve(svi, state);
  } else {
    PetscCall(SVIPoolSetUp(svi, &state->pool));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(SVI svi)
{
  static PetscErrorCode (*const phases[])(SVI, State *) = {
      [DRAW] = Draw, [MODEL] = Model, [SOLVE] = Solve, [CORRECT] = Correct};
  return phases[((State *)svi->state)->phase](svi, svi->state);
}

static PetscErrorCode Archive(SVI svi, SVIArchive *archive)
{
  State *state = svi->state;

  PetscFunctionBegin;
  PetscCall(SVIArchiveCount(archive, CORRECT, &state->phase));
  PetscCall(SVIArchiveCount(archive, MOST_FAILURES, &state->failures));
  PetscCall(SVIArchiveFields(archive, &state->ceiling, &state->drawn, &state->drawn_before, &state->per_distance,
                             &state->per_residual, &state->target, &state->best, &state->mark, &state->first_iteration,
                             &state->marked_iteration, &state->iterations, &state->slow, &state->best_estimate));
  PetscCall(SVIExtragradientArchive(&state->inner, archive));
  if (state->pool.anchor) PetscCall(SVIPoolArchive(&state->pool, archive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIMethod SVIMethodVRASEG = {.name = SVIVRASEG,
                                   .state_size = sizeof(State),
                                   .scratch = 4,
                                   .max_iterations = 100000,
                                   .max_evaluations = 10000000000,
                                   .start = Start,
                                   .step = Step,
                                   .archive = Archive};
