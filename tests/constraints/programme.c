#include "programme.h"

static unsigned short random_state[3];
static double         sample_noise;

void seed_random(int seed)
{
  random_state[0] = 0x330e;
  random_state[1] = (unsigned short)(seed * 40503);
  random_state[2] = (unsigned short)seed;
}

double uniform(double from, double to)
{
  return from + (to - from) * erand48(random_state);
}

double row_length(const Programme *p, int row)
{
  double length = 0;
  for (int j = 0; j < p->n; j++) length = hypot(length, p->A[row][j]);
  return length;
}

double row_value(const Programme *p, int row, const double x[])
{
  double sum = 0;
  for (int j = 0; j < p->n; j++) sum += p->A[row][j] * x[j];
  return sum;
}

/* Limits around `value`, and a multiplier that suits them. */
static double plant_limits(int active, double value, double unit, double *lower, double *upper)
{
  const double kind = uniform(0, 1), size = uniform(0.3, 2) / unit;
  *lower = uniform(0, 1) < 0.4 ? -INFINITY : value - unit * uniform(0.2, 2);
  *upper = uniform(0, 1) < 0.4 ? INFINITY : value + unit * uniform(0.2, 2);
  if (!active) return 0;
  if (kind < 0.65) *lower = value;
  if (kind > 0.35) *upper = value;
  return kind < 0.5 ? -size : size;
}

Programme plant(int seed, int n, int m, double decades)
{
  Programme p = {.n = n, .m = m};
  seed_random(seed);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < i; j++) p.M[i][j] = uniform(-1, 1) / sqrt(n), p.M[j][i] = -p.M[i][j];
    p.M[i][i] = uniform(0.5, 3);
    p.x[i] = uniform(-1, 1);
    p.q[i] = -plant_limits(i % 5 == 1, p.x[i], 1, &p.least[i], &p.most[i]);
  }
  for (int r = 0; r < m; r++) {
    const double unit = pow(10, uniform(-decades, decades));
    for (int j = 0; j < n; j++) p.A[r][j] = j == r % n || uniform(0, 1) < 0.7 ? unit * uniform(-1, 1) : 0;
    p.multipliers[r] = plant_limits(r % 2 == 0 && r < 0.8 * n, row_value(&p, r, p.x), unit, &p.lower[r], &p.upper[r]);
  }
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) p.q[i] -= p.M[i][j] * p.x[j];
    for (int r = 0; r < m; r++) p.q[i] -= p.A[r][i] * p.multipliers[r];
  }
  return p;
}

void add_row(Programme *p, const double row[], double lower, double upper)
{
  assert_true(p->m < MOST);
  memcpy(p->A[p->m], row, (size_t)p->n * sizeof *row);
  p->lower[p->m] = lower;
  p->upper[p->m++] = upper;
}

double kkt_residual(const Programme *p, const double mass[], const double x[], const double multipliers[])
{
  double squares = 0;
  for (int i = 0; i < p->n; i++) {
    double h = p->q[i], weight = mass ? mass[i] : 1;
    for (int j = 0; j < p->n; j++) h += p->M[i][j] * x[j];
    for (int r = 0; r < p->m; r++) h += p->A[r][i] * multipliers[r];
    squares += weight * PetscSqr(fmin(fmax(x[i] - h / weight, p->least[i]), p->most[i]) - x[i]);
  }
  for (int r = 0; r < p->m; r++) {
    double length = 0;
    for (int j = 0; j < p->n; j++) length = hypot(length, p->A[r][j] / sqrt(mass ? mass[j] : 1));
    if (length == 0) continue;
    const double value = row_value(p, r, x), mu = multipliers[r] * length;
    const double above = (p->upper[r] - value) / length, below = (value - p->lower[r]) / length;
    if (p->lower[r] == p->upper[r]) squares += above * above;
    else squares += PetscSqr(fmin(fmax(mu, 0), above)) + PetscSqr(fmin(fmax(-mu, 0), below));
  }
  return sqrt(squares);
}

Vec spread_vec(MPI_Comm comm, int n, const double values[])
{
  Vec      v;
  PetscInt first, end;
  ok(VecCreate(comm, &v));
  ok(VecSetSizes(v, PETSC_DECIDE, n));
  ok(VecSetType(v, VECSTANDARD));
  ok(VecGetOwnershipRange(v, &first, &end));
  for (PetscInt i = first; i < end; i++) ok(VecSetValue(v, i, values ? values[i] : 0, INSERT_VALUES));
  ok(VecAssemblyBegin(v));
  ok(VecAssemblyEnd(v));
  return v;
}

