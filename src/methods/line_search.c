#include "line_search.h"

static const PetscReal SHORTEST = 1e-40; /* of the first step */

static PetscErrorCode Search(SVI svi, SVILineSearch *search)
{
  const PetscReal first = search->t;
  const SVIInner  wanted[] = {SVISquare(search->x, search->y), SVISquare(search->Hx, search->Hy),
                              SVISquare(search->x, NULL)};
  PetscReal       squares[3];
  PetscBool       at_rounding = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SVIProjectStep(svi, search->x, search->t, search->Hx, search->y));
  if (!search->bold) {
    PetscCall(SVIMeasure(svi, 1, wanted, squares));
    search->move = sqrt(squares[0]);
    if (search->move == 0) PetscFunctionReturn(PETSC_SUCCESS);
  }

  SVIConvergedReason obstacle = SVI_DIVERGED_LINE_SEARCH;
  while (!svi->reason) {
    PetscCall(SVIEstimate(svi, search->batch, search->y, search->Hy));
    if (search->shift) PetscCall(VecAYPX(search->Hy, 1, search->shift));
    PetscCall(SVIMeasure(svi, 3, wanted, squares));
    const SVIConvergedReason met = svi->reason;
    if (SVIForgive(svi, SVI_DIVERGED_DOMAIN) || (search->bold && SVIForgive(svi, SVI_DIVERGED_NAN))) obstacle = met;
    if (svi->reason) break;
    search->move = sqrt(squares[0]);
    search->ratio = search->move > 0 ? search->t * sqrt(squares[1]) / search->move : 0;
    if (search->t == first) at_rounding = (PetscBool)(search->move <= 1e3 * PETSC_MACHINE_EPSILON * sqrt(squares[2]));
    /* A step that has shrunk until y = x passes the test and proves nothing. */
    if ((search->move == 0 && (met || !at_rounding)) || search->t < SHORTEST * first) svi->reason = obstacle;
    if (!met && search->move < INFINITY && search->t * sqrt(squares[1]) <= svi->settings.mu * search->move) break;
    const PetscReal suggested = met ? 0.25 : fmax(0.8 * svi->settings.mu / search->ratio, 1e-3);
    search->t *= search->bold ? fmin(svi->settings.rho, suggested) : svi->settings.rho;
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
  PetscReal found[] = {search->t, search->move, search->ratio};
  PetscCall(SVIEndApart(svi, 3, found, 2, (Vec[]){search->y, search->Hy}));
  search->t = found[0];
  search->move = found[1];
  search->ratio = found[2];
  PetscCall(PetscLogEventEnd(SVI_LineSearch, svi, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
