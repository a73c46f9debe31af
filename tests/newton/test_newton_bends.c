/* Convex losses of linear forms that bend sharply, so that a Newton point overshoots, or the Jacobian is singular. */
#include "models.h"
#include <unistd.h>

enum { N = 12, ROWS = 3 * N, SEEDS = 10 };

typedef enum { PENALTY, HUBER, LOGISTIC, LOSSES } Loss;

typedef struct {
  Loss   loss;
  double A[ROWS][N], b[ROWS];
} Problem;

static Problem draw_problem(Loss loss, int seed)
{
  Problem   p = {.loss = loss};
  SVISample sample = {.seed = (uint64_t)seed, .batch = SVI_USER_BATCH};
  for (int r = 0; r < ROWS; r++) ok(SVIDrawNormal(&sample, N, p.A[r]));
  ok((loss == HUBER ? SVIDrawNormal : SVIDrawUniform)(&sample, ROWS, p.b));
  return p;
}

static void gradient(const Problem *p, const double x[], double h[])
{
  for (int i = 0; i < N; i++) h[i] = p->loss == HUBER ? 0 : x[i] - 3;
  for (int r = 0; r < ROWS; r++) {
    double excess = -p->b[r];
    for (int i = 0; i < N; i++) excess += p->A[r][i] * x[i];
    const double slope = p->loss == PENALTY ? 1e4 * fmax(excess, 0)
                         : p->loss == HUBER ? fmax(-1, fmin(1e3 * excess, 1))
                                            : 100 * (1 + tanh(500 * excess));
    for (int i = 0; i < N; i++) h[i] += slope * p->A[r][i];
  }
}

static PetscErrorCode evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *problem)
{
  double       point[N];
  PetscScalar *h;
  (void)svi, (void)means;
  read_vec(x, point);
  ok(VecGetArray(value, &h));
  gradient(problem, point, h);
  return VecRestoreArray(value, &h);
}

/* From 0. Gives the evaluations. */
static PetscInt64 solve(Problem *p, const char options[], SVIConvergedReason expected, double x[N])
{
  SVI svi = make_solver(PETSC_COMM_SELF, "-svi_atol 1e-7 -svi_model_solver newton");
  ok(set_options(svi, options));
  ok(SVISetStatisticsOperator(svi, 0, NULL, evaluate, p));
  memset(x, 0, N * sizeof *x);
  assert_int_equal(solve_array(svi, N, x), expected);
  const PetscInt64 evaluations = get_progress(svi).evaluations;
  ok(SVIDestroy(&svi));
  return evaluations;
}

TEST(bends_are_crossed_in_a_few_thousand_evaluations)
{
  for (Loss loss = PENALTY; loss < LOSSES; loss++)
    for (int seed = 0; seed < SEEDS; seed++) {
      Problem p = draw_problem(loss, seed);
      double  x[N], h[N];
      assert_in_range(solve(&p, "", SVI_CONVERGED_CERTIFIED, x), 1, 5000);
      gradient(&p, x, h);
      for (int i = 0; i < N; i++) assert_close(h[i], 0, 1e-7);
    }
}

TEST(a_solve_resumes_to_the_same_bits_from_within_a_search)
{
  char folder[] = "/tmp/svi-bends-XXXXXX", path[64], options[256];
  assert_non_null(mkdtemp(folder));
  (void)snprintf(path, sizeof path, "%s/checkpoint", folder);
  for (Loss loss = PENALTY; loss < LOSSES; loss++) {
    Problem p = draw_problem(loss, 0);
    double  whole[N], resumed[N];
    solve(&p, "", SVI_CONVERGED_CERTIFIED, whole);
    for (int cut = 1; cut <= 21; cut++) {
      (void)snprintf(options, sizeof options, "-svi_checkpoint %s -svi_restart -svi_max_it %d", path,
                     cut < 21 ? cut : 10000);
      solve(&p, options, cut < 21 ? SVI_DIVERGED_MAX_IT : SVI_CONVERGED_CERTIFIED, resumed);
    }
    assert_memory_equal(resumed, whole, sizeof whole);
    ok(unlink(path));
  }
  ok(rmdir(folder));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(bends_are_crossed_in_a_few_thousand_evaluations),
                                     cmocka_unit_test(a_solve_resumes_to_the_same_bits_from_within_a_search)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
