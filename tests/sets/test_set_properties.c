/* What holds for the projection on any closed convex set, on seeded random sets and points. A new kind of factor needs
   one function that builds it, one that projects on it by other means, and a row in `families`. */
#include "fixture.h"
#include <float.h>

enum { LONGEST = 300, MOST_FACTORS = 7 };

/* A random factor on n coordinates of `set`, and the numbers that define it. */
typedef struct {
  Fixture *set;
  PetscInt first, n;
  double  *lower, *upper, *vector; /* at coordinate `first` of arrays that cover the whole set */
  double   total, radius, offset;
  double   reach; /* the size of data whose rounding enters the projection */
} Instance;

static unsigned short random_state[3] = {1, 2, 3};

static double uniform(double from, double to)
{
  return from + (to - from) * erand48(random_state);
}

static void build_box(Instance *box)
{
  for (PetscInt i = 0; i < box->n; i++) {
    box->lower[i] = uniform(0, 1) < 0.2 ? -INFINITY : uniform(-1, 0);
    box->upper[i] = uniform(0, 1) < 0.2 ? INFINITY : uniform(0, 1);
  }
  add_bounds(box->set, box->first, box->n, box->lower - box->first, box->upper - box->first);
}

static void clip(const Instance *box, const double x[], double y[])
{
  for (PetscInt i = 0; i < box->n; i++) y[i] = fmin(fmax(x[i], box->lower[i]), box->upper[i]);
}

static void build_simplex(Instance *simplex)
{
  simplex->total = uniform(0.1, 3);
  for (PetscInt i = 0; i < simplex->n; i++) simplex->upper[i] = INFINITY;
  add_simplex(simplex->set, simplex->first, simplex->n, simplex->total, NULL);
}

static void build_capped_simplex(Instance *simplex)
{
  double capacity = 0;
  for (PetscInt i = 0; i < simplex->n; i++) {
    const double draw = uniform(0, 1);
    simplex->upper[i] = i && draw < 0.1 ? 0 : i && draw < 0.12 ? INFINITY : uniform(0, 4) / (double)simplex->n;
    if (isfinite(simplex->upper[i])) capacity += simplex->upper[i];
  }
  simplex->total = uniform(0, 1) * capacity;
  add_simplex(simplex->set, simplex->first, simplex->n, simplex->total, simplex->upper - simplex->first);
}

