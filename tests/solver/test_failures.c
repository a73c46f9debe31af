/* What goes wrong, often on one rank alone, must end all ranks in the same way. */
#include "models.h"

static const char *const methods[] = {"-svi_type seg", "-svi_type aseg", "-svi_type vraseg"};
enum { METHODS = sizeof methods / sizeof *methods };

typedef enum { NOWHERE, SAMPLE, EVALUATE, PREPARE, PROJECT, MONITOR } Place;
typedef enum { FAIL, GIVE_NAN, GIVE_INFINITY, INTERRUPT, ROUND_DIFFERENTLY } Mishap;

typedef struct {
  Place  place;
  Mishap mishap;
  int    calls, after;
} Plan;

/* Befalls the last rank alone, from some call on. */
static PetscErrorCode strike(SVI svi, Plan *plan, Place place, PetscScalar *value)
{
  if (place != plan->place || world_rank() != world_size() - 1 || plan->calls++ < plan->after) return 0;
  PetscCheck(plan->mishap != FAIL, PETSC_COMM_SELF, PETSC_ERR_USER, "my callback failed");
  if (plan->mishap == INTERRUPT) return SVIInterrupt(svi);
  *value = plan->mishap == GIVE_NAN ? NAN : plan->mishap == GIVE_INFINITY ? INFINITY : *value * 1.5;
  return 0;
}

static PetscErrorCode sample(SVI svi, SVISample *draw, const PetscScalar x[], PetscScalar value[], void *plan)
{
  PetscCall(SVIDrawNormal(draw, 1, value));
  value[0] = 0.01 * value[0] + atan(x[0] - 3);
  return strike(svi, plan, SAMPLE, value);
}

static PetscErrorCode evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *plan)
{
  double h;
  (void)means;
  read_vec(x, &h);
  h = 1.1 * (h - 3) + 0.1 * pow(h - 3, 3);
  PetscCall(strike(svi, plan, EVALUATE, &h));
  return VecSet(value, 0) || VecShift(value, h);
}

static PetscErrorCode prepare(SVI svi, Vec x, void *plan)
{
  (void)x;
  return strike(svi, plan, PREPARE, &(double){0});
}

static PetscErrorCode project(SVI svi, Vec x, void *plan)
{
  (void)x;
  return strike(svi, plan, PROJECT, &(double){0});
}

static PetscErrorCode monitor(SVI svi, const SVIProgress *progress, Vec x, void *plan)
{
  (void)progress, (void)x;
  return strike(svi, plan, MONITOR, &(double){0});
}

static SVI make_victim(int method, Plan *plan, PetscBool sampled)
{
  SVI svi = make_solver(PETSC_COMM_WORLD, methods[method]);
  ok(set_options(svi,
                 "-svi_atol 0 -svi_max_it 40 -svi_batch_type constant -svi_batch_size 30 -svi_max_evaluations 2e4"));
  if (sampled) ok(SVISetSampleOperator(svi, sample, plan));
  ok(SVISetStatisticsOperator(svi, 0, NULL, evaluate, plan));
  ok(SVISetPrepare(svi, prepare, plan));
  ok(SVISetProjection(svi, project, plan));
  ok(SVIMonitorSet(svi, monitor, plan, NULL));
  return svi;
}

static void assert_same_on_all_ranks(double value)
{
  double first = value;
  ok(MPI_Bcast(&first, 1, MPI_DOUBLE, 0, PETSC_COMM_WORLD));
  assert_close(value, first, 0);
}

TEST(a_failed_callback_fails_all_ranks_and_the_solver_lives_on)
{
  for (int m = 0; m < METHODS; m++)
    for (Place place = SAMPLE; place <= MONITOR; place++)
      for (int variant = 0; variant < 6; variant++) {
        Plan plan = {place, FAIL, 0, variant / 2};
        SVI  svi = make_victim(m, &plan, (PetscBool)(place == SAMPLE || variant % 2));
        Vec  x = make_vec(1, NULL);
        assert_refused(SVISolve(svi, x),
                       world_rank() == world_size() - 1 ? "my callback failed" : "on rank 2: my callback failed");
        plan.place = NOWHERE;
        double again[] = {0};
        solve_array(svi, 1, again);
        assert_close(again[0], 3, 0.05);
        ok(VecDestroy(&x));
        ok(SVIDestroy(&svi));
      }
}

