/* What holds for the projection on any closed convex set, on seeded random sets and points. A new kind of factor needs
   one function that builds it, one that projects on it by other means, and a row in `families`. */
#include "fixture.h"
#include <float.h>

enum { LONGEST = 300 };

/* A random set, and the numbers that define it. */
typedef struct {
  Fixture set;
  double  lower[LONGEST], upper[LONGEST], total;
} Instance;

static unsigned short random_state[3] = {1, 2, 3};

static double uniform(double from, double to)
{
  return from + (to - from) * erand48(random_state);
}

static void build_box(Instance *box)
{
  for (PetscInt i = 0; i < box->set.n; i++) {
    box->lower[i] = uniform(0, 1) < 0.2 ? -INFINITY : uniform(-1, 0);
    box->upper[i] = uniform(0, 1) < 0.2 ? INFINITY : uniform(0, 1);
  }
  add_bounds(&box->set, 0, PETSC_DETERMINE, box->lower, box->upper);
}

static void clip(const Instance *box, const double x[], double y[])
{
  for (PetscInt i = 0; i < box->set.n; i++) y[i] = fmin(fmax(x[i], box->lower[i]), box->upper[i]);
}

static void build_simplex(Instance *simplex)
{
  simplex->total = uniform(0.1, 3);
  for (PetscInt i = 0; i < simplex->set.n; i++) simplex->upper[i] = INFINITY;
  add_simplex(&simplex->set, 0, PETSC_DETERMINE, simplex->total, NULL);
}

static void build_capped_simplex(Instance *simplex)
{
  double capacity = 0;
  for (PetscInt i = 0; i < simplex->set.n; i++) {
    const double draw = uniform(0, 1);
    simplex->upper[i] = i && draw < 0.1 ? 0 : i && draw < 0.12 ? INFINITY : uniform(0, 4) / (double)simplex->set.n;
    if (isfinite(simplex->upper[i])) capacity += simplex->upper[i];
  }
  simplex->total = uniform(0, 1) * capacity;
  add_simplex(&simplex->set, 0, PETSC_DETERMINE, simplex->total, simplex->upper);
}

/* Sets y to clamp(x - origin - shift), and returns its sum. */
static long double fill(const Instance *simplex, const double x[], double origin, long double shift, double y[])
{
  long double sum = 0;
  for (PetscInt i = 0; i < simplex->set.n; i++) {
    const long double shifted = (long double)x[i] - origin - shift;
    const long double weight = PetscClipInterval(shifted, 0, simplex->upper[i]);
    y[i] = (double)weight;
    sum += weight;
  }
  return sum;
}

/* Finds an entry of x within the total of the shift, so that bisection from it loses no digits. */
static void bisect(const Instance *simplex, const double x[], double y[])
{
  double origin = -INFINITY;
  for (PetscInt i = 0; i < simplex->set.n; i++)
    if (x[i] > origin && fill(simplex, x, x[i], -simplex->total, y) >= simplex->total) origin = x[i];
  long double low = -simplex->total, high = simplex->total;
  for (int step = 0; step < 80; step++) {
    const long double middle = (low + high) / 2;
    if (fill(simplex, x, origin, middle, y) > simplex->total) low = middle;
    else high = middle;
  }
}

static const struct {
  void (*build)(Instance *instance);
  void (*reference)(const Instance *instance, const double x[], double y[]);
} families[] = {{build_box, clip}, {build_simplex, bisect}, {build_capped_simplex, bisect}};

/* A random set, two random points x and z, and their projections. */
typedef struct {
  Instance instance;
  PetscInt n;
  double   x[LONGEST], z[LONGEST], px[LONGEST], pz[LONGEST], reference[LONGEST];
} Trial;

/* Rounding to a grid makes ties. */
static void draw_point(PetscInt n, double centre, double spread, double x[])
{
  const int tied = uniform(0, 1) < 0.3;
  for (PetscInt i = 0; i < n; i++) x[i] = centre + spread * (tied ? round(uniform(-3, 3)) / 3 : uniform(-1, 1));
}

/* <a - b, c - d> */
static double inner(PetscInt n, const double a[], const double b[], const double c[], const double d[])
{
  long double sum = 0;
  for (PetscInt i = 0; i < n; i++) sum += ((long double)a[i] - b[i]) * ((long double)c[i] - d[i]);
  return (double)sum;
}

