#include "error_bars.h"

enum { K = SVI_REPLICATES };

/* A model's samples. It grows until the models agree, or the solve's own cost no longer justifies more. */
enum { FIRST_MODEL = 16, FIRST_ROUGH_MODEL = 256, GROWTH = 4, ALWAYS_ALLOWED = 4096, ALLOWED_PER_UNKNOWN = 16 };

/* About how often a model is evaluated, in all the solves of an easy problem. */
static const PetscReal MODEL_USES = 2048;

/* The share of the solve's evaluations for replicates that it did not leave, and for a large model. */
static const PetscReal SHARE = 1.0 / 8;

/* Deviations are doubled, so that a bound within two standard errors is felt. */
static const PetscReal MAGNIFICATION = 2;

/* A relative scatter e of the models' responses widens the bars by about 1.5 e^2. More is allowed where they are dear.
   One near 1 shows that they do not even agree on the sign, so H has no slope. */
static const PetscReal AGREEMENT = 0.2, ROUGH_AGREEMENT = 0.3, CONTRADICTION = 0.8;

/* The error of a solve, as a fraction of the response that it measures. */
static const PetscReal ACCURACY = 0.05;

/* A round trip has to come back to within this fraction of one coordinate's way, and misses a flat direction with about
   that probability. On a staircase it can only come back to the same stair. */
static const PetscReal RETURN = 1e-3, ROUGH_RETURN = 0.4;

/* Turns of one solve: the most, beyond a few times those of the solve itself, and those without gain that end it where
   the model may have no solution. */
enum { MOST_TURNS = 5000, PATIENCE = 16 };