TEST(a_nan_or_a_signal_on_one_rank_leaves_a_reason_and_a_good_point)
{
  for (int m = 0; m < METHODS; m++)
    for (Mishap mishap = GIVE_NAN; mishap <= INTERRUPT; mishap++)
      for (Place place = SAMPLE; place <= EVALUATE; place++) {
        Plan   plan = {place, mishap, 0, place == SAMPLE ? 400 : 3};
        SVI    svi = make_victim(m, &plan, PETSC_TRUE);
        double x[] = {0};
        assert_int_equal(solve_array(svi, 1, x), mishap == INTERRUPT ? SVI_DIVERGED_INTERRUPTED : SVI_DIVERGED_NAN);
        assert_true(fabs(x[0] - 3) <= 3);
        assert_same_on_all_ranks(x[0]);
        ok(SVIDestroy(&svi));
      }
}

/* Far coarser than mixed hardware would be, so that the ranks really would take different branches. */
TEST(ranks_that_compute_differently_stay_together)
{
  for (int m = 0; m < METHODS; m++)
    for (int sampled = 0; sampled < 2; sampled++) {
      Plan   plan = {EVALUATE, ROUND_DIFFERENTLY, 0, 0};
      SVI    svi = make_victim(m, &plan, (PetscBool)sampled);
      double x[] = {0};
      assert_same_on_all_ranks(solve_array(svi, 1, x));
      assert_same_on_all_ranks(x[0]);
      assert_same_on_all_ranks((double)get_progress(svi).evaluations);
      assert_close(x[0], 3, 0.1);
      ok(SVIDestroy(&svi));
    }
}

static PetscErrorCode jump(SVI svi, SVISample *draw, const PetscScalar x[], PetscScalar value[], void *at)
{
  (void)svi, (void)draw;
  value[0] = x[0] >= *(double *)at ? 1 : -1;
  return 0;
}

TEST(a_line_search_that_cannot_end_says_so)
{
  for (int m = 0; m < METHODS; m++)
    for (int k = 0; k < 2; k++) {
      double at = k, x[] = {k};
      SVI    svi = make_solver(PETSC_COMM_WORLD, methods[m]);
      ok(SVISetSampleOperator(svi, jump, &at));
      assert_int_equal(solve_array(svi, 1, x), SVI_DIVERGED_LINE_SEARCH);
      assert_close(x[0], at, 0);
      ok(SVIDestroy(&svi));
    }
}

TEST(budgets_hold)
{
  for (int m = 0; m < METHODS; m++) {
    Plan plan = {0};
    SVI  svi = make_victim(m, &plan, PETSC_TRUE);
    ok(set_options(svi, "-svi_max_it 1000000 -svi_max_evaluations 5000"));
    assert_int_equal(solve_array(svi, 1, (double[]){0}), SVI_DIVERGED_MAX_EVALUATIONS);
    assert_in_range(get_progress(svi).evaluations, 2500, 5000);
    /* One such batch would take days. */
    ok(set_options(svi, "-svi_max_evaluations inf -svi_batch_size 1e13 -svi_max_time 0.01"));
    assert_int_equal(solve_array(svi, 1, (double[]){0}), SVI_DIVERGED_MAX_TIME);
    ok(SVIDestroy(&svi));
  }
}

TEST(an_unusable_problem_is_refused)
{
  SVI svi = make_solver(PETSC_COMM_WORLD, "");
  Vec x = make_vec(2, NULL), three = make_vec(3, NULL), poisoned = make_vec(2, (double[]){1, NAN});

  assert_refused(SVISolve(svi, x), "no operator");
  set_affine(svi, 2, (double[]){1, 0, 0, 1}, NULL, 0);
  assert_refused(SVISolve(svi, three), "order 2 but the iterate has length 3");
  assert_refused(SVISolve(svi, poisoned), "the start holds a NaN");
  ok(SVIAddBounds(svi, 0, PETSC_DETERMINE, three, NULL));
  assert_refused(SVISolve(svi, x), "length 3");
  ok(VecDestroy(&x));
  ok(VecDestroy(&three));
  ok(VecDestroy(&poisoned));
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_failed_callback_fails_all_ranks_and_the_solver_lives_on),
      cmocka_unit_test(a_nan_or_a_signal_on_one_rank_leaves_a_reason_and_a_good_point),
      cmocka_unit_test(ranks_that_compute_differently_stay_together),
      cmocka_unit_test(a_line_search_that_cannot_end_says_so),
      cmocka_unit_test(budgets_hold),
      cmocka_unit_test(an_unusable_problem_is_refused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
