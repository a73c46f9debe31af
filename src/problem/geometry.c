/* The projection, inner products and the natural residual. */
#include "simd/vectorise.h"
#include "state.h"

PetscLogEvent SVI_Project, SVI_Measure;

static PetscErrorCode ProjectByCallback(SVIProblem *problem, Vec x)
{
  Vec own = problem->constraints.skew ? problem->passing : x;

  PetscFunctionBegin;
  if (own != x) PetscCall(SVICopyUnknowns(x, own));
  SVICallOnGroup(&problem->ranks, problem->projection(problem->sampler.owner, own, problem->projection_context));
  if (own != x) PetscCall(SVICopyUnknowns(own, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectMultipliers(const SVIProblem *problem, Vec x)
{
  const PetscInt n = problem->sampler.n;
  PetscScalar   *values;

  PetscFunctionBegin;
  PetscCall(VecGetArray(x, &values));
  for (PetscInt i = n + problem->constraints.equalities; i < n + problem->constraints.local; i++)
    if (values[i] < 0) values[i] = 0;
  PetscCall(VecRestoreArray(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Free of rounding errors of the size of the multipliers, as for a box. */
static PetscErrorCode MoveMultipliers(const SVIProblem *problem, Vec x, Vec h, Vec move)
{
  const PetscInt     n = problem->sampler.n;
  const PetscScalar *mu, *slack;
  PetscScalar       *moves;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(x, &mu));
  PetscCall(VecGetArrayRead(h, &slack));
  PetscCall(VecGetArray(move, &moves));
  for (PetscInt i = n; i < n + problem->constraints.local; i++)
    moves[i] = i >= n + problem->constraints.equalities && slack[i] > mu[i] ? -mu[i] : 0 * mu[i] - slack[i];
  PetscCall(VecRestoreArray(move, &moves));
  PetscCall(VecRestoreArrayRead(h, &slack));
  PetscCall(VecRestoreArrayRead(x, &mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProjectInPlace(SVIProblem *problem, Vec x)
{
  SVI owner = problem->sampler.owner;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SVI_Project, owner, 0, 0, 0));
  PetscCall(problem->projection ? ProjectByCallback(problem, x) : SVIProductProject(&problem->product, x));
  if (problem->constraints.skew) PetscCall(ProjectMultipliers(problem, x));
  PetscCall(PetscLogEventEnd(SVI_Project, owner, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProjectStep(SVIProblem *problem, Vec x, PetscReal t, Vec h, Vec y)
{
  PetscFunctionBegin;
  PetscCall(VecWAXPY(y, -t, h, x));
  PetscCall(SVIProjectInPlace(problem, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINaturalMove(SVIProblem *problem, Vec x, Vec h, Vec move)
{
  PetscFunctionBegin;
  if (problem->projection) {
    PetscCall(SVIProjectStep(problem, x, 1, h, move));
    PetscCall(VecAXPY(move, -1, x));
    problem->exact_move = PETSC_FALSE;
  } else {
    PetscCall(SVIProductMove(&problem->product, x, h, move, &problem->exact_move));
  }
  if (problem->constraints.skew) PetscCall(MoveMultipliers(problem, x, h, move));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAverageOnFactors(SVIProblem *problem, Vec v)
{
  PetscScalar mean;

  PetscFunctionBegin;
  if (problem->projection) {
    Vec own = problem->constraints.skew ? problem->passing : v;
    if (own != v) PetscCall(SVICopyUnknowns(v, own));
    PetscCall(VecMean(own, &mean));
    PetscCall(VecZeroEntries(own));
    PetscCall(VecShift(own, mean));
    if (own != v) PetscCall(SVICopyUnknowns(own, v));
  } else {
    PetscCall(SVIProductAverage(&problem->product, v));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { LANES = 16 };

#define SUM_IN_LANES(term)                                                                                             \
  do {                                                                                                                 \
    PetscInt first = 0;                                                                                                \
    for (; first + LANES <= n; first += LANES)                                                                         \
      for (PetscInt lane = 0, i = first; lane < LANES; lane++, i++) sums[lane] += (term);                              \
    for (PetscInt i = first; i < n; i++) sums[i - first] += (term);                                                    \
  } while (0)

/* Adds in a fixed order, where BLAS would choose one by the processor and the alignment. The loops over the lanes
   are unrolled, since on a short vector they are most of the cost. */
SVI_VECTORISE static PetscReal InnerProduct(PetscInt n, const PetscScalar *a, const PetscScalar *b,
                                            const PetscScalar *c, const PetscScalar *d, const PetscScalar *w)
{
  PetscReal sums[LANES];

#pragma GCC unroll 16
  for (int lane = 0; lane < LANES; lane++) sums[lane] = 0;
  if (w && b && d) SUM_IN_LANES((a[i] - b[i]) * w[i] * (c[i] - d[i]));
  else if (w) SUM_IN_LANES((b ? a[i] - b[i] : a[i]) * w[i] * (d ? c[i] - d[i] : c[i]));
  else if (b && d) SUM_IN_LANES((a[i] - b[i]) * (c[i] - d[i]));
  else if (b) SUM_IN_LANES((a[i] - b[i]) * c[i]);
  else if (d) SUM_IN_LANES(a[i] * (c[i] - d[i]));
  else SUM_IN_LANES(a[i] * c[i]);
#pragma GCC unroll 4
  for (int width = LANES / 2; width > 0; width /= 2)
#pragma GCC unroll 8
    for (int lane = 0; lane < width; lane++) sums[lane] += sums[lane + width];
  return sums[0];
}

/* The first `whole` of the inner products take in the multipliers, and the others only the unknowns. */
static PetscErrorCode InnerProducts(SVIProblem *problem, PetscInt count, PetscInt whole, const SVIInner inners[],
                                    PetscReal values[])
{
  Vec weighed = NULL; /* the weights that problem->weights holds, times the mass */

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SVI_Measure, problem->sampler.owner, 0, 0, 0));
  for (PetscInt k = 0; k < count; k++) {
    Vec weights = inners[k].weights;
    if (problem->mass && weights && weights != weighed) {
      PetscCall(VecPointwiseMult(problem->weights, weights, problem->mass));
      weighed = weights;
    }
    if (problem->mass) weights = weights ? problem->weights : problem->mass;
    const PetscInt     n = problem->sampler.n + (k < whole ? problem->constraints.local : 0);
    const Vec          vectors[] = {inners[k].a, inners[k].b, inners[k].c, inners[k].d, weights};
    const PetscScalar *arrays[5] = {NULL};
    for (int v = 0; v < 5; v++)
      if (vectors[v]) PetscCall(VecGetArrayRead(vectors[v], &arrays[v]));
    values[k] = InnerProduct(n, arrays[0], arrays[1], arrays[2], arrays[3], arrays[4]);
    for (int v = 0; v < 5; v++)
      if (vectors[v]) PetscCall(VecRestoreArrayRead(vectors[v], &arrays[v]));
  }
  const PetscErrorCode error = SVIProblemAgree(problem, count, values);
  PetscCall(PetscLogEventEnd(SVI_Measure, problem->sampler.owner, 0, 0, 0));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIInnerProducts(SVIProblem *problem, PetscInt count, const SVIInner inners[], PetscReal values[])
{
  return InnerProducts(problem, count, count, inners, values);
}

PetscErrorCode SVIGetRange(SVIProblem *problem, Vec v, PetscReal *least, PetscReal *most)
{
  PetscReal range[2];

  PetscFunctionBegin;
  PetscCall(VecMin(v, NULL, &range[0]));
  PetscCall(VecMax(v, NULL, &range[1]));
  PetscCall(SVIUnify(problem, 2, range));
  *least = range[0];
  *most = range[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVINaturalResidual(SVIProblem *problem, Vec x, Vec h, Vec move, SVIResidual *residual)
{
  PetscReal squares[3] = {0};

  PetscFunctionBegin;
  if (!move) move = problem->move;
  PetscCall(SVINaturalMove(problem, x, h, move));
  PetscCall(InnerProducts(problem, problem->exact_move ? 1 : 3, 1,
                          (SVIInner[]){SVISquare(move, NULL), SVISquare(x, NULL), SVISquare(h, NULL)}, squares));
  if (!problem->reason && !problem->committed && squares[0] == INFINITY) problem->reason = SVI_DIVERGED_NAN;
  *residual = (SVIResidual){sqrt(squares[0]), PETSC_MACHINE_EPSILON * (2 * sqrt(squares[1]) + sqrt(squares[2]))};
  PetscFunctionReturn(PETSC_SUCCESS);
}
