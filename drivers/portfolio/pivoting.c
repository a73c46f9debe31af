/* A primal active-set method on a swept tableau, whose last row and column belong to the sum. Once that row and those
   of the free variables are swept, the row of any other variable tells what a unit more of it does: by how much each
   free variable falls, and by how much each other slope rises. A variable is freed only where the objective curves
   upwards enough to stop it, so a singular Hessian needs no care. */
#include "pivoting.h"
#include "simd/vectorise.h"

enum { MOST_MOVES_A_VARIABLE = 20, NO_VARIABLE = -1 };

static PetscReal *row_of(const SmallProgramme *programme, PetscInt i)
{
  return programme->tableau + (size_t)i * (size_t)(programme->size + 1);
}

/* Goodnight's sweep on the diagonal entry p, which a direction of -1 undoes. */
SVI_VECTORISE static void sweep(const SmallProgramme *programme, PetscInt p, PetscReal direction)
{
  const PetscInt order = programme->size + 1;
  PetscReal *restrict pivot_row = row_of(programme, p);
  const PetscReal inverse = 1 / pivot_row[p];
  for (PetscInt i = 0; i < order; i++) {
    if (i == p) continue;
    PetscReal *restrict row = row_of(programme, i);
    const PetscReal factor = row[p] * inverse;
    for (PetscInt j = 0; j < order; j++) row[j] -= factor * pivot_row[j];
    row[p] = direction * factor;
  }
  for (PetscInt j = 0; j < order; j++) pivot_row[j] *= direction * inverse;
  pivot_row[p] = -inverse;
}

/* The sum needs one free variable at least. Its slope is then the sum's multiplier. */
static void free_alone(const SmallProgramme *programme, PetscInt variable)
{
  const PetscReal multiplier = programme->slopes[variable];
  sweep(programme, variable, 1);
  sweep(programme, programme->size, 1);
  programme->is_free[variable] = PETSC_TRUE;
  for (PetscInt i = 0; i < programme->size; i++) programme->slopes[i] -= multiplier;
}

/* The same number in every entry of the Hessian changes nothing while the sum is kept, and makes each diagonal entry
   fit to be the first pivot. The first free variable is the held one that is the least worth holding. Gives that
   number, which is the size of the slopes. */
static PetscReal set_up(const SmallProgramme *programme)
{
  const PetscInt   size = programme->size;
  const PetscReal *slopes = programme->slopes;
  PetscReal        shift = 0;
  PetscInt         first = 0;
  for (PetscInt i = 0; i < size; i++) {
    shift += (row_of(programme, i)[i] + PetscAbsReal(slopes[i])) / (PetscReal)size;
    if (programme->x[i] > 0 && (programme->x[first] == 0 || slopes[i] > slopes[first])) first = i;
  }
  for (PetscInt i = 0; i < size; i++) {
    for (PetscInt j = 0; j < size; j++) row_of(programme, i)[j] += shift;
    row_of(programme, i)[size] = row_of(programme, size)[i] = 1;
    programme->is_free[i] = PETSC_FALSE;
  }
  row_of(programme, size)[size] = 0;
  free_alone(programme, first);
  return shift;
}

/* How far a variable can go up, for a positive direction, or else down. */
static PetscReal room_of(const SmallProgramme *programme, PetscInt i, PetscReal direction)
{
  return PetscMax(direction > 0 ? programme->caps[i] - programme->x[i] : programme->x[i], 0);
}

static PetscInt find_steepest(const SmallProgramme *programme, PetscReal tolerance)
{
  PetscInt steepest = NO_VARIABLE;
  for (PetscInt i = 0; i < programme->size; i++) {
    const PetscReal slope = programme->slopes[i];
    if (PetscAbsReal(slope) > tolerance && room_of(programme, i, -slope) > 0)
      steepest = i, tolerance = PetscAbsReal(slope);
  }
  return steepest;
}

/* Moves a variable downhill, and the free ones with it, to the minimum or until one meets a bound. Gives that one. */
static PetscInt move(const SmallProgramme *programme, PetscInt mover)
{
  const PetscReal *effects = row_of(programme, mover), curvature = effects[mover];
  const PetscReal  slope = programme->slopes[mover], direction = slope < 0 ? 1 : -1;
  PetscReal        length = room_of(programme, mover, direction);
  PetscInt         blocker = mover;
  if (PetscAbsReal(slope) < length * curvature) length = PetscAbsReal(slope) / curvature, blocker = NO_VARIABLE;
  for (PetscInt i = 0; i < programme->size; i++) {
    if (!programme->is_free[i]) continue;
    const PetscReal rate = -direction * effects[i], room = room_of(programme, i, rate);
    if (room < length * PetscAbsReal(rate)) length = room / PetscAbsReal(rate), blocker = i;
  }

  for (PetscInt i = 0; i < programme->size; i++) {
    if (programme->is_free[i]) programme->x[i] -= direction * length * effects[i];
    else programme->slopes[i] += direction * length * effects[i];
  }
  programme->x[mover] += direction * length;
  if (blocker == NO_VARIABLE) programme->slopes[mover] = 0;
  else
    programme->x[blocker] =
        (blocker == mover ? direction : -direction * effects[blocker]) > 0 ? programme->caps[blocker] : 0;
  return blocker;
}

bool PivotToOptimum(const SmallProgramme *programme, PetscReal tolerance)
{
  PetscInt        moves = 0, free_count = 1;
  const PetscReal rounding = 64 * PETSC_MACHINE_EPSILON * set_up(programme);
  for (; moves < MOST_MOVES_A_VARIABLE * programme->size; moves++) {
    const PetscInt mover = find_steepest(programme, PetscMax(tolerance, rounding));
    if (mover == NO_VARIABLE) break;
    const PetscInt blocker = move(programme, mover);
    if (blocker == mover) continue;
    if (blocker == NO_VARIABLE) {
      sweep(programme, mover, 1);
      programme->is_free[mover] = PETSC_TRUE;
      free_count++;
      continue;
    }
    if (free_count == 1) sweep(programme, programme->size, -1);
    sweep(programme, blocker, -1);
    programme->is_free[blocker] = PETSC_FALSE;
    if (free_count == 1) free_alone(programme, mover);
    else free_count--;
  }
  for (PetscInt i = 0; i < programme->size; i++) {
    if (!isfinite(programme->x[i])) return false;
    programme->x[i] = PetscClipInterval(programme->x[i], 0, programme->caps[i]);
  }
  return moves > 0;
}
