/* Error bars against known solutions, and what asking for them leaves alone. */
#include "models.h"

enum { N = 4 };

/* T = units (M (units x) + q + noise z), so that the solution is that of the plain problem over the units. */
typedef struct {
  double M[N][N], q[N], noise[N], units[N];
  double solution[N];
} Affine;

static PetscErrorCode affine_sample(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                    void *context)
{
  const Affine *p = context;
  PetscCall(SVIDrawNormal(sample, N, value));
  for (int i = 0; i < N; i++) {
    value[i] = p->noise[i] * value[i] + p->q[i];
    for (int j = 0; j < N; j++) value[i] += p->M[i][j] * p->units[j] * x[j];
    value[i] *= p->units[i];
  }
  return 0;
}

/* M = Q (diag(slopes) + skew) Q for a random reflection Q, and a solution in (1, 2) before the units. */
static Affine make_affine(int seed, const double slopes[N], double skew, double noise, double units)
{
  SVISample stream = {.seed = (uint64_t)seed, .batch = SVI_USER_BATCH};
  Affine    p = {0};
  double    v[N], u[N], square = 0;
  ok(SVIDrawNormal(&stream, N, v));
  ok(SVIDrawUniform(&stream, N, u));
  for (int i = 0; i < N; i++) square += v[i] * v[i];
  for (int i = 0; i < N; i++) {
    for (int j = 0; j < N; j++) {
      p.M[i][j] = skew * (i - j);
      for (int k = 0; k < N; k++)
        p.M[i][j] += ((i == k) - 2 * v[i] * v[k] / square) * slopes[k] * ((j == k) - 2 * v[j] * v[k] / square);
      p.q[i] -= p.M[i][j] * (1 + u[j]);
    }
    p.noise[i] = noise;
    p.units[i] = pow(units, 2.0 * i / (N - 1) - 1);
    p.solution[i] = (1 + u[i]) / p.units[i];
  }
  return p;
}

static SVI sampled_solver(MPI_Comm comm, const char options[], int seed, SVISampleFn *function, void *context)
{
  SVI svi = make_solver(comm, options);
  ok(SVISetXError(svi, PETSC_TRUE));
  ok(SVISetSeed(svi, (uint64_t)seed));
  ok(SVISetSampleOperator(svi, function, context));
  return svi;
}

typedef struct {
  double             x[N], bars[N];
  SVIConvergedReason reason;
  SVIXErrorStatus    status;
  PetscInt64         evaluations;
} Answer;

/* Runs SVISolve() or SVICertify() from the start, or from 0, and destroys the solver. */
static Answer run(SVI svi, PetscErrorCode (*work)(SVI, Vec), const double start[])
{
  Answer answer = {0};
  Vec    x = make_vec(N, start);
  ok(work(svi, x));
  read_vec(x, answer.x);
  ok(SVIGetConvergedReason(svi, &answer.reason));
  ok(SVIGetXErrorStatus(svi, &answer.status, NULL));
  if (answer.status) ok(SVIGetXError(svi, x));
  if (answer.status) read_vec(x, answer.bars);
  answer.evaluations = get_progress(svi).evaluations;
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
  return answer;
}

static Answer solve(SVI svi)
{
  return run(svi, SVISolve, NULL);
}

/* Errors over their bars, in each coordinate, as ranks share out the seeds. */
typedef struct {
  double squares[N], covered, count;
} Tally;

static void add(Tally *tally, const Answer *answer, const double solution[])
{
  assert_int_equal(answer->status, SVI_X_ERROR_FOUND);
  for (int i = 0; i < N; i++) {
    const double error = fabs(answer->x[i] - solution[i]);
    if (error > 0) tally->squares[i] += pow(error / answer->bars[i], 2);
    tally->covered += error <= 2 * answer->bars[i];
  }
  tally->count++;
}

/* The ratio is 1 for a centred error, and tends to 2 where the answer is far from the centre. The limits allow for a
   few dozen seeds whose coordinates err together. */
