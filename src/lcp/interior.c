/* Mehrotra's predictor-corrector method. Each finite bound has a slack s > 0 and a multiplier z > 0, and the steps lead
   towards w = z_lower - z_upper and s z = 0. Eliminating z leaves a system with K plus the diagonal z / s. */
#include "lcp.h"

static const PetscReal TO_THE_BOUNDARY = 0.995; /* the fraction of the way that a step may go */

enum { MOST_STEPS = 60, PATIENCE = 6 }; /* the second are steps that do not halve the mean of s z */

typedef struct {
  PetscInt  row;
  PetscReal sign;         /* 1 for a lower bound, and -1 for an upper one */
  PetscReal s, z, ds, dz; /* the last two are the step */
  PetscReal product;      /* s z, that the step aims at */
  PetscBool active;       /* as last predicted */
} Bound;

typedef struct {
  SVILCP    *lcp;
  PetscReal *x, *w, *dx, *shift;
  Bound     *bounds;
  PetscInt   count; /* of this rank's bounds */
  PetscReal  total; /* of all */
} Interior;

static PetscBool IsFixed(const SVILCP *lcp, PetscInt i)
{
  return (PetscBool)(lcp->lower[i] == lcp->upper[i]);
}

/* The steps are quick from a point that is larger than the solution. Its size is judged by the least-squares solution
   with no bounds. The second solve removes what the shift put in K's null space, but for rounding errors of about the
   size of q. */
