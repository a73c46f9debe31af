/* The solver as a PETSc object: options, schedules, monitors, reuse. */
#include "models.h"

/* The LCP with M = [2 1; -1 2] and q = (-4, 5) has the solution (2, 0). */
static SVI make_lcp(const char options[], double noise)
{
  SVI svi = make_solver(PETSC_COMM_WORLD, "-svi_type aseg -svi_stop sample");
  ok(set_options(svi, options));
  set_affine(svi, 2, (double[]){2, 1, -1, 2}, (double[]){-4, 5}, noise);
  ok(SVIAddOrthant(svi, 0, PETSC_DETERMINE));
  return svi;
}

TEST(parameters_are_checked_against_the_papers_ranges)
{
  const char *bad[][2] = {
      {"-svi_gamma", "0"},          {"-svi_gamma", "1.01"},   {"-svi_gamma", "-2"},       {"-svi_rho", "1"},
      {"-svi_mu", "0.578"},         {"-svi_mu", "nan"},       {"-svi_aseg_nu", "-1"},     {"-svi_aseg_tau", "0.5"},
      {"-svi_aseg_max_alpha", "0"}, {"-svi_atol", "-1"},      {"-svi_atol", "small"},     {"-svi_atol", ""},
      {"-svi_max_it", "1.5"},       {"-svi_batch_size", "0"}, {"-svi_batch_lambda", "1"}, {"-svi_batch_type", "cubic"},
      {"-svi_seed", "-3"},          {"-svi_type", "newton"}};
  SVI  svi = make_solver(PETSC_COMM_WORLD, "-svi_gamma 1 -svi_aseg_nu 0 -svi_mu 0.577");
  char options[64];

  for (size_t b = 0; b < sizeof bad / sizeof *bad; b++) {
    (void)snprintf(options, sizeof options, "%s %s", bad[b][0], bad[b][1]);
    assert_refused(set_options(svi, options), bad[b][0]);
  }
  assert_refused(SVISetLineSearch(svi, 2, PETSC_DEFAULT, PETSC_DEFAULT), "-svi_gamma");
  assert_refused(SVISetSeed(NULL, 1), "not an SVI");
  ok(SVIDestroy(&svi));
}

static void check_batches(SVI svi, const PetscInt64 expected[4])
{
  const SVIProgress *record;
  PetscInt           length;

  ok(set_options(svi, "-svi_atol 0 -svi_max_it 3"));
  solve_array(svi, 2, (double[]){1, 1});
  ok(SVIGetHistoryLength(svi, &length));
  assert_int_equal(length, 4);
  for (int k = 0; k < 4; k++) {
    ok(SVIGetHistory(svi, k, &record));
    assert_int_equal(record->iterations, k);
    assert_int_equal(record->batch_size, expected[k]);
  }
}

static PetscErrorCode powers(SVI svi, PetscInt iteration, PetscInt64 *size, void *context)
{
  (void)svi, (void)context;
  *size = 3 << iteration;
  return 0;
}

TEST(schedules_match_sizes_worked_by_hand)
{
  SVI svi = make_lcp("", 1);

  check_batches(svi, (PetscInt64[]){180, 240, 300, 360}); /* 20 ceil(8.44, 11.40, 14.56, 17.90) */
  ok(set_options(svi, "-svi_batch_type quadratic"));
  check_batches(svi, (PetscInt64[]){4, 22, 62, 130}); /* 2 ceil(1.92, 10.86, 30.75, 64.77) */
  ok(SVISetBatchSchedule(svi, SVI_BATCH_CONSTANT, 7, PETSC_DEFAULT, PETSC_DEFAULT));
  check_batches(svi, (PetscInt64[]){7, 7, 7, 7});
  ok(SVISetBatchFunction(svi, powers, NULL));
  ok(SVISetBatchMax(svi, 20));
  check_batches(svi, (PetscInt64[]){3, 6, 12, 20});
  ok(SVIDestroy(&svi));
}

TEST(settings_reproduce_a_run_and_a_solver_solves_twice)
{
  SVI    first = make_lcp("-svi_seed 18446744073709551615 -svi_gamma 0.123456789012345678 -svi_batch_type quadratic "
                             "-svi_max_it 9 -svi_atol 0",
                          1);
  char  *settings;
  double x[3][2] = {{0}};

  ok(SVIGetSettings(first, &settings));
  SVI second = make_lcp(settings, 1);
  ok(PetscFree(settings));
  solve_array(first, 2, x[0]);
  solve_array(second, 2, x[1]);
  solve_array(first, 2, x[2]);
  assert_memory_equal(x[0], x[1], sizeof x[0]);
  assert_memory_equal(x[0], x[2], sizeof x[0]);
  ok(SVISetSeed(first, 0));
  solve_array(first, 2, memset(x[2], 0, sizeof x[2]));
  assert_memory_not_equal(x[0], x[2], sizeof x[0]);
  ok(SVIDestroy(&first));
  ok(SVIDestroy(&second));
}

TEST(prefixes_and_references_work)
{
  SVI       svi = make_solver(PETSC_COMM_WORLD, ""), copy = svi;
  PetscReal atol;

  ok(SVISetOptionsPrefix(svi, "outer_"));
  ok(SVIAppendOptionsPrefix(svi, "inner_"));
  ok(set_options(svi, "-svi_atol 1 -outer_inner_svi_atol 3"));
  ok(PetscObjectReference((PetscObject)svi));
  ok(SVIDestroy(&copy));
  assert_null(copy);
  ok(SVIGetTolerances(svi, &atol, NULL, NULL, NULL));
  assert_close(atol, 3, 0);
  ok(SVIDestroy(&svi));
}

