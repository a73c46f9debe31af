/* lower <= x <= upper, coordinate by coordinate. */
#include "set.h"

enum { LOWER, UPPER };

static inline PetscReal bound(const SVIFactor *box, int side, PetscInt i)
{
  return box->data[side] ? box->data[side][i] : box->scalars[side];
}

/* A NaN fails both comparisons, and so passes through. */
static inline PetscReal clamp(PetscReal value, PetscReal lower, PetscReal upper)
{
  const PetscReal raised = value < lower ? lower : value;
  return raised > upper ? upper : raised;
}

static PetscBool is_empty(const SVIFactor *box, PetscInt i)
{
  const PetscReal lower = bound(box, LOWER, i), upper = bound(box, UPPER, i);
  return (PetscBool) !(lower <= upper && lower < INFINITY && upper > -INFINITY);
}

static PetscErrorCode check(const SVIFactor *box)
{
  PetscFunctionBegin;
  PetscInt coordinate;
  PetscCall(SVIFactorFindFault(box, is_empty, &coordinate));
  if (coordinate < 0) PetscFunctionReturn(PETSC_SUCCESS);

  const PetscInt i = coordinate - box->start;
  PetscReal      bounds[2] = {0, 0};
  if (i >= 0 && i < box->local) {
    bounds[LOWER] = bound(box, LOWER, i);
    bounds[UPPER] = bound(box, UPPER, i);
  }
  PetscCall(SVIFactorReduce(box, bounds, 2, MPIU_REAL, MPI_SUM));
  SETERRQ(box->comm, PETSC_ERR_ARG_OUTOFRANGE,
          "No number lies between the lower bound %.15g and the upper bound %.15g of coordinate %" PetscInt_FMT,
          (double)bounds[LOWER], (double)bounds[UPPER], coordinate);
}

static PetscErrorCode project(const SVIFactor *factor, PetscScalar x[])
{
  PetscFunctionBegin;
  const SVIFactor box = *factor; /* a copy cannot alias x, which lets the loop vectorise */
  for (PetscInt i = 0; i < box.local; i++) x[i] = clamp(x[i], bound(&box, LOWER, i), bound(&box, UPPER, i));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void find_move(const SVIFactor *factor, const PetscScalar x[], const PetscScalar h[], PetscScalar move[])
{
  const SVIFactor box = *factor;
  /* 0 * x carries a NaN or an infinity in x into the move. */
  for (PetscInt i = 0; i < box.local; i++)
    move[i] = clamp(0 * x[i] - h[i], bound(&box, LOWER, i) - x[i], bound(&box, UPPER, i) - x[i]);
}

const SVIFactorKind SVIFactorBox = {.name = "box", .check = check, .project = project, .move = find_move};
