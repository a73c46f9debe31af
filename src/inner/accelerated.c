/* The constants here affect speed alone. */
#include "accelerated.h"

static const PetscReal ASTRAY = 10;   /* times the least residual, at which the sequence is given up */
static const PetscReal FACTOR = 8;    /* by which t or a leap must be too short to be lengthened */
static const PetscReal STEADY = 1e-5; /* the line search's ratio, below which G is nearly constant along a step */
enum { PATIENCE = 30 };               /* steps with no gain, after which the sequence is given up */

PetscErrorCode SVIAcceleratedSetUp(SVIAccelerated *sequence, const SVIExtragradient *extragradient, PetscInt depth)
{
  PetscFunctionBegin;
  sequence->extragradient = extragradient;
  PetscCall(SVIGetVectors(extragradient->model->problem, 1, &sequence->next));
  PetscCall(SVIAndersonSetUp(extragradient->model->problem, &sequence->anderson, depth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new t makes a new map, of which the history knows nothing. */
static void ChangeStep(SVIAccelerated *sequence, PetscReal t)
{
  sequence->t = t;
  sequence->largest_ratio = 0;
  SVIAndersonClear(&sequence->anderson);
}

PetscErrorCode SVIAcceleratedRestart(SVIAccelerated *sequence, Vec x, PetscReal t)
{
  PetscFunctionBegin;
  ChangeStep(sequence, t);
  sequence->least = INFINITY;
  sequence->leaps = sequence->longest = 0;
  sequence->idle = 0;
  PetscCall(VecCopy(x, sequence->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* far = P(x + leap (y - x)) */
static PetscErrorCode Leap(const SVIExtragradient *extragradient, Vec x, PetscReal leap, Vec far)
{
  PetscFunctionBegin;
  PetscCall(VecWAXPY(far, -1, x, extragradient->y));
  PetscCall(VecAYPX(far, leap, x));
  PetscCall(SVIProjectInPlace(extragradient->model->problem, far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* While a multiplier climbs towards its value, or a problem has no solution, the iterates drift along a ray at a
   constant residual, from which mixing can learn nothing. This finds how far the ray goes on like that inside X. */
static PetscErrorCode FindLeap(const SVIAccelerated *sequence, Vec x, PetscReal residual, const SVIStep *step,
                               PetscReal *leap)
{
  const SVIExtragradient *extragradient = sequence->extragradient;
  SVIProblem             *problem = extragradient->model->problem;
  Vec                     far = extragradient->scratch, value = extragradient->Gx;
  SVIResidual             found;
  PetscReal               inner[2];

  PetscFunctionBegin;
  /* Any further, and rounding error in G could pass for a gain. */
  const PetscReal furthest = (1 - SVI_GAIN) / FACTOR / PETSC_MACHINE_EPSILON - sequence->leaps;
  for (PetscReal trial = FACTOR; trial < furthest; trial *= FACTOR) {
    PetscCall(Leap(extragradient, x, trial, far));
    PetscCall(SVIModelEvaluate(extragradient->model, far, value));
    PetscCall(SVINaturalResidual(problem, far, value, NULL, &found));
    PetscCall(SVIInnerProducts(
        problem, 2,
        (SVIInner[]){SVIWeightedSquare(far, x, SVIScalingWeights(extragradient->scaling)), {value, NULL, far, x, NULL}},
        inner));
    /* Where G has turned against the ray, the leap has overshot. */
    if (SVIRecoverFromPoint(problem) || SVIStopped(problem) || !(found.norm < 2 * residual && inner[1] < 0)) break;
    *leap = trial;
    if (found.norm < residual / 2 || sqrt(inner[0]) < trial * step->move / 2) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAcceleratedTry(const SVIAccelerated *sequence, Vec x, PetscReal residual, SVIStep *step,
                                 PetscReal *leap)
{
  PetscFunctionBegin;
  *step = (SVIStep){0};
  *leap = 0;
  if (!(residual < ASTRAY * sequence->least)) PetscFunctionReturn(PETSC_SUCCESS);
  /* A shorter step would cost the history, and there is no guarantee to keep, so the test is twice as lax. */
  PetscCall(
      SVIExtragradientStep(sequence->extragradient, x, sequence->t, 2 * sequence->extragradient->settings.mu, step));
  /* A step that has shrunk to nothing shows no slope, however large G is. */
  const PetscBool vanished = (PetscBool)(step->move == 0 && step->t < sequence->t);
  if (step->obstacle || vanished || !(step->slope < ASTRAY * sequence->least)) step->t = 0;
  else if (step->ratio < STEADY && step->move > 0 && sequence->largest_ratio > 0)
    PetscCall(FindLeap(sequence, x, residual, step, leap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mix(SVIAccelerated *sequence, Vec x)
{
  const SVIExtragradient *extragradient = sequence->extragradient;
  SVIProblem             *problem = extragradient->model->problem;
  Vec                     y = extragradient->y, weights = SVIScalingWeights(extragradient->scaling);

  PetscFunctionBegin;
  PetscCall(SVIAndersonPush(problem, &sequence->anderson, y, x, weights));
  PetscCall(SVIScalingStep(extragradient->scaling, y, sequence->t, extragradient->Gy, sequence->next));
  PetscCall(SVIAndersonPush(problem, &sequence->anderson, sequence->next, y, weights));
  PetscCall(SVIAndersonMix(problem, &sequence->anderson, weights, sequence->next));
  /* An operator that levels off has a small residual however far a mix overshoots, so mixes grow by degrees. */
  PetscReal square;
  PetscCall(SVIInnerProducts(problem, 1, (SVIInner[]){SVIWeightedSquare(sequence->next, y, weights)}, &square));
  const PetscReal length = sqrt(square), limit = FACTOR / 2 * fmax(sequence->longest, sequence->move);
  if (length > limit) PetscCall(VecAXPBY(sequence->next, 1 - limit / length, limit / length, y));
  sequence->longest = fmax(sequence->longest, fmin(length, limit));
  PetscCall(SVIProjectInPlace(problem, sequence->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAcceleratedTake(SVIAccelerated *sequence, Vec x, PetscReal residual, const SVIStep *step,
                                  PetscReal leap)
{
  const SVIExtragradient *extragradient = sequence->extragradient;

  PetscFunctionBegin;
  if (residual < SVI_GAIN * sequence->least) sequence->least = residual, sequence->leaps = 0, sequence->idle = 0;
  else sequence->idle = leap > 0 ? 0 : sequence->idle + 1;
  sequence->leaps += leap;
  if (step->t == 0 || sequence->idle > PATIENCE) {
    sequence->t = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (step->t < sequence->t) ChangeStep(sequence, step->t);
  sequence->largest_ratio = fmax(sequence->largest_ratio, step->ratio);
  /* A step that is much longer than the last shows that other bounds are active than in the history. */
  if (step->move > 2 * sequence->move) SVIAndersonClear(&sequence->anderson);
  sequence->move = step->move;

  if (leap > 0) {
    ChangeStep(sequence, step->t);
    PetscCall(Leap(extragradient, x, leap, sequence->next));
  } else if (FACTOR * sequence->largest_ratio < extragradient->settings.mu) {
    ChangeStep(sequence, SVIExtragradientNextStep(extragradient, step, 2 * FACTOR));
    PetscCall(VecCopy(extragradient->next, sequence->next));
  } else {
    PetscCall(Mix(sequence, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAcceleratedVisit(SVIAccelerated *sequence, SVIVisitor *visitor)
{
  PetscFunctionBegin;
  PetscCall(SVIVisitFields(visitor, &sequence->t, &sequence->largest_ratio, &sequence->move, &sequence->longest,
                           &sequence->least, &sequence->leaps, &sequence->idle));
  PetscCall(visitor->vectors(visitor, 1, &sequence->next));
  PetscCall(SVIAndersonVisit(&sequence->anderson, visitor));
  PetscFunctionReturn(PETSC_SUCCESS);
}
