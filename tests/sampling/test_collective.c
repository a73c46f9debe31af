/* Samples that communicate: T_i = (1 + u) x_i + mean(x) + z_i - 1, on groups of two ranks where the ranks are even. */
#include "models.h"
#include <unistd.h>

enum { N = 7, ROWS = 101 };

/* Longer than a round, so the groups meet after every such sample. */
static const double SLOW = 0.11;

typedef enum { NOTHING, FAIL, DOMAIN_ERROR, NOT_A_NUMBER, INTERRUPT, LEAVE_EARLY } Event;

/* What the last rank does in its call number `at`, and how long samples take. */
typedef struct {
  Event  event;
  int    at, calls;
  double seconds;
  int    first_slow, end_slow; /* calls */
} Script;

static int group_size(void)
{
  return 2 - world_size() % 2;
}

static int is_last(void)
{
  return world_rank() == world_size() - 1;
}

static PetscErrorCode coupled(SVI svi, SVISample *sample, Vec x, Vec value, void *context)
{
  Script      *script = context;
  const int    call = script->calls++;
  const Event  event = is_last() && call == script->at ? script->event : NOTHING;
  PetscInt     first, end;
  PetscScalar *array, sum, u;

  if (call >= script->first_slow && call < script->end_slow) PetscCall(PetscSleep(script->seconds));
  PetscCheck(event != LEAVE_EARLY, PETSC_COMM_SELF, PETSC_ERR_USER, "the mesh is torn");
  if (sample->row >= 0) {
    PetscInt64 first_row, end_row;
    PetscCall(SVIGetScenarioRange(svi, &first_row, &end_row));
    assert_in_range(sample->row, first_row, end_row - 1);
  }
  PetscCall(VecSum(x, &sum));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArray(value, &array));
  assert_true(array[0] == 0);
  PetscCall(SVIFieldNormal(sample, 0, first, end - first, array));
  if (event == NOT_A_NUMBER) array[0] = NAN;
  PetscCall(VecRestoreArray(value, &array));
  PetscCall(SVIDrawUniform(sample, 1, &u));
  PetscCall(VecAXPY(value, 1 + u, x));
  PetscCall(VecShift(value, sum / N - 1 + (double)PetscMax(sample->row, 0)));
  if (event == DOMAIN_ERROR) PetscCall(SVISetDomainError(svi));
  if (event == INTERRUPT) PetscCall(SVIInterrupt(svi));
  PetscCheck(event != FAIL, PETSC_COMM_SELF, PETSC_ERR_USER, "the mesh is torn");
  return 0;
}

typedef struct {
  SVI svi;
  Vec x;
} Case;

static Case make_case(MPI_Comm comm, Script *script, const char options[])
{
  Case     made = {make_solver(comm, options), NULL};
  MPI_Comm group;

  ok(SVISetGroupSize(made.svi, group_size()));
  ok(SVIGetGroupComm(made.svi, &group));
  ok(SVISetVecOperator(made.svi, coupled, script));
  ok(VecCreateMPI(group, PETSC_DECIDE, N, &made.x));
  ok(VecSet(made.x, 2));
  return made;
}

static void destroy_case(Case *done)
{
  ok(VecDestroy(&done->x));
  ok(SVIDestroy(&done->svi));
}

static SVIConvergedReason solve(const Case *problem)
{
  SVIConvergedReason reason;
  ok(VecSet(problem->x, 2));
  ok(SVISolve(problem->svi, problem->x));
  ok(SVIGetConvergedReason(problem->svi, &reason));
  return reason;
}

static void mean_of(const Case *problem, PetscInt64 size, double mean[N])
{
  Vec value;
  ok(VecDuplicate(problem->x, &value));
  ok(SVIComputeMean(problem->svi, 3, size, problem->x, value));
  read_vec(value, mean);
  ok(VecDestroy(&value));
}

static int over_groups(int count)
{
  ok(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, PETSC_COMM_WORLD));
  return count / group_size();
}

static PetscErrorCode on_arrays(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  double u;
  (void)svi, (void)context;
  PetscCall(SVIFieldNormal(sample, 0, 0, N, value));
  PetscCall(SVIDrawUniform(sample, 1, &u));
  for (int i = 0; i < N; i++) value[i] += (1 + u) * x[i] + 1 + (double)PetscMax(sample->row, 0);
  return 0;
}

