/* The constants here affect speed alone. */
#include "newton.h"

enum {
  PATIENCE = 12,   /* points that halve neither the residual nor the move, at first */
  MOST_TRIALS = 64 /* of a search */
};
static const PetscReal REACH = 1e3; /* plain steps that a damped move may make, if that is further than the size of x */
static const PetscReal QUICK = 0.25; /* a move that shrinks by this factor needs no mixing */
static const PetscReal FACTOR = 10;  /* the most by which t changes at once */

static PetscErrorCode GetVectors(SVINewton *newton)
{
  Vec v[3];

  PetscFunctionBegin;
  if (newton->next) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetVectors(newton->extragradient->model->problem, 3, v));
  newton->next = v[0], newton->value = v[1], newton->base = v[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ChangeStep(SVINewton *newton, PetscReal t)
{
  newton->t = t;
  SVIAndersonClear(newton->anderson);
}

PetscErrorCode SVINewtonRestart(SVINewton *newton, Vec x)
{
  PetscFunctionBegin;
  PetscCall(GetVectors(newton));
  ChangeStep(newton, newton->t > 0 ? newton->t : 1);
  newton->residual = newton->move = newton->halved_residual = newton->halved_move = INFINITY;
  newton->idle = newton->bent = newton->damped = newton->kept = newton->mixed = newton->bracket.trials = 0;
  newton->patience = PetscMax(newton->patience, PATIENCE);
  PetscCall(VecCopy(x, newton->next));
  PetscCall(VecCopy(x, newton->base));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts the point on trial at that multiple of its distance from the base. */
static PetscErrorCode Slide(SVINewton *newton, PetscReal multiple)
{
  PetscFunctionBegin;
  PetscCall(VecAXPBY(newton->next, 1 - multiple, multiple, newton->base));
  PetscCall(SVIProjectInPlace(newton->extragradient->model->problem, newton->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As a bracket has it, or NaN if G does not point along the way at the base. */
static PetscErrorCode FindSlope(const SVINewton *newton, PetscReal *slope)
{
  const SVIInner wanted[] = {{newton->value, NULL, newton->next, newton->base, NULL},
                             {newton->extragradient->Gx, NULL, newton->next, newton->base, NULL}};
  PetscReal      slopes[2];

  PetscFunctionBegin;
  PetscCall(SVIInnerProducts(newton->extragradient->model->problem, 2, wanted, slopes));
  *slope = slopes[0] < 0 ? -slopes[1] / slopes[0] : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Keep(SVINewton *newton, PetscReal residual)
{
  PetscFunctionBegin;
  newton->kept = 1;
  newton->residual = residual;
  PetscCall(VecCopy(newton->next, newton->base));
  PetscCall(VecCopy(newton->extragradient->Gx, newton->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the slope was nearly linear, the Jacobian is too small by a factor, which t takes up. Otherwise G bends on the
   way, as at a penalty's kink, and the next Jacobian will know of that. */
static PetscErrorCode Search(SVINewton *newton, PetscReal residual, PetscReal slope)
{
  SVIBracket     *bracket = &newton->bracket;
  const PetscReal at = bracket->trials ? bracket->at : 1;

  PetscFunctionBegin;
  if (bracket->trials && (residual < newton->residual / 2 || (slope > -0.5 && slope < 0.1))) {
    newton->bent |= at > 2 * bracket->straight || at < bracket->straight / 2;
    ChangeStep(newton, newton->bent ? fmin(newton->t, fmax(at * newton->t, 1)) : at * newton->t);
    bracket->trials = 0;
    PetscCall(Keep(newton, residual));
  } else if (isnan(slope) || bracket->trials == MOST_TRIALS) {
    newton->t = 0;
  } else {
    SVIBracketNarrow(bracket, slope);
    PetscCall(Slide(newton, bracket->at / at));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A singular Jacobian gives no move, or one that follows its errors. It is damped from then on. */
static PetscErrorCode RetryDamped(SVINewton *newton)
{
  newton->damped = newton->kept = 1;
  newton->move = INFINITY;
  return VecCopy(newton->base, newton->next);
}

static PetscErrorCode Reject(SVINewton *newton, PetscReal residual, PetscReal slope)
{
  PetscFunctionBegin;
  if (newton->residual == INFINITY) {
    newton->t = 0;
  } else if (newton->mixed) { /* which gives way to the map's own point */
    newton->mixed = 0;
    PetscCall(VecCopy(newton->anderson->point, newton->next));
    PetscCall(SVIProjectInPlace(newton->extragradient->model->problem, newton->next));
  } else if (!isnan(slope)) {
    PetscCall(Search(newton, residual, slope));
  } else if (!newton->damped) {
    PetscCall(RetryDamped(newton));
  } else {
    ChangeStep(newton, newton->t / 2);
    PetscCall(Slide(newton, 0.5));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where G levels off, a point absurdly far away would pass the milder tests. */
static PetscBool IsGain(const SVINewton *newton, PetscReal residual, PetscReal slope)
{
  if (newton->bent || newton->far) return (PetscBool)(slope < 0 || residual < newton->residual / 2);
  return (PetscBool)(slope < 0.5 || residual < newton->residual);
}

PetscErrorCode SVINewtonTakePoint(SVINewton *newton, PetscReal residual)
{
  PetscReal slope = INFINITY;

  PetscFunctionBegin;
  if (residual < INFINITY) PetscCall(FindSlope(newton, &slope));
  if (residual < newton->halved_residual / 2) newton->halved_residual = residual, newton->idle = 0;
  if (newton->bracket.trials) {
    PetscCall(Search(newton, residual, slope));
  } else if (++newton->idle > newton->patience) {
    /* Bends are crossed one at a time, with little to show until the last. */
    if (newton->bent) newton->patience *= 4;
    newton->t = 0;
  } else if (IsGain(newton, residual, slope)) {
    /* A step that was far too short is lengthened before mixing begins, and to 1 if that may be right. */
    const PetscReal longer = fmin(newton->t / fmax(1 + slope, 1 / FACTOR), SVI_LARGEST_FACTOR);
    if (slope < -0.5 && newton->anderson->count <= 0 && !(residual < newton->residual / 2))
      ChangeStep(newton, longer > 0.5 && longer < 2 ? 1 : longer);
    PetscCall(Keep(newton, residual));
  } else {
    PetscCall(Reject(newton, residual, slope));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sizes = the scaling's unit for each coordinate, times the root mean square of x or the guess in those units. */
static PetscErrorCode FindSizes(const SVINewton *newton, Vec guess, Vec sizes, PetscReal *size)
{
  const SVIScaling *scaling = newton->extragradient->scaling;
  Vec               weights = SVIScalingWeights(scaling);
  PetscReal         squares[3];

  PetscFunctionBegin;
  PetscCall(VecCopy(scaling->D, sizes));
  PetscCall(VecSqrtAbs(sizes));
  PetscCall(
      SVIInnerProducts(scaling->model->problem, 3,
                       (SVIInner[]){SVIWeightedSquare(newton->next, NULL, weights),
                                    SVIWeightedSquare(guess, NULL, weights), SVIWeightedSquare(sizes, NULL, weights)},
                       squares));
  PetscCall(VecScale(sizes, sqrt(fmax(squares[0], squares[1]) / squares[2])));
  *size = sqrt(squares[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonTryMove(const SVINewton *newton, PetscReal t, SVINewtonMove *move)
{
  const SVIExtragradient *scratch = newton->extragradient;
  const SVIModel         *model = scratch->model;
  Vec                     weights = SVIScalingWeights(scratch->scaling);
  SVILinearised at = {&model->batch, newton->next, newton->value, newton->t, scratch->y, scratch->Gy, 0, weights};
  PetscBool     found;
  PetscReal     square;

  PetscFunctionBegin;
  move->move = INFINITY;
  PetscCall(SVIScalingStep(scratch->scaling, at.x, t * at.t, at.value, at.guess));
  PetscCall(FindSizes(newton, at.guess, at.sizes, &move->size));
  /* The damping falls with the residual, so convergence stays quick. */
  if (newton->damped) {
    PetscCall(SVIInnerProducts(model->problem, 1, (SVIInner[]){SVIWeightedSquare(at.guess, at.x, weights)}, &square));
    at.damping = square > 0 ? 1 / (t * fmax(move->size * at.t / sqrt(square), REACH)) : 0;
  }
  PetscCall(SVISolveLinearised(model->problem, &at, scratch->next, &move->counts, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      SVIInnerProducts(model->problem, 1, (SVIInner[]){SVIWeightedSquare(scratch->next, at.x, weights)}, &square));
  move->move = sqrt(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonTakeMove(SVINewton *newton, const SVINewtonMove *move)
{
  SVIProblem     *problem = newton->extragradient->model->problem;
  Vec             image = newton->extragradient->next, weights = SVIScalingWeights(newton->extragradient->scaling);
  const PetscReal last = newton->move;

  PetscFunctionBegin;
  if (move->move == INFINITY && !newton->damped) PetscFunctionReturn(RetryDamped(newton));
  newton->kept = newton->mixed = 0;
  newton->move = move->move;
  newton->far = move->move > FACTOR * move->size;
  /* A move of the size of rounding errors is made once, in case it helps. */
  if (move->move == INFINITY || fmax(move->move, last) < 16 * PETSC_MACHINE_EPSILON * move->size) {
    newton->t = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (move->move / newton->t < newton->halved_move / 2) newton->halved_move = move->move / newton->t, newton->idle = 0;
  PetscCall(VecCopy(image, newton->next));
  if (move->move < QUICK * QUICK * last) SVIAndersonClear(newton->anderson);
  if (newton->anderson->depth) PetscCall(SVIAndersonPush(problem, newton->anderson, image, newton->base, weights));
  newton->mixed = newton->anderson->count > 0 && move->move > QUICK * last;
  if (newton->mixed) PetscCall(SVIAndersonMix(problem, newton->anderson, weights, newton->next));
  PetscCall(SVIProjectInPlace(problem, newton->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonVisit(SVINewton *newton, SVIVisitor *visitor)
{
  PetscFunctionBegin;
  PetscCall(SVIVisitFields(visitor, &newton->t, &newton->residual, &newton->move, &newton->kept, &newton->mixed,
                           &newton->far, &newton->halved_residual, &newton->halved_move, &newton->idle, &newton->bent,
                           &newton->damped, &newton->patience));
  PetscCall(SVIBracketVisit(&newton->bracket, visitor));
  if (!(newton->t > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetVectors(newton));
  PetscCall(visitor->vectors(visitor, 3, (Vec[]){newton->next, newton->value, newton->base}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
