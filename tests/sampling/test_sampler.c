/* One operator, T_i = u_i x_i + z_i, written at each level. */
#include "models.h"

enum { N = 5, ROWS = 1003 };

static const double point[N] = {1, -2, 0.5, 30, 0};
static long         drawn, reused;

static PetscErrorCode by_sample(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  double u[N];
  (void)svi, (void)context;
  PetscCall(SVIFieldUniform(sample, 0, 0, N, u));
  PetscCall(SVIFieldNormal(sample, 1, 0, N, value));
  for (int i = 0; i < N; i++) value[i] += u[i] * x[i];
  drawn++;
  return 0;
}

static PetscErrorCode by_block(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[], void *context)
{
  double    own[N * SVI_MAX_BLOCK], *u;
  PetscBool filled;
  (void)context;
  PetscCall(SVIGetBlockStore(svi, (size_t)N * block->count, &u, &filled));
  if (!u) u = own;
  if (!filled) PetscCall(SVIBlockUniform(block, 0, 0, N, u));
  reused += filled;
  for (int i = 0; i < N; i++)
    for (int s = 0; s < block->count; s++) sum[i] += u[i * block->count + s] * x[i];
  return SVIBlockAddNormal(block, 1, 0, N, sum);
}

static PetscErrorCode accumulate(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  (void)svi, (void)context;
  drawn += block->count;
  PetscCall(SVIBlockAddUniform(block, 0, 0, N, sums));
  return SVIBlockAddNormal(block, 1, 0, N, sums + N);
}

static PetscErrorCode evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  double       at[N];
  PetscScalar *h;
  (void)svi, (void)context;
  read_vec(x, at);
  PetscCall(VecGetArray(value, &h));
  for (int i = 0; i < N; i++) h[i] = means[i] * at[i] + means[N + i];
  return VecRestoreArray(value, &h);
}

static SVI at_level(MPI_Comm comm, int level, const char options[])
{
  SVI svi = make_solver(comm, options);
  if (level == 1) ok(SVISetSampleOperator(svi, by_sample, NULL));
  if (level == 2 || level == 5) ok(SVISetBlockOperator(svi, by_block, NULL));
  if (level == 3 || level == 5) ok(SVISetStatisticsOperator(svi, 2 * N, accumulate, evaluate, NULL));
  return svi;
}

static void mean_of(SVI svi, uint32_t batch, PetscInt64 size, double mean[])
{
  Vec x = make_vec(N, point), value = make_vec(N, NULL);
  ok(SVIComputeMean(svi, batch, size, x, value));
  read_vec(value, mean);
  ok(VecDestroy(&x));
  ok(VecDestroy(&value));
}

static long over_ranks(long count)
{
  ok(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_LONG, MPI_SUM, PETSC_COMM_WORLD));
  return count;
}

TEST(each_level_gives_the_plain_mean_with_the_bits_of_one_rank)
{
  const int sizes[] = {1, 2, 5, 17, 100, 1025, 70001}, levels[] = {1, 2, 3, 5};

  for (int s = 0; s < 7; s++) {
    long double plain[N] = {0};
    double      value[N], alone[N], together[N];
    for (int j = 0; j < sizes[s]; j++) {
      ok(by_sample(NULL, &(SVISample){.seed = 9, .batch = 4, .index = j}, point, value, NULL));
      for (int i = 0; i < N; i++) plain[i] += value[i];
    }
    for (int l = 0; l < 4; l++) {
      SVI one = at_level(PETSC_COMM_SELF, levels[l], "-svi_seed 9"),
          all = at_level(PETSC_COMM_WORLD, levels[l], "-svi_seed 9");
      mean_of(one, 4, sizes[s], alone);
      mean_of(all, 4, sizes[s], together);
      assert_memory_equal(alone, together, sizeof alone);
      /* "Level 5" has both terms, which add. */
      for (int i = 0; i < N; i++)
        assert_close(alone[i], (double)(plain[i] / sizes[s]) * (levels[l] == 5 ? 2 : 1), 1e-13);
      ok(SVIDestroy(&one));
      ok(SVIDestroy(&all));
    }
  }
}

TEST(a_small_batch_is_drawn_once_and_spreads)
{
  SVI    svi = at_level(PETSC_COMM_WORLD, 1, "");
  double mean[N];

  drawn = 0;
  mean_of(svi, 0, 14, mean);
  assert_int_equal(drawn, 14 / world_size());
  ok(SVIDestroy(&svi));
}