TEST(the_mean_is_that_of_arrays_and_has_the_bits_of_one_group)
{
  for (int rows = 0; rows <= ROWS; rows += ROWS) {
    Script   uneven = {.seconds = is_last() ? SLOW : 0.002, .first_slow = 20, .end_slow = 22}, steady = {0};
    Case     all = make_case(PETSC_COMM_WORLD, &uneven, "");
    Case     one = make_case(PetscObjectComm((PetscObject)all.x), &steady, "");
    Case     plain = {make_solver(PETSC_COMM_SELF, ""), make_vec(N, (double[]){2, 2, 2, 2, 2, 2, 2})};
    PetscInt first, end;

    ok(VecGetOwnershipRange(all.x, &first, &end));
    ok(SVISetSampleOperator(plain.svi, on_arrays, NULL));
    for (int c = 0; c < 3; c++) ok(SVISetScenarios((SVI[]){all.svi, one.svi, plain.svi}[c], rows));
    for (int size = 1; size < 3 * ROWS; size = 3 * size + 1) {
      double    together[N] = {0}, alone[N] = {0}, expected[N];
      const int before = uneven.calls;
      mean_of(&all, size, together);
      mean_of(&one, size, alone);
      mean_of(&plain, size, expected);
      assert_int_equal(over_groups(uneven.calls - before), rows ? PetscMin(size, rows) : size);
      assert_memory_equal(together, alone, sizeof alone);
      for (PetscInt i = first; i < end; i++) assert_close(together[i - first], expected[i], 1e-12);
    }
    destroy_case(&plain);
    destroy_case(&one);
    destroy_case(&all);
  }
}

static PetscErrorCode fail_to_prepare(SVI svi, Vec x, void *context)
{
  (void)svi, (void)x, (void)context;
  PetscCheck(!is_last(), PETSC_COMM_SELF, PETSC_ERR_USER, "no ghosts");
  return 0;
}

TEST(trouble_on_one_rank_is_handled_on_all)
{
  Script script;
  Case   problem = make_case(PETSC_COMM_WORLD, &script, "-svi_atol 0.5 -svi_min_samples 64 -svi_final_bound 0");

  for (int at = 0; at < 3; at++) {
    script = (Script){.event = FAIL, .at = at};
    assert_refused(SVISolve(problem.svi, problem.x), "the mesh is torn");
    if (is_last()) assert_int_equal(script.calls, at + 1);
    script = (Script){.event = DOMAIN_ERROR, .at = at};
    assert_int_equal(solve(&problem), SVI_DIVERGED_DOMAIN);
    script = (Script){.event = NOT_A_NUMBER, .at = at};
    assert_int_equal(solve(&problem), SVI_DIVERGED_NAN);
  }
  script = (Script){0};
  ok(SVISetPrepare(problem.svi, fail_to_prepare, NULL));
  assert_refused(SVISolve(problem.svi, problem.x), "no ghosts");
  ok(SVISetPrepare(problem.svi, NULL, NULL));
  assert_int_equal(solve(&problem), SVI_CONVERGED_CERTIFIED);
  /* The solution is 1 / 2.5, and H grows at least as fast as x. */
  double x[N];
  read_vec(problem.x, x);
  assert_close(x[0], 0.4, 0.5);
  destroy_case(&problem);
}