PetscErrorCode SVIErrorBarsSetUp(SVIErrorBars *bars, SVIRun *run)
{
  Vec v[3];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(run->problem, 3, v));
  bars->run = run;
  bars->variance = v[0], bars->middle = v[1], bars->errors = v[2];
  PetscCall(SVIGetVectors(run->problem, SVI_LOCAL_MODELS, bars->centres));
  PetscCall(SVIGetVectors(run->problem, SVI_LOCAL_MODELS, bars->responses));
  PetscCall(SVIGetVectors(run->problem, PETSC_STATIC_ARRAY_LENGTH(bars->scratch), bars->scratch));
  PetscCall(SVILocalModelsSetUp(&bars->models, run->problem, &run->settings.line_search,
                                MOST_TURNS + 4 * run->progress.iterations));
  PetscCall(SVIInnerSolverChoose(&bars->models.solver.inner, (SVIModelSolver)run->settings.model_solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean and the standard deviation, in each coordinate, of one vector from each model. */
static PetscErrorCode CompareModels(const SVILocalModels *models, const Vec vectors[], Vec mean, Vec spread)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < models->count; k++) PetscCall(SVIBlend(mean, 1 / (PetscReal)(k + 1), vectors[k]));
  PetscCall(VecZeroEntries(spread));
  for (PetscInt k = 0; k < models->count; k++)
    PetscCall(SVILocalModelsAddSquare(models, spread, 1.0 / (SVI_LOCAL_MODELS - 1), vectors[k], mean));
  PetscCall(VecSqrtAbs(spread));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the entries of `marked` infinite where those of v are above the limit, or else where they are not. */
static PetscErrorCode Mark(Vec v, PetscReal limit, PetscBool above, Vec marked)
{
  const PetscScalar *entries;
  PetscScalar       *marks;
  PetscInt           local;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(v, &local));
  PetscCall(VecGetArrayRead(v, &entries));
  PetscCall(VecGetArray(marked, &marks));
  for (PetscInt i = 0; i < local; i++)
    if ((entries[i] > limit) == above) marks[i] = INFINITY;
  PetscCall(VecRestoreArray(marked, &marks));
  PetscCall(VecRestoreArrayRead(v, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes a round trip near x, and marks the coordinates that do not come back. */
static PetscErrorCode FindFlats(SVIErrorBars *bars, PetscInt trip, Vec x, SVIOutcome *outcome)
{
  SVILocalModels    *models = &bars->models;
  SVIAccurateSolver *solver = &models->solver;
  Vec                home = bars->scratch[0], end = bars->scratch[1], v = bars->scratch[2], left = bars->scratch[3];
  const PetscReal    root = sqrt(solver->n);
  SVIGoal            goal = {.solution = home,
                             .distance = (models->rough ? ROUGH_RETURN : RETURN) / root,
                             .patience = models->rough ? 2 * PATIENCE : 0};
  PetscReal          reach, least, most;

  PetscFunctionBegin;
  PetscCall(SVILocalModelsUse(models, 0));
  PetscCall(SVIModelEvaluate(&solver->model, x, end));
  PetscCall(SVIAccurateSplit(solver, x, end, home, v));
  PetscCall(SVIAccurateAnchor(solver, home, v));
  PetscCall(SVILocalModelsReach(models, x, &reach));
  PetscCall(SVIAccurateRoundTrip(solver, trip, reach, &goal, end, outcome));
  PetscCall(VecWAXPY(v, -1, home, end));
  PetscCall(SVIAccurateEntries(solver, v, SVI_OF_POINTS, left));
  PetscCall(SVIGetRange(models->problem, left, &least, &most));
  if (outcome->returned || (models->rough && most <= root * goal.distance)) PetscFunctionReturn(PETSC_SUCCESS);
  bars->flat = PETSC_TRUE;
  PetscCall(Mark(left, models->rough ? root * goal.distance : RETURN * most / root, PETSC_TRUE, bars->errors));
  /* A small model is flat by chance where few samples have any slope. */
  if (bars->may_grow) PetscCall(SVILocalModelsDiffer(models, bars->largest, home, end, &bars->too_small));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual at which even the coordinate with the least noise has an accurate response. */
static PetscErrorCode SetGoal(SVIErrorBars *bars, const SVIOutcome *trip)
{
  const SVILocalModels *models = &bars->models;
  Vec                   noise = bars->scratch[0], kept = bars->scratch[1];
  PetscReal             least, most;

  PetscFunctionBegin;
  PetscCall(SVIAccurateDifference(&models->solver, models->noise, NULL, &most));
  bars->magnification = fmax(MAGNIFICATION, most > 0 ? models->width / most : 0);
  bars->sensitivity = trip->sensitivity;
  bars->patience = PATIENCE + trip->turns / 4;
  bars->goal = (SVIGoal){.residual = ACCURACY * models->width, .reduction = INFINITY, .patience = PATIENCE};
  if (models->rough) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIAccurateEntries(&models->solver, models->noise, SVI_OF_VALUES, noise));
  /* Noise that is this much less than the rest is rounding error. */
  PetscCall(VecCopy(noise, kept));
  PetscCall(Mark(noise, PETSC_SQRT_MACHINE_EPSILON * most, PETSC_FALSE, kept));
  PetscCall(SVIGetRange(models->problem, kept, &least, &most));
  bars->goal.residual = least < INFINITY ? ACCURACY * bars->magnification * least / bars->sensitivity : INFINITY;
  bars->goal.patience = bars->flat ? bars->patience : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves the model in use from x. With noise along a flat direction it has no solution, but the coordinates that are
   determined still settle. */
static PetscErrorCode Solve(SVIErrorBars *bars, const SVIGoal *goal, Vec x)
{
  SVILocalModels *models = &bars->models;
  SVIOutcome      outcome;

  PetscFunctionBegin;
  if (bars->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIAccurateSolve(&models->solver, goal, x, &outcome));
  const PetscReal enough =
      models->rough ? fmax(outcome.first, models->width) / 2 : ACCURACY * outcome.first / bars->sensitivity;
  if (!outcome.reached && !(outcome.best <= enough)) bars->fell_short = PETSC_TRUE;
  if (bars->fell_short) bars->goal.patience = bars->patience;
  bars->failed =
      (PetscBool)(SVIStopped(models->problem) || outcome.best == INFINITY || (models->rough && bars->fell_short));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A small residual can hide a long way, so it has to fall by a factor too. */
static PetscErrorCode FindCentre(SVIErrorBars *bars, PetscInt k)
{
  SVIGoal goal = bars->goal;

  PetscFunctionBegin;
  if (!bars->models.rough) goal.reduction = RETURN / bars->sensitivity;
  PetscCall(SVILocalModelsUse(&bars->models, k));
  PetscCall(VecCopy(bars->models.anchor, bars->centres[k]));
  PetscCall(Solve(bars, &goal, bars->centres[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves model k with replicate j's deviation, which is scaled to the size of the mean's error and then magnified. */
static PetscErrorCode Perturb(SVIErrorBars *bars, PetscInt k, PetscInt j, Vec x)
{
  SVILocalModels *models = &bars->models;

  PetscFunctionBegin;
  PetscCall(SVILocalModelsUse(models, k));
  PetscCall(VecWAXPY(x, -1, models->mean, models->replicates[j]));
  PetscCall(VecAXPY(models->solver.model.shift, bars->magnification / sqrt(K - 1), x));
  PetscCall(VecCopy(bars->centres[k], x));
  PetscCall(Solve(bars, &bars->goal, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds each model's centre, and its response to the largest deviation, or with no noise to the anchor's residual. */
static PetscErrorCode Respond(SVIErrorBars *bars)
{
  const SVILocalModels *models = &bars->models;
  const PetscBool       compared = (PetscBool)(models->replicates && models->count > 1);
  PetscInt              largest = 0;
  PetscReal             most = 0, difference;

  PetscFunctionBegin;
  for (PetscInt j = 0; compared && j < K; j++) {
    PetscCall(SVIAccurateDifference(&models->solver, models->replicates[j], models->mean, &difference));
    if (difference > most) most = difference, largest = j;
  }
  for (PetscInt k = 0; k < models->count; k++) {
    PetscCall(FindCentre(bars, k));
    PetscCall(compared ? Perturb(bars, k, largest, bars->responses[k]) : VecCopy(models->anchor, bars->responses[k]));
    PetscCall(VecAXPY(bars->responses[k], -1, bars->centres[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Compares the responses in the coordinates that are not marked. Those in which the models contradict each other are
   then the only ones marked. */
static PetscErrorCode JudgeModels(SVIErrorBars *bars)
{
  const SVILocalModels *models = &bars->models;
  Vec                   mean = bars->scratch[0], spread = bars->scratch[1], weights = bars->scratch[2];
  PetscReal             squares[2];

  PetscFunctionBegin;
  PetscCall(CompareModels(models, bars->responses, mean, spread));
  PetscCall(VecShift(bars->errors, 1));
  PetscCall(VecPointwiseDivide(weights, models->solver.weights, bars->errors));
  PetscCall(SVIInnerProducts(
      models->problem, 2,
      (SVIInner[]){SVIWeightedSquare(spread, NULL, weights), SVIWeightedSquare(mean, NULL, weights)}, squares));
  const PetscReal scatter = squares[0] > 0 ? sqrt(squares[0] / squares[1]) : 0;
  /* On a tight budget, wide bars are better than none. */
  const PetscReal allowed = (PetscReal)(GROWTH * models->batch[0].size) > bars->affordable ? CONTRADICTION
                            : models->rough                                                ? ROUGH_AGREEMENT
                                                                                           : AGREEMENT;
  bars->too_small = (PetscBool)(bars->may_grow && scatter > allowed);
  PetscCall(VecZeroEntries(bars->errors));
  /* A staircase has a slope of the right sign, and its errors only widen the bars. */
  if (scatter <= CONTRADICTION || models->rough) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecAbs(mean));
  PetscCall(VecAXPY(spread, -AGREEMENT, mean));
  PetscCall(Mark(spread, 0, PETSC_TRUE, bars->errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Scatter(SVIErrorBars *bars)
{
  const SVILocalModels *models = &bars->models;
  const PetscReal       share = 1 / (K * bars->magnification * bars->magnification);
  Vec                   x = bars->scratch[0];

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(bars->variance));
  PetscCall(VecCopy(bars->centres[0], bars->middle));
  for (PetscInt j = 0; models->replicates && j < K && !bars->failed; j++) {
    const PetscInt k = j * models->count / K;
    PetscCall(Perturb(bars, k, j, x));
    PetscCall(SVILocalModelsAddSquare(models, bars->variance, share, x, bars->centres[k]));
    PetscCall(SVIBlend(bars->middle, 1 / (PetscReal)(j + 1), x));
  }
  PetscCall(SVIProjectInPlace(models->problem, bars->middle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A centre may lie on the anchor's own stair. It is then found again, from a magnified residual. */
static PetscErrorCode RefineRoughCentres(SVIErrorBars *bars)
{
  SVILocalModels    *models = &bars->models;
  SVIAccurateSolver *solver = &models->solver;
  Vec                x = bars->scratch[0], normal = bars->scratch[1];
  PetscReal          residual;
  SVIOutcome         outcome;

  PetscFunctionBegin;
  PetscCall(SVIAccurateSplit(solver, models->anchor, models->mean, x, normal));
  PetscCall(SVIAccurateDistance(solver, x, models->anchor, &residual));
  const PetscReal factor = models->width / residual;
  for (PetscInt k = 0; k < models->count && factor > 1 && factor < INFINITY; k++) {
    PetscCall(SVILocalModelsUse(models, k));
    PetscCall(VecAXPBYPCZ(solver->model.shift, factor - 1, 1 - factor, 1, models->mean, normal));
    PetscCall(VecCopy(models->anchor, x));
    PetscCall(SVIAccurateSolve(solver, &bars->goal, x, &outcome));
    if (!(outcome.best < outcome.first / 2)) continue;
    PetscCall(VecCopy(models->anchor, bars->centres[k]));
    PetscCall(SVIBlend(bars->centres[k], 1 / factor, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two bars reach from the answer to the centre, and two standard errors beyond it. So they cover the solution with a
   probability of 95% to 98%, wherever the answer lies. An offset that dwarfs the scatter is known no better than
   that, and counts in full. */
static PetscErrorCode Combine(SVIErrorBars *bars, Vec answer)
{
  Vec                offset = bars->scratch[0], spread = bars->scratch[1];
  const PetscScalar *offsets, *spreads, *variances;
  PetscScalar       *errors;
  PetscInt           local;

  PetscFunctionBegin;
  PetscCall(CompareModels(&bars->models, bars->centres, offset, spread));
  PetscCall(VecAXPY(offset, -1, answer));
  PetscCall(VecGetLocalSize(offset, &local));
  PetscCall(VecGetArrayRead(offset, &offsets));
  PetscCall(VecGetArrayRead(spread, &spreads));
  PetscCall(VecGetArrayRead(bars->variance, &variances));
  PetscCall(VecGetArray(bars->errors, &errors));
  for (PetscInt i = 0; i < local; i++)
    errors[i] += sqrt(variances[i] + spreads[i] * spreads[i]) +
                 fabs(offsets[i]) / (sqrt(variances[i]) > RETURN * fabs(offsets[i]) ? 2 : 1);
  PetscCall(VecRestoreArray(bars->errors, &errors));
  PetscCall(VecRestoreArrayRead(bars->variance, &variances));
  PetscCall(VecRestoreArrayRead(spread, &spreads));
  PetscCall(VecRestoreArrayRead(offset, &offsets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the bars with models of that size, unless they prove too small. */
static PetscErrorCode Attempt(SVIErrorBars *bars, Vec answer, PetscInt64 size)
{
  SVILocalModels *models = &bars->models;
  SVIOutcome      trip;

  PetscFunctionBegin;
  bars->may_grow = (PetscBool)(size < SVIExactSize(models->problem) && GROWTH * size <= bars->largest);
  bars->flat = bars->fell_short = bars->failed = bars->too_small = PETSC_FALSE;
  PetscCall(VecZeroEntries(bars->errors));
  PetscCall(SVILocalModelsDraw(models, size));
  PetscCall(FindFlats(bars, 0, models->anchor, &trip));
  /* A solver that cannot pin this model down would fare no better with the replicates. */
  bars->failed = (PetscBool)(trip.turns == models->solver.most_turns);
  if (bars->too_small || bars->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SetGoal(bars, &trip));
  PetscCall(Respond(bars));
  PetscCall(JudgeModels(bars));
  if (!bars->too_small) PetscCall(Scatter(bars));

  /* The anchor may lie on a flat that the solution is off, or noise may press it against the end of one. So the verdict
     comes from the middle of the replicates' solutions. */
  const PetscInt first = bars->flat || bars->fell_short ? 0 : 1;
  bars->flat = PETSC_FALSE;
  for (PetscInt t = first; t < 2 && !bars->too_small && !bars->failed; t++)
    PetscCall(FindFlats(bars, t, bars->middle, &trip));
  if (bars->fell_short && !bars->flat) bars->failed = PETSC_TRUE;
  if (bars->failed && bars->may_grow && models->count > 1) bars->too_small = PETSC_TRUE;
  if (bars->too_small || bars->failed) PetscFunctionReturn(PETSC_SUCCESS);
  if (models->rough) PetscCall(RefineRoughCentres(bars));
  PetscCall(Combine(bars, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIErrorBarsFind(SVIErrorBars *bars, SVIPool *pool, Vec answer, PetscInt64 budget,
                                SVIXErrorStatus *status)
{
  SVIRun         *run = bars->run;
  SVILocalModels *models = &bars->models;
  const PetscReal share = SHARE * (PetscReal)run->progress.evaluations, half = (PetscReal)budget / 2;
  const PetscReal allowed = fmax(fmax(ALWAYS_ALLOWED, ALLOWED_PER_UNKNOWN * models->solver.n), share / MODEL_USES);
  PetscReal       least, most;

  PetscFunctionBegin;
  PetscCall(SVILocalModelsEstimate(models, &run->certificate, pool, answer,
                                   fmin(fmax(share, (PetscReal)run->certificate.settings.min_samples), half)));
  bars->largest = (PetscInt64)allowed;
  bars->affordable = half / MODEL_USES;
  PetscInt64 size = models->rough ? FIRST_ROUGH_MODEL : FIRST_MODEL;
  while (!models->rough && size > 1 && (PetscReal)size > bars->affordable) size /= 2;
  for (bars->too_small = PETSC_TRUE; bars->too_small && !SVIStopped(run->problem); size *= GROWTH)
    PetscCall(Attempt(bars, answer, size));
  PetscCall(SVIZeroMultipliers(run->problem, bars->errors));
  PetscCall(SVIGetRange(run->problem, bars->errors, &least, &most));
  *status = bars->failed ? SVI_X_ERROR_UNSOLVED : most < INFINITY ? SVI_X_ERROR_FOUND : SVI_X_ERROR_UNDETERMINED;
  PetscFunctionReturn(PETSC_SUCCESS);
}
