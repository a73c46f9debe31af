/* The primal-dual active-set method, which is Newton's for the natural residual. */
#include "lcp.h"

/* The fraction of the first residual at which the problem counts as solved. A KSP's default tolerance reaches it. */
static const PetscReal ACCURACY = 1e-4;

enum { HORIZON = 8 }; /* steps, which is about what interior steps would cost */

typedef struct {
  PetscReal *x, *w, *shift, *step;
} Work;

/* Solves for the free coordinates, with the others where they are. */
static PetscErrorCode Step(SVILCP *lcp, const Work *work, PetscReal *residual)
{
  const PetscInt n = lcp->system->n;

  PetscFunctionBegin;
  PetscCall(SVILCPEvaluate(lcp, work->x, work->w));
  for (PetscInt i = 0; i < n; i++) work->step[i] = work->shift[i] ? 0 : -work->w[i];
  PetscCall(SVISystemSolve(lcp->system, work->step));
  if (lcp->system->failed) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < n; i++) work->x[i] += work->shift[i] ? 0 : work->step[i];
  PetscCall(SVILCPEvaluate(lcp, work->x, work->w));
  PetscCall(SVILCPOffer(lcp, work->x, work->w, residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fixes the coordinates that have left the box, and frees those that w pulls into it. */
static PetscErrorCode Exchange(const SVILCP *lcp, const Work *work, PetscReal *changes)
{
  PetscFunctionBegin;
  *changes = 0;
  for (PetscInt i = 0; i < lcp->system->n; i++) {
    const PetscReal x = work->x[i], w = work->w[i], lower = lcp->lower[i], upper = lcp->upper[i];
    if (work->shift[i] ? (w >= 0 || x == upper) && (w <= 0 || x == lower) : x >= lower && x <= upper) continue;
    work->shift[i] = SVI_FIXED - work->shift[i];
    work->x[i] = PetscClipInterval(x, lower, upper);
    ++*changes;
  }
  PetscCall(SVISystemReduce(lcp->system, MPI_SUM, 1, changes));
  /* A singular system with no solution throws x far along a null vector, and later steps would leave it there. */
  for (PetscInt i = 0; i<lcp->system->n && * changes> 0; i++)
    if (!work->shift[i]) work->x[i] = PetscClipInterval(lcp->guess[i], lcp->lower[i], lcp->upper[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(SVILCP *lcp, const Work *work, PetscBool *solved)
{
  PetscReal changes = INFINITY, fewest = INFINITY, residual = INFINITY;

  PetscFunctionBegin;
  for (int step = 0, stalls = 0; step < 2 * HORIZON; step++) {
    const PetscReal before = residual;
    if (changes > 0) PetscCall(SVISystemSetShift(lcp->system, work->shift));
    PetscCall(Step(lcp, work, &residual));
    if (lcp->system->failed) break;
    const PetscBool refining = (PetscBool)(changes == 0);
    PetscCall(Exchange(lcp, work, &changes));
    *solved = (PetscBool)(lcp->least <= ACCURACY * lcp->first);
    if (changes == 0) {
      if (*solved || (refining && !(residual < before / 2))) break;
      continue;
    }
    /* The steps go on if the changes are falling fast enough to end within the horizon, or are too few to tell. */
    if (changes > HORIZON * (fewest - changes)) stalls += changes > HORIZON ? 3 : 1;
    if (stalls >= 3 || residual <= ACCURACY * ACCURACY * lcp->first) break;
    fewest = fmin(fewest, changes);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILCPActiveSet(SVILCP *lcp, PetscBool *solved)
{
  const PetscInt n = lcp->system->n;
  Work           work;

  PetscFunctionBegin;
  *solved = PETSC_FALSE;
  PetscCall(PetscMalloc4(n, &work.x, n, &work.w, n, &work.shift, n, &work.step));
  for (PetscInt i = 0; i < n; i++) {
    work.x[i] = PetscClipInterval(lcp->guess[i], lcp->lower[i], lcp->upper[i]);
    work.shift[i] = work.x[i] == lcp->lower[i] || work.x[i] == lcp->upper[i] ? SVI_FIXED : 0;
  }
  const PetscErrorCode error = Iterate(lcp, &work, solved);
  /* The guess may have been to blame. */
  lcp->system->failed = PETSC_FALSE;
  PetscCall(PetscFree4(work.x, work.w, work.shift, work.step));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