TEST(the_callback_sees_no_multipliers)
{
  Script script = {0};
  Case   problem = make_case(PETSC_COMM_WORLD, &script, "-svi_atol 0.3 -svi_min_samples 64");
  Mat    total;
  Vec    most;
  double sum;

  ok(MatCreateDense(PetscObjectComm((PetscObject)problem.x), PETSC_DECIDE, PETSC_DECIDE, 1, N, NULL, &total));
  for (int i = 0; i < N; i++) ok(MatSetValue(total, 0, i, 1, INSERT_VALUES));
  ok(MatAssemblyBegin(total, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(total, MAT_FINAL_ASSEMBLY));
  ok(MatCreateVecs(total, NULL, &most));
  ok(VecSet(most, -N));
  ok(SVISetLinearConstraints(problem.svi, total, NULL, most));
  assert_int_equal(solve(&problem), SVI_CONVERGED_CERTIFIED);
  ok(VecSum(problem.x, &sum));
  assert_close(sum, -N, 0.3 * sqrt(N));
  ok(VecDestroy(&most));
  ok(MatDestroy(&total));
  destroy_case(&problem);
}

/* Batches of one sample, of a few, and of so many that other callbacks would get them in longer parts. */
static const char *const batches[] = {"-svi_atol 0.5 -svi_min_samples 32", "-svi_atol 0.5 -svi_min_samples 128",
                                      "-svi_type seg -svi_max_it 0 -svi_batch_type constant -svi_batch_size 400"};

TEST(no_sample_begins_after_a_signal)
{
  for (int b = 0; b < 3; b++) {
    Script script = {.event = INTERRUPT, .at = 1, .seconds = SLOW, .end_slow = 100};
    Case   problem = make_case(PETSC_COMM_WORLD, &script, batches[b]);
    assert_int_equal(solve(&problem), SVI_DIVERGED_INTERRUPTED);
    assert_in_range(script.calls, is_last() ? 2 : 0, 2);
    destroy_case(&problem);
  }
}

TEST(a_checkpoint_loses_no_sample)
{
  char path[64];
  int  id = (int)getpid();

  ok(MPI_Bcast(&id, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  (void)snprintf(path, sizeof path, "collective-%d.checkpoint", id);
  for (int b = 0; b < 3; b++) {
    Script script = {0};
    Case   problem = make_case(PETSC_COMM_WORLD, &script, batches[b]);
    double whole[N] = {0}, resumed[N] = {0};

    ok(SVISetFinalBound(problem.svi, PETSC_FALSE));
    const SVIConvergedReason reason = solve(&problem);
    const int                calls = over_groups(script.calls);
    read_vec(problem.x, whole);
    ok(SVISetCheckpoint(problem.svi, path, PETSC_DEFAULT, PETSC_TRUE));
    script = (Script){.event = INTERRUPT, .at = 11, .seconds = SLOW, .first_slow = 10, .end_slow = 12};
    assert_int_equal(solve(&problem), SVI_DIVERGED_INTERRUPTED);
    assert_int_equal(solve(&problem), reason);
    read_vec(problem.x, resumed);
    assert_memory_equal(resumed, whole, sizeof whole);
    assert_int_equal(over_groups(script.calls), calls + 2); /* one in each solve is for the fingerprint */
    if (world_rank() == 0) ok(unlink(path));
    destroy_case(&problem);
  }
}

TEST(slow_samples_show_progress)
{
  char   path[64], options[128], text[4096] = "";
  Script script = {.seconds = 1.05, .end_slow = 2};

  (void)snprintf(path, sizeof path, "collective-%d.log", (int)getpid());
  (void)snprintf(options, sizeof options, "-svi_monitor :%s", path);
  Case problem = make_case(PETSC_COMM_WORLD, &script, batches[2]);
  ok(set_options(problem.svi, options));
  solve(&problem);
  destroy_case(&problem);
  if (world_rank() > 0) return;
  FILE *file = fopen(path, "r");
  assert_true(file && fread(text, 1, sizeof text - 1, file) > 0);
  ok(fclose(file));
  ok(unlink(path));
  assert_non_null(strstr(text, " of 400 in this batch, after 0 evaluations"));
}

static PetscErrorCode chatty(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *vector)
{
  (void)svi, (void)sample, (void)x;
  if (is_last()) PetscCall(PetscSleep(0.002));
  return VecSum(vector, value);
}

TEST(a_callback_on_arrays_that_communicates_is_refused)
{
  if (group_size() == 1) return;
  Case problem = make_case(PETSC_COMM_WORLD, NULL, batches[2]);
  ok(SVISetSampleOperator(problem.svi, chatty, problem.x));
  assert_refused(SVISolve(problem.svi, problem.x), "use SVISetVecOperator()");
  destroy_case(&problem);
}

/* It ends the job, as a program must. */
TEST(a_rank_that_leaves_the_others_waiting_gives_up)
{
  Script script = {.event = LEAVE_EARLY, .at = 1};
  Case   problem = make_case(PETSC_COMM_WORLD, &script, "");
  char  *cause;
  ok(PetscErrorMessage(SVISolve(problem.svi, problem.x), NULL, (void *)&cause));
  print_error("%s\n", cause);
  ok(MPI_Abort(PETSC_COMM_WORLD, 1));
}

int run_tests(void)
{
  const struct CMUnitTest last[] = {cmocka_unit_test(a_rank_that_leaves_the_others_waiting_gives_up)};
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_mean_is_that_of_arrays_and_has_the_bits_of_one_group),
      cmocka_unit_test(trouble_on_one_rank_is_handled_on_all),
      cmocka_unit_test(the_callback_sees_no_multipliers),
      cmocka_unit_test(no_sample_begins_after_a_signal),
      cmocka_unit_test(a_checkpoint_loses_no_sample),
      cmocka_unit_test(slow_samples_show_progress),
      cmocka_unit_test(a_callback_on_arrays_that_communicates_is_refused),
  };
  PetscBool stranded;
  ok(PetscOptionsHasName(NULL, NULL, "-stranded", &stranded));
  return stranded ? cmocka_run_group_tests(last, NULL, NULL) : cmocka_run_group_tests(tests, NULL, NULL);
}
