/* Variance-reduced Anderson extragradient. Each stage has four phases:

     DRAW     add samples to the estimate g of H at the anchor z, until its noise is small beside the residual;
     MODEL    fix one small batch m, for the model G(x) = H_m(x) - H_m(z) + g;
     SOLVE    solve the model's problem, as far as the model can be trusted;
     CORRECT  measure the move on fresh samples, and if it gained, carry the estimate to the new anchor.

   Where a faithful model would cost too much, an epoch of AVERAGE takes the place of the last three. Where an exact H
   is affordable it serves as the model, and only SOLVE is left. stages.c plans the sizes. */
#include "method.h"
#include "stages.h"

static PetscBool IsModelExact(const SVIRun *run, const SVIStages *stages)
{
  return (PetscBool)(stages->model.batch.size >= SVIExactSize(run->problem));
}

static PetscErrorCode PublishAnchor(SVIRun *run, const SVIStages *stages)
{
  const SVIAssessment *found = &stages->pool.assessment;

  PetscFunctionBegin;
  PetscCall(SVIRunSetAnswer(run, SVIExpectedResidual(found->residual, found->noise), found));
  PetscCall(SVIRunKeepAnswer(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopIfSolved(SVIRun *run, SVIStages *stages)
{
  SVIPool *pool = &stages->pool;

  PetscFunctionBegin;
  if (run->settings.stop == SVI_STOP_SAMPLE) {
    if (run->answer_residual < run->certificate.settings.tolerance) SVIStop(run->problem, SVI_CONVERGED_SAMPLE);
  } else if (stages->complete && SVIPoolTest(pool)) {
    SVIStop(run->problem, SVI_CONVERGED_CERTIFIED);
  }
  /* Neither a move nor more samples can help once rounding error is most of the bound and exceeds the tolerance. */
  const SVIAssessment *found = &pool->assessment;
  if (stages->complete && !SVIStopped(run->problem) &&
      found->rounding >= fmax(found->residual + found->radius, run->certificate.settings.tolerance)) {
    run->at_rounding = 1;
    SVIStop(run->problem, SVI_DIVERGED_STAGNATION);
  }
  if (SVIStopped(run->problem))
    PetscCall(SVIRunRecord(run, run->answer_residual, (PetscInt64)pool->assessment.samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void StopAsInnerSolver(SVIRun *run, const SVIStages *stages)
{
  /* Rounding in the operator can be far coarser than that of x. After a fall like this it is the likeliest cause. */
  const PetscBool fallen =
      (PetscBool)(run->history_length &&
                  run->answer_residual < SVI_LARGEST_FACTOR * PETSC_MACHINE_EPSILON * run->history[0].residual);

  run->at_rounding = stages->status == SVI_INNER_ROUNDING || fallen;
  SVIStop(run->problem, run->at_rounding                        ? SVI_DIVERGED_STAGNATION
                        : stages->status == SVI_INNER_UNBOUNDED ? SVI_DIVERGED_UNBOUNDED
                        : stages->status == SVI_INNER_JUMP      ? SVI_DIVERGED_LINE_SEARCH
                                                                : SVI_DIVERGED_STAGNATION);
}

/* Scales the steps on one batch of the size that they will have. */
static PetscErrorCode BeginEpoch(SVIRun *run, SVIStages *stages, PetscReal samples, PetscBool last)
{
  const SVIDraw draw = SVIFreshDraw(&run->certificate, (PetscInt64)ceil(samples / SVI_EPOCH_STEPS));
  SVIModel      model = {.problem = run->problem, .batch = SVIDrawnBatch(draw.first, draw.samples), .rough = 1};
  PetscReal     norm;

  PetscFunctionBegin;
  model.batch.use = SVI_AT_MANY_POINTS;
  PetscCall(SVIInnerSolverTryScaling(&stages->inner, &model, &norm));
  PetscCall(SVICommit(run->problem));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIPoolList(&stages->pool, draw, SVI_DRAW_MODEL));
  stages->epoch = (PetscReal)(draw.samples * SVI_EPOCH_STEPS);
  stages->another_epoch = 0;
  stages->last_epoch = last || norm == INFINITY;
  if (norm == INFINITY) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIInnerSolverRescale(&stages->inner));
  PetscCall(SVIAveragingStart(&stages->averaging, run->x, norm));
  stages->phase = SVI_PHASE_AVERAGE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Average(SVIRun *run, SVIStages *stages)
{
  SVIPool      *pool = &stages->pool;
  const SVIDraw draw = SVIFreshDraw(
      &run->certificate, (PetscInt64)ceil(stages->epoch / (PetscReal)stages->averaging.length) * SVI_REPLICATES);
  PetscReal residual;

  PetscFunctionBegin;
  PetscCall(SVIAveragingTry(&stages->averaging, draw, &residual));
  PetscCall(SVICommit(run->problem));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  SVIAveragingTake(&stages->averaging);
  PetscCall(SVIPoolList(pool, draw, stages->last_epoch ? SVI_DRAW_USABLE : SVI_DRAW_FITTED));
  if (stages->averaging.steps < stages->averaging.length && residual < INFINITY) PetscFunctionReturn(PETSC_SUCCESS);

  stages->phase = SVI_PHASE_DRAW;
  if (residual < SVIExpectedResidual(pool->assessment.residual, pool->assessment.noise)) {
    stages->least_samples = stages->last_epoch ? stages->epoch : (PetscReal)run->certificate.settings.min_samples;
    PetscCall(VecCopy(stages->averaging.done.mean_point, run->x));
    PetscCall(SVIPoolRestart(pool, run->x));
  } else {
    stages->last_epoch = 1;
    PetscCall(SVIInnerSolverForget(&stages->inner));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndDrawing(SVIRun *run, SVIStages *stages)
{
  SVIPool   *pool = &stages->pool;
  PetscInt64 pending;

  PetscFunctionBegin;
  PetscCall(SVICommit(run->problem));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  stages->complete = pool->exact || (pool->samples >= (PetscReal)run->certificate.settings.min_samples &&
                                     SVIPoolPending(pool, PETSC_TRUE, &pending) == 0);
  PetscCall(StopIfSolved(run, stages));
  stages->least_samples = SVIPlanWithoutMoving(run, stages);
  if (stages->least_samples == 0) stages->phase = SVI_PHASE_MODEL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Draw(SVIRun *run, SVIStages *stages)
{
  SVIPool          *pool = &stages->pool;
  PetscBool         last = PETSC_FALSE;
  const PetscReal   epoch = SVIPlanEpoch(run, stages, &last);
  const SVINextDraw next = SVIPlanDraw(run, stages);

  PetscFunctionBegin;
  if (epoch > 0 || (next.pending < 0 && !next.fresh)) {
    PetscCall(epoch > 0 ? BeginEpoch(run, stages, epoch, last) : EndDrawing(run, stages));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(next.fresh ? SVIPoolAddFresh(pool, next.fresh) : SVIPoolAddPending(pool, next.pending));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  stages->fixed_draw = 0;
  SVIPlanSamplesNeeded(run, stages);
  PetscCall(PublishAnchor(run, stages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginSolve(SVIRun *run, SVIStages *stages)
{
  PetscFunctionBegin;
  PetscCall(SVIInnerSolverRestart(&stages->inner));
  stages->best = INFINITY;
  stages->first_iteration = stages->best_iteration = run->progress.iterations;
  stages->phase = SVI_PHASE_SOLVE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Model(SVIRun *run, SVIStages *stages)
{
  SVIPool           *pool = &stages->pool;
  const SVIModelPlan plan = SVIPlanModel(run, stages);
  const SVIDraw      draw = SVIFreshDraw(&run->certificate, plan.size);
  SVIBatch           batch = SVIDrawnBatch(draw.first, draw.samples);
  Vec                value = pool->scratch[0];
  SVIResidual        own;

  PetscFunctionBegin;
  batch.use = SVI_AT_MANY_POINTS;
  PetscCall(SVIEstimate(run->problem, &batch, run->x, value));
  PetscCall(SVINaturalResidual(run->problem, run->x, value, NULL, &own));
  PetscCall(SVICommit(run->problem));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIPoolList(pool, draw, SVI_DRAW_MODEL));
  if (SVIPoolIsContradicted(pool, own.norm, batch.size)) stages->complete = 0;
  stages->model.batch = batch;
  stages->model.rough = plan.rough;
  stages->error = plan.error;
  stages->target = plan.target;
  PetscCall(VecWAXPY(stages->model.shift, -1, value, IsModelExact(run, stages) ? value : pool->mean));
  PetscCall(BeginSolve(run, stages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Records x if it is an iterate, commits, and moves it. */
static PetscErrorCode TakeTurn(SVIRun *run, SVIStages *stages, const SVITurn *turn, PetscReal residual,
                               PetscInt64 samples)
{
  SVIInnerStatus status;

  PetscFunctionBegin;
  if (turn->is_iterate) {
    PetscCall(SVIRunRecord(run, residual, samples));
    if (turn->solved)
      SVIStop(run->problem, run->settings.stop == SVI_STOP_SAMPLE ? SVI_CONVERGED_SAMPLE : SVI_CONVERGED_CERTIFIED);
    SVIRunCheckIterations(run);
  }
  PetscCall(SVICommit(run->problem));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  if (turn->is_iterate) {
    run->progress.iterations++;
    run->progress.anderson_steps += turn->accelerated;
    run->progress.step = turn->step.t;
  }
  run->newton.steps += turn->newton.counts.steps;
  run->newton.iterations += turn->newton.counts.iterations;
  PetscCall(SVIInnerSolverTake(&stages->inner, turn, &status));
  stages->status = status;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveExactly(SVIRun *run, SVIStages *stages)
{
  const PetscInt64 samples = stages->model.batch.size;
  SVITurn          turn;

  PetscFunctionBegin;
  PetscCall(SVIInnerSolverTry(&stages->inner, run->certificate.settings.tolerance, &turn));
  const SVIAssessment found = {turn.residual.norm, turn.residual.rounding, .samples = (PetscReal)samples};
  if (found.residual < stages->best || turn.solved) PetscCall(SVIRunSetAnswer(run, found.residual, &found));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeTurn(run, stages, &turn, found.residual, samples));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  stages->best = fmin(stages->best, found.residual);
  if (stages->status) StopAsInnerSolver(run, stages);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveModel(SVIRun *run, SVIStages *stages)
{
  SVITurn turn;

  PetscFunctionBegin;
  PetscCall(SVIInnerSolverTry(&stages->inner, stages->target, &turn));
  const PetscReal residual = turn.residual.norm,
                  expected = SVIExpectedResidual(residual, stages->pool.assessment.noise);
  /* A model may have no solution, and its iterates then drift away for ever smaller gains. Those do not count. */
  const PetscBool best = (PetscBool)(residual < 0.9 * stages->best || turn.solved);
  if (best && stages->best < INFINITY) PetscCall(SVIRunSetAnswer(run, expected, NULL));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(turn.solved ? SVICommit(run->problem)
                        : TakeTurn(run, stages, &turn, expected, (PetscInt64)stages->pool.samples));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  if (turn.solved) stages->status = SVI_INNER_GOING;
  if (best) stages->best = residual, stages->best_iteration = run->progress.iterations;
  if (!turn.solved && !stages->status && !SVIPlanToGiveUp(run, stages, &turn)) PetscFunctionReturn(PETSC_SUCCESS);

  /* If nothing was gained, the last point at least shows whether the model was to blame. */
  if (run->answer_iteration > stages->first_iteration) PetscCall(VecCopy(run->answer, run->x));
  /* What the solver learnt from a model that it could not solve may be far from the truth. */
  if (!turn.solved && (stages->inner.rescaled || stages->status == SVI_INNER_UNBOUNDED))
    PetscCall(SVIInnerSolverForget(&stages->inner));
  stages->iterations = PetscMax(run->progress.iterations - stages->first_iteration, 1);
  stages->phase = SVI_PHASE_CORRECT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SVIRun *run, SVIStages *stages)
{
  return IsModelExact(run, stages) ? SolveExactly(run, stages) : SolveModel(run, stages);
}

/* Where T levels off, a model may have no solution, and its residual is then as small absurdly far away as it is
   nearby. So `point`, which starts as x, is drawn back for as long as a far shorter move keeps half of the gain. */
static PetscErrorCode Shorten(SVIRun *run, const SVIStages *stages, Vec point)
{
  const PetscReal before = stages->pool.assessment.residual;
  Vec             nearer = stages->pool.scratch[0], value = stages->pool.scratch[1];
  SVIResidual     found;

  PetscFunctionBegin;
  PetscCall(VecCopy(run->x, point));
  while (stages->best < SVI_GAIN * before) {
    PetscCall(VecCopy(stages->pool.anchor, nearer));
    PetscCall(SVIBlend(nearer, 1.0 / 64, point));
    PetscCall(SVIProjectInPlace(run->problem, nearer));
    PetscCall(SVIModelEvaluate(&stages->model, nearer, value));
    PetscCall(SVINaturalResidual(run->problem, nearer, value, NULL, &found));
    if (SVIRecoverFromPoint(run->problem) || SVIStopped(run->problem) || !(found.norm < (stages->best + before) / 2))
      break;
    PetscCall(VecCopy(nearer, point));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Correct(SVIRun *run, SVIStages *stages)
{
  SVIPool        *pool = &stages->pool;
  const PetscReal before = pool->assessment.residual;
  Vec             point = stages->inner.extragradient.y; /* which is idle */
  SVICorrection   correction;

  PetscFunctionBegin;
  PetscCall(Shorten(run, stages, point));
  PetscCall(SVIPoolTryMove(pool, point, SVIPlanCorrection(run, stages), &correction));
  PetscCall(SVICommit(run->problem));
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  /* Once a table is being read whole, the next pass decides, exactly. */
  if (pool->exact) stages->complete = 0;
  PetscCall(SVIPoolList(pool, correction.draw, SVI_DRAW_USABLE));
  /* Where T levels off, a point that a model ran away to can seem better than a noisy anchor. */
  const PetscBool runaway = (PetscBool)(stages->status == SVI_INNER_UNBOUNDED && stages->best > SVI_GAIN * before);
  if (correction.residual < before && !runaway) PetscCall(SVIPoolMove(pool, point, &correction));
  PetscCall(VecCopy(pool->anchor, run->x));
  if (pool->samples == 0 || SVIPoolIsContradicted(pool, correction.own_residual, correction.draw.samples))
    stages->complete = 0;
  PetscCall(PublishAnchor(run, stages));
  PetscCall(StopIfSolved(run, stages));
  stages->phase = SVI_PHASE_DRAW;
  const PetscBool promising = SVIReviewStage(stages, before, &correction);
  if (SVIStopped(run->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->concluding) SVIStop(run->problem, run->concluding);
  else if (!promising) StopAsInnerSolver(run, stages);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(SVIRun *run)
{
  SVIStages       *stages = run->state;
  const PetscInt64 exact = SVIExactSize(run->problem);

  PetscFunctionBegin;
  stages->model.problem = run->problem;
  stages->averaging.scaling = &stages->inner.scaling;
  SVIPlanFirstStage(stages);
  PetscCall(SVIGetVectors(run->problem, 1, &stages->model.shift));
  PetscCall(SVIInnerSolverSetUp(&stages->inner, &stages->model, &run->settings.line_search,
                                (PetscInt)run->settings.depth, run->x));
  PetscCall(SVIInnerSolverChoose(&stages->inner, (SVIModelSolver)run->settings.model_solver));
  /* H itself is the model where it costs little more than the smallest useful sample of it. */
  if (exact <= 4 * run->certificate.settings.min_samples || (exact < INT64_MAX && SVIHasOnlyStatistics(run->problem))) {
    stages->model.batch = (SVIBatch){.size = exact, .use = SVI_AT_MANY_POINTS};
    PetscCall(BeginSolve(run, stages));
  } else {
    PetscCall(SVIPoolSetUp(&stages->pool, &run->certificate, run->x));
    run->can_conclude = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(SVIRun *run)
{
  static PetscErrorCode (*const phases[])(SVIRun *, SVIStages *) = {[SVI_PHASE_DRAW] = Draw,
                                                                    [SVI_PHASE_MODEL] = Model,
                                                                    [SVI_PHASE_SOLVE] = Solve,
                                                                    [SVI_PHASE_CORRECT] = Correct,
                                                                    [SVI_PHASE_AVERAGE] = Average};
  return phases[((SVIStages *)run->state)->phase](run, run->state);
}

/* The stage under way is finished with the samples that it has, so that the answer is fitted to them. */
static PetscErrorCode Conclude(SVIRun *run, PetscInt64 spare)
{
  SVIStages *stages = run->state;

  PetscFunctionBegin;
  if (stages->phase == SVI_PHASE_AVERAGE && stages->averaging.steps > 0) {
    PetscCall(VecCopy(stages->averaging.done.mean_point, run->x));
    PetscCall(SVIRunSetAnswer(run, NAN, NULL));
  }
  if (stages->phase == SVI_PHASE_AVERAGE || stages->pool.samples == 0) SVIStop(run->problem, run->concluding);
  stages->fixed_draw =
      stages->pool.exact || spare >= SVIExactSize(run->problem) ? 0 : spare / SVI_REPLICATES * SVI_REPLICATES;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(SVIRun *run, SVIVisitor *visitor)
{
  SVIStages *stages = run->state;
  SVIModel  *model = &stages->model;
  PetscInt64 id = model->batch.id;

  PetscFunctionBegin;
  PetscCall(SVIVisitCount(visitor, stages->pool.anchor ? SVI_PHASE_AVERAGE : SVI_PHASE_SOLVE, &stages->phase));
  PetscCall(SVIVisitFields(visitor, &stages->complete, &stages->fixed_draw, &stages->error, &stages->target,
                           &stages->best, &stages->first_iteration, &stages->best_iteration, &stages->status,
                           &stages->iterations, &stages->relative_variance, &stages->least_samples,
                           &stages->least_model, &stages->best_estimate, &stages->failures, &stages->needed,
                           &stages->needed_from, &stages->epoch, &stages->last_epoch, &stages->another_epoch));
  PetscCall(SVIVisitFields(visitor, &id, &model->batch.size, &model->rough));
  model->batch = (SVIBatch){.id = (uint32_t)id, .size = model->batch.size, .use = SVI_AT_MANY_POINTS};
  PetscCall(visitor->vectors(visitor, 1, &model->shift));
  PetscCall(SVIInnerSolverVisit(&stages->inner, visitor));
  if (stages->pool.anchor) PetscCall(SVIPoolVisit(&stages->pool, visitor));
  if (stages->phase == SVI_PHASE_AVERAGE) PetscCall(SVIAveragingVisit(&stages->averaging, visitor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *state)
{
  return SVIPoolDestroy(&((SVIStages *)state)->pool);
}

const SVIMethod SVIMethodVRASEG = {.name = SVIVRASEG,
                                   .stratifies = PETSC_TRUE,
                                   .state_size = sizeof(SVIStages),
                                   .max_iterations = 100000,
                                   .max_evaluations = 10000000000,
                                   .start = Start,
                                   .step = Step,
                                   .conclude = Conclude,
                                   .visit = Visit,
                                   .destroy = Destroy};