static const char SHORT_SOLVE[] =
    "-svi_type aseg -svi_final_bound 0 -svi_atol 0 -svi_max_it 5 -svi_mu 0.2 -svi_batch_type constant "
    "-svi_batch_size 3000";

static SVIProgress short_solve(MPI_Comm comm, int level, const char extra[], double x[])
{
  SVI svi = at_level(comm, level, SHORT_SOLVE);
  ok(set_options(svi, extra));
  memcpy(x, point, sizeof point);
  drawn = reused = 0;
  assert_int_equal(solve_array(svi, N, x), SVI_DIVERGED_MAX_IT);
  const SVIProgress progress = get_progress(svi);
  ok(SVIDestroy(&svi));
  return progress;
}

TEST(statistics_are_drawn_once_a_batch)
{
  double            x[N];
  const SVIProgress progress = short_solve(PETSC_COMM_WORLD, 3, "", x);
  assert_int_equal(over_ranks(drawn), 11 * 3000);
  assert_true(progress.evaluations >= 3000L * (11 + 5 * 4));
}

TEST(the_store_saves_draws_and_changes_nothing)
{
  double none[N], some[N], all[N];

  short_solve(PETSC_COMM_SELF, 2, "-svi_store_megabytes 0", none);
  assert_int_equal(reused, 0);
  short_solve(PETSC_COMM_WORLD, 2, "-svi_store_megabytes 0.01", some);
  const long partly = reused;
  short_solve(PETSC_COMM_WORLD, 2, "", all);
  assert_true(0 < partly && partly < reused);
  assert_memory_equal(none, some, sizeof none);
  assert_memory_equal(none, all, sizeof none);
}

static long visits[ROWS];

static PetscErrorCode by_row(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *size)
{
  PetscInt64 first, end, S = *(PetscInt64 *)size;
  (void)x;
  PetscCall(SVIGetScenarioRange(svi, &first, &end));
  assert_in_range(sample->row, first, end - 1);
  assert_in_range(sample->row, sample->index * ROWS / S, ((sample->index + 1) * ROWS - 1) / S);
  visits[sample->row]++;
  for (int i = 0; i < N; i++) value[i] = sqrt((double)sample->row + i);
  return 0;
}

static SVI on_table(MPI_Comm comm, PetscInt64 *size)
{
  SVI svi = make_solver(comm, "");
  ok(SVISetScenarios(svi, ROWS));
  ok(SVISetSampleOperator(svi, by_row, size));
  return svi;
}

TEST(a_batch_that_covers_the_table_is_exact)
{
  PetscInt64 size = ROWS;
  SVI        svi = on_table(PETSC_COMM_WORLD, &size);
  double     mean[N], exact = 0;

  memset(visits, 0, sizeof visits);
  mean_of(svi, 3, 5000, mean);
  ok(MPI_Allreduce(MPI_IN_PLACE, visits, ROWS, MPI_LONG, MPI_SUM, PETSC_COMM_WORLD));
  for (int row = 0; row < ROWS; row++) {
    assert_int_equal(visits[row], 1);
    exact += sqrt(row) / ROWS;
  }
  assert_close(mean[0], exact, 1e-12);
  ok(SVIDestroy(&svi));
}

TEST(stratified_draws_weigh_rows_equally_on_any_ranks)
{
  PetscInt64 size;
  SVI        one = on_table(PETSC_COMM_SELF, &size), all = on_table(PETSC_COMM_WORLD, &size);
  double     alone[N], together[N];

  for (size = 1; size < ROWS; size = 3 * size + 1) {
    mean_of(one, 1, size, alone);
    mean_of(all, 1, size, together);
    assert_memory_equal(alone, together, sizeof alone);
  }
  size = 700;
  memset(visits, 0, sizeof visits);
  for (uint32_t batch = 0; batch < 200; batch++) mean_of(one, batch, size, alone);
  /* A count's standard deviation is at most sqrt(200 * 0.7), or 12. */
  for (int row = 0; row < ROWS; row++) assert_close((double)visits[row], 200.0 * 700 / ROWS, 50);
  ok(SVIDestroy(&one));
  ok(SVIDestroy(&all));
}

