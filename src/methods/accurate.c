#include "accurate.h"

enum { DEPTH = 20, PATIENCE_AT_ROUNDING = 8, MOST_RETREATS = 8 };

PetscErrorCode SVIAccurateSetUp(SVIAccurateSolver *solver, SVIProblem *problem, const SVILineSearchSettings *settings,
                                PetscInt64 most_turns)
{
  PetscInt n;

  PetscFunctionBegin;
  solver->model.problem = problem;
  solver->most_turns = most_turns;
  PetscCall(SVIGetVectors(problem, 1, &solver->model.shift));
  PetscCall(SVIGetVectors(problem, 1, &solver->x));
  PetscCall(SVIGetVectors(problem, 4, solver->scratch));
  PetscCall(VecGetSize(solver->x, &n));
  solver->n = (PetscReal)n;
  PetscCall(SVIGetVectors(problem, 1, &solver->weights));
  PetscCall(VecSet(solver->weights, 1));
  PetscCall(SVIZeroMultipliers(problem, solver->weights));
  PetscCall(SVIInnerProducts(problem, 1, (SVIInner[]){SVISquare(solver->weights, NULL)}, &solver->mass));
  PetscCall(SVIScalingSetUp(&solver->scaling, &solver->model));
  PetscCall(SVIInnerSolverSetUp(&solver->inner, &solver->model, settings, DEPTH, solver->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccurateAnchor(SVIAccurateSolver *solver, Vec x, Vec value)
{
  PetscFunctionBegin;
  PetscCall(SVIEstimate(solver->model.problem, &solver->model.batch, x, solver->model.shift));
  PetscCall(VecAYPX(solver->model.shift, -1, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccurateScale(SVIAccurateSolver *solver, Vec x, Vec change)
{
  const Vec       *v = solver->scratch;
  const SVIProbing at = {&solver->model, x, v[0], {v[1], v[2], v[3]}, 1};
  PetscReal        norm;

  PetscFunctionBegin;
  /* The probes go as far as a step would, and that is as far as the model's value takes it. */
  PetscCall(change ? VecCopy(change, at.Gx) : VecZeroEntries(at.Gx));
  PetscCall(SVIAccurateAnchor(solver, x, at.Gx));
  PetscCall(SVIScalingClear(&solver->scaling));
  PetscCall(SVIScalingMeasure(&solver->scaling, &at, &norm));
  PetscCall(SVIScalingAdopt(&solver->scaling));
  PetscCall(VecCopy(solver->scaling.weights, solver->weights));
  PetscCall(SVIZeroMultipliers(solver->model.problem, solver->weights));
  PetscCall(SVIInnerSolverForget(&solver->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(const SVIAccurateSolver *solver, SVIInner square, PetscReal *length)
{
  PetscFunctionBegin;
  PetscCall(SVIInnerProducts(solver->model.problem, 1, &square, length));
  *length = sqrt(*length / solver->mass);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccurateDistance(const SVIAccurateSolver *solver, Vec a, Vec b, PetscReal *distance)
{
  return Measure(solver, SVIWeightedSquare(a, b, solver->weights), distance);
}

PetscErrorCode SVIAccurateDifference(const SVIAccurateSolver *solver, Vec a, Vec b, PetscReal *difference)
{
  return Measure(solver, SVIWeightedSquare(a, b, solver->scaling.D), difference);
}

PetscErrorCode SVIAccurateEntries(const SVIAccurateSolver *solver, Vec change, SVIChangeKind kind, Vec sizes)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(kind == SVI_OF_VALUES ? solver->scaling.D : solver->weights, sizes));
  PetscCall(VecSqrtAbs(sizes));
  PetscCall(VecPointwiseMult(sizes, sizes, change));
  PetscCall(VecAbs(sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccurateSplit(const SVIAccurateSolver *solver, Vec x, Vec value, Vec point, Vec normal)
{
  Vec unprojected = solver->scratch[0];

  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(unprojected, solver->scaling.D, value));
  PetscCall(VecAYPX(unprojected, -1, x));
  PetscCall(VecCopy(unprojected, point));
  PetscCall(SVIProjectInPlace(solver->model.problem, point));
  PetscCall(VecWAXPY(normal, -1, unprojected, point));
  PetscCall(VecPointwiseDivide(normal, normal, solver->scaling.D));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Judges the inner solver's point, and keeps it in `best` if it is that. */
static PetscErrorCode Judge(SVIAccurateSolver *solver, const SVIGoal *goal, PetscReal rounding, Vec best,
                            SVIOutcome *outcome)
{
  PetscReal residual = INFINITY, distance = INFINITY;

  PetscFunctionBegin;
  PetscCall(SVIScalingStep(&solver->scaling, solver->x, 1, solver->inner.extragradient.Gx, solver->scratch[0]));
  PetscCall(Measure(solver, SVIWeightedSquare(solver->scratch[0], solver->x, solver->scaling.weights), &residual));
  if (goal->solution) {
    PetscCall(SVIAccurateDistance(solver, goal->solution, solver->x, &distance));
    outcome->sensitivity = fmax(outcome->sensitivity, distance / residual);
  }
  if (!outcome->turns) outcome->first = residual;
  outcome->returned = (PetscBool)(distance <= goal->distance);
  outcome->reached = (PetscBool)(residual <= fmax(fmin(goal->residual, goal->reduction * outcome->first), rounding) ||
                                 outcome->returned);
  if (residual <= outcome->best || outcome->reached) {
    outcome->best = residual;
    PetscCall(VecCopy(solver->x, best));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccurateSolve(SVIAccurateSolver *solver, const SVIGoal *goal, Vec x, SVIOutcome *outcome)
{
  SVIProblem    *problem = solver->model.problem;
  SVIInnerStatus status = SVI_INNER_GOING;
  PetscReal      size, last_gain = INFINITY;
  PetscInt64     idle = 0;

  PetscFunctionBegin;
  *outcome = (SVIOutcome){.best = INFINITY, .sensitivity = 1};
  PetscCall(Measure(solver, SVIWeightedSquare(x, NULL, solver->scaling.weights), &size));
  const PetscReal rounding = PETSC_MACHINE_EPSILON * size;
  PetscCall(VecCopy(x, solver->x));
  PetscCall(SVIInnerSolverRestart(&solver->inner));
  for (; !status && outcome->turns < solver->most_turns; outcome->turns++) {
    SVITurn   turn;
    PetscBool confirmed;
    PetscCall(SVIInnerSolverTry(&solver->inner, 0, &turn));
    if (SVIRecoverFromPoint(problem)) break;
    /* The groups meet, so that all hear of a signal. */
    PetscCall(SVIConfirm(problem, solver->x, &confirmed));
    if (SVIStopped(problem)) break;
    if (turn.residual.norm < INFINITY) PetscCall(Judge(solver, goal, rounding, x, outcome));
    if (outcome->best < SVI_GAIN * last_gain) last_gain = outcome->best, idle = 0;
    else idle++;
    if (idle >= PATIENCE_AT_ROUNDING &&
        outcome->best <= SVI_LARGEST_FACTOR * fmax(rounding, PETSC_MACHINE_EPSILON * outcome->first))
      outcome->reached = PETSC_TRUE;
    if (outcome->reached || (goal->patience && idle >= goal->patience)) break;
    PetscCall(SVIInnerSolverTake(&solver->inner, &turn, &status));
  }
  if (status == SVI_INNER_ROUNDING) outcome->reached = PETSC_TRUE;
  /* What the solver learnt from a model that it could not solve may be far from the truth. */
  if (!outcome->reached) PetscCall(SVIInnerSolverForget(&solver->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each coordinate moves by 1/2 to 3/2 of the reach, so that none is left out and no direction is missed by symmetry. */
PetscErrorCode SVIAccurateDisplace(const SVIAccurateSolver *solver, PetscInt trip, PetscReal reach, Vec from, Vec x)
{
  SVIProblem        *problem = solver->model.problem;
  const PetscScalar *signs, *D;
  PetscScalar       *u;
  PetscInt           local;

  PetscFunctionBegin;
  PetscCall(SVIGetUniformVector(problem, 0, solver->scratch[0]));
  PetscCall(SVIGetUniformVector(problem, 1 + trip, x));
  PetscCall(VecGetLocalSize(x, &local));
  PetscCall(VecGetArrayRead(solver->scratch[0], &signs));
  PetscCall(VecGetArrayRead(solver->scaling.D, &D));
  PetscCall(VecGetArray(x, &u));
  for (PetscInt i = 0; i < local; i++) u[i] = ((signs[i] < 0.5) == trip ? reach : -reach) * sqrt(D[i]) * (0.5 + u[i]);
  PetscCall(VecRestoreArray(x, &u));
  PetscCall(VecRestoreArrayRead(solver->scaling.D, &D));
  PetscCall(VecRestoreArrayRead(solver->scratch[0], &signs));
  PetscCall(SVIZeroMultipliers(problem, x));
  PetscCall(VecAXPY(x, 1, from));
  PetscCall(SVIProjectInPlace(problem, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAccurateRoundTrip(SVIAccurateSolver *solver, PetscInt trip, PetscReal reach, SVIGoal *goal, Vec x,
                                    SVIOutcome *outcome)
{
  const PetscReal fraction = goal->distance;

  PetscFunctionBegin;
  /* A trip that leaves the operator's domain is shortened. */
  for (int retreat = 0; retreat <= MOST_RETREATS; retreat++, reach /= 8) {
    PetscCall(SVIAccurateDisplace(solver, trip, reach, goal->solution, x));
    PetscCall(SVIAccurateDistance(solver, x, goal->solution, &goal->distance));
    goal->distance *= fraction;
    PetscCall(SVIAccurateSolve(solver, goal, x, outcome));
    if (outcome->best < INFINITY || SVIStopped(solver->model.problem)) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