static void check(Tally tally, int free)
{
  ok(MPI_Allreduce(MPI_IN_PLACE, &tally, N + 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  assert_true(tally.covered >= 0.8 * N * tally.count);
  for (int i = 0; i < free; i++) assert_in_range(100 * sqrt(tally.squares[i] / tally.count), 40, 210);
}

#define FOR_SEEDS(count) for (int seed = world_rank(); seed < (count); seed += world_size())

static const double MILD[N] = {1, 0.5, 2, 0.2};

static void check_affine(const char options[], const double slopes[N], double skew, double noise, double units)
{
  Tally tally = {0};
  FOR_SEEDS(24)
  {
    Affine       p = make_affine(seed, slopes, skew, noise, units);
    const Answer answer = solve(sampled_solver(PETSC_COMM_SELF, options, seed, affine_sample, &p));
    add(&tally, &answer, p.solution);
  }
  check(tally, N);
}

TEST(bars_cover_the_solution)
{
  check_affine("-svi_atol 0.05", MILD, 0.5, 1, 1);
}

TEST(an_ill_conditioned_problem)
{
  check_affine("-svi_atol 5e-7", (double[]){1, 1e-2, 0.3, 1e-5}, 0, 1e-5, 1);
}

TEST(badly_scaled_coordinates)
{
  check_affine("-svi_atol 500", MILD, 0.5, 1, 1e4);
}

TEST(an_answer_far_from_the_centre)
{
  check_affine("-svi_atol 0.3", MILD, 0.5, 0.01, 1);
  check_affine("-svi_atol 1e-3 -svi_max_it 1", MILD, 0.5, 1, 1);
}

TEST(methods_without_a_pool)
{
  check_affine("-svi_type aseg -svi_max_it 3 -svi_final_bound 0", MILD, 0.5, 1, 1);
}

TEST(a_point_that_is_only_certified)
{
  Affine       p = make_affine(1, MILD, 0.5, 0.01, 1);
  const double start[N] = {p.solution[0] + 0.2, p.solution[1], p.solution[2], p.solution[3]};
  const Answer answer = run(sampled_solver(PETSC_COMM_WORLD, "", 0, affine_sample, &p), SVICertify, start);
  assert_int_equal(answer.reason, SVI_DIVERGED_NOT_CERTIFIED);
  assert_memory_equal(answer.x, start, sizeof start);
  assert_close(2 * answer.bars[0], 0.2, 0.01);
  assert_true(answer.bars[1] < 0.01);
}

TEST(a_bound_that_holds_firmly_leaves_no_error)
{
  Tally tally = {0};
  FOR_SEEDS(24)
  {
    Affine p = make_affine(seed, MILD, 0.5, 1, 1);
    SVI    svi = sampled_solver(PETSC_COMM_SELF, "-svi_atol 0.05", seed, affine_sample, &p);
    p.q[N - 1] += 1;
    ok(SVIAddBox(svi, N - 1, 1, p.solution[N - 1], INFINITY));
    const Answer answer = solve(svi);
    add(&tally, &answer, p.solution);
    assert_close(answer.bars[N - 1], answer.x[N - 1] - p.solution[N - 1], 1e-6);
  }
  check(tally, N - 1);
}

/* The medians of normals, with means 10 i. */
static PetscErrorCode step_sample(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                  void *context PETSC_UNUSED)
{
  PetscCall(SVIDrawNormal(sample, N, value));
  for (int i = 0; i < N; i++) value[i] = (x[i] > 10 * i + 3 * value[i]) - 0.5;
  return 0;
}

TEST(an_operator_that_jumps)
{
  Tally tally = {0};
  FOR_SEEDS(12)
  {
    const Answer answer = solve(sampled_solver(PETSC_COMM_SELF, "-svi_atol 0.03", seed, step_sample, NULL));
    add(&tally, &answer, (double[]){0, 10, 20, 30});
  }
  check(tally, N);
}

/* The first two coordinates enter by their sum alone. */
static Affine make_flat(double noise_along, double noise_elsewhere)
{
  return (Affine){.M = {{1, 1, 0.5}, {1, 1, 0.5}, {-0.5, -0.5, 1, 1}, {0, 0, -1, 2}},
                  .q = {-2.5, -2.5, -1, -1},
                  .noise = {noise_along, noise_along, noise_elsewhere, noise_elsewhere},
                  .units = {1, 1, 1, 1}};
}

TEST(a_flat_direction_is_reported)
{
  FOR_SEEDS(12)
  {
    Affine p = make_flat(seed % 2 ? 0.3 : 0, 0.3);
    SVI    svi = sampled_solver(PETSC_COMM_SELF, "-svi_atol 0.03", seed, affine_sample, &p);
    if (seed % 3) ok(SVIAddBox(svi, 0, N, 0, seed % 3 == 1 ? 1.5 : INFINITY));
    const Answer answer = solve(svi);
    assert_int_equal(answer.status, SVI_X_ERROR_UNDETERMINED);
    for (int i = 0; i < 2; i++) assert_true(answer.bars[i] == INFINITY);
    for (int i = 2; i < N; i++) assert_true(fabs(answer.x[i] - 1) < 5 * answer.bars[i] && answer.bars[i] < 0.05);
  }
}

/* H is 0 in the first coordinate. Noise presses the answer against the bound, or drives it away without end. */
TEST(a_flat_that_starts_at_a_bound_is_reported)
{
  FOR_SEEDS(8)
  {
    Affine p = {.M = {{0}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}},
                .q = {0, -1, -1, -1},
                .noise = {1, 1, 1, 1},
                .units = {1, 1, 1, 1}};
    SVI    svi = sampled_solver(PETSC_COMM_SELF, "-svi_atol 0.1", seed, affine_sample, &p);
    ok(SVIAddOrthant(svi, 0, N));
    const Answer answer = solve(svi);
    assert_int_equal(answer.status, SVI_X_ERROR_UNDETERMINED);
    assert_true(answer.bars[0] == INFINITY && answer.bars[1] < 0.2);
  }
}

/* One equation is stated twice, and an inequality that binds is too. So the multipliers are not unique, but x is. */
TEST(redundant_constraints_and_a_metric)
{
  static const double rows[N][N] = {{1, 1, 1, 1}, {20, 20, 20, 20}, {1, -1, 0, 0}, {0.1, -0.1, 0, 0}};
  Tally               tally = {0};
  FOR_SEEDS(24)
  {
    Affine p = make_affine(seed, MILD, 0.5, 1, 1);
    SVI    svi = sampled_solver(PETSC_COMM_SELF, "-svi_atol 0.05", seed, affine_sample, &p);
    double limits[N] = {0};
    for (int i = 0; i < N; i++)
      for (int j = 0; j < N; j++) limits[i] += rows[i][j] * p.solution[j], p.q[j] -= rows[i][j] / 8;
    Mat A = make_mat(N, &rows[0][0]);
    Vec lower = make_vec(N, (double[]){limits[0], limits[1], -INFINITY, -INFINITY}), upper = make_vec(N, limits),
        mass = make_vec(N, (double[]){0.5, 1, 2, 4});
    ok(SVISetLinearConstraints(svi, A, lower, upper));
    if (seed % 2) ok(SVISetMetric(svi, mass));
    const Answer answer = solve(svi);
    add(&tally, &answer, p.solution);
    ok(MatDestroy(&A));
    ok(VecDestroy(&lower));
    ok(VecDestroy(&upper));
    ok(VecDestroy(&mass));
  }
  check(tally, N);
}

static Answer solve_without_noise(const Affine *p, const char options[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, options);
  set_affine(svi, N, &p->M[0][0], p->q, 0);
  return solve(svi);
}

TEST(with_no_noise_a_bar_is_the_distance)
{
  for (int seed = 0; seed < 4; seed++) {
    const Affine p = make_affine(seed, (double[]){1, 0.1, 0.5, 1e-6}, 0, 0, 1);
    const Answer answer = solve_without_noise(&p, "-svi_x_error -svi_atol 1e-3");
    for (int i = 0; i < N; i++) assert_close(answer.bars[i], fabs(answer.x[i] - p.solution[i]), 1e-2);
  }
  const Affine p = make_flat(0, 0);
  const Answer answer = solve_without_noise(&p, "-svi_x_error -svi_atol 1e-9");
  assert_true(answer.bars[0] == INFINITY && answer.bars[1] == INFINITY && answer.bars[2] < 1e-8);
}

enum { ROWS = 3000 };

/* Weighted means: row r has the weight 1 + r % 2 and the value i + r % 2, so the solution is i + 2/3. */
static PetscErrorCode row_sample(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                 void *context PETSC_UNUSED)
{
  const int odd = (int)(sample->row % 2);
  for (int i = 0; i < N; i++) value[i] = (1 + odd) * (x[i] - i - odd) / (1 + i);
  return 0;
}

TEST(a_whole_table_has_no_noise)
{
  SVI svi = sampled_solver(PETSC_COMM_WORLD, "-svi_atol 1e-2", 0, row_sample, NULL);
  ok(SVISetScenarios(svi, ROWS));
  const Answer answer = solve(svi);
  for (int i = 0; i < N; i++) {
    const double error = fabs(answer.x[i] - i - 2.0 / 3);
    assert_close(answer.bars[i], error, error / 2 + 1e-5);
  }
}

TEST(asking_changes_nothing_else_on_any_ranks)
{
  Affine p = make_affine(0, MILD, 0.5, 1, 1);
  for (int o = 0; o < 3; o++) {
    const char *options =
        (const char *[]){"-svi_atol 0.05", "-svi_atol 0 -svi_max_evaluations 200000", "-svi_type seg -svi_max_it 5"}[o];
    SVI plain = sampled_solver(PETSC_COMM_WORLD, options, 0, affine_sample, &p);
    ok(SVISetXError(plain, PETSC_FALSE));
    const Answer without = solve(plain), all = solve(sampled_solver(PETSC_COMM_WORLD, options, 0, affine_sample, &p)),
                 alone = solve(sampled_solver(PETSC_COMM_SELF, options, 0, affine_sample, &p));
    assert_int_equal(without.status, SVI_X_ERROR_NONE);
    assert_int_equal(all.status, SVI_X_ERROR_FOUND);
    assert_int_equal(all.reason, without.reason);
    assert_memory_equal(all.x, without.x, sizeof all.x);
    assert_memory_equal(all.bars, alone.bars, sizeof all.bars);
    assert_in_range(all.evaluations, without.evaluations + 1, o == 1 ? 200000 : INT32_MAX);
  }
}

typedef struct {
  Affine     affine;
  PetscInt64 after; /* evaluations */
  PetscBool  fail;
} Trap;

static PetscErrorCode trapped_sample(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                     void *context)
{
  Trap *trap = context;
  if (get_progress(svi).evaluations >= trap->after) {
    if (trap->fail) PetscCall(SVISetDomainError(svi));
    else if (world_rank() == world_size() - 1) PetscCall(SVIInterrupt(svi));
  }
  return affine_sample(svi, sample, x, value, &trap->affine);
}

TEST(bars_that_are_stopped_leave_the_answer)
{
  Trap trap = {make_affine(0, MILD, 0.5, 1, 1), INT64_MAX, PETSC_FALSE};
  SVI  plain = sampled_solver(PETSC_COMM_WORLD, "-svi_atol 0.05", 0, trapped_sample, &trap);
  ok(SVISetXError(plain, PETSC_FALSE));
  const Answer without = solve(plain);
  for (int fail = 0; fail < 2; fail++) {
    trap = (Trap){trap.affine, without.evaluations + 500, (PetscBool)fail};
    const Answer answer = solve(sampled_solver(PETSC_COMM_WORLD, "-svi_atol 0.05", 0, trapped_sample, &trap));
    assert_int_equal(answer.status, fail ? SVI_X_ERROR_UNSOLVED : SVI_X_ERROR_STOPPED);
    assert_int_equal(answer.reason, SVI_CONVERGED_CERTIFIED);
    assert_memory_equal(answer.x, without.x, sizeof answer.x);
    for (int i = 0; i < N; i++) assert_true(answer.bars[i] == INFINITY);
  }
  trap.after = 0;
  assert_int_equal(solve(sampled_solver(PETSC_COMM_WORLD, "", 0, trapped_sample, &trap)).status, SVI_X_ERROR_NO_ANSWER);
}

/* From some point on, the last rank's operator rounds in its own way. */
static PetscErrorCode uneven_sample(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[],
                                    void *context)
{
  Trap *trap = context;
  PetscCall(affine_sample(svi, sample, x, value, &trap->affine));
  if (get_progress(svi).evaluations >= trap->after && world_rank() == world_size() - 1) value[0] *= 1 + 1e-13;
  return 0;
}

TEST(groups_that_round_differently_agree_on_the_bars)
{
  const char  *options = "-svi_atol 0.05 -svi_latency 1";
  Trap         trap = {make_affine(0, MILD, 0.5, 1, 1), INT64_MAX, PETSC_FALSE};
  const Answer even = solve(sampled_solver(PETSC_COMM_WORLD, options, 0, uneven_sample, &trap));
  trap.after = even.evaluations - 100;
  const Answer uneven = solve(sampled_solver(PETSC_COMM_WORLD, options, 0, uneven_sample, &trap));
  double       largest[N];
  ok(MPI_Allreduce(uneven.bars, largest, N, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  assert_memory_equal(largest, uneven.bars, sizeof largest);
  for (int i = 0; i < N; i++) assert_close(uneven.bars[i], even.bars[i], even.bars[i] / 10);
}

TEST(misuse_is_refused)
{
  const Affine p = make_affine(0, MILD, 0.5, 0, 1);
  SVI          svi = make_solver(PETSC_COMM_WORLD, "-svi_x_error");
  Vec          x = make_vec(N, NULL), shorter = make_vec(N - 1, NULL);
  set_affine(svi, N, &p.M[0][0], p.q, 0);
  assert_refused(SVIGetXError(svi, x), "before the solve");
  ok(SVISolve(svi, x));
  assert_refused(SVIGetXError(svi, shorter), "laid out like");
  ok(SVISetXError(svi, PETSC_FALSE));
  ok(SVISolve(svi, x));
  assert_refused(SVIGetXError(svi, x), "before the solve");
  ok(VecDestroy(&shorter));
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(bars_cover_the_solution),
      cmocka_unit_test(an_ill_conditioned_problem),
      cmocka_unit_test(badly_scaled_coordinates),
      cmocka_unit_test(an_answer_far_from_the_centre),
      cmocka_unit_test(methods_without_a_pool),
      cmocka_unit_test(a_point_that_is_only_certified),
      cmocka_unit_test(a_bound_that_holds_firmly_leaves_no_error),
      cmocka_unit_test(an_operator_that_jumps),
      cmocka_unit_test(a_flat_direction_is_reported),
      cmocka_unit_test(a_flat_that_starts_at_a_bound_is_reported),
      cmocka_unit_test(redundant_constraints_and_a_metric),
      cmocka_unit_test(with_no_noise_a_bar_is_the_distance),
      cmocka_unit_test(a_whole_table_has_no_noise),
      cmocka_unit_test(asking_changes_nothing_else_on_any_ranks),
      cmocka_unit_test(bars_that_are_stopped_leave_the_answer),
      cmocka_unit_test(groups_that_round_differently_agree_on_the_bars),
      cmocka_unit_test(misuse_is_refused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
