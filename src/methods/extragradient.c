#include "extragradient.h"
#include "line_search.h"

enum { GX, Y, GY, NEXT }; /* scratch vectors */

static const PetscReal DAMPING = 1e-9, LARGEST_GROWTH = 100;

PetscErrorCode SVIExtragradientSetUp(SVI svi, SVIExtragradient *solver)
{
  PetscFunctionBegin;
  solver->t = svi->settings.gamma;
  PetscCall(SVIGetVectors(svi, 1, &solver->shift));
  PetscCall(SVIGetVectors(svi, 1, &solver->plain));
  PetscCall(SVIGetVectors(svi, 1, &solver->last));
  PetscCall(SVIAndersonSetUp(svi, &solver->anderson, (PetscInt)svi->settings.depth, DAMPING));
  SVIExtragradientRestart(solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIExtragradientRestart(SVIExtragradient *solver)
{
  SVIAndersonClear(&solver->anderson);
  solver->mixed = solver->accepted = solver->since_review = 0;
  solver->review_after = 1;
  solver->first_gap = solver->gap = solver->largest_ratio = 0;
}

/* A point that the solver chose may be given up. The first, which it was handed, may not. */
static PetscBool CanRetreat(SVI svi, const SVIExtragradient *solver)
{
  if (solver->mixed)
    return (PetscBool)(SVIForgive(svi, SVI_DIVERGED_NAN) || SVIForgive(svi, SVI_DIVERGED_DOMAIN) ||
                       SVIForgive(svi, SVI_DIVERGED_LINE_SEARCH));
  return (PetscBool)(solver->gap > 0 && (SVIForgive(svi, SVI_DIVERGED_NAN) || SVIForgive(svi, SVI_DIVERGED_DOMAIN)));
}

static PetscErrorCode Extrapolate(SVI svi, const SVIExtragradient *solver, SVITrial *trial)
{
  Vec          *scratch = svi->scratch;
  SVILineSearch search = {.batch = &solver->batch,
                          .shift = solver->shift,
                          .bold = PETSC_TRUE,
                          .x = svi->x,
                          .Hx = scratch[GX],
                          .y = scratch[Y],
                          .Hy = scratch[GY],
                          .t = solver->t};
  PetscReal     squares[2];

  PetscFunctionBegin;

  PetscCall(SVILineSearchApply(svi, &search));
  if (svi->reason) {
    if (solver->mixed) (void)CanRetreat(svi, solver);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SVIProjectStep(svi, svi->x, search.t, search.Hy, scratch[NEXT]));
  PetscCall(
      SVIMeasure(svi, 2, (SVIInner[]){SVISquare(scratch[NEXT], svi->x), SVISquare(scratch[NEXT], NULL)}, squares));
  if (!svi->reason && !(squares[1] < 1e200)) svi->reason = SVI_DIVERGED_UNBOUNDED;
  trial->t = search.t;
  trial->ratio = search.ratio;
  trial->gap = sqrt(squares[0]) / search.t;
  /* A mixed point must do about as well as the last iterate, and stay under an envelope that falls to zero, as in the
     paper's safeguard. Each test accepts what is smaller, so that a NaN fails it. */
  const PetscReal envelope = 1e4 * solver->first_gap / sqrt(1 + (PetscReal)solver->accepted);
  trial->sound = (PetscBool)(!solver->mixed || (trial->gap < 1.2 * solver->gap && trial->gap < envelope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIExtragradientTry(SVI svi, const SVIExtragradient *solver, PetscReal enough, SVITrial *trial)
{
  PetscFunctionBegin;
  *trial = (SVITrial){.t = solver->t};
  PetscCall(SVIBeginApart(svi, &solver->batch));
  PetscCall(SVIEstimate(svi, &solver->batch, svi->x, svi->scratch[GX]));
  PetscCall(VecAYPX(svi->scratch[GX], 1, solver->shift));
  PetscCall(SVIMeasureResidual(svi, svi->x, svi->scratch[GX], &trial->residual, &trial->rounding));
  if (svi->reason) {
    trial->residual = INFINITY;
    (void)CanRetreat(svi, solver);
  } else if (!(trial->residual + trial->rounding < enough)) {
    PetscCall(Extrapolate(svi, solver, trial));
  }
  PetscReal found[] = {trial->residual, trial->rounding, trial->sound, trial->t, trial->ratio, trial->gap};
  PetscCall(SVIEndApart(svi, 6, found, 1, &svi->scratch[NEXT]));
  *trial = (SVITrial){found[0], found[1], (PetscBool)(found[2] > 0), found[3], found[4], found[5]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a mixed point to the plain one. From a plain point, which the operator refused, halfway back to the last
   iterate; X is convex. */
static PetscErrorCode Retreat(SVI svi, SVIExtragradient *solver)
{
  PetscFunctionBegin;
  SVIAndersonClear(&solver->anderson);
  if (solver->mixed) {
    solver->mixed = 0;
    PetscCall(VecCopy(solver->plain, svi->x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  solver->t /= 2;
  solver->gap = ++solver->retreats < 60 ? solver->gap : 0;
  PetscCall(VecAXPBY(svi->x, 0.5, 0.5, solver->last));
  PetscCall(SVIProjectInPlace(svi, svi->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lengthens a step that has passed its test with room to spare. Any change of step costs the Anderson history, so
   each time the line search shortens it the next review is put off for twice as long. */
static PetscReal ReviewStep(SVI svi, SVIExtragradient *solver, const SVITrial *trial)
{
  if (trial->t < solver->t) {
    solver->review_after *= 2;
    solver->since_review = 0;
    solver->largest_ratio = 0;
    return trial->t;
  }
  solver->largest_ratio = fmax(solver->largest_ratio, trial->ratio);
  if (++solver->since_review < solver->review_after) return trial->t;
  const PetscReal growth = fmin(0.7 * svi->settings.mu / solver->largest_ratio, LARGEST_GROWTH);
  solver->since_review = 0;
  solver->largest_ratio = 0;
  return growth > 2 && trial->t < 1e150 ? growth * trial->t : trial->t;
}

PetscErrorCode SVIExtragradientTake(SVI svi, SVIExtragradient *solver, const SVITrial *trial)
{
  SVIAnderson *anderson = &solver->anderson;
  Vec          next = svi->scratch[NEXT];

  PetscFunctionBegin;
  if (!trial->sound) {
    PetscCall(Retreat(svi, solver));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  solver->accepted += solver->mixed;
  svi->progress.anderson_steps += solver->mixed;
  svi->progress.step = trial->t;
  solver->retreats = 0;
  solver->gap = trial->gap;
  solver->first_gap = fmax(solver->first_gap, solver->accepted ? 0 : trial->gap);
  if (trial->t < solver->t) SVIAndersonClear(anderson);
  solver->t = ReviewStep(svi, solver, trial);
  PetscCall(VecCopy(svi->x, solver->last));
  PetscCall(VecCopy(next, solver->plain));

  PetscCall(SVIBeginApart(svi, NULL));
  if (solver->t > trial->t || !anderson->depth) SVIAndersonClear(anderson);
  else PetscCall(SVIAndersonPush(svi, anderson, next, next, svi->x));
  /* Mixing at every step stalls where G is nearly skew, as GMRES does. A plain step in between brings a new direction.
   */
  PetscReal mixed = anderson->count > 0 && !solver->mixed;
  for (PetscInt k = 0; k < anderson->count; k++)
    if (!(fabs(anderson->weights[k]) < 1e12)) mixed = 0;
  if (mixed > 0) {
    PetscCall(SVIAndersonMix(anderson, next));
    PetscCall(SVIProjectInPlace(svi, next));
  }
  PetscCall(SVIAdvance(svi, next, &mixed));
  solver->mixed = mixed > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIExtragradientArchive(SVIExtragradient *solver, SVIArchive *archive)
{
  PetscInt64 id = solver->batch.id;

  PetscFunctionBegin;
  PetscCall(SVIArchiveFields(archive, &id, &solver->batch.size, &solver->t, &solver->largest_ratio,
                             &solver->since_review, &solver->review_after, &solver->mixed, &solver->accepted,
                             &solver->retreats, &solver->first_gap, &solver->gap));
  solver->batch = (SVIBatch){(uint32_t)id, solver->batch.size, PETSC_TRUE, solver->batch.everywhere};
  PetscCall(SVIArchiveVectors(archive, 3, (Vec[]){solver->shift, solver->plain, solver->last}));
  PetscCall(SVIAndersonArchive(&solver->anderson, archive));
  PetscFunctionReturn(PETSC_SUCCESS);
}
