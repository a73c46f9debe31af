/* aseg and seg against a plain transcription of the paper's Algorithm 1. */
#include "models.h"

enum { N = 6, ITERATIONS = 40 };

typedef struct {
  double nu, tau, max_alpha, gamma, noise;
  int    anderson;
} Case;

typedef struct {
  double x[ITERATIONS + 1][N];
  long   anderson_steps, evaluations, left_the_set, shortened;
} Trace;

static const double start[N] = {0.9, 0.1, 2, 0.5, 0, 1.5};

/* Nonlinear, monotone, mostly skew. `shift` stands for a batch's mean noise. */
static void field(const double x[], double shift, double h[])
{
  for (int i = 0; i < N; i++) {
    h[i] = 0.3 * atan(x[i]) + 0.2 * x[i] + (i % 3 - 1.2) + shift * (i - 2);
    for (int j = 0; j < N; j++) h[i] += 0.4 * (j - i) * x[j];
  }
}

/* Known to both sides without a generator: it tells the batches apart. */
static double shift_of(const Case *c, unsigned batch)
{
  return c->noise * sin(1.0 + batch);
}

static double distance(const double a[], const double b[])
{
  double sum = 0;
  for (int i = 0; i < N; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sqrt(sum);
}

static void project_step(const double x[], double t, const double h[], double y[])
{
  for (int i = 0; i < N; i++) y[i] = fmax(0, x[i] - t * h[i]);
}

static Trace reference(const Case *c)
{
  Trace  trace = {0};
  double theta = 1;

  memcpy(trace.x[0], start, sizeof start);
  for (unsigned k = 0; k < ITERATIONS; k++) {
    const double *x = trace.x[k];
    double        hx[N], hy[N], half[N], next[N], t = c->gamma, alpha = c->max_alpha + 1;

    field(x, shift_of(c, 2 * k), hx);
    for (trace.evaluations += 2;; t *= 0.8, trace.shortened++) {
      project_step(x, t, hx, half);
      field(half, shift_of(c, 2 * k), hy);
      trace.evaluations++;
      if (t * distance(hx, hy) <= 0.5 * distance(x, half)) break;
    }
    field(half, shift_of(c, 2 * k + 1), hy);
    project_step(x, t, hy, next);
    if (c->anderson && distance(next, x) < fmin(distance(half, x), c->nu / pow(theta, c->tau))) {
      alpha = 0;
      for (int i = 0; i < N; i++) alpha += (next[i] - x[i]) * (next[i] - half[i]) / pow(distance(next, half), 2);
    }
    if (fabs(alpha) <= c->max_alpha) theta++, trace.anderson_steps++;
    else alpha = 0;
    for (int i = 0; i < N; i++) {
      trace.x[k + 1][i] = alpha * x[i] + (1 - alpha) * next[i];
      trace.left_the_set += trace.x[k + 1][i] < 0;
    }
  }
  trace.evaluations++;
  return trace;
}

static PetscErrorCode block(SVI svi, const SVIBlock *samples, const PetscScalar x[], PetscScalar sum[], void *c)
{
  double h[N];
  (void)svi;
  field(x, shift_of(c, samples->batch), h);
  for (int i = 0; i < N; i++) sum[i] += (double)samples->count * h[i];
  return 0;
}

static PetscErrorCode record(SVI svi, const SVIProgress *progress, Vec x, void *trace)
{
  (void)svi;
  read_vec(x, ((Trace *)trace)->x[progress->iterations]);
  return 0;
}

static SVI make_case(Case *c, Trace *trace)
{
  SVI svi = make_solver(PETSC_COMM_WORLD, "-svi_stop sample -svi_atol 0 -svi_batch_type constant -svi_batch_size 64");
  ok(SVISetType(svi, c->anderson ? SVIASEG : SVISEG));
  ok(SVISetTolerances(svi, PETSC_DEFAULT, ITERATIONS, PETSC_DEFAULT, PETSC_DEFAULT));
  ok(SVISetLineSearch(svi, c->gamma, 0.8, 0.5));
  ok(SVIASEGSetSafeguards(svi, c->nu, c->tau, c->max_alpha));
  ok(SVISetBlockOperator(svi, block, c));
  ok(SVIAddOrthant(svi, 0, PETSC_DETERMINE));
  ok(SVIMonitorSet(svi, record, trace, NULL));
  return svi;
}

static Trace compare(Case c)
{
  const Trace expected = reference(&c);
  Trace       actual;
  SVI         svi = make_case(&c, &actual);
  double      x[N];

  memcpy(x, start, sizeof x);
  assert_int_equal(solve_array(svi, N, x), SVI_DIVERGED_MAX_IT);
  for (int k = 0; k <= ITERATIONS; k++) assert_close(distance(actual.x[k], expected.x[k]), 0, 1e-10);
  for (int i = 0; i < N; i++) assert_close(x[i], fmax(0, expected.x[ITERATIONS][i]), 1e-10);
  const SVIProgress *last;
  ok(SVIGetHistory(svi, ITERATIONS, &last));
  assert_int_equal(last->anderson_steps, expected.anderson_steps);
  assert_int_equal(last->evaluations, 64 * expected.evaluations);
  ok(SVIDestroy(&svi));
  return expected;
}

TEST(seg_matches)
{
  assert_true(compare((Case){30, 0.6, 5000, 0.9, 0, 0}).shortened > 0);
}

TEST(aseg_matches_and_may_leave_the_set)
{
  const Trace trace = compare((Case){30, 0.6, 5000, 0.9, 0, 1});
  assert_true(trace.anderson_steps > 5 && trace.left_the_set > 0);
}

TEST(the_line_search_keeps_xi_and_the_update_takes_eta)
{
  assert_true(compare((Case){30, 0.6, 5000, 0.9, 0.05, 1}).anderson_steps > 0);
  compare((Case){30, 0.6, 5000, 0.9, 0.05, 0});
}

TEST(each_safeguard_bites)
{
  const long free = compare((Case){30, 0.6, 5000, 0.3, 0, 1}).anderson_steps;
  assert_true(compare((Case){0.05, 3, 5000, 0.3, 0, 1}).anderson_steps < free);
  assert_true(compare((Case){30, 0.6, 0.05, 0.3, 0, 1}).anderson_steps < free);
  assert_int_equal(compare((Case){0, 0.6, 5000, 0.3, 0, 1}).anderson_steps, 0);
}

TEST(the_anderson_point_can_be_projected)
{
  Case   c = {30, 0.6, 5000, 0.9, 0, 1};
  Trace  trace;
  SVI    svi = make_case(&c, &trace);
  double x[N];

  memcpy(x, start, sizeof x);
  ok(SVIASEGSetProject(svi, PETSC_TRUE));
  solve_array(svi, N, x);
  for (int k = 0; k <= ITERATIONS; k++)
    for (int i = 0; i < N; i++) assert_true(trace.x[k][i] >= 0);
  assert_true(get_progress(svi).anderson_steps > 0);
  ok(SVIDestroy(&svi));
}

/* Batch 0 holds x = 0 in place. Later batches push it to 1. */
static PetscErrorCode late_push(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  (void)svi, (void)context;
  value[0] = sample->batch == 0 ? 1 : x[0] - 1;
  return 0;
}

TEST(a_zero_move_goes_on_with_a_new_batch)
{
  SVI svi = make_solver(
      PETSC_COMM_WORLD,
      "-svi_type aseg -svi_stop sample -svi_atol 0 -svi_max_it 34 -svi_batch_type constant -svi_batch_size 4");
  double             x[] = {0};
  const SVIProgress *second;

  ok(SVISetSampleOperator(svi, late_push, NULL));
  ok(SVIAddOrthant(svi, 0, 1));
  assert_int_equal(solve_array(svi, 1, x), SVI_DIVERGED_MAX_IT);
  assert_close(x[0], 1, 1e-12);
  ok(SVIGetHistory(svi, 1, &second));
  assert_int_equal(second->evaluations, 8); /* no trial and no eta in iteration 0 */
  assert_close(second->residual, 1, 0);
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(seg_matches),
      cmocka_unit_test(aseg_matches_and_may_leave_the_set),
      cmocka_unit_test(the_line_search_keeps_xi_and_the_update_takes_eta),
      cmocka_unit_test(each_safeguard_bites),
      cmocka_unit_test(the_anderson_point_can_be_projected),
      cmocka_unit_test(a_zero_move_goes_on_with_a_new_batch),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