static double distance(PetscInt n, const double a[], const double b[])
{
  return sqrt(inner(n, a, b, a, b));
}

/* A few units in the last place of the projection, whatever the size of the point. */
static double rounding(const Trial *trial)
{
  double size = 0;
  for (PetscInt i = 0; i < trial->n; i++) size += fabs(trial->reference[i]);
  return 4 * DBL_EPSILON * size;
}

static void matches_reference(const Trial *trial)
{
  long double difference = 0;
  for (PetscInt i = 0; i < trial->n; i++) difference += fabs(trial->px[i] - trial->reference[i]);
  assert_close((double)difference, 0, rounding(trial));
}

static void is_idempotent(const Trial *trial)
{
  double again[LONGEST];
  project(&trial->instance.set, trial->px, again);
  assert_close(distance(trial->n, again, trial->px), 0, rounding(trial));
}

static void does_not_expand(const Trial *trial)
{
  const double before = distance(trial->n, trial->x, trial->z);
  assert_true(distance(trial->n, trial->px, trial->pz) <= before + 2 * rounding(trial));
}

/* <x - P(x), y - P(x)> <= 0 for y in the set */
static void makes_an_obtuse_angle(const Trial *trial)
{
  const double lengths = distance(trial->n, trial->x, trial->px) + distance(trial->n, trial->pz, trial->px);
  assert_true(inner(trial->n, trial->x, trial->px, trial->pz, trial->px) <= 2 * rounding(trial) * lengths);
}

static void moves_to_the_projection(const Trial *trial)
{
  double shifted[LONGEST], expected[LONGEST], move[LONGEST];
  for (PetscInt i = 0; i < trial->n; i++) shifted[i] = trial->px[i] - trial->z[i];
  project(&trial->instance.set, shifted, expected);
  find_move(&trial->instance.set, trial->px, trial->z, move);
  for (PetscInt i = 0; i < trial->n; i++)
    assert_close(move[i], expected[i] - trial->px[i], 2 * DBL_EPSILON * (fabs(expected[i]) + fabs(trial->px[i])));
}

static void for_all_trials(void)
{
  const PetscInt sizes[] = {1, 2, 3, 8, 17, 64, LONGEST};
  const double   clouds[][2] = {{0, 1e-3}, {0, 1}, {0, 100}, {1e12, 1}, {-1e12, 1e-2}, {0, 1e12}};
  for (size_t family = 0; family < PETSC_STATIC_ARRAY_LENGTH(families); family++)
    for (size_t size = 0; size < PETSC_STATIC_ARRAY_LENGTH(sizes); size++)
      for (size_t cloud = 0; cloud < PETSC_STATIC_ARRAY_LENGTH(clouds); cloud++) {
        Trial trial = {.instance.set.n = sizes[size], .n = sizes[size]};
        families[family].build(&trial.instance);
        ok(set_up(&trial.instance.set));
        draw_point(trial.n, clouds[cloud][0], clouds[cloud][1], trial.x);
        draw_point(trial.n, clouds[cloud][0], clouds[cloud][1], trial.z);
        project(&trial.instance.set, trial.x, trial.px);
        project(&trial.instance.set, trial.z, trial.pz);
        families[family].reference(&trial.instance, trial.x, trial.reference);
        matches_reference(&trial);
        is_idempotent(&trial);
        does_not_expand(&trial);
        makes_an_obtuse_angle(&trial);
        moves_to_the_projection(&trial);
        tear_down(&trial.instance.set);
      }
}

TEST(projections_have_every_property)
{
  PetscMPIInt size;
  ok(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  /* Messages are slow where ranks outnumber cores. */
  for (int repeat = 0; repeat < (size > 1 ? 1 : 20); repeat++) for_all_trials();
}

TEST(a_long_simplex_keeps_its_sum)
{
  enum { N = 100001 };
  static double x[N];
  Fixture       set = {.n = N};
  add_simplex(&set, 0, N, 1, NULL);
  ok(set_up(&set));
  for (int i = 0; i < N; i++) x[i] = 1e12;
  project(&set, x, x);
  for (int i = 0; i < N; i++) assert_close(x[i] * N, 1, 4 * DBL_EPSILON);
  tear_down(&set);
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(projections_have_every_property),
      cmocka_unit_test(a_long_simplex_keeps_its_sum),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