static PetscErrorCode count(SVI svi, const SVIProgress *progress, Vec x, void *calls)
{
  (void)svi, (void)x;
  assert_int_equal(progress->iterations, (*(int *)calls)++);
  return 0;
}

static PetscErrorCode mark(void **calls)
{
  *(int *)*calls = -1;
  return 0;
}

TEST(monitors_stack_and_are_destroyed)
{
  SVI svi = make_lcp("-svi_atol 1e-9", 0);
  int calls[2] = {0};

  ok(SVIMonitorSet(svi, count, &calls[0], mark));
  ok(SVIMonitorSet(svi, count, &calls[1], NULL));
  assert_true(solve_array(svi, 2, (double[]){0, 3}) > 0);
  assert_true(calls[0] == get_progress(svi).iterations + 1 && calls[1] == calls[0]);
  ok(SVIDestroy(&svi));
  assert_int_equal(calls[0], -1);
}

TEST(options_print_the_monitor_the_reason_and_the_view)
{
  char path[64], options[256], text[8192];

  (void)snprintf(path, sizeof path, "view_on_%d.txt", world_size());
  (void)snprintf(options, sizeof options, "-svi_max_it 1 -svi_monitor ascii:%s::append -svi_view ascii:%s::append",
                 path, path);
  if (world_rank() == 0) (void)remove(path);
  SVI svi = make_lcp(options, 0);
  solve_array(svi, 2, (double[]){0, 0});
  ok(SVIDestroy(&svi));
  if (world_rank() > 0) return;
  FILE *file = fopen(path, "r");
  assert_non_null(file);
  text[fread(text, 1, sizeof text - 1, file)] = 0;
  ok(fclose(file));
  const char *expected[] = {
      "0 SVI residual 4.000000e+00", "type: aseg", "-svi_rho 0.8\n", "affine", "DIVERGED_MAX_IT", "Raise -svi_max_it"};
  for (int e = 0; e < 6; e++) assert_non_null(strstr(text, expected[e]));
}

TEST(a_vector_spread_over_all_ranks_is_accepted)
{
  SVI       svi = make_lcp("-svi_atol 1e-10", 0);
  Vec       x;
  PetscInt  where;
  PetscReal largest, sum;

  ok(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, 2, &x));
  ok(VecSet(x, -5));
  ok(SVISolve(svi, x));
  ok(VecMax(x, &where, &largest));
  ok(VecNorm(x, NORM_1, &sum));
  assert_int_equal(where, 0);
  assert_close(largest, 2, 1e-9);
  assert_close(sum, 2, 1e-9);
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
}

static PetscErrorCode unit_disc(SVI svi, Vec x, void *context)
{
  PetscReal norm;
  (void)svi, (void)context;
  PetscCall(VecNorm(x, NORM_2, &norm));
  return VecScale(x, 1 / fmax(1, norm));
}

static PetscErrorCode projected_gradient(SVI svi, Vec x, Vec estimate)
{
  PetscCall(VecAXPY(x, -0.5, estimate));
  return SVIProject(svi, x);
}

TEST(a_user_brings_a_projection_and_a_method)
{
  ok(SVIRegister("gradient", projected_gradient));
  const char *options[] = {"-svi_type seg -svi_atol 1e-11", "-svi_type gradient -svi_atol 1e-11"};
  for (int m = 0; m < 2; m++) {
    SVI    svi = make_solver(PETSC_COMM_WORLD, options[m]);
    double x[] = {-1, 0};
    set_affine(svi, 2, (double[]){1, 0, 0, 1}, (double[]){-3, -4}, 0);
    ok(SVISetProjection(svi, unit_disc, NULL));
    assert_true(solve_array(svi, 2, x) > 0);
    assert_close(x[0], 0.6, 1e-10);
    assert_close(x[1], 0.8, 1e-10);
    ok(SVIDestroy(&svi));
  }
}

TEST(the_residual_of_a_known_value_is_worked_by_hand)
{
  SVI       svi = make_lcp("", 0);
  Vec       x = make_vec(2, (double[]){3, 1e30}), value = make_vec(2, (double[]){7, -4});
  PetscReal residual;

  ok(SVIComputeResidual(svi, x, value, &residual));
  assert_close(residual, 5, 0);
  ok(VecDestroy(&x));
  ok(VecDestroy(&value));
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(parameters_are_checked_against_the_papers_ranges),
      cmocka_unit_test(schedules_match_sizes_worked_by_hand),
      cmocka_unit_test(settings_reproduce_a_run_and_a_solver_solves_twice),
      cmocka_unit_test(prefixes_and_references_work),
      cmocka_unit_test(monitors_stack_and_are_destroyed),
      cmocka_unit_test(options_print_the_monitor_the_reason_and_the_view),
      cmocka_unit_test(a_vector_spread_over_all_ranks_is_accepted),
      cmocka_unit_test(a_user_brings_a_projection_and_a_method),
      cmocka_unit_test(the_residual_of_a_known_value_is_worked_by_hand),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
