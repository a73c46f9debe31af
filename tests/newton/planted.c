#include "planted.h"

static Vec spread(const Planted *p, const double values[])
{
  Vec          v;
  PetscScalar *array;
  PetscInt     first, end;
  ok(MatCreateVecs(p->M, &v, NULL));
  ok(VecGetOwnershipRange(v, &first, &end));
  ok(VecGetArray(v, &array));
  for (PetscInt i = first; i < end; i++) array[i - first] = values ? values[i] : 0;
  ok(VecRestoreArray(v, &array));
  return v;
}

static Planted begin(MPI_Comm comm, PetscInt n, PetscInt row_length)
{
  Planted p = {.n = n};
  ok(PetscCalloc3(n, &p.solution, n, &p.lower, n, &p.upper));
  ok(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, n, n, row_length, NULL, row_length, NULL, &p.M));
  return p;
}

/* Chooses q so that T has these values at the solution. */
static void finish(Planted *p, double values[])
{
  ok(MatAssemblyBegin(p->M, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(p->M, MAT_FINAL_ASSEMBLY));
  for (PetscInt i = 0; i < p->n; i++) values[i] -= p->cubic * pow(p->solution[i], 3);
  Vec x = spread(p, p->solution);
  p->q = spread(p, values);
  ok(VecScale(x, -1));
  ok(MatMultAdd(p->M, x, p->q, p->q));
  ok(VecDestroy(&x));
  ok(PetscFree(values));
}

Planted plant_string(MPI_Comm comm, PetscInt n)
{
  Planted      p = begin(comm, n, 3);
  const double h = 1.0 / (n + 1);
  double      *values;
  PetscInt     first, end;
  ok(PetscCalloc1(n, &values));
  ok(MatGetOwnershipRange(p.M, &first, &end));
  for (PetscInt i = 0; i < n; i++) {
    const double lift = fmax(fabs((i + 1) * h - 0.5) - 1.0 / 6, 0);
    p.lower[i] = -1;
    p.upper[i] = INFINITY;
    p.solution[i] = 9 * lift * lift - 1;
    values[i] = lift > 0 ? 0 : 18 * h;
    const PetscInt columns[] = {i - 1, i, i + 1 < n ? i + 1 : -1};
    if (i >= first && i < end)
      ok(MatSetValues(p.M, 1, &i, 3, columns, (double[]){-1 / h, 2 / h, -1 / h}, INSERT_VALUES));
  }
  finish(&p, values);
  return p;
}

Planted plant_random(MPI_Comm comm, int seed, PetscInt n, PetscInt rank, PetscInt simplex, double cubic)
{
  Planted   p = begin(comm, n, n);
  SVISample sample = {.seed = (uint64_t)seed, .batch = SVI_USER_BATCH};
  double   *values, *G, *S, u[3];
  PetscInt  first, end;
  p.simplex = simplex;
  p.cubic = cubic;
  ok(PetscCalloc1(n, &values));
  ok(PetscMalloc2(n * rank, &G, n * n, &S));
  ok(SVIDrawNormal(&sample, n * rank, G));
  ok(SVIDrawNormal(&sample, n * n, S));
  ok(MatGetOwnershipRange(p.M, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = 0; j < n; j++) {
      double entry = (S[i * n + j] - S[j * n + i]) / sqrt(n);
      for (PetscInt k = 0; k < rank; k++) entry += G[i * rank + k] * G[j * rank + k] / rank;
      ok(MatSetValue(p.M, i, j, entry, INSERT_VALUES));
    }
  ok(PetscFree2(G, S));
  for (PetscInt i = 0; i < n; i++) {
    ok(SVIDrawUniform(&sample, 3, u));
    const int place = i ? (int)(4 * u[0]) : 0; /* free twice as often as on either bound */
    p.lower[i] = i < simplex ? 0 : place == 2 || u[1] < 0.5 ? -u[1] : -INFINITY;
    p.upper[i] = i < simplex || place == 3 || u[2] < 0.5 ? 0.5 + u[2] : INFINITY;
    p.solution[i] = place == 2 ? p.lower[i] : place == 3 ? p.upper[i] : 0.05 + 0.4 * u[1];
    values[i] = (place == 2 ? u[2] : place == 3 ? -u[1] : 0) + (i < simplex ? 3 : 0);
    p.total += i < simplex ? p.solution[i] : 0;
  }
  finish(&p, values);
  return p;
}

void destroy_planted(Planted *p)
{
  ok(PetscFree3(p->solution, p->lower, p->upper));
  ok(MatDestroy(&p->M));
  ok(VecDestroy(&p->q));
}

static PetscErrorCode evaluate(SVI svi PETSC_UNUSED, const PetscScalar means[] PETSC_UNUSED, Vec x, Vec value,
                               void *context)
{
  Planted           *p = context;
  const PetscScalar *point;
  PetscScalar       *array;
  PetscInt           first, end;
  double             total = 0;
  ok(MatMultAdd(p->M, x, p->q, value));
  ok(VecGetOwnershipRange(x, &first, &end));
  ok(VecGetArrayRead(x, &point));
  ok(VecGetArray(value, &array));
  for (PetscInt i = first; i < end; i++) {
    array[i - first] += p->cubic * pow(point[i - first], 3);
    p->outside += point[i - first] < p->lower[i] || point[i - first] > p->upper[i];
    total += i < p->simplex ? point[i - first] : 0;
  }
  p->outside += end - first == p->n && fabs(total - p->total) > 1e-11;
  ok(VecRestoreArray(value, &array));
  ok(VecRestoreArrayRead(x, &point));
  return 0;
}

/* Noise that depends on x, so that no model is exact. */
static PetscErrorCode add_noise(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                void *context)
{
  const Planted *p = context;
  PetscInt       first, end;
  ok(VecGetOwnershipRange(p->q, &first, &end));
  ok(SVIFieldNormal(sample, 0, first, end - first, value));
  for (PetscInt i = 0; i < end - first; i++) value[i] *= p->noise * (1 + x[i] / 2);
  return 0;
}

void pose(SVI svi, Planted *p, PetscBool as_matrix)
{
  Vec lower = spread(p, p->lower), upper = spread(p, p->upper);
  if (p->simplex) ok(SVIAddSimplex(svi, 0, p->simplex, p->total, upper));
  ok(SVIAddBounds(svi, p->simplex, PETSC_DETERMINE, lower, upper));
  ok(as_matrix ? SVISetAffineOperator(svi, p->M, p->q, 0) : SVISetStatisticsOperator(svi, 0, NULL, evaluate, p));
  if (p->noise > 0) ok(SVISetSampleOperator(svi, add_noise, p));
  ok(VecDestroy(&lower));
  ok(VecDestroy(&upper));
}

double solve_planted(SVI svi, const Planted *p, Vec *answer)
{
  Vec    x = spread(p, NULL), error = spread(p, p->solution);
  double largest;
  ok(SVISolve(svi, x));
  ok(VecAXPY(error, -1, x));
  ok(VecNorm(error, NORM_INFINITY, &largest));
  ok(VecDestroy(&error));
  if (answer) *answer = x;
  else ok(VecDestroy(&x));
  return largest;
}

PetscErrorCode true_jacobian(SVI svi PETSC_UNUSED, Vec x, Mat J, void *context)
{
  const Planted *p = context;
  Vec            slopes;
  ok(VecDuplicate(x, &slopes));
  ok(VecPointwiseMult(slopes, x, x));
  ok(VecScale(slopes, 3 * p->cubic));
  ok(MatCopy(p->M, J, SAME_NONZERO_PATTERN));
  ok(MatDiagonalSet(J, slopes, ADD_VALUES));
  ok(VecDestroy(&slopes));
  return 0;
}

PetscInt64 newton_steps(SVI svi)
{
  PetscInt64 steps;
  ok(SVIGetNewtonCounts(svi, &steps, NULL));
  return steps;
}

SVIConvergedReason reason_of(SVI svi)
{
  SVIConvergedReason reason;
  ok(SVIGetConvergedReason(svi, &reason));
  return reason;
}
