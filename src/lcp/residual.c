#include "lcp.h"

PetscErrorCode SVILCPEvaluate(const SVILCP *lcp, const PetscReal x[], PetscReal w[])
{
  PetscFunctionBegin;
  PetscCall(SVISystemMultiply(lcp->system, x, w));
  for (PetscInt i = 0; i < lcp->system->n; i++) w[i] += lcp->q[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVILCPOffer(SVILCP *lcp, const PetscReal x[], const PetscReal w[], PetscReal *residual)
{
  const PetscInt n = lcp->system->n;
  PetscReal      square = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal move = PetscClipInterval(w[i], x[i] - lcp->upper[i], x[i] - lcp->lower[i]);
    square += move * move + 0 * w[i];
  }
  PetscCall(SVISystemReduce(lcp->system, MPI_SUM, 1, &square));
  *residual = sqrt(square);
  if (!(*residual < lcp->least)) PetscFunctionReturn(PETSC_SUCCESS);
  lcp->least = *residual;
  for (PetscInt i = 0; i < n; i++) lcp->x[i] = PetscClipInterval(x[i], lcp->lower[i], lcp->upper[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
