/* The constants here affect speed alone. */
#include "newton.h"

enum { PATIENCE = 12 };              /* points that do not halve the residual, after which the sequence ends */
static const PetscReal QUICK = 0.1; /* a move that shrinks by this factor needs no mixing */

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
  newton->residual = 0;
  newton->base_residual = newton->base_move = newton->halved = INFINITY;
  newton->idle = 0;
  PetscCall(VecCopy(x, newton->next));
  PetscCall(VecCopy(x, newton->base));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Draws the point on trial back, to that fraction of its distance from the base. */
static PetscErrorCode Backtrack(SVINewton *newton, PetscReal fraction)
{
  PetscFunctionBegin;
  ChangeStep(newton, newton->base_residual < INFINITY ? fraction * newton->t : 0);
  PetscCall(VecAXPBY(newton->next, 1 - fraction, fraction, newton->base));
  PetscCall(SVIProjectInPlace(newton->extragradient->model->problem, newton->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonTakePoint(SVINewton *newton, PetscReal residual)
{
  PetscFunctionBegin;
  if (residual < newton->halved / 2) newton->halved = residual, newton->idle = 0;
  if (++newton->idle > PATIENCE || residual == 0) {
    newton->t = 0;
  } else if (residual < SVI_LARGEST_FACTOR * newton->base_residual) {
    newton->residual = residual;
    PetscCall(VecCopy(newton->extragradient->Gx, newton->value));
  } else {
    PetscCall(Backtrack(newton, QUICK));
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
  PetscCall(SVIInnerProducts(scaling->model->problem, 3,
                             (SVIInner[]){SVIWeightedSquare(newton->next, NULL, weights),
                                          SVIWeightedSquare(guess, NULL, weights),
                                          SVIWeightedSquare(sizes, NULL, weights)},
                             squares));
  PetscCall(VecScale(sizes, sqrt(fmax(squares[0], squares[1]) / squares[2])));
  *size = sqrt(squares[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonTryMove(const SVINewton *newton, PetscReal t, SVINewtonMove *move)
{
  const SVIExtragradient *scratch = newton->extragradient;
  const SVIModel         *model = scratch->model;
  const SVILinearised     at = {&model->batch, newton->next, newton->value, newton->t, scratch->y, scratch->Gy};
  PetscBool               found;
  PetscReal               square;

  PetscFunctionBegin;
  move->move = INFINITY;
  PetscCall(SVIScalingStep(scratch->scaling, at.x, t * at.t, at.value, at.guess));
  PetscCall(FindSizes(newton, at.guess, at.sizes, &move->size));
  PetscCall(SVISolveLinearised(model->problem, &at, scratch->next, &move->counts, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIInnerProducts(model->problem, 1,
                             (SVIInner[]){SVIWeightedSquare(scratch->next, at.x, SVIScalingWeights(scratch->scaling))},
                             &square));
  move->move = sqrt(square) / newton->t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Advance(SVINewton *newton, PetscReal move)
{
  SVIProblem     *problem = newton->extragradient->model->problem;
  Vec             image = newton->extragradient->next, weights = SVIScalingWeights(newton->extragradient->scaling);
  const PetscReal shrinkage = move / newton->base_move;

  PetscFunctionBegin;
  newton->base_residual = newton->residual;
  newton->base_move = move;
  PetscCall(VecCopy(newton->next, newton->base));
  PetscCall(VecCopy(image, newton->next));
  /* With the true Jacobian a step of t leaves 1 - t of the move. If about that much is left, the step was too short. */
  if (newton->t < 1 && newton->anderson->count <= 0 && shrinkage > 1 - 1.5 * newton->t) {
    ChangeStep(newton, fmin(2 * newton->t, 1));
  } else if (newton->anderson->depth) {
    if (shrinkage < QUICK * QUICK) SVIAndersonClear(newton->anderson);
    PetscCall(SVIAndersonPush(problem, newton->anderson, image, newton->base, weights));
    if (shrinkage > QUICK) PetscCall(SVIAndersonMix(problem, newton->anderson, weights, newton->next));
  }
  PetscCall(SVIProjectInPlace(problem, newton->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonTakeMove(SVINewton *newton, const SVINewtonMove *move)
{
  PetscFunctionBegin;
  if (getenv("TRACE")) printf("    newton t %g residual %g move %g steps %d\n", newton->t, newton->residual, move->move, (int)move->counts.steps); // DBG
  /* A move of the size of rounding errors is made once, in case it helps. */
  if (fmax(move->move, newton->base_move) < 16 * PETSC_MACHINE_EPSILON * move->size) newton->t = 0;
  else if (move->move == INFINITY && newton->residual < newton->base_residual) newton->t = 0;
  else if (move->move < newton->base_move || newton->residual < newton->base_residual)
    PetscCall(Advance(newton, move->move));
  else PetscCall(Backtrack(newton, 0.5));
  newton->residual = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonVisit(SVINewton *newton, SVIVisitor *visitor)
{
  PetscFunctionBegin;
  PetscCall(SVIVisitFields(visitor, &newton->t, &newton->residual, &newton->base_residual, &newton->base_move,
                           &newton->halved, &newton->idle));
  if (!(newton->t > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetVectors(newton));
  PetscCall(visitor->vectors(visitor, 3, (Vec[]){newton->next, newton->value, newton->base}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