Mat spread_mat(MPI_Comm comm, MatType type, int m, int n, const double rows[][MOST])
{
  Mat      A;
  PetscInt first, end;
  ok(MatCreate(comm, &A));
  ok(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, m, n));
  ok(MatSetType(A, type));
  ok(MatSetUp(A));
  ok(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt r = first; r < end; r++)
    for (PetscInt j = 0; j < n; j++) ok(MatSetValue(A, r, j, rows[r][j], INSERT_VALUES));
  ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return A;
}

void gather_vec(Vec v, double values[])
{
  VecScatter gather;
  Vec        whole;
  ok(VecScatterCreateToAll(v, &gather, &whole));
  ok(VecScatterBegin(gather, v, whole, INSERT_VALUES, SCATTER_FORWARD));
  ok(VecScatterEnd(gather, v, whole, INSERT_VALUES, SCATTER_FORWARD));
  read_vec(whole, values);
  ok(VecDestroy(&whole));
  ok(VecScatterDestroy(&gather));
}

static MPI_Comm group_of(SVI svi)
{
  MPI_Comm group;
  ok(SVIGetGroupComm(svi, &group));
  return group;
}

/* The noise has a part that grows with x, so that no model is exact. */
static PetscErrorCode sample(SVI svi, SVISample *draws, const PetscScalar x[], PetscScalar value[], void *context)
{
  const Programme *p = context;
  (void)svi;
  ok(SVIDrawNormal(draws, p->n, value));
  for (int i = 0; i < p->n; i++) {
    value[i] = p->q[i] + sample_noise * value[i] * (1 + x[i] / 2);
    for (int j = 0; j < p->n; j++) value[i] += p->M[i][j] * x[j];
  }
  return 0;
}

void set_operator(SVI svi, Programme *p, double noise)
{
  sample_noise = noise;
  if (noise > 0) {
    ok(SVISetSampleOperator(svi, sample, p));
    return;
  }
  Mat M = spread_mat(group_of(svi), MATAIJ, p->n, p->n, p->M);
  Vec q = spread_vec(group_of(svi), p->n, p->q);
  ok(SVISetAffineOperator(svi, M, q, 0));
  ok(MatDestroy(&M));
  ok(VecDestroy(&q));
}

void set_bounds(SVI svi, const Programme *p)
{
  Vec least = spread_vec(group_of(svi), p->n, p->least), most = spread_vec(group_of(svi), p->n, p->most);
  ok(SVIAddBounds(svi, 0, PETSC_DETERMINE, least, most));
  ok(VecDestroy(&least));
  ok(VecDestroy(&most));
}

void set_constraints(SVI svi, const Programme *p)
{
  Mat A = spread_mat(group_of(svi), MATAIJ, p->m, p->n, p->A);
  Vec lower = spread_vec(group_of(svi), p->m, p->lower), upper = spread_vec(group_of(svi), p->m, p->upper);
  ok(SVISetLinearConstraints(svi, A, lower, upper));
  ok(MatDestroy(&A));
  ok(VecDestroy(&lower));
  ok(VecDestroy(&upper));
}

SVI make_programme_solver(Programme *p, double noise, const char options[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, options);
  set_operator(svi, p, noise);
  set_bounds(svi, p);
  set_constraints(svi, p);
  return svi;
}

SVIConvergedReason run_array(PetscErrorCode (*call)(SVI, Vec), SVI svi, int n, double x[])
{
  SVIConvergedReason reason;
  Vec                v = spread_vec(group_of(svi), n, x);
  ok(call(svi, v));
  ok(SVIGetConvergedReason(svi, &reason));
  gather_vec(v, x);
  ok(VecDestroy(&v));
  return reason;
}

void get_multipliers(SVI svi, int m, double multipliers[])
{
  Vec v = spread_vec(PetscObjectComm((PetscObject)svi), m, NULL);
  ok(SVIGetMultipliers(svi, v));
  gather_vec(v, multipliers);
  ok(VecDestroy(&v));
}

void assert_planted(SVI svi, const Programme *p, const double x[], double tolerance)
{
  double multipliers[MOST];
  get_multipliers(svi, p->m, multipliers);
  for (int i = 0; i < p->n; i++) assert_close(x[i], p->x[i], tolerance);
  for (int r = 0; r < p->m; r++) assert_close((multipliers[r] - p->multipliers[r]) * row_length(p, r), 0, tolerance);
}
