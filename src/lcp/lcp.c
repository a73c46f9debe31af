#include "lcp.h"

PetscErrorCode SVILCPSolve(SVILCP *lcp, PetscBool *gained)
{
  const PetscReal *scale = lcp->system->scale;
  PetscBool        solved = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < lcp->system->n; i++) {
    lcp->q[i] *= scale[i];
    lcp->lower[i] /= scale[i];
    lcp->upper[i] /= scale[i];
    lcp->guess[i] /= scale[i];
    lcp->x[i] = 0;
  }
  lcp->system->failed = PETSC_FALSE;
  lcp->least = INFINITY;
  PetscCall(SVILCPOffer(lcp, lcp->x, lcp->q, &lcp->first));
  if (lcp->first > 0 && lcp->first < INFINITY) {
    PetscCall(SVILCPActiveSet(lcp, &solved));
    if (!solved) PetscCall(SVILCPInterior(lcp));
  }
  for (PetscInt i = 0; i < lcp->system->n; i++) lcp->x[i] *= scale[i];
  *gained = (PetscBool)(lcp->least < lcp->first / 100);
  PetscFunctionReturn(PETSC_SUCCESS);
}
