#include "stages.h"
#include <svi/random.h>

/* A residual is worth a stage once it is this many times the pool's noise. So the pool grows about tenfold a stage. */
static const PetscReal SIGNAL = 3;

/* About the part of the tolerance that is planned for the residual of the pool's mean. The radius has the rest. */
static const PetscReal MARGIN = 0.1, WIDEST_MARGIN = 0.25;

/* A model is faithful if it errs by no more than this fraction of the anchor's residual. */
static const PetscReal FAITHFUL = 0.25;

/* The share of the pool's cost that a model's solve, or a correction, may take even where it could do with less. */
static const PetscReal OVERHEAD = 1.0 / 16;

/* The standard deviations of T by which a sample may be off where it hides a jump. */
static const PetscReal JUMPS = 4;

/* The most that an epoch of averaging, or a model, outgrows the last. */
static const PetscReal GROWTH = 8;

enum {
  SMALLEST_BATCH = 32, /* of a model or an averaged step */
  SMALLEST_DRAW = 128,
  MOST_FAILURES = 8,
  PATIENCE = 3,      /* iterations without gain, once a model is solved nearly as far as it can be trusted */
  LONG_PATIENCE = 20 /* the same, once it is solved to within the pool's noise */
};

static PetscReal Square(PetscReal x)
{
  return x * x;
}

static PetscReal Tolerance(const SVIRun *run)
{
  return run->certificate.settings.tolerance;
}

static PetscReal LeastSamples(const SVIRun *run)
{
  return (PetscReal)run->certificate.settings.min_samples;
}

static PetscReal SmallestDraw(const SVIRun *run)
{
  return fmin(SMALLEST_DRAW, LeastSamples(run));
}

/* Only a little of the budget is held back for the stage that concludes a solve. */
static PetscReal Overhead(const SVIRun *run)
{
  return run->concluding ? OVERHEAD / 4 : OVERHEAD;
}

static PetscReal SamplesForRadius(const SVIPool *pool, PetscReal radius)
{
  return pool->samples > 0 && pool->assessment.radius > 0 ? pool->samples * Square(pool->assessment.radius / radius)
                                                          : 0;
}

static PetscBool IsNoisy(const SVIAssessment *found)
{
  return (PetscBool)(found->residual <= SIGNAL * found->noise);
}

/* A correction of this share of the pool balances its own cost against that of the noise which it adds. */
static PetscReal BalancedShare(const SVIStages *stages)
{
  const SVIPool  *pool = &stages->pool;
  const PetscReal variance = stages->relative_variance * Square(pool->assessment.residual);
  return pool->variance > 0 ? fmin(sqrt(variance / (pool->variance * pool->samples)), 0.5) : 0;
}

/* The evaluations of a faithful model's solve. */
static PetscReal ModelCost(const SVIStages *stages)
{
  return 2 * (PetscReal)stages->iterations * stages->relative_variance / Square(FAITHFUL);
}

static PetscReal StageCost(const SVIStages *stages)
{
  return ModelCost(stages) + 2 * stages->pool.samples * BalancedShare(stages);
}

/* Where stages are dear, a smaller radius saves the ones that would fail narrowly. */
static PetscReal Margin(const SVIStages *stages)
{
  return stages->pool.samples > 0
             ? PetscClipInterval(WIDEST_MARGIN * StageCost(stages) / stages->pool.samples, MARGIN / 2, WIDEST_MARGIN)
             : MARGIN;
}

void SVIPlanFirstStage(SVIStages *stages)
{
  stages->best_estimate = INFINITY;
  /* Until a move has been measured, the smallest model is taken to be just faithful. */
  stages->relative_variance = SMALLEST_BATCH * Square(FAITHFUL);
}