static PetscErrorCode slowly(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  if (sample->index == 0 || sample->index == 99) PetscCall(PetscSleep(0.3));
  return by_sample(svi, sample, x, value, context);
}

TEST(a_batch_of_several_rounds_has_the_same_bits)
{
  SVI    svi = at_level(PETSC_COMM_WORLD, 1, "");
  double quick[N], slow[N];

  mean_of(svi, 0, 200, quick);
  ok(SVISetSampleOperator(svi, slowly, NULL));
  mean_of(svi, 0, 200, slow);
  assert_memory_equal(quick, slow, sizeof slow);
  ok(SVIDestroy(&svi));
}

static PetscErrorCode lagging(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[], void *naps)
{
  if (world_rank() == 0 && block->first == 0 && (*(int *)naps)-- > 0) PetscCall(PetscSleep(0.12));
  drawn += block->count;
  return by_block(svi, block, x, sum, NULL);
}

TEST(the_others_take_over_from_a_slow_rank)
{
  double steady[N], lagged[N];
  int    naps = 2; /* in the first batch: at x, as the store fills, and at the first trial */

  const SVIProgress progress = short_solve(PETSC_COMM_SELF, 2, "", steady);
  SVI               svi = make_solver(PETSC_COMM_WORLD, SHORT_SOLVE);
  ok(SVISetBlockOperator(svi, lagging, &naps));
  memcpy(lagged, point, sizeof point);
  drawn = 0;
  solve_array(svi, N, lagged);
  assert_memory_equal(lagged, steady, sizeof steady);
  assert_int_equal(over_ranks(drawn), progress.evaluations);

  naps = 1;
  drawn = 0;
  mean_of(svi, 0, 100000, lagged);
  if (world_rank() == 0 && world_size() > 1) assert_true(drawn < 0.6 * 100000 / world_size());
  ok(SVIDestroy(&svi));
}

enum { LONG_N = 4000 };

static PetscErrorCode long_and_slow(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *nap)
{
  (void)svi, (void)x;
  PetscCall(PetscSleep(*(double *)nap));
  return SVIFieldNormal(sample, 0, 0, LONG_N, value);
}

/* PETSc's own count of reductions and broadcasts is the independent one. */
TEST(a_long_batch_sends_its_sums_once_and_all_traffic_is_counted)
{
  if (world_size() == 1) return;
  static double x[LONG_N];
  double        nap = 0.02 * world_size(), residual = 0;
  PetscInt64    collectives, bytes;
  SVI           svi = make_solver(PETSC_COMM_WORLD, "-svi_type seg -svi_max_it 0 -svi_final_bound 0 "
                                                              "-svi_batch_type constant -svi_batch_size 28");

  ok(SVISetSampleOperator(svi, long_and_slow, &nap));
  for (int slow = 1; slow >= 0; slow--, nap = 0) {
    PETSC_UNUSED PetscLogDouble before = 0;
#if defined(PETSC_USE_LOG)
    before = petsc_allreduce_ct;
#endif
    solve_array(svi, LONG_N, x);
    ok(SVIGetTraffic(svi, &collectives, &bytes));
#if defined(PETSC_USE_LOG) && !defined(PETSC_USE_DEBUG)
    assert_int_equal(collectives, (PetscInt64)(petsc_allreduce_ct - before));
#endif
    /* The sums take 32 bytes an unknown, and the start and the answer 8 each. */
    assert_in_range(bytes, 48 * LONG_N, 52 * LONG_N);
    if (slow) residual = get_progress(svi).residual;
    else assert_true(get_progress(svi).residual == residual);
  }
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_level_gives_the_plain_mean_with_the_bits_of_one_rank),
      cmocka_unit_test(a_small_batch_is_drawn_once_and_spreads),
      cmocka_unit_test(statistics_are_drawn_once_a_batch),
      cmocka_unit_test(the_store_saves_draws_and_changes_nothing),
      cmocka_unit_test(a_batch_that_covers_the_table_is_exact),
      cmocka_unit_test(stratified_draws_weigh_rows_equally_on_any_ranks),
      cmocka_unit_test(a_batch_of_several_rounds_has_the_same_bits),
      cmocka_unit_test(the_others_take_over_from_a_slow_rank),
      cmocka_unit_test(a_long_batch_sends_its_sums_once_and_all_traffic_is_counted),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