static PetscErrorCode EstimateSize(const Interior *interior, PetscReal *size)
{
  const SVILCP *lcp = interior->lcp;
  SVISystem    *system = lcp->system;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < system->n; i++) {
    interior->shift[i] = IsFixed(lcp, i) ? SVI_FIXED : PETSC_SQRT_MACHINE_EPSILON;
    interior->dx[i] = lcp->q[i];
  }
  PetscCall(SVISystemSetShift(system, interior->shift));
  PetscCall(SVISystemSolve(system, interior->dx));
  PetscCall(SVISystemMultiply(system, interior->dx, interior->w));
  PetscCall(SVISystemSolve(system, interior->w));
  *size = 0;
  for (PetscInt i = 0; i < system->n; i++)
    *size = fmax(*size, IsFixed(lcp, i) ? 0 : fmax(fabs(interior->w[i]), fabs(lcp->q[i])));
  PetscCall(SVISystemReduce(system, MPI_MAX, 1, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(Interior *interior)
{
  const SVILCP *lcp = interior->lcp;
  PetscReal     size;

  PetscFunctionBegin;
  PetscCall(EstimateSize(interior, &size));
  for (PetscInt i = 0; i < lcp->system->n; i++) {
    const PetscReal lower = lcp->lower[i], upper = lcp->upper[i], room = fmin(size, (upper - lower) / 2);
    const PetscReal x = interior->x[i] = PetscClipInterval(0, lower + room, upper - room);
    const PetscReal slacks[] = {fmax(x - lower, room), fmax(upper - x, room)};
    for (int side = 0; side < 2 && room > 0; side++)
      if (slacks[side] < INFINITY)
        interior->bounds[interior->count++] =
            (Bound){.row = i, .sign = side ? -1 : 1, .s = slacks[side], .z = size * size / slacks[side]};
  }
  interior->total = (PetscReal)interior->count;
  PetscCall(SVISystemReduce(lcp->system, MPI_SUM, 1, &interior->total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton's step towards each bound's product. `length` is the multiple of it that takes a first s or z to zero. */
static PetscErrorCode FindStep(const Interior *interior, PetscReal *length)
{
  const SVILCP *lcp = interior->lcp;
  const Bound  *end = interior->bounds + interior->count;
  PetscReal     fall = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < lcp->system->n; i++) interior->dx[i] = IsFixed(lcp, i) ? 0 : -interior->w[i];
  for (const Bound *b = interior->bounds; b < end; b++) interior->dx[b->row] += b->sign * b->product / b->s;
  PetscCall(SVISystemSolve(lcp->system, interior->dx));
  for (Bound *b = interior->bounds; b < end; b++) {
    b->ds = b->sign * interior->dx[b->row];
    b->dz = (b->product - b->z * b->ds) / b->s - b->z;
    fall = PetscMax(fall, PetscMax(-b->ds / b->s, -b->dz / b->z));
  }
  PetscCall(SVISystemReduce(lcp->system, MPI_MAX, 1, &fall));
  *length = 1 / fall;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Works out the step towards s z = 0, and from it the aim of the real step and a guess at the active bounds. A bound
   looks active if the step shrinks s by more than z, whatever their units. */
static PetscErrorCode Predict(const Interior *interior, PetscReal *mean, PetscReal *changes)
{
  const SVILCP *lcp = interior->lcp;
  const Bound  *end = interior->bounds + interior->count;
  PetscReal     length, sums[3] = {0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < lcp->system->n; i++) interior->shift[i] = IsFixed(lcp, i) ? SVI_FIXED : 0;
  for (Bound *b = interior->bounds; b < end; b++) interior->shift[b->row] += b->z / b->s, b->product = 0;
  PetscCall(SVISystemSetShift(lcp->system, interior->shift));
  PetscCall(FindStep(interior, &length));
  length = fmin(length, 1);
  for (PetscInt i = 0; i < lcp->system->n; i++) lcp->guess[i] = interior->x[i] + length * interior->dx[i];
  for (Bound *b = interior->bounds; b < end; b++) {
    const PetscBool active = (PetscBool)(b->ds < -b->s / 2);
    sums[0] += b->s * b->z;
    sums[1] += (b->s + length * b->ds) * (b->z + length * b->dz);
    sums[2] += active != b->active;
    b->active = active;
    if (active) lcp->guess[b->row] = (b->sign > 0 ? lcp->lower : lcp->upper)[b->row];
  }
  PetscCall(SVISystemReduce(lcp->system, MPI_SUM, 3, sums));
  *mean = sums[0] / interior->total;
  *changes = sums[2];
  const PetscReal left = fmin(sums[1] / sums[0], 1), centre = left * left * left * *mean;
  for (Bound *b = interior->bounds; b < end; b++) b->product = centre - length * b->ds * b->dz;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Correct(const Interior *interior)
{
  PetscReal length;

  PetscFunctionBegin;
  PetscCall(FindStep(interior, &length));
  length = fmin(TO_THE_BOUNDARY * length, 1);
  for (PetscInt i = 0; i < interior->lcp->system->n; i++) interior->x[i] += length * interior->dx[i];
  for (Bound *b = interior->bounds; b < interior->bounds + interior->count; b++) {
    b->s += length * b->ds;
    b->z += length * b->dz;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Interior *interior)
{
  SVILCP   *lcp = interior->lcp;
  PetscBool solved = PETSC_FALSE;
  PetscReal residual, changes = 0, mean = 0, halved = INFINITY;

  PetscFunctionBegin;
  PetscCall(Start(interior));
  for (int step = 0, next_guess = 1, wait = 1, idle = 0; step < MOST_STEPS && interior->total > 0; step++) {
    PetscCall(SVILCPEvaluate(lcp, interior->x, interior->w));
    PetscCall(SVILCPOffer(lcp, interior->x, interior->w, &residual));
    PetscCall(Predict(interior, &mean, &changes));
    PetscCall(Correct(interior));
    if (lcp->system->failed) break;
    if (mean < halved / 2) halved = mean, idle = 0;
    /* A guess is tried once it has nearly settled, and ever less often if that fails. */
    const PetscBool last = (PetscBool)(++idle > PATIENCE || residual < PETSC_SQRT_MACHINE_EPSILON * lcp->first);
    if (!last && (step < next_guess || 100 * changes > interior->total || !(residual < lcp->first / 100))) continue;
    PetscCall(SVILCPActiveSet(lcp, &solved));
    if (solved || last) break;
    next_guess = step + (wait *= 2);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILCPInterior(SVILCP *lcp)
{
  const PetscInt n = lcp->system->n;
  Interior       interior = {.lcp = lcp};

  PetscFunctionBegin;
  PetscCall(PetscMalloc5(n, &interior.x, n, &interior.w, n, &interior.dx, n, &interior.shift, 2 * n, &interior.bounds));
  const PetscErrorCode error = Iterate(&interior);
  PetscCall(PetscFree5(interior.x, interior.w, interior.dx, interior.shift, interior.bounds));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
