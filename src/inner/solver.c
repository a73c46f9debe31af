#include "solver.h"

enum { PLAIN, ACCELERATED, REVIEW, NEWTON_POINT, NEWTON_MOVE };

enum {
  CREDIT = 24,         /* turns that the accelerated sequence earns by halving the residual */
  FIRST_WINDOW = 16,   /* iterations; a window doubles after each review that changes nothing */
  MOST_HALVINGS = 30,  /* that a solve is expected to need */
  MOST_RESCALINGS = 8, /* on one plateau */
  AFRESH               /* their count once they have been given up */
};

/* A step that has shrunk by this factor on one plateau, that many times, has met jumps, if the model may have any.
   Fewer times may be a sharp bend. */
static const PetscReal COLLAPSE = 100;
enum { MOST_COLLAPSES = 8 };

PetscErrorCode SVIInnerSolverSetUp(SVIInnerSolver *solver, const SVIModel *model, const SVILineSearchSettings *settings,
                                   PetscInt depth, Vec x)
{
  PetscFunctionBegin;
  solver->x = x;
  solver->plain.t = settings->gamma;
  PetscCall(SVIGetVectors(model->problem, 1, &solver->plain.next));
  PetscCall(SVIGetVectors(model->problem, 1, &solver->plain.fallback));
  PetscCall(SVIGetVectors(model->problem, 1, &solver->plateau.origin));
  PetscCall(SVIScalingSetUp(&solver->scaling, model));
  PetscCall(SVIExtragradientSetUp(&solver->extragradient, &solver->scaling, settings));
  PetscCall(SVIAcceleratedSetUp(&solver->accelerated, &solver->extragradient, depth));
  solver->newton = (SVINewton){.extragradient = &solver->extragradient, .anderson = &solver->accelerated.anderson};
  solver->choice = depth ? SVI_MODEL_SOLVER_AUTO : SVI_MODEL_SOLVER_EXTRAGRADIENT;
  PetscCall(SVIInnerSolverRestart(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerSolverChoose(SVIInnerSolver *solver, SVIModelSolver choice)
{
  const char *obstacle;

  PetscFunctionBegin;
  PetscCall(SVIGetNewtonObstacle(solver->extragradient.model->problem, &obstacle));
  PetscCheck(!obstacle || choice != SVI_MODEL_SOLVER_NEWTON, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "-svi_model_solver newton needs %s", obstacle);
  if (choice != SVI_MODEL_SOLVER_AUTO) solver->choice = choice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerSolverRestart(SVIInnerSolver *solver)
{
  SVIPlain *plain = &solver->plain;

  PetscFunctionBegin;
  *plain = (SVIPlain){.next = plain->next,
                      .fallback = plain->fallback,
                      .t = plain->t,
                      .growth = 2,
                      .shortest = INFINITY,
                      .least = INFINITY};
  solver->accelerated.t = 0;
  /* Newton steps that served the last model to its end go on. */
  if (solver->newton.t > 0) PetscCall(SVINewtonRestart(&solver->newton, solver->x));
  solver->turn = solver->newton.t > 0 ? NEWTON_POINT : PLAIN;
  solver->newton_cost = -1;
  solver->collapses = solver->iterations = solver->rescaled = solver->newton_after = 0;
  solver->credit = CREDIT;
  solver->window = FIRST_WINDOW;
  PetscCall(VecCopy(solver->x, plain->next));
  SVIPlateauBegin(&solver->plateau, INFINITY, INFINITY, plain->shortest);
  PetscCall(SVIPlateauBeginWindow(&solver->plateau, solver->window, plain->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerSolverForget(SVIInnerSolver *solver)
{
  solver->plain.t = solver->extragradient.settings.gamma;
  return SVIScalingClear(&solver->scaling);
}

static SVIProbing ProbingAt(const SVIExtragradient *extragradient, Vec x, PetscReal t)
{
  return (SVIProbing){
      extragradient->model, x, extragradient->Gx, {extragradient->y, extragradient->Gy, extragradient->next}, t};
}

PetscErrorCode SVIInnerSolverTryScaling(const SVIInnerSolver *solver, const SVIModel *model, PetscReal *norm)
{
  SVIExtragradient extragradient = solver->extragradient;
  SVIStep          step;

  PetscFunctionBegin;
  extragradient.model = model;
  /* The last model may have left a step that is far too long, and probes of that length would learn nothing. */
  PetscCall(SVIModelEvaluate(model, solver->x, extragradient.Gx));
  PetscCall(SVIExtragradientStep(&extragradient, solver->x, solver->plain.t, 2 * extragradient.settings.mu, &step));
  const SVIProbing at = ProbingAt(&extragradient, solver->x, step.t);
  PetscCall(SVIScalingMeasure(&solver->scaling, &at, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerSolverRescale(SVIInnerSolver *solver)
{
  solver->plain.t = solver->extragradient.settings.mu;
  /* The scaling may be too bold, so it is the line search's next step that later ones are compared with. */
  solver->plain.shortest = solver->plateau.t = INFINITY;
  solver->rescaled = 1;
  solver->accelerated.t = 0;
  return SVIScalingAdopt(&solver->scaling);
}

static PetscErrorCode TryPlain(const SVIInnerSolver *solver, SVITurn *turn)
{
  const SVIExtragradient *extragradient = &solver->extragradient;
  const SVIModel         *model = extragradient->model;

  PetscFunctionBegin;
  turn->newton_cost = solver->choice == SVI_MODEL_SOLVER_AUTO     ? solver->newton_cost
                      : solver->choice == SVI_MODEL_SOLVER_NEWTON ? 0
                                                                  : INFINITY;
  if (turn->newton_cost < 0)
    PetscCall(SVIEstimateNewtonCost(model->problem, &model->batch, solver->x, &turn->newton_cost));
  (void)SVIRecoverFromPoint(model->problem);
  PetscCall(SVIExtragradientStep(extragradient, solver->x, solver->plain.t, extragradient->settings.mu, &turn->step));
  if (turn->step.obstacle && turn->step.obstacle != SVI_DIVERGED_LINE_SEARCH)
    SVIStop(model->problem, turn->step.obstacle);
  turn->is_iterate = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerSolverTry(const SVIInnerSolver *solver, PetscReal target, SVITurn *turn)
{
  const SVIExtragradient *extragradient = &solver->extragradient;
  SVIProblem             *problem = extragradient->model->problem;

  PetscFunctionBegin;
  *turn = (SVITurn){.residual.norm = INFINITY,
                    .plain = (PetscBool)(solver->turn == PLAIN),
                    .accelerated = (PetscBool)(solver->turn == ACCELERATED)};
  if (solver->turn == NEWTON_MOVE) {
    PetscCall(SVINewtonTryMove(&solver->newton, solver->plain.t, &turn->newton));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SVIModelEvaluate(extragradient->model, solver->x, extragradient->Gx));
  PetscCall(SVINaturalResidual(problem, solver->x, extragradient->Gx, NULL, &turn->residual));
  PetscCall(SVIPlateauCheckGain(&solver->plateau, extragradient, solver->x, turn->residual.norm, &turn->lost));
  turn->solved =
      (PetscBool)(!SVIStopped(problem) && !turn->lost && turn->residual.norm + turn->residual.rounding < target);
  turn->halvings = turn->residual.norm > target ? fmin(logb(turn->residual.norm / target), MOST_HALVINGS) : 0;
  if (SVIStopped(problem) || turn->lost) {
    turn->residual.norm = INFINITY;
    if (turn->accelerated || solver->turn == NEWTON_POINT || solver->plain.has_fallback)
      (void)SVIRecoverFromPoint(problem);
  } else if (turn->solved) {
    turn->is_iterate = PETSC_TRUE;
  } else if (solver->turn == PLAIN) {
    PetscCall(TryPlain(solver, turn));
  } else if (solver->turn == ACCELERATED) {
    PetscCall(SVIAcceleratedTry(&solver->accelerated, solver->x, turn->residual.norm, &turn->step, &turn->leap));
    turn->is_iterate = (PetscBool)(turn->step.t > 0);
  } else if (solver->turn == NEWTON_POINT) {
    PetscCall(SVIExtragradientLook(extragradient, solver->x, solver->plain.t, &turn->step));
    turn->is_iterate = PETSC_TRUE;
  } else if (solver->plateau.rescalings < MOST_RESCALINGS || solver->plateau.rescalings == AFRESH) {
    const SVIProbing at = ProbingAt(extragradient, solver->x, solver->plain.t);
    /* The first window is too short to show how far each coordinate has to go. */
    const PetscBool favour = (PetscBool)(solver->window > FIRST_WINDOW && solver->plateau.rescalings < AFRESH);
    PetscCall(SVIScalingReview(&solver->scaling, &at, favour ? solver->plateau.origin : NULL, &turn->rescale));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Residual(const SVITurn *turn)
{
  return SVIStepResidual(&turn->step, turn->residual.norm);
}

/* To the end of the step that has been worked out. */
static PetscErrorCode MovePlain(SVIInnerSolver *solver, const SVITurn *turn)
{
  SVIPlain *plain = &solver->plain;

  PetscFunctionBegin;
  plain->least = fmin(plain->least, Residual(turn));
  plain->t = turn->step.t;
  plain->shortest = fmin(plain->shortest, plain->t);
  plain->has_fallback = 1;
  PetscCall(VecCopy(solver->extragradient.next, plain->next));
  PetscCall(VecCopy(solver->extragradient.y, plain->fallback));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FallBack(SVIPlain *plain)
{
  PetscFunctionBegin;
  plain->has_fallback = 0;
  plain->t /= 2;
  PetscCall(VecCopy(plain->fallback, plain->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakePlain(SVIInnerSolver *solver, const SVITurn *turn, SVIInnerStatus *status)
{
  const SVIStep *step = &turn->step;
  SVIPlain      *plain = &solver->plain;

  PetscFunctionBegin;
  if (step->obstacle || !(step->size < sqrt(SVI_LARGEST))) {
    *status = step->obstacle ? SVI_INNER_JUMP : SVI_INNER_UNBOUNDED;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* Growth gathers pace while nothing checks it, so a step that is too short by many orders of magnitude costs few
   * turns. */
  const PetscReal growth = step->t < plain->t ? 1 : plain->growth;
  PetscCall(MovePlain(solver, turn));
  plain->t = SVIExtragradientNextStep(&solver->extragradient, step, growth);
  plain->growth = plain->t == growth * step->t ? fmin(2 * growth, SVI_LARGEST_FACTOR) : 2;

  solver->credit++;
  solver->newton_cost = turn->newton_cost;
  if (Residual(turn) < solver->accelerated.least / 2) solver->accelerated.t = 0;
  SVIPlateauNoteStep(&solver->plateau, step, Residual(turn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeAccelerated(SVIInnerSolver *solver, const SVITurn *turn)
{
  PetscFunctionBegin;
  solver->credit--;
  if (turn->is_iterate && Residual(turn) < solver->plain.least / 2) {
    PetscCall(MovePlain(solver, turn));
    solver->credit = CREDIT;
  }
  PetscCall(SVIAcceleratedTake(&solver->accelerated, solver->x, Residual(turn), &turn->step, turn->leap));
  /* Far from the best residual, a long leap shows a poor scaling rather than a way with no end. */
  if (Residual(turn) < 1.1 * solver->plateau.best)
    solver->plateau.leaps = fmax(solver->plateau.leaps, solver->accelerated.leaps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton steps on a singular Jacobian can go absurdly far for a small gain, and the way back would be long. If they are
   still going downhill there, they have shown what leaps would. */
static PetscErrorCode TakeNewtonPoint(SVIInnerSolver *solver, PetscReal residual)
{
  SVIPlain       *plain = &solver->plain;
  Vec             weights = SVIScalingWeights(&solver->scaling);
  const PetscReal gain = plain->least / residual;
  PetscReal       squares[2];

  PetscFunctionBegin;
  PetscCall(SVIInnerProducts(
      solver->extragradient.model->problem, 2,
      (SVIInner[]){SVIWeightedSquare(solver->x, NULL, weights), SVIWeightedSquare(plain->next, NULL, weights)},
      squares));
  const PetscReal growth = squares[0] > 0 ? sqrt(squares[0] / squares[1]) : 0;
  if (gain > 2 && growth <= gain * gain) {
    plain->least = residual;
    PetscCall(VecCopy(solver->x, plain->next));
  }
  PetscCall(SVINewtonTakePoint(&solver->newton, residual));
  if (solver->newton.kept && growth < INFINITY) solver->plateau.leaps = fmax(solver->plateau.leaps, growth);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeNewton(SVIInnerSolver *solver, const SVITurn *turn)
{
  PetscFunctionBegin;
  if (solver->turn == NEWTON_POINT) PetscCall(TakeNewtonPoint(solver, Residual(turn)));
  else PetscCall(SVINewtonTakeMove(&solver->newton, &turn->newton));
  /* If the sequence has ended, the others get as long again as all have had. */
  solver->newton_after = 2 * solver->iterations + (PetscInt64)fmax(solver->newton_cost, FIRST_WINDOW);
  solver->accelerated.t = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton steps begin once the iterations so far have cost as much as they will, or those to come look like doing so. */
static PetscBool IsNewtonDue(const SVIInnerSolver *solver, const SVITurn *turn)
{
  const PetscReal to_come = (PetscReal)(solver->plateau.length + 1) * turn->halvings / 2;
  return (PetscBool)(solver->newton.t == 0 && solver->iterations >= solver->newton_after && solver->newton_cost >= 0 &&
                     solver->newton_cost <= fmax((PetscReal)solver->iterations, to_come));
}

/* The scaling is a guess. Where it has led nowhere, the plateau gets one more, from scratch and by the rows alone. */
static PetscErrorCode GiveUpScaling(SVIInnerSolver *solver)
{
  solver->plateau.rescalings = AFRESH;
  solver->plateau.least = INFINITY;
  solver->accelerated.t = 0;
  return SVIInnerSolverForget(solver);
}

static PetscErrorCode TakeReview(SVIInnerSolver *solver, const SVITurn *turn, SVIInnerStatus *status)
{
  SVIPlateau *plateau = &solver->plateau;
  PetscReal   square;

  PetscFunctionBegin;
  PetscCall(
      SVIInnerProducts(solver->extragradient.model->problem, 1, (SVIInner[]){SVISquare(solver->x, NULL)}, &square));
  *status = SVIPlateauDiagnose(plateau, solver->window, sqrt(square));
  const PetscBool in_doubt =
      (PetscBool)(plateau->rescalings > 0 && plateau->rescalings < AFRESH && *status != SVI_INNER_UNBOUNDED);
  if (in_doubt && (*status || plateau->rescalings == MOST_RESCALINGS)) {
    *status = SVI_INNER_GOING;
    PetscCall(GiveUpScaling(solver));
  } else if (turn->rescale && !*status) {
    PetscCall(SVIInnerSolverRescale(solver));
    plateau->rescalings++;
  } else if (solver->window <= PetscMax(SVI_LONG_WINDOW, solver->iterations / 8)) {
    solver->window *= 2; /* but not far past a long one, until the solve is eight times as long */
  }
  PetscCall(SVIPlateauBeginWindow(plateau, solver->window, solver->plain.next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountIterate(SVIInnerSolver *solver, PetscReal residual)
{
  PetscReal squares[2];

  PetscFunctionBegin;
  solver->iterations++;
  solver->plateau.left -= solver->turn != NEWTON_POINT;
  SVIPlateauCount(&solver->plateau, residual);
  if (!(residual < solver->plateau.residual / 2)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIInnerProducts(solver->extragradient.model->problem, 2,
                             (SVIInner[]){SVISquare(solver->x, NULL), SVISquare(solver->extragradient.y, NULL)},
                             squares));
  SVIPlateauBegin(&solver->plateau, residual, sqrt(fmax(squares[0], squares[1])), solver->plain.shortest);
  PetscCall(SVIPlateauBeginWindow(&solver->plateau, solver->window, solver->plain.next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseTurn(SVIInnerSolver *solver, const SVITurn *last)
{
  SVIAccelerated *accelerated = &solver->accelerated;
  SVINewton      *newton = &solver->newton;

  PetscFunctionBegin;
  if (IsNewtonDue(solver, last)) PetscCall(SVINewtonRestart(newton, solver->plain.next));
  solver->turn = newton->t > 0                                       ? (newton->kept ? NEWTON_MOVE : NEWTON_POINT)
                 : solver->plateau.left <= 0                         ? REVIEW
                 : accelerated->anderson.depth && solver->credit > 0 ? ACCELERATED
                                                                     : PLAIN;
  if (solver->turn == ACCELERATED && accelerated->t == 0)
    PetscCall(SVIAcceleratedRestart(accelerated, solver->plain.next, solver->plain.t));
  PetscCall(VecCopy(newton->t > 0                 ? newton->next
                    : solver->turn == ACCELERATED ? accelerated->next
                                                  : solver->plain.next,
                    solver->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerSolverTake(SVIInnerSolver *solver, const SVITurn *turn, SVIInnerStatus *status)
{
  PetscFunctionBegin;
  *status = SVI_INNER_GOING;
  if (solver->newton.t > 0) PetscCall(TakeNewton(solver, turn));
  else if (turn->lost) *status = SVI_INNER_UNBOUNDED;
  else if (solver->turn == ACCELERATED) PetscCall(TakeAccelerated(solver, turn));
  else if (turn->residual.norm == INFINITY) PetscCall(FallBack(&solver->plain));
  else if (solver->turn == PLAIN) PetscCall(TakePlain(solver, turn, status));
  else PetscCall(TakeReview(solver, turn, status));
  if (turn->is_iterate && solver->rescaled && solver->plateau.t == INFINITY) solver->plateau.t = turn->step.t;
  /* Among many small jumps no one line search fails, but the step shrinks without end. */
  if (turn->is_iterate && turn->step.t < solver->plateau.t / COLLAPSE && solver->plateau.t < INFINITY &&
      solver->extragradient.model->rough && ++solver->collapses > MOST_COLLAPSES)
    *status = SVI_INNER_JUMP;
  if (turn->is_iterate) PetscCall(CountIterate(solver, Residual(turn)));
  PetscCall(ChooseTurn(solver, turn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerSolverVisit(SVIInnerSolver *solver, SVIVisitor *visitor)
{
  SVIPlain   *plain = &solver->plain;
  SVIPlateau *plateau = &solver->plateau;

  PetscFunctionBegin;
  PetscCall(SVIVisitCount(visitor, NEWTON_MOVE, &solver->turn));
  PetscCall(SVIVisitFields(visitor, &solver->iterations, &solver->credit, &solver->window, &solver->rescaled,
                           &solver->collapses, &solver->newton_cost, &solver->newton_after, &plain->has_fallback,
                           &plain->t, &plain->growth, &plain->shortest, &plain->least));
  PetscCall(SVIVisitFields(visitor, &plateau->residual, &plateau->size, &plateau->t, &plateau->length,
                           &plateau->rescalings, &plateau->best, &plateau->idle, &plateau->leaps, &plateau->left,
                           &plateau->least, &plateau->previous_least, &plateau->finest, &plateau->expansion));
  PetscCall(visitor->vectors(visitor, 3, (Vec[]){plain->next, plain->fallback, plateau->origin}));
  PetscCall(SVIScalingVisit(&solver->scaling, visitor));
  PetscCall(SVIAcceleratedVisit(&solver->accelerated, visitor));
  PetscCall(SVINewtonVisit(&solver->newton, visitor));
  PetscFunctionReturn(PETSC_SUCCESS);
}
