/* Two problems that need the constraints but not the operator. Both seek a saddle point of mu'(B x - b), with a
   quadratic term that lets one side respond in closed form to the other, which takes accelerated gradient steps.

     In the search for a feasible point x leads, and the multipliers that respond are its violation.
     In the projection on the constraints the multipliers lead, and x = P(centre - B' mu) responds. */
#include "feasibility.h"

/* A brief descent may read about so many entries of the matrix, in a number of steps between these two. */
static const PetscReal WORK = 2e8, FEWEST_STEPS = 256, MOST_STEPS = 2e4;
enum { ROUND = 8 }; /* steps between two looks at the point */

/* Violations relative to the terms of B x: what is rounding error, and what may come from data with six digits. */
static const PetscReal ROUNDING = 1e-12, TRIFLE = 1e-6;

/* A proof shows that no point is feasible within about this many times the least violation. */
static const PetscReal REACH = 1e12;

/* A violation that keeps this much of itself through the second half of a search may be the least. */
static const PetscReal SETTLED = 0.99;

typedef struct {
  SVIProblem *problem;
  Vec         centre;
  Vec         responding, leading; /* the steps of the two sides, each zero on the other */
  Vec         weights;             /* 1 / leading, or zero */
  Vec         point, response, gradient;
  Vec         ahead, next, last_ahead, last_gradient;
  PetscReal   curvature; /* the largest so far */
  PetscReal   run, left; /* steps since the momentum was dropped, and that may still be taken */
} Descent;

