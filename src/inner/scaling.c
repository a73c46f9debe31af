/* Ruiz's equilibration of D^1/2 J D^1/2, where J is the model's Jacobian. The norms of its rows come from differences
   in random directions, as in Bradley and Murray's matrix-free version. For a monotone operator, balanced rows imply
   balanced columns. */
#include "scaling.h"

/* Rows whose norms are within this factor count as balanced. A few probes could not tell them apart. */
static const PetscReal BALANCED = 10;

/* A coordinate that does not respond has its step lengthened by this much a sweep, until it does. None is shortened by
   more, since a large response may come from a probe that went too far. */
static const PetscReal LARGEST_CHANGE = 100;
enum { MOST_SWEEPS = 10, MEASURING_SWEEPS = 3, FAVOURING_SWEEPS = 4, POWERS = 4 };

PetscErrorCode SVIScalingSetUp(SVIScaling *scaling, const SVIModel *model)
{
  Vec v[3];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(model->problem, 3, v));
  *scaling = (SVIScaling){.model = model, .D = v[0], .weights = v[1], .proposal = v[2]};
  PetscCall(VecSet(scaling->D, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIScalingStep(const SVIScaling *scaling, Vec x, PetscReal t, Vec h, Vec y)
{
  PetscFunctionBegin;
  if (scaling->active) {
    PetscCall(VecPointwiseMult(y, scaling->D, h));
    PetscCall(VecAYPX(y, -t, x));
  } else {
    PetscCall(VecWAXPY(y, -t, h, x));
  }
  PetscCall(SVIProjectInPlace(scaling->model->problem, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One trial of a diagonal d. */
typedef struct {
  const SVIModel *model;
  Vec             x, Gx, d;
  Vec             point, value, norms; /* the last is for the rows */
  PetscInt        n, probes;
  PetscReal move, reach; /* root mean squares in the norm of 1 / d: of the longest step so far, and of the probes */
  PetscReal first_reach; /* in the first sweep */
} Sweep;

/* point = P(x - d Gx) - x */
static PetscErrorCode FindMove(const Sweep *sweep)
{
  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(sweep->point, sweep->d, sweep->Gx));
  PetscCall(VecAYPX(sweep->point, -1, sweep->x));
  PetscCall(SVIProjectInPlace(sweep->model->problem, sweep->point));
  PetscCall(VecAXPY(sweep->point, -1, sweep->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Probes go as far as a step would, since a model may have no slope at a finer scale, and well above rounding error. */
static PetscErrorCode ChooseReach(Sweep *sweep)
{
  PetscReal squares[2];

  PetscFunctionBegin;
  PetscCall(FindMove(sweep));
  PetscCall(VecCopy(sweep->d, sweep->value));
  PetscCall(VecReciprocal(sweep->value));
  PetscCall(SVIInnerProducts(sweep->model->problem, 2,
                             (SVIInner[]){SVIWeightedSquare(sweep->point, NULL, sweep->value),
                                          SVIWeightedSquare(sweep->x, NULL, sweep->value)},
                             squares));
  sweep->move = fmax(sweep->move, sqrt(squares[0] / (PetscReal)sweep->n));
  sweep->reach = fmax(2 * sweep->move, sqrt(PETSC_MACHINE_EPSILON * squares[1] / (PetscReal)sweep->n));
  if (sweep->first_reach == 0) sweep->first_reach = sweep->reach;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces a displacement, in sweep->value, by the change in G. */
static PetscErrorCode Respond(const Sweep *sweep)
{
  SVIProblem *problem = sweep->model->problem;

  PetscFunctionBegin;
  PetscCall(VecWAXPY(sweep->point, 1, sweep->value, sweep->x));
  PetscCall(SVIProjectInPlace(problem, sweep->point));
  PetscCall(SVIModelEvaluate(sweep->model, sweep->point, sweep->value));
  PetscCall(VecAXPY(sweep->value, -1, sweep->Gx));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the response to one random displacement in sweep->value. They come in opposite pairs, since X or the operator
   may be one-sided. */
static PetscErrorCode Probe(const Sweep *sweep, PetscInt index, PetscReal reach)
{
  SVIProblem        *problem = sweep->model->problem;
  const PetscScalar *d;
  PetscScalar       *u;
  PetscInt           local;

  PetscFunctionBegin;
  PetscCall(SVIGetUniformVector(problem, index / 2, sweep->value));
  PetscCall(VecGetLocalSize(sweep->value, &local));
  PetscCall(VecGetArray(sweep->value, &u));
  PetscCall(VecGetArrayRead(sweep->d, &d));
  /* Of either sign, with a size between 1/2 and 3/2, so that no coordinate is left out and no row sums to zero. */
  for (PetscInt i = 0; i < local; i++)
    u[i] = (index % 2 ? -1 : 1) * reach * sqrt(d[i]) * (2 * u[i] - (u[i] < 0.5 ? 1.5 : 0.5));
  PetscCall(VecRestoreArrayRead(sweep->d, &d));
  PetscCall(VecRestoreArray(sweep->value, &u));
  PetscCall(Respond(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureRows(Sweep *sweep, PetscInt first_probe)
{
  SVIProblem        *problem = sweep->model->problem;
  const PetscScalar *d, *moves;
  PetscScalar       *norms;
  PetscInt           local;

  PetscFunctionBegin;
  PetscCall(ChooseReach(sweep));
  PetscCall(VecZeroEntries(sweep->norms));
  /* A sample that jumps is level beyond, so its row looks weak to probes that coordinates in larger units have made
     long. Shorter ones, back to the first sweep's, then show its slope. */
  const PetscReal shortest = sweep->model->rough ? fmax(4 * sweep->reach / sweep->first_reach, 1) : 1;
  for (PetscReal shorter = 1; shorter <= shortest && shorter < SVI_LARGEST; shorter *= 8)
    for (PetscInt p = 0; p < sweep->probes; p++) {
      PetscCall(Probe(sweep, first_probe + p, sweep->reach / shorter));
      PetscCall(VecPointwiseMult(sweep->value, sweep->value, sweep->value));
      PetscCall(VecAXPY(sweep->norms, shorter * shorter, sweep->value));
    }
  PetscCall(SVIAverageOnFactors(problem, sweep->norms));
  PetscCall(FindMove(sweep));
  PetscCall(VecAbs(sweep->point));
  PetscCall(SVIAverageOnFactors(problem, sweep->point));

  PetscCall(VecGetLocalSize(sweep->norms, &local));
  PetscCall(VecGetArray(sweep->norms, &norms));
  PetscCall(VecGetArrayRead(sweep->d, &d));
  PetscCall(VecGetArrayRead(sweep->point, &moves));
  /* A coordinate that neither responds nor moves may have any step, so it counts as balanced. */
  for (PetscInt i = 0; i < local; i++)
    norms[i] = norms[i] == 0 ? (moves[i] == 0 ? 1 : 1 / LARGEST_CHANGE)
                             : PetscClipInterval(sqrt(d[i] * norms[i] / (PetscReal)sweep->probes) / sweep->reach,
                                                 1 / SVI_LARGEST_FACTOR, LARGEST_CHANGE);
  PetscCall(VecRestoreArrayRead(sweep->point, &moves));
  PetscCall(VecRestoreArrayRead(sweep->d, &d));
  PetscCall(VecRestoreArray(sweep->norms, &norms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Balanced rows leave something free. In a saddle-point problem, the steps of one player can grow if those of the other
   shrink, and they do best where both have equally far to go. So this lengthens the steps of the coordinates that have
   come furthest. The next sweep undoes that wherever the rows object. */
static PetscErrorCode FavourTravellers(Sweep *sweep, Vec origin)
{
  SVIProblem  *problem = sweep->model->problem;
  Vec          shares = sweep->value;
  PetscScalar *factors;
  PetscReal    total;
  PetscInt     local;

  PetscFunctionBegin;
  PetscCall(VecWAXPY(sweep->point, -1, origin, sweep->x));
  PetscCall(VecPointwiseDivide(shares, sweep->point, sweep->d));
  PetscCall(SVIInnerProducts(problem, 1, (SVIInner[]){SVIDot(shares, sweep->point)}, &total));
  PetscCall(VecPointwiseMult(shares, shares, sweep->point));
  PetscCall(SVIAverageOnFactors(problem, shares));
  PetscCall(VecGetLocalSize(shares, &local));
  PetscCall(VecGetArray(shares, &factors));
  for (PetscInt i = 0; i < local; i++)
    factors[i] = factors[i] > 0 ? fmax(sqrt(sqrt(factors[i] * (PetscReal)sweep->n / total)), 1 / BALANCED) : 0.5;
  PetscCall(VecRestoreArray(shares, &factors));
  PetscCall(VecPointwiseMult(sweep->d, sweep->d, shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Improves sweep->d until the rows are balanced, in at least that many sweeps. Says whether the operator allowed it. */
static PetscErrorCode Equilibrate(Sweep *sweep, PetscInt least_sweeps, Vec origin, PetscBool *sound)
{
  SVIProblem *problem = sweep->model->problem;
  PetscReal   least, most, spread = INFINITY;

  PetscFunctionBegin;
  for (PetscInt s = 0; s < least_sweeps + MOST_SWEEPS; s++) {
    if (origin && s + 1 < least_sweeps) PetscCall(FavourTravellers(sweep, origin));
    PetscCall(MeasureRows(sweep, s * sweep->probes));
    PetscCall(SVIGetRange(problem, sweep->norms, &least, &most));
    *sound = (PetscBool)(!SVIRecoverFromPoint(problem) && !SVIStopped(problem) && most < INFINITY);
    if (!*sound) break;
    const PetscBool measured = (PetscBool)(least > 1 / LARGEST_CHANGE && most < LARGEST_CHANGE);
    const PetscBool balanced = (PetscBool)(s + 1 >= least_sweeps && measured && most <= BALANCED * least);
    /* Some rows cannot be balanced, as where many variables share a few constraints. Sweeps would then only move the
     * steps of the two kinds apart, without end. */
    if (s >= least_sweeps && measured && !balanced && 1.5 * most / least > spread) break;
    spread = measured ? most / least : INFINITY;
    /* The last correction is largely noise, so only half of it is made. */
    if (balanced) PetscCall(VecSqrtAbs(sweep->norms));
    PetscCall(VecPointwiseDivide(sweep->d, sweep->d, sweep->norms));
    if (balanced) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginSweeps(const SVIScaling *scaling, const SVIProbing *at, Sweep *sweep)
{
  PetscFunctionBegin;
  *sweep = (Sweep){.model = at->model,
                   .x = at->x,
                   .Gx = at->Gx,
                   .d = scaling->proposal,
                   .point = at->scratch[0],
                   .value = at->scratch[1],
                   .norms = at->scratch[2]};
  PetscCall(VecGetSize(at->x, &sweep->n));
  /* The more rows there are, the more probes it takes to misjudge none of them. */
  sweep->probes = 2 * (2 + ilogb((PetscReal)sweep->n) / 3);
  PetscCall(VecAXPBY(sweep->d, at->t, 0, scaling->D));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIScalingReview(const SVIScaling *scaling, const SVIProbing *at, Vec origin, PetscBool *found)
{
  Sweep     sweep;
  PetscBool sound;
  PetscReal least, most;

  PetscFunctionBegin;
  PetscCall(BeginSweeps(scaling, at, &sweep));
  /* Where the operator fails, the sweeps so far stand. */
  PetscCall(Equilibrate(&sweep, origin ? FAVOURING_SWEEPS + 1 : 1, origin, &sound));
  PetscCall(VecPointwiseDivide(sweep.norms, sweep.d, scaling->D));
  PetscCall(SVIGetRange(at->model->problem, sweep.norms, &least, &most));
  *found = (PetscBool)(most > 2 * BALANCED * least && most < SVI_LARGEST);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the power method, from the last probe's response. */
static PetscErrorCode EstimateNorm(const Sweep *sweep, PetscReal *norm)
{
  const PetscReal length = sweep->reach * sqrt((PetscReal)sweep->n);
  PetscReal       square;

  PetscFunctionBegin;
  *norm = 1; /* no less than that of a row */
  PetscCall(Probe(sweep, 0, sweep->reach));
  for (int power = 0; power <= POWERS; power++) {
    PetscCall(SVIInnerProducts(sweep->model->problem, 1, (SVIInner[]){SVIWeightedSquare(sweep->value, NULL, sweep->d)},
                               &square));
    *norm = fmax(*norm, sqrt(square) / length);
    if (power == POWERS || !(square > 0 && square < INFINITY)) break;
    PetscCall(VecPointwiseMult(sweep->value, sweep->value, sweep->d));
    PetscCall(VecScale(sweep->value, length / sqrt(square)));
    PetscCall(Respond(sweep));
  }
  if (SVIRecoverFromPoint(sweep->model->problem)) *norm = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIScalingMeasure(const SVIScaling *scaling, const SVIProbing *at, PetscReal *norm)
{
  Sweep     sweep;
  PetscBool sound = PETSC_FALSE;

  PetscFunctionBegin;
  *norm = INFINITY;
  PetscCall(BeginSweeps(scaling, at, &sweep));
  PetscCall(Equilibrate(&sweep, MEASURING_SWEEPS, NULL, &sound));
  if (sound) PetscCall(EstimateNorm(&sweep, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindWeights(SVIScaling *scaling)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(scaling->D, scaling->weights));
  PetscCall(VecReciprocal(scaling->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIScalingAdopt(SVIScaling *scaling)
{
  PetscFunctionBegin;
  scaling->active = 1;
  PetscCall(VecCopy(scaling->proposal, scaling->D));
  PetscCall(FindWeights(scaling));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIScalingClear(SVIScaling *scaling)
{
  scaling->active = 0;
  return VecSet(scaling->D, 1);
}

PetscErrorCode SVIScalingVisit(SVIScaling *scaling, SVIVisitor *visitor)
{
  PetscFunctionBegin;
  PetscCall(SVIVisitCount(visitor, 1, &scaling->active));
  PetscCall(visitor->vectors(visitor, 1, &scaling->D));
  if (scaling->active) PetscCall(FindWeights(scaling));
  PetscFunctionReturn(PETSC_SUCCESS);
}