SVINextDraw SVIPlanDraw(const SVIRun *run, const SVIStages *stages)
{
  const SVIPool       *pool = &stages->pool;
  const SVIAssessment *found = &pool->assessment;
  const PetscInt64     exact = SVIExactSize(run->problem);
  const PetscReal      have = pool->samples, least = LeastSamples(run);
  const PetscReal      wanted =
      fmax(SamplesForRadius(pool, (1 - Margin(stages)) * Tolerance(run)), fmax(least, stages->least_samples));
  SVINextDraw next = {.pending = -1};

  if (stages->fixed_draw) return (SVINextDraw){-1, stages->fixed_draw};
  if (pool->exact || run->concluding) return next;
  /* A whole table costs little more than a quarter of it, and has no noise. */
  const PetscReal for_signal = have > 0 ? have * Square(SIGNAL * found->noise / found->residual) : 0;
  if (exact < INT64_MAX && fmax(have, fmin(wanted, for_signal)) >= (PetscReal)exact / 4)
    return (SVINextDraw){-1, exact};
  const PetscBool near_the_end =
      (PetscBool)(found->residual + found->radius < Tolerance(run) || (have >= least && wanted <= 2 * have));
  /* If T jumps near the edge of a stratum, all replicates agree and are wrong, by a few samples' worth. Lone samples
     are plain, and add about that error to their scatter. The solve's first ones serve every pool, since more would
     only add noise. */
  if (have == 0 && SVIIsStratified(&run->certificate))
    return pool->count && pool->draws[0].draw.samples == SVI_REPLICATES && pool->draws[0].status == SVI_DRAW_FITTED
               ? (SVINextDraw){0, 0}
               : (SVINextDraw){-1, SVI_REPLICATES};
  if (have >= SmallestDraw(run) && have >= stages->least_samples && !IsNoisy(found) && !near_the_end) return next;

  /* The draws that the anchor was fitted to come last. Otherwise the pool grows by at most half at a time, so that the
     variance is measured afresh on the way. */
  const PetscReal missing = wanted - have - SVIPoolPending(pool, PETSC_FALSE, &next.pending);
  if (have >= least && missing <= MARGIN / 2 * wanted) (void)SVIPoolPending(pool, PETSC_TRUE, &next.pending);
  else if (next.pending < 0)
    next.fresh = SVIDrawSize(
        &run->certificate, fmax(have < least ? fmin(have, least - have) : fmin(missing, have / 2), SmallestDraw(run)));
  return next;
}

/* The variance of stratified samples falls faster than 1 / samples. The rate is taken from what this pool has gained on
   lone samples. A pool that is far smaller than an earlier one is not asked. */
void SVIPlanSamplesNeeded(const SVIRun *run, SVIStages *stages)
{
  const SVIPool       *pool = &stages->pool;
  const SVIAssessment *found = &pool->assessment;

  if (pool->samples < fmax(stages->needed_from / 2, LeastSamples(run))) return;
  /* Averaged steps leave a residual of their own, which is a few times the noise. */
  PetscReal       excess = Square(fmax(found->radius / (1 - 2 * MARGIN), SIGNAL * found->noise) / Tolerance(run));
  const PetscReal gain =
      SVIIsStratified(&run->certificate) ? Square(pool->spread) / (pool->samples * pool->variance) : 1;
  /* Twice the samples have this many times less variance. */
  const PetscReal fall = gain > 2 ? 2 + 2 * fmin(logb(gain) / fmax(logb(pool->samples / SVI_REPLICATES), 1), 1) : 2;
  for (stages->needed = pool->samples; excess > fall && stages->needed < SVI_MAX_BATCH_SIZE; excess /= fall)
    stages->needed *= 2;
  stages->needed *= fmin(excess, 2);
  stages->needed_from = pool->samples;
}

/* An epoch's samples are evaluated twice, in its steps and in the pool, so averaging pays where the last stage would
   cost more than they do. If T has jumps, a faithful model's cost grows as the residual falls. */