static PetscErrorCode ApplyConstraints(const SVIProblem *problem, Vec z, Vec value)
{
  PetscFunctionBegin;
  PetscCall(MatMultAdd(problem->constraints.skew, z, problem->constraints.offset, value));
  if (problem->mass) PetscCall(VecPointwiseDivide(value, value, problem->mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the response to a point, and from that its gradient. */
static PetscErrorCode Respond(const Descent *descent, Vec point)
{
  PetscFunctionBegin;
  PetscCall(ApplyConstraints(descent->problem, point, descent->gradient));
  PetscCall(VecPointwiseMult(descent->gradient, descent->gradient, descent->responding));
  PetscCall(SVIProjectStep(descent->problem, descent->centre, 1, descent->gradient, descent->response));
  PetscCall(ApplyConstraints(descent->problem, descent->response, descent->gradient));
  PetscCall(VecPointwiseMult(descent->gradient, descent->gradient, descent->leading));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetBriefSearch(const SVIProblem *problem, PetscReal *steps)
{
  MatInfo info = {0};

  PetscFunctionBegin;
  if (problem->constraints.skew) PetscCall(MatGetInfo(problem->constraints.skew, MAT_GLOBAL_SUM, &info));
  *steps = PetscClipInterval(WORK / (info.nz_used + 1), FEWEST_STEPS, MOST_STEPS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(Descent *descent, PetscReal steps)
{
  PetscFunctionBegin;
  descent->left = steps;
  descent->curvature = 1;
  descent->run = 0;
  PetscCall(VecCopy(descent->leading, descent->weights));
  PetscCall(VecReciprocal(descent->weights));
  PetscCall(VecCopy(descent->point, descent->ahead));
  PetscCall(VecCopy(descent->point, descent->last_ahead));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nesterov's step, with O'Donoghue and Candes's rule for dropping the momentum. */
static PetscErrorCode Step(Descent *descent)
{
  Vec       ahead = descent->ahead, next = descent->next, point = descent->point, weights = descent->weights;
  PetscReal inner[3];

  PetscFunctionBegin;
  PetscCall(Respond(descent, ahead));
  PetscCall(SVIProjectStep(descent->problem, ahead, 1 / descent->curvature, descent->gradient, next));
  PetscCall(
      SVIInnerProducts(descent->problem, 3,
                       (SVIInner[]){{descent->gradient, descent->last_gradient, ahead, descent->last_ahead, weights},
                                    SVIWeightedSquare(ahead, descent->last_ahead, weights),
                                    {ahead, next, next, point, weights}},
                       inner));
  PetscCall(VecCopy(ahead, descent->last_ahead));
  PetscCall(VecCopy(descent->gradient, descent->last_gradient));
  descent->left--;
  if (inner[1] > 0 && inner[0] > descent->curvature * inner[1]) {
    descent->curvature = 1.5 * inner[0] / inner[1];
    descent->run = 0;
    PetscCall(VecCopy(point, ahead));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  descent->run = inner[2] > 0 ? 0 : descent->run + 1;
  PetscCall(VecWAXPY(ahead, -1, point, next));
  PetscCall(VecAYPX(ahead, descent->run / (descent->run + 3), next));
  PetscCall(VecCopy(next, point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeRound(Descent *descent)
{
  PetscFunctionBegin;
  for (int step = 0; step < ROUND; step++) PetscCall(Step(descent));
  if (SVIStopped(descent->problem) || !(descent->curvature < INFINITY)) descent->left = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Responds to the point, and leaves the move that a unit step from it would make in `next`. */
static PetscErrorCode Look(const Descent *descent)
{
  PetscFunctionBegin;
  PetscCall(Respond(descent, descent->point));
  PetscCall(SVINaturalMove(descent->problem, descent->point, descent->gradient, descent->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts with the multipliers in the lead and unit steps, which are 1 on the `unknowns` and on the `multipliers`. */
static PetscErrorCode CreateDescent(SVIProblem *problem, Descent *descent, Vec *unknowns, Vec *multipliers)
{
  Vec v[11];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(problem, 11, v));
  *descent = (Descent){problem, v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9], v[10], 0, 0, 0};
  *unknowns = descent->responding;
  *multipliers = descent->leading;
  PetscCall(VecSet(problem->passing, 1));
  PetscCall(SVICopyUnknowns(problem->passing, *unknowns));
  PetscCall(VecSet(*multipliers, 1));
  PetscCall(VecAXPY(*multipliers, -1, *unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps that make B's columns alike in length, so that the units of x do not matter. */
static PetscErrorCode BalanceColumns(SVIProblem *problem, Vec steps)
{
  Mat          skew = problem->constraints.skew;
  PetscInt     first;
  PetscScalar *squares;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(skew, &first, NULL));
  PetscCall(VecZeroEntries(steps));
  PetscCall(VecGetArray(steps, &squares));
  for (PetscInt i = 0; i < problem->sampler.n; i++) {
    PetscInt           count;
    const PetscScalar *column;
    PetscCall(MatGetRow(skew, first + i, &count, NULL, &column));
    for (PetscInt k = 0; k < count; k++) squares[i] += column[k] * column[k];
    PetscCall(MatRestoreRow(skew, first + i, &count, NULL, &column));
  }
  PetscCall(VecRestoreArray(steps, &squares));
  if (problem->mass) PetscCall(VecPointwiseDivide(steps, steps, problem->mass));
  PetscCall(SVIAverageOnFactors(problem, steps));
  PetscCall(VecReciprocal(steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Minimises the violation over X. It gives 0 for one that may pass. `settled` is false if that was still falling
   fast when the steps ran out. */
static PetscErrorCode Search(Descent *descent, PetscReal tolerance, PetscReal *violation, PetscBool *settled)
{
  const PetscReal steps = descent->left;
  PetscReal       size = 0, midway = INFINITY, squares[3];

  PetscFunctionBegin;
  for (;;) {
    PetscCall(Look(descent));
    PetscCall(SVIInnerProducts(descent->problem, 3,
                               (SVIInner[]){SVIWeightedSquare(descent->response, NULL, descent->responding),
                                            SVIWeightedSquare(descent->point, NULL, descent->weights),
                                            SVIWeightedSquare(descent->next, NULL, descent->weights)},
                               squares));
    size = fmax(size, sqrt(squares[1]));
    *violation = sqrt(squares[0]);
    if (*violation <= fmax(ROUNDING * size, fmin(TRIFLE * size, tolerance / 2))) *violation = 0;
    const PetscReal level = fmax(*violation / REACH, 4 * PETSC_MACHINE_EPSILON * size) * descent->curvature;
    *settled = (PetscBool)(descent->left > 0 || *violation > SETTLED * midway);
    if (*violation == 0 || !(sqrt(squares[2]) > level) || descent->left <= 0) PetscFunctionReturn(PETSC_SUCCESS);
    if (descent->left > steps / 2) midway = *violation;
    PetscCall(TakeRound(descent));
  }
}

/* Farkas's test. If x = P(centre - D B' mu), every y in X has mu'(B y - b) >= mu'(B x - b) - |x - centre| |y - x|. The
   multipliers start as a vast multiple of the least violation. The descent rids them of that one's errors, until they
   hardly move x and the right side is positive for any y within reach. With a feasible y they shrink instead. */
static PetscErrorCode Prove(Descent *descent, Vec norm, PetscReal violation, PetscBool *proved)
{
  SVIProblem *problem = descent->problem;
  PetscReal   inner[4];

  PetscFunctionBegin;
  for (;;) {
    PetscCall(Look(descent));
    PetscCall(ApplyConstraints(problem, descent->point, descent->next));
    PetscCall(SVIInnerProducts(problem, 4,
                               (SVIInner[]){SVIWeightedSquare(descent->point, NULL, descent->leading),
                                            SVIDot(descent->point, descent->gradient),
                                            SVIWeightedSquare(descent->response, descent->centre, norm),
                                            SVIWeightedSquare(descent->next, NULL, descent->responding)},
                               inner));
    const PetscReal length = sqrt(inner[0]), rounding = problem->exact_move ? 0 : 16 * PETSC_MACHINE_EPSILON * inner[3];
    if (!(length > REACH * violation / 4 && length < INFINITY)) PetscFunctionReturn(PETSC_SUCCESS);
    *proved = (PetscBool)(-inner[1] - rounding > length * violation / 4 && sqrt(inner[2]) <= violation);
    if (*proved || descent->left <= 0) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(TakeRound(descent));
  }
}

typedef struct {
  PetscReal       tolerance, steps;
  SVIFeasibility *verdict;
} Test;

static PetscErrorCode TestFeasibility(SVIProblem *problem, Vec z, void *context)
{
  const Test *test = context;
  Descent     descent;
  Vec         unknowns, multipliers, steps, norm;
  PetscReal   violation = 0, square;
  PetscBool   settled = PETSC_FALSE, proved = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(CreateDescent(problem, &descent, &unknowns, &multipliers));
  PetscCall(SVIGetVectors(problem, 1, &steps));
  PetscCall(SVIGetVectors(problem, 1, &norm));
  PetscCall(BalanceColumns(problem, steps));
  PetscCall(VecPointwiseMult(descent.centre, z, unknowns));
  PetscCall(SVIProjectInPlace(problem, descent.centre));
  PetscCall(VecCopy(descent.centre, descent.point));
  descent.leading = steps;
  descent.responding = multipliers;
  PetscCall(Begin(&descent, test->steps));
  PetscCall(Search(&descent, test->tolerance, &violation, &settled));
  PetscCall(VecCopy(descent.point, z));
  *test->verdict = violation == 0 ? SVI_FEASIBLE : SVI_UNDECIDED;
  if (violation == 0 || !settled || SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecCopy(descent.weights, norm));
  PetscCall(VecCopy(z, descent.centre));
  PetscCall(VecPointwiseMult(descent.response, descent.response, multipliers));
  PetscCall(VecAXPY(descent.point, REACH, descent.response));
  descent.leading = multipliers;
  descent.responding = steps;
  PetscCall(Begin(&descent, test->steps));
  PetscCall(Prove(&descent, norm, violation, &proved));
  if (!proved) PetscFunctionReturn(PETSC_SUCCESS);
  *test->verdict = SVI_INFEASIBLE;
  PetscCall(VecPointwiseMult(descent.point, descent.point, multipliers));
  PetscCall(SVIInnerProducts(problem, 1, (SVIInner[]){SVISquare(descent.point, NULL)}, &square));
  PetscCall(VecAXPY(z, 1 / sqrt(square), descent.point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVITestFeasibility(SVIProblem *problem, PetscReal tolerance, PetscReal steps, Vec z,
                                  SVIFeasibility *verdict)
{
  PetscFunctionBegin;
  *verdict = problem->constraints.hopeless.excess != 0 ? SVI_INFEASIBLE : SVI_FEASIBLE;
  if (*verdict == SVI_INFEASIBLE || !problem->constraints.skew) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIProblemWithLayout(problem, &problem->settings, z, TestFeasibility, &(Test){tolerance, steps, verdict}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The projection of x - H on the constraints is followed until it misses them by a trifle of its distance from x. Its
   multipliers give a residual of about that distance. Those on the way may give less, and the best stand. */
static PetscErrorCode FitMultipliers(SVIProblem *problem, Vec z, void *h)
{
  Descent   descent;
  Vec       unknowns, multipliers, v[4];
  PetscReal squares[4], steps = 0, best = INFINITY;

  PetscFunctionBegin;
  PetscCall(CreateDescent(problem, &descent, &unknowns, &multipliers));
  PetscCall(SVIGetVectors(problem, 4, v));
  Vec H = v[0], trial = v[1], value = v[2], move = v[3];
  PetscCall(ApplyConstraints(problem, z, H));
  PetscCall(VecAYPX(H, -1, h));
  PetscCall(VecPointwiseMult(H, H, unknowns));
  PetscCall(VecPointwiseMult(descent.centre, z, unknowns));
  PetscCall(VecAXPY(descent.centre, -1, H));
  PetscCall(VecCopy(z, descent.point));
  PetscCall(SVIGetBriefSearch(problem, &steps));
  PetscCall(Begin(&descent, steps));
  for (;;) {
    PetscCall(Look(&descent));
    PetscCall(VecCopy(descent.point, trial));
    PetscCall(SVICopyUnknowns(z, problem->passing));
    PetscCall(SVICopyUnknowns(problem->passing, trial));
    PetscCall(ApplyConstraints(problem, trial, value));
    PetscCall(VecAXPY(value, 1, H));
    PetscCall(SVINaturalMove(problem, trial, value, move));
    PetscCall(SVIInnerProducts(problem, 4,
                               (SVIInner[]){SVIWeightedSquare(descent.next, NULL, multipliers),
                                            SVIWeightedSquare(descent.response, z, unknowns),
                                            SVISquare(descent.centre, NULL), SVISquare(move, NULL)},
                               squares));
    if (squares[3] < best) PetscCall(VecCopy(trial, z));
    best = fmin(best, squares[3]);
    const PetscReal level = fmax(TRIFLE * sqrt(squares[1]), 4 * PETSC_MACHINE_EPSILON * sqrt(squares[2]));
    if (!(sqrt(squares[0]) > level) || descent.left <= 0) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(TakeRound(&descent));
  }
}

PetscErrorCode SVIFitMultipliers(SVIProblem *problem, Vec z, Vec h)
{
  return SVIProblemWithLayout(problem, &problem->settings, z, FitMultipliers, h);
}
