/* ||x - centre|| <= radius. Under an even mass, a point outside moves straight towards the centre. */
#include "set.h"

static inline PetscReal centre(const SVIFactor *ball, PetscInt i)
{
  return ball->data[0] ? ball->data[0][i] : 0;
}

/* (x - centre) / 2, which cannot overflow. */
static inline PetscReal half_offset(const SVIFactor *ball, const PetscScalar x[], PetscInt i)
{
  return x[i] / 2 - centre(ball, i) / 2;
}

static PetscErrorCode project(const SVIFactor *ball, PetscScalar x[])
{
  PetscFunctionBegin;
  PetscReal largest = 0, unit, squares = 0;
  for (PetscInt i = 0; i < ball->local; i++) largest = SVILarger(largest, half_offset(ball, x, i));
  PetscCall(SVIFactorFindUnit(ball, largest, &unit));
  const PetscReal scale = 1 / unit, radius = ball->scalars[0];
  for (PetscInt i = 0; i < ball->local; i++) squares += PetscSqr(scale * half_offset(ball, x, i));
  PetscCall(SVIFactorReduce(ball, &squares, 1, MPIU_REAL, MPI_SUM));
  const PetscReal length = sqrt(squares);
  if (length * unit <= radius / 2) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < ball->local; i++) x[i] = scale * half_offset(ball, x, i) / length;
  if (ball->ease) {
    PetscReal root;
    PetscCall(SVIFactorShrink(ball, (SVISecular){.a = {scale * (radius / 2) / length, 0}, .b = {0, 1}}, x, &root));
  }
  for (PetscInt i = 0; i < ball->local; i++) x[i] = centre(ball, i) + radius * x[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode check(const SVIFactor *ball)
{
  PetscFunctionBegin;
  PetscCheck(ball->scalars[0] >= 0, ball->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The radius of a ball must be 0 or more, but is %g", (double)ball->scalars[0]);
  if (ball->vectors[0]) PetscCall(SVIFactorCheckFinite(ball, "centre"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIFactorKind SVIFactorBall = {.name = "ball", .check = check, .project = project};
