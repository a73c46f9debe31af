/* The second-order cone ||y|| <= t, where x = (t, y). Under an even mass, a point with ||y|| <= -t projects to the
 * apex, and any other outside the cone to (t + ||y||) / 2 times (1, y / ||y||). */
#include "set.h"

enum { AXIS, SQUARES, SUMS };

/* For a point outside the cone, with t in units of `unit`. The projection has some height h >= max(t, 0), and the rest
   of it is y h / (h + (h - t) m / mass), where m is the axis's mass. */
static PetscErrorCode project_with_mass(const SVIFactor *cone, PetscBool has_axis, PetscReal t, PetscReal unit,
                                        PetscScalar x[])
{
  PetscFunctionBegin;
  PetscReal axis_mass = has_axis ? 1 / cone->ease[0] : 0, rise;
  PetscCall(SVIFactorReduce(cone, &axis_mass, 1, MPIU_REAL, MPI_SUM));
  for (PetscInt i = 0; i < cone->local; i++) x[i] = has_axis && i == 0 ? 0 : x[i] / unit;
  PetscCall(
      SVIFactorShrink(cone, (SVISecular){.a = {fmax(t, 0), fmax(-t, 0) * axis_mass}, .b = {1, axis_mass}}, x, &rise));
  if (has_axis) x[0] = 1;
  for (PetscInt i = 0; i < cone->local; i++) x[i] = x[i] * (fmax(t, 0) + rise) * unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode project(const SVIFactor *cone, PetscScalar x[])
{
  PetscFunctionBegin;
  PetscReal largest = 0, unit;
  for (PetscInt i = 0; i < cone->local; i++) largest = SVILarger(largest, x[i]);
  PetscCall(SVIFactorFindUnit(cone, largest, &unit));

  const PetscBool has_axis = (PetscBool)(cone->local > 0 && cone->start == cone->first);
  const PetscReal scale = 1 / unit;
  PetscReal       sums[SUMS] = {[AXIS] = has_axis ? scale * x[0] : 0};
  for (PetscInt i = has_axis ? 1 : 0; i < cone->local; i++) sums[SQUARES] += PetscSqr(scale * x[i]);
  PetscCall(SVIFactorReduce(cone, sums, SUMS, MPIU_REAL, MPI_SUM));

  const PetscReal t = sums[AXIS], length = sqrt(sums[SQUARES]);
  if (length <= t) PetscFunctionReturn(PETSC_SUCCESS);
  if (cone->ease) {
    PetscCall(project_with_mass(cone, has_axis, t, unit, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (length <= -t) {
    for (PetscInt i = 0; i < cone->local; i++) x[i] = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const PetscReal height = (t + length) / 2, shrinkage = height / length;
  for (PetscInt i = 0; i < cone->local; i++) x[i] *= shrinkage;
  if (has_axis) x[0] = height * unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode check(const SVIFactor *cone)
{
  PetscFunctionBegin;
  PetscCheck(cone->size > 0, cone->comm, PETSC_ERR_ARG_OUTOFRANGE, "A second-order cone needs at least one coordinate");
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIFactorKind SVIFactorCone = {.name = "second-order cone", .check = check, .project = project};