PetscReal SVIPlanEpoch(const SVIRun *run, const SVIStages *stages, PetscBool *last)
{
  const SVIPool       *pool = &stages->pool;
  const SVIAssessment *found = &pool->assessment;
  const PetscReal      smallest = SMALLEST_BATCH * SVI_EPOCH_STEPS,
                  estimate = SVIExpectedResidual(found->residual, found->noise);
  const PetscReal needed = stages->needed;

  if (!stages->iterations || run->concluding || stages->fixed_draw) return 0;
  *last = PETSC_TRUE;
  if (stages->another_epoch) return 2 * stages->epoch;
  if (stages->last_epoch || pool->samples < LeastSamples(run)) return 0;
  if (!(needed >= fmax(3 * pool->samples, smallest) &&
        needed < (PetscReal)PetscMin(SVIExactSize(run->problem) / 4, SVI_MAX_BATCH_SIZE)))
    return 0;
  if (stages->epoch == 0 && ModelCost(stages) * estimate / Tolerance(run) < needed) return 0;

  /* Each epoch gives the next a start that is good enough for its steps to forget. */
  const PetscReal worth = stages->epoch > 0 ? stages->epoch : pool->samples * Square(found->noise / estimate);
  PetscReal       samples = needed;
  while (samples > 1.5 * GROWTH * worth && samples > GROWTH * smallest) samples /= GROWTH;
  *last = (PetscBool)(samples == needed);
  return samples;
}

PetscReal SVIPlanWithoutMoving(const SVIRun *run, const SVIStages *stages)
{
  const SVIPool       *pool = &stages->pool;
  const SVIAssessment *found = &pool->assessment;
  PetscReal            samples = (1 + 2 * MARGIN) * pool->samples;

  if (!stages->complete || run->concluding || found->radius == 0) return 0;
  /* New samples shrink the radius, but they also move the mean that x was fitted to. */
  while (samples < GROWTH * pool->samples) {
    const PetscReal share = pool->samples / samples;
    if (SVIExpectedResidual(found->residual, found->noise * sqrt(1 - share)) + found->radius * sqrt(share) <
        Tolerance(run))
      break;
    samples *= 1 + 2 * MARGIN;
  }
  if (samples >= GROWTH * pool->samples) return 0;
  return samples - pool->samples < StageCost(stages) ? samples : 0;
}

/* The model is faithful, and larger still if that would finish the stage at once and costs little. */
SVIModelPlan SVIPlanModel(const SVIRun *run, const SVIStages *stages)
{
  const SVIPool       *pool = &stages->pool;
  const SVIAssessment *found = &pool->assessment;
  const PetscInt64     exact = SVIExactSize(run->problem);
  /* Below this residual there is nothing to gain: it is half of what the tolerance leaves, or else of the noise. */
  const PetscReal goal = (found->radius < Tolerance(run) ? Tolerance(run) - found->radius : found->noise) / 2;
  const PetscReal last = fmax((PetscReal)stages->model.batch.size, SMALLEST_BATCH);
  const PetscReal faithful = fmin(stages->relative_variance / Square(FAITHFUL), GROWTH * last);
  const PetscReal finishing = stages->relative_variance * Square(2 * found->residual / goal);
  /* A pass over a table is paid for again at each stage, so there a better model is worth more. */
  const PetscReal cheap =
      (pool->exact ? 4 : 1) * Overhead(run) * pool->samples / (2 * fmax((PetscReal)stages->iterations, 1 / MARGIN));
  const PetscReal size = fmax(fmax(faithful, fmin(cheap, finishing)), fmax(stages->least_model, SMALLEST_BATCH));

  if (size >= (PetscReal)exact / 2) return (SVIModelPlan){.size = exact};
  SVIModelPlan plan = {.size = SVIRoundToReplicates(size)};
  plan.error = fmin(sqrt(stages->relative_variance / (PetscReal)plan.size), 2 * FAITHFUL);
  plan.target = fmax(goal, plan.error * found->residual / 2);
  /* Noise that the last move left unchanged is additive. An anchor where T is flat shows nothing. */
  plan.rough = (PetscBool)(plan.error > 0 || pool->variance == 0);
  return plan;
}

