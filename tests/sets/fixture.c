#include "fixture.h"

/* For odd n the first of several ranks is left with no coordinates. */
static Vec spread(PetscInt n, const double values[])
{
  PetscMPIInt rank, size;
  ok(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  ok(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  const PetscInt idle = size > 1 && n % 2, holders = size - idle, place = rank - idle;
  const PetscInt first = place < 0 ? 0 : n * place / holders, end = n * (place + 1) / holders;
  Vec            x;
  PetscScalar   *array;
  ok(VecCreate(PETSC_COMM_WORLD, &x));
  ok(VecSetSizes(x, end - first, n));
  ok(VecSetType(x, VECSTANDARD));
  ok(VecGetArray(x, &array));
  for (PetscInt i = first; values && i < end; i++) array[i - first] = values[i];
  ok(VecRestoreArray(x, &array));
  return x;
}

static void gather(Vec x, double values[])
{
  PetscInt n, first;
  ok(VecGetSize(x, &n));
  ok(VecGetOwnershipRange(x, &first, NULL));
  for (PetscInt i = 0; i < n; i++) values[i] = 0;
  read_vec(x, values + first);
  ok(MPI_Allreduce(MPI_IN_PLACE, values, (int)n, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
}

static void add(Fixture *set, SVIFactor factor, const double *const arrays[2])
{
  for (int slot = 0; slot < 2; slot++) factor.vectors[slot] = arrays[slot] ? spread(set->n, arrays[slot]) : NULL;
  ok(SVIProductAdd(&set->product, &factor));
  for (int slot = 0; slot < 2; slot++) ok(VecDestroy(&factor.vectors[slot]));
}

void add_box(Fixture *set, PetscInt first, PetscInt count, double lower, double upper)
{
  const SVIFactor box = {.kind = &SVIFactorBox, .first = first, .count = count, .scalars = {lower, upper}};
  ok(SVIProductAdd(&set->product, &box));
}

void add_bounds(Fixture *set, PetscInt first, PetscInt count, const double lower[], const double upper[])
{
  const SVIFactor box = {.kind = &SVIFactorBox, .first = first, .count = count, .scalars = {-INFINITY, INFINITY}};
  add(set, box, (const double *[]){lower, upper});
}

void add_simplex(Fixture *set, PetscInt first, PetscInt count, double total, const double caps[])
{
  const SVIFactor simplex = {.kind = &SVIFactorSimplex, .first = first, .count = count, .scalars = {total}};
  add(set, simplex, (const double *[]){caps, NULL});
}

void add_ball(Fixture *set, PetscInt first, PetscInt count, const double centre[], double radius)
{
  add(set, (SVIFactor){.kind = &SVIFactorBall, .first = first, .count = count, .scalars = {radius}},
      (const double *[]){centre, NULL});
}

void add_half_space(Fixture *set, PetscInt first, PetscInt count, const double normal[], double offset)
{
  add(set, (SVIFactor){.kind = &SVIFactorHalfSpace, .first = first, .count = count, .scalars = {offset}},
      (const double *[]){normal, NULL});
}

void add_cone(Fixture *set, PetscInt first, PetscInt count)
{
  ok(SVIProductAdd(&set->product, &(SVIFactor){.kind = &SVIFactorCone, .first = first, .count = count}));
}

static PetscErrorCode import(void *context, Vec from, Vec to)
{
  (void)context;
  return VecCopy(from, to);
}

PetscErrorCode set_up(Fixture *set)
{
  Vec                  model = spread(set->n, NULL);
  const PetscErrorCode code = SVIProductSetUp(&set->product, model, import, NULL);
  ok(VecDestroy(&model));
  return code;
}

void tear_down(Fixture *set)
{
  ok(SVIProductClear(&set->product));
}

void project(const Fixture *set, const double x[], double projection[])
{
  Vec point = spread(set->n, x);
  ok(SVIProductProject(&set->product, point));
  gather(point, projection);
  ok(VecDestroy(&point));
}

PetscBool find_move(const Fixture *set, const double x[], const double h[], double move[])
{
  Vec       point = spread(set->n, x), value = spread(set->n, h), result = spread(set->n, NULL);
  PetscBool exact;
  ok(SVIProductMove(&set->product, point, value, result, &exact));
  gather(result, move);
  ok(VecDestroy(&point));
  ok(VecDestroy(&value));
  ok(VecDestroy(&result));
  return exact;
}
