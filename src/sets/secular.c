/* The equation that a projection on a ball or a cone comes to where the mass varies. */
#include "set.h"

/* Newton's method needs about ten passes. */
enum { MAX_PASSES = 200 };

static inline PetscReal slope_of(const SVIFactor *factor, SVISecular terms, PetscInt i)
{
  return terms.b[0] + terms.b[1] * factor->ease[i];
}

static inline PetscReal divisor_of(const SVIFactor *factor, SVISecular terms, PetscInt i, PetscReal s)
{
  return terms.a[0] + terms.a[1] * factor->ease[i] + s * slope_of(factor, terms, i);
}

/* 1 / ||q|| is concave in s, so Newton's method climbs to the root from below, as in Moré and Sorensen's trust-region
   step. It starts where no entry of q exceeds 1. */
PetscErrorCode SVIFactorShrink(const SVIFactor *factor, SVISecular terms, PetscScalar u[], PetscReal *root)
{
  PetscFunctionBegin;
  PetscReal s = 0;
  for (PetscInt i = 0; i < factor->local; i++)
    s = fmax(s, (fabs(u[i]) - divisor_of(factor, terms, i, 0)) / slope_of(factor, terms, i));
  PetscCall(SVIFactorReduce(factor, &s, 1, MPIU_REAL, MPI_MAX));
  for (int pass = 0; pass < MAX_PASSES; pass++) {
    PetscReal sums[2] = {0, 0};
    for (PetscInt i = 0; i < factor->local; i++) {
      if (u[i] == 0) continue;
      const PetscReal divisor = divisor_of(factor, terms, i, s), square = PetscSqr(u[i] / divisor);
      sums[0] += square;
      sums[1] += square * slope_of(factor, terms, i) / divisor;
    }
    PetscCall(SVIFactorReduce(factor, sums, 2, MPIU_REAL, MPI_SUM));
    const PetscReal next = s + (sqrt(sums[0]) - 1) * sums[0] / sums[1];
    if (!(next > s)) break;
    s = next;
  }
  for (PetscInt i = 0; i < factor->local; i++)
    if (u[i] != 0) u[i] /= divisor_of(factor, terms, i, s);
  *root = s;
  PetscFunctionReturn(PETSC_SUCCESS);
}
