/* <normal, x> <= offset. A point outside moves against the normal, over the mass, until it meets the boundary. */
#include "set.h"

/* The same inequality times `scale`, which brings the normal's largest entry into [1/2, 1). */
typedef struct {
  PetscReal scale, offset;
  PetscReal squares; /* of the scaled normal, each times its ease */
} Scaled;

static inline PetscReal ease(const SVIFactor *half_space, PetscInt i)
{
  return half_space->ease ? half_space->ease[i] : 1;
}

static PetscErrorCode rescale(const SVIFactor *half_space, Scaled *scaled)
{
  PetscFunctionBegin;
  const PetscScalar *normal = half_space->data[0];
  PetscReal          largest = 0, unit, squares = 0;
  for (PetscInt i = 0; i < half_space->local; i++) largest = SVILarger(largest, normal[i]);
  PetscCall(SVIFactorFindUnit(half_space, largest, &unit));
  const PetscReal scale = 0.5 / unit;
  for (PetscInt i = 0; i < half_space->local; i++) squares += PetscSqr(scale * normal[i]) * ease(half_space, i);
  PetscCall(SVIFactorReduce(half_space, &squares, 1, MPIU_REAL, MPI_SUM));
  *scaled = (Scaled){scale, scale * half_space->scalars[0], squares};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step from far away cancels most of x, and its rounding can leave the point well outside. So the step is repeated
   for as long as it makes the terms of <normal, x> much smaller. A NaN unit spreads to all of x and ends the loop. */
static PetscErrorCode project(const SVIFactor *half_space, PetscScalar x[])
{
  PetscFunctionBegin;
  const PetscScalar *normal = half_space->data[0];
  Scaled             scaled = {0};
  PetscCall(rescale(half_space, &scaled));
  for (PetscReal unit, previous = INFINITY; previous > 0; previous = unit) {
    PetscReal largest = PetscMax(0, -scaled.offset), product = 0;
    for (PetscInt i = 0; i < half_space->local; i++) largest = SVILarger(largest, scaled.scale * normal[i] * x[i]);
    PetscCall(SVIFactorFindUnit(half_space, largest, &unit));
    if (unit > previous / 4) break;
    const PetscReal scale = 1 / unit;
    for (PetscInt i = 0; i < half_space->local; i++) product += scaled.scale * normal[i] * x[i] * scale;
    PetscCall(SVIFactorReduce(half_space, &product, 1, MPIU_REAL, MPI_SUM));
    const PetscReal step = (product - scaled.offset * scale) / scaled.squares;
    if (step <= 0) break;
    /* In halves, since the move can be twice as long as the largest number. */
    for (PetscInt i = 0; i < half_space->local; i++)
      x[i] = 2 * (x[i] / 2 - scaled.scale * normal[i] * ease(half_space, i) * step / 2 * unit);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode check(const SVIFactor *half_space)
{
  PetscFunctionBegin;
  PetscCheck(half_space->vectors[0], half_space->comm, PETSC_ERR_ARG_NULL, "A half-space needs a normal, not NULL");
  PetscCall(SVIFactorCheckFinite(half_space, "normal"));
  Scaled scaled = {0};
  PetscCall(rescale(half_space, &scaled));
  PetscCheck(scaled.squares > 0, half_space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The normal of the half-space at coordinate %" PetscInt_FMT " is zero", half_space->first);
  PetscCheck(scaled.offset / scaled.squares > -INFINITY, half_space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The offset %g leaves no finite point in the half-space at coordinate %" PetscInt_FMT,
             (double)half_space->scalars[0], half_space->first);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIFactorKind SVIFactorHalfSpace = {.name = "half-space", .check = check, .project = project};
