/* The Jacobian by forward differences. They are taken around a point just inside X, since the operator may be undefined
   outside. On a simplex each displacement is projected, so the matrix is right in the directions that matter. */
#include "state.h"

static const PetscReal WIDTH = 1e-7; /* of a difference, relative to its coordinate */

typedef struct {
  Vec widths, centre, central_value, point, value;
} Work;

static PetscErrorCode Place(SVIProblem *problem, const SVILinearised *at, const PetscReal lower[],
                            const PetscReal upper[], const Work *work)
{
  PetscScalar *widths, *centre;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(VecPointwiseMaxAbs(work->widths, at->x, at->sizes));
  PetscCall(SVIAverageOnFactors(problem, work->widths));
  PetscCall(VecCopy(at->x, work->centre));
  PetscCall(VecGetLocalSize(problem->unknowns, &n));
  PetscCall(VecGetArray(work->widths, &widths));
  PetscCall(VecGetArray(work->centre, &centre));
  for (PetscInt i = 0; i < n; i++) {
    widths[i] = fmin(WIDTH * widths[i], (upper[i] - lower[i]) / 4);
    centre[i] = PetscClipInterval(centre[i], lower[i] + 2 * widths[i], upper[i] - 2 * widths[i]);
  }
  PetscCall(VecRestoreArray(work->centre, &centre));
  PetscCall(VecRestoreArray(work->widths, &widths));
  PetscCall(SVIProjectInPlace(problem, work->centre));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindColumn(SVIProblem *problem, const SVIBatch *batch, const Work *work, PetscInt j, Mat J)
{
  PetscScalar       *point, *column, width = 0;
  const PetscScalar *value;
  PetscInt           first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(problem->unknowns, &first, &end));
  PetscCall(VecCopy(work->centre, work->point));
  PetscCall(VecGetArray(work->point, &point));
  if (j >= first && j < end) {
    const PetscScalar from = point[j - first];
    PetscCall(VecGetValues(work->widths, 1, &j, &width));
    point[j - first] += width;
    width = point[j - first] - from;
  }
  PetscCall(VecRestoreArray(work->point, &point));
  PetscCall(SVIProjectInPlace(problem, work->point));
  PetscCall(SVIEstimate(problem, batch, work->point, work->value));
  PetscCall(SVIProblemAgree(problem, 1, &width));
  PetscCall(VecAXPY(work->value, -1, work->central_value));
  if (problem->mass) PetscCall(VecPointwiseMult(work->value, work->value, problem->mass));

  PetscCall(VecGetArrayRead(work->value, &value));
  PetscCall(MatDenseGetColumn(J, j, &column));
  for (PetscInt i = 0; i < end - first; i++) column[i] = width > 0 ? value[i] / width : 0;
  PetscCall(MatDenseRestoreColumn(J, &column));
  PetscCall(VecRestoreArrayRead(work->value, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(SVIProblem *problem, const SVIBatch *batch, const Work *work, Mat J)
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetSize(J, NULL, &n));
  PetscCall(SVIEstimate(problem, batch, work->centre, work->central_value));
  for (PetscInt j = 0; j < n && !SVIStopped(problem); j++) PetscCall(FindColumn(problem, batch, work, j, J));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIDifferenceJacobian(SVIProblem *problem, const SVILinearised *at, const PetscReal lower[],
                                     const PetscReal upper[], Mat *J)
{
  Vec     *v;
  PetscInt local, n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(problem->unknowns, &local));
  PetscCall(VecGetSize(problem->unknowns, &n));
  PetscCall(MatCreateDense(problem->ranks.group, local, local, n, n, NULL, J));
  PetscCall(VecDuplicateVecs(at->x, 5, &v));
  const Work     work = {v[0], v[1], v[2], v[3], v[4]};
  PetscErrorCode error = Place(problem, at, lower, upper, &work);
  if (!error) error = Fill(problem, at->batch, &work, *J);
  PetscCall(VecDestroyVecs(5, &v));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
