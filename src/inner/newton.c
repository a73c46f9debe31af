/* The constants here affect speed alone. */
#include "newton.h"

enum { PATIENCE = 12 };              /* points that halve neither the residual nor the move */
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
  newton->idle = newton->kept = newton->mixed = 0;
  PetscCall(VecCopy(x, newton->next));
  PetscCall(VecCopy(x, newton->base));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mix gives way to the map's own point. That is drawn back to a fraction of its distance from the base. */
static PetscErrorCode Reject(SVINewton *newton, PetscReal fraction)
{
  PetscFunctionBegin;
  if (newton->mixed) {
    PetscCall(VecCopy(newton->anderson->point, newton->next));
  } else {
    ChangeStep(newton, newton->residual < INFINITY ? fraction * newton->t : 0);
    PetscCall(VecAXPBY(newton->next, 1 - fraction, fraction, newton->base));
  }
  newton->mixed = 0;
  PetscCall(SVIProjectInPlace(newton->extragradient->model->problem, newton->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The multiple of the way from the base at which G stops pointing along it, by the secant, or 0 if it never did. */
static PetscErrorCode FindTurningPoint(const SVINewton *newton, PetscReal *multiple)
{
  const SVIInner wanted[] = {{newton->value, NULL, newton->next, newton->base, NULL},
                             {newton->extragradient->Gx, newton->value, newton->next, newton->base, NULL}};
  PetscReal      slopes[2];

  PetscFunctionBegin;
  PetscCall(SVIInnerProducts(newton->extragradient->model->problem, 2, wanted, slopes));
  *multiple = slopes[0] < 0 && slopes[1] > 0 ? -slopes[0] / slopes[1] : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonTakePoint(SVINewton *newton, PetscReal residual)
{
  PetscReal turning = 1 / FACTOR;

  PetscFunctionBegin;
  if (residual < INFINITY) PetscCall(FindTurningPoint(newton, &turning));
  if (residual < newton->halved_residual / 2) newton->halved_residual = residual, newton->idle = 0;
  if (++newton->idle > PATIENCE) {
    newton->t = 0;
  } else if (residual < newton->residual || turning > 2.0 / 3) {
    /* A step that was far too short is lengthened before mixing begins, and to 1 if that may be right. */
    const PetscReal longer = fmin(newton->t * fmin(turning, FACTOR), SVI_LARGEST_FACTOR);
    if (turning > 2 && newton->anderson->count <= 0 && !(residual < newton->residual / 2))
      ChangeStep(newton, longer > 0.5 && longer < 2 ? 1 : longer);
    newton->kept = 1;
    newton->residual = residual;
    PetscCall(VecCopy(newton->next, newton->base));
    PetscCall(VecCopy(newton->extragradient->Gx, newton->value));
  } else {
    PetscCall(Reject(newton, turning > 0 ? PetscClipInterval(turning, 1 / FACTOR, 0.5) : 0.5));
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
  move->move = sqrt(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINewtonTakeMove(SVINewton *newton, const SVINewtonMove *move)
{
  SVIProblem     *problem = newton->extragradient->model->problem;
  Vec             image = newton->extragradient->next, weights = SVIScalingWeights(newton->extragradient->scaling);
  const PetscReal last = newton->move;

  PetscFunctionBegin;
  newton->kept = newton->mixed = 0;
  newton->move = move->move;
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
                           &newton->halved_residual, &newton->halved_move, &newton->idle));
  if (!(newton->t > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetVectors(newton));
  PetscCall(visitor->vectors(visitor, 3, (Vec[]){newton->next, newton->value, newton->base}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