PetscBool SVIPlanToGiveUp(const SVIRun *run, const SVIStages *stages, const SVITurn *turn)
{
  const SVIAssessment *anchor = &stages->pool.assessment;
  const PetscReal      idle = (PetscReal)(run->progress.iterations - stages->best_iteration);
  const PetscReal      iterations = (PetscReal)(run->progress.iterations - stages->first_iteration);

  /* Little is left but the model's own error, of which the plan can be well short. */
  if (stages->best < 2 * stages->error * anchor->residual && idle >= PATIENCE) return PETSC_TRUE;

  /* The solve has slowed down, and cost more than the pool did. A new model, or less noise, may do better. */
  const PetscBool costly = (PetscBool)(2 * iterations * (PetscReal)stages->model.batch.size > stages->pool.samples);
  if (costly && idle >= LONG_PATIENCE && stages->best < anchor->noise) return PETSC_TRUE;
  /* A small batch of a monotone operator need not be monotone. */
  return (PetscBool)(stages->error > 0 && turn->is_iterate && turn->plain &&
                     turn->residual.norm > SVI_LARGEST_FACTOR * anchor->residual);
}

/* A correction is at least as accurate as the model, or it could not judge the move. With stratified samples a move can
   be so short that no sample of a small correction crosses a jump, so a few samples' worth must be within the radius.
 */
PetscInt64 SVIPlanCorrection(const SVIRun *run, const SVIStages *stages)
{
  const SVIPool  *pool = &stages->pool;
  const PetscReal share = pool->exact       ? 0
                          : run->concluding ? Overhead(run) / 2
                                            : fmax(BalancedShare(stages), Overhead(run) / 2);
  const PetscReal resolving =
      run->concluding || !SVIIsStratified(&run->certificate)
          ? 0
          : fmin(JUMPS * pool->spread / fmax(pool->assessment.radius, Tolerance(run)), pool->samples / 2);
  const PetscReal samples =
      fmax(fmax(share * pool->samples, resolving), fmax((PetscReal)stages->model.batch.size, SmallestDraw(run)));
  return SVIDrawSize(&run->certificate, SVIIsStratified(&run->certificate) ? 1.5 * samples : samples);
}

/* A stage that gains little has one of three causes. If it is the pool's noise, the pool grows. If it is the model's
   error, the model does, and so tends to H. Otherwise the inner solver would fare no better on H itself, and two such
   stages end the solve. */
PetscBool SVIReviewStage(SVIStages *stages, PetscReal before, const SVICorrection *correction)
{
  const SVIAssessment *found = &stages->pool.assessment;
  const PetscReal      size = (PetscReal)stages->model.batch.size,
                  estimate = SVIExpectedResidual(found->residual, found->noise);
  const PetscBool gained = (PetscBool)(found->residual < before / 2),
                  noisy = (PetscBool)(found->residual <= 1.5 * SIGNAL * found->noise);
  /* A jump that stops a model whose stairs are far under the residual is one of H. */
  const PetscReal stair = stages->status == SVI_INNER_JUMP ? JUMPS * stages->pool.spread / size : 0;
  const PetscBool suspect = (PetscBool)(fmax(sqrt(correction->variance / size), stair) > MARGIN * found->residual ||
                                        (stages->status == SVI_INNER_JUMP && correction->variance > 0));

  /* A move that went nowhere shows nothing. */
  if (before > 0 && (gained || correction->variance > 0 || !stages->status))
    stages->relative_variance = correction->variance / Square(before);
  /* A model that does not finish what the epochs left, and is dear, is not followed by a dearer one. */
  stages->another_epoch = !gained && stages->last_epoch && !stages->pool.exact && ModelCost(stages) > stages->epoch &&
                          2 * stages->epoch < (PetscReal)SVIExactSize(stages->model.problem) / 4;
  stages->least_samples = !gained && noisy && !suspect ? 1.5 * found->samples : 0;
  stages->least_model = gained || !suspect ? size / 2 : noisy ? 2 * size : 4 * size;
  if (noisy || estimate < (1 - MARGIN) * stages->best_estimate) stages->failures = 0;
  else stages->failures += suspect ? 1 : MOST_FAILURES / 2;
  stages->best_estimate = fmin(stages->best_estimate, estimate);
  return (PetscBool)(stages->failures < MOST_FAILURES);
}