/* Sets y to clamp(x - origin - shift), and returns its sum. */
static long double fill(const Instance *simplex, const double x[], double origin, long double shift, double y[])
{
  long double sum = 0;
  for (PetscInt i = 0; i < simplex->n; i++) {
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
  for (PetscInt i = 0; i < simplex->n; i++)
    if (x[i] > origin && fill(simplex, x, x[i], -simplex->total, y) >= simplex->total) origin = x[i];
  long double low = -simplex->total, high = simplex->total;
  for (int step = 0; step < 80; step++) {
    const long double middle = (low + high) / 2;
    if (fill(simplex, x, origin, middle, y) > simplex->total) low = middle;
    else high = middle;
  }
}

static void build_ball(Instance *ball)
{
  const int centred = uniform(0, 1) < 0.3;
  ball->radius = uniform(0, 2) * sqrt((double)ball->n);
  ball->reach = 4 * (ball->radius + (double)ball->n);
  for (PetscInt i = 0; i < ball->n; i++) ball->vector[i] = centred ? 0 : uniform(-1, 1);
  add_ball(ball->set, ball->first, ball->n, centred ? NULL : ball->vector - ball->first, ball->radius);
}

/* This reference and the next two are the plain formulas, in extended precision. */
static void pull_in(const Instance *ball, const double x[], double y[])
{
  long double length = 0;
  for (PetscInt i = 0; i < ball->n; i++) length = hypotl(length, (long double)x[i] - ball->vector[i]);
  const long double share = fminl(1, ball->radius / length);
  for (PetscInt i = 0; i < ball->n; i++) y[i] = (double)(share * x[i] + (1 - share) * ball->vector[i]);
}

static void build_half_space(Instance *half_space)
{
  const double length = pow(10, uniform(-100, 100));
  for (PetscInt i = 0; i < half_space->n; i++)
    half_space->vector[i] = i && uniform(0, 1) < 0.2 ? 0 : length * uniform(-1, 1);
  half_space->offset = length * uniform(-1, 1);
  add_half_space(half_space->set, half_space->first, half_space->n, half_space->vector - half_space->first,
                 half_space->offset);
}

static void drop_on_plane(const Instance *half_space, const double x[], double y[])
{
  long double excess = -half_space->offset, squares = 0;
  for (PetscInt i = 0; i < half_space->n; i++) {
    excess += (long double)half_space->vector[i] * x[i];
    squares += PetscSqr((long double)half_space->vector[i]);
  }
  for (PetscInt i = 0; i < half_space->n; i++)
    y[i] = (double)(x[i] - fmaxl(excess, 0) / squares * half_space->vector[i]);
}

static void build_cone(Instance *cone)
{
  add_cone(cone->set, cone->first, cone->n);
}

/* Keeps the positive ones of the point's two eigenvalues in the cone's Jordan algebra. */
static void clip_eigenvalues(const Instance *cone, const double x[], double y[])
{
  long double length = 0;
  for (PetscInt i = 1; i < cone->n; i++) length = hypotl(length, x[i]);
  const long double low = fmaxl(x[0] - length, 0), high = fmaxl(x[0] + length, 0);
  y[0] = (double)((high + low) / 2);
  for (PetscInt i = 1; i < cone->n; i++) y[i] = length > 0 ? (double)((high - low) / 2 * x[i] / length) : 0;
}

enum { BOX, SIMPLEX, CAPPED_SIMPLEX, BALL, HALF_SPACE, CONE, FAMILIES, MIXED = FAMILIES };

static const struct {
  void (*build)(Instance *instance);
  void (*reference)(const Instance *instance, const double x[], double y[]);
  PetscBool cancels; /* whether the projection's rounding error grows with the point */
} families[FAMILIES] = {{build_box, clip, PETSC_FALSE},
                        {build_simplex, bisect, PETSC_FALSE},
                        {build_capped_simplex, bisect, PETSC_FALSE},
                        {build_ball, pull_in, PETSC_FALSE},
                        {build_half_space, drop_on_plane, PETSC_TRUE},
                        {build_cone, clip_eigenvalues, PETSC_TRUE}};

/* A random product, two random points x and z, and their projections. */
typedef struct {
  Fixture  set;
  PetscInt n;
  double   lower[LONGEST], upper[LONGEST], vector[LONGEST], reach;
  double   x[LONGEST], z[LONGEST], px[LONGEST], pz[LONGEST], reference[LONGEST];
} Trial;

/* Adds a random factor to the trial, and projects that part of x by other means. */
static void add_factor(Trial *trial, int family, PetscInt first, PetscInt n)
{
  Instance instance = {.set = &trial->set,
                       .first = first,
                       .n = n,
                       .lower = trial->lower + first,
                       .upper = trial->upper + first,
                       .vector = trial->vector + first};
  families[family].build(&instance);
  families[family].reference(&instance, trial->x + first, trial->reference + first);
  trial->reach += instance.reach;
  if (families[family].cancels)
    for (PetscInt i = first; i < first + n; i++) trial->reach += fabs(trial->x[i]) + fabs(trial->z[i]);
}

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

/* A few units in the last place of the projection, and of whatever else its rounding depends on. */
static double rounding(const Trial *trial)
{
  double size = trial->reach;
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
  project(&trial->set, trial->px, again);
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
  project(&trial->set, shifted, expected);
  find_move(&trial->set, trial->px, trial->z, move);
  for (PetscInt i = 0; i < trial->n; i++)
    assert_close(move[i], expected[i] - trial->px[i], 2 * DBL_EPSILON * (fabs(expected[i]) + fabs(trial->px[i])));
}

/* Splits the coordinates evenly among the factors. */
static void run_trials(int family, PetscInt most_factors)
{
  const PetscInt sizes[] = {1, 2, 3, 8, 17, 64, LONGEST};
  const double   clouds[][2] = {{0, 1e-3}, {0, 1}, {0, 100}, {1e12, 1}, {-1e12, 1e-2}, {0, 1e12}};
  PetscMPIInt    ranks;
  ok(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  /* Messages are slow where ranks outnumber cores. */
  for (int repeat = 0; repeat < (ranks > 1 ? 1 : 20); repeat++)
    for (size_t size = 0; size < PETSC_STATIC_ARRAY_LENGTH(sizes); size++)
      for (size_t cloud = 0; cloud < PETSC_STATIC_ARRAY_LENGTH(clouds); cloud++) {
        const PetscInt n = sizes[size], factors = PetscMin(n, most_factors);
        Trial          trial = {.set.n = n, .n = n};
        draw_point(n, clouds[cloud][0], clouds[cloud][1], trial.x);
        draw_point(n, clouds[cloud][0], clouds[cloud][1], trial.z);
        for (PetscInt k = 0; k < factors; k++) {
          const PetscInt first = n * k / factors, end = n * (k + 1) / factors;
          add_factor(&trial, family == MIXED ? (int)uniform(0, FAMILIES) : family, first, end - first);
        }
        ok(set_up(&trial.set));
        project(&trial.set, trial.x, trial.px);
        project(&trial.set, trial.z, trial.pz);
        matches_reference(&trial);
        is_idempotent(&trial);
        does_not_expand(&trial);
        makes_an_obtuse_angle(&trial);
        moves_to_the_projection(&trial);
        tear_down(&trial.set);
      }
}

TEST(projections_have_every_property)
{
  for (int family = 0; family < FAMILIES; family++) run_trials(family, 1);
}

TEST(products_have_every_property)
{
  run_trials(SIMPLEX, MOST_FACTORS);
  run_trials(MIXED, MOST_FACTORS);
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
      cmocka_unit_test(products_have_every_property),
      cmocka_unit_test(a_long_simplex_keeps_its_sum),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
