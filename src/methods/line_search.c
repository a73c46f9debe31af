#include "line_search.h"

static const PetscReal SHORTEST = 1e-40; /* of the first step */

static PetscErrorCode Search(SVI svi, SVILineSearch *search)
{
  const PetscReal first = search->t;
  PetscReal       squares[2];

  PetscFunctionBegin;
  PetscCall(SVIProjectStep(svi, search->x, search->t, search->Hx, search->y));
  PetscCall(SVIMeasure(svi, 2, (SVIInner[]){SVISquare(search->x, search->y), SVISquare(search->x, NULL)}, squares));
  search->move = sqrt(squares[0]);
  if (search->move == 0) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscBool at_rounding = (PetscBool)(search->move < 1e3 * PETSC_MACHINE_EPSILON * sqrt(squares[1]));

  while (!svi->reason) {
    PetscCall(SVIEstimate(svi, search->batch, search->y, search->Hy));
    PetscCall(
        SVIMeasure(svi, 2, (SVIInner[]){SVISquare(search->x, search->y), SVISquare(search->Hx, search->Hy)}, squares));
    search->move = sqrt(squares[0]);
    const PetscBool outside = SVIForgive(svi, SVI_DIVERGED_DOMAIN);
    if (svi->reason) break;
    /* A step that has shrunk until y = x passes the test and proves nothing. */
    const PetscBool vanished = (PetscBool)((search->move == 0 && !at_rounding) || search->t < SHORTEST * first);
    if (vanished) svi->reason = outside ? SVI_DIVERGED_DOMAIN : SVI_DIVERGED_LINE_SEARCH;
    if (!outside && search->move < INFINITY && search->t * sqrt(squares[1]) <= svi->settings.mu * search->move) break;
    search->t *= svi->settings.rho;
    PetscCall(SVIProjectStep(svi, search->x, search->t, search->Hx, search->y));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILineSearchApply(SVI svi, SVILineSearch *search)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SVI_LineSearch, svi, 0, 0, 0));
  PetscCall(SVIBeginApart(svi, search->batch));
  PetscCall(Search(svi, search));
  PetscReal found[] = {search->t, search->move};
  PetscCall(SVIEndApart(svi, 2, found, 2, (Vec[]){search->y, search->Hy}));
  search->t = found[0];
  search->move = found[1];
  PetscCall(PetscLogEventEnd(SVI_LineSearch, svi, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
