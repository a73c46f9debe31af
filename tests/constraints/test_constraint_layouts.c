/* Constraints and a metric from every kind of Mat, on groups of ranks, on grids and across a checkpoint. */
#include "programme.h"
#include <petscdmda.h>
#include <unistd.h>

static const double MASS[MOST] = {1, 2, 0.5, 3, 1, 0.2, 4, 1, 2, 0.7, 1.5, 0.4};

static SVI make_grouped(int group_size, const char options[])
{
  char all[256];
  (void)snprintf(all, sizeof all, "-svi_group_size %d %s", group_size, options);
  return make_solver(PETSC_COMM_WORLD, all);
}

static void set_metric(SVI svi, int n, const double masses[])
{
  Vec mass = spread_vec(PetscObjectComm((PetscObject)svi), n, masses);
  ok(SVISetMetric(svi, mass));
  ok(VecDestroy(&mass));
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec y)
{
  Mat A;
  ok(MatShellGetContext(shell, &A));
  return MatMult(A, x, y);
}

static PetscErrorCode multiply_transpose(Mat shell, Vec y, Vec x)
{
  Mat A;
  ok(MatShellGetContext(shell, &A));
  return MatMultTranspose(A, y, x);
}

enum { SPARSE, DENSE, SHELL, SHELL_WITH_TRANSPOSE, NEST, TRANSPOSED, KINDS };

/* `stored` is what the result is made from. */
static Mat disguise(MPI_Comm comm, int kind, const Programme *p, Mat *stored)
{
  Mat      A = NULL;
  PetscInt m, n;
  *stored = spread_mat(comm, kind == DENSE ? MATDENSE : MATAIJ, p->m, p->n, p->A);
  ok(MatGetLocalSize(*stored, &m, &n));
  if (kind == NEST) ok(MatCreateNest(comm, 1, NULL, 1, NULL, stored, &A));
  if (kind == TRANSPOSED) {
    ok(MatTranspose(*stored, MAT_INPLACE_MATRIX, stored));
    ok(MatCreateTranspose(*stored, &A));
  }
  if (kind == SHELL || kind == SHELL_WITH_TRANSPOSE) {
    ok(MatCreateShell(comm, m, n, p->m, p->n, *stored, &A));
    ok(MatShellSetOperation(A, MATOP_MULT, (void (*)(void))multiply));
  }
  if (kind == SHELL_WITH_TRANSPOSE)
    ok(MatShellSetOperation(A, MATOP_MULT_TRANSPOSE, (void (*)(void))multiply_transpose));
  if (!A) ok(MatDuplicate(*stored, MAT_COPY_VALUES, &A));
  return A;
}

TEST(any_matrix_anywhere_gives_the_same_bits)
{
  Programme p = plant(2, 3, 2, 3);
  for (int group_size = 1; group_size <= PetscMin(2, world_size()); group_size++) {
    double first[2][MOST] = {{0}};
    for (int trial = 0; trial < 2 * KINDS; trial++) {
      SVI      svi = make_grouped(group_size, "-svi_atol 1e-9");
      MPI_Comm comm = PETSC_COMM_WORLD;
      Mat      stored;
      double   found[2][MOST] = {{0}};
      if (trial % 2) ok(SVIGetGroupComm(svi, &comm));
      Mat A = disguise(comm, trial / 2, &p, &stored);
      Vec lower = spread_vec(comm, p.m, p.lower), upper = spread_vec(PETSC_COMM_WORLD, p.m, p.upper);
      set_operator(svi, &p, 0);
      set_bounds(svi, &p);
      set_metric(svi, p.n, MASS);
      ok(SVISetLinearConstraints(svi, A, lower, upper));
      assert_int_equal(run_array(SVISolve, svi, p.n, found[0]), SVI_CONVERGED_CERTIFIED);
      assert_planted(svi, &p, found[0], 1e-7);
      get_multipliers(svi, p.m, found[1]);
      if (!trial) memcpy(first, found, sizeof first);
      assert_memory_equal(first, found, sizeof first);
      ok(VecDestroy(&lower));
      ok(VecDestroy(&upper));
      ok(MatDestroy(&A));
      ok(MatDestroy(&stored));
      ok(SVIDestroy(&svi));
    }
  }
}

static void solve_with_noise(MPI_Comm comm, const char options[], SVIConvergedReason expected, double found[2][MOST])
{
  Programme p = plant(6, 7, 5, 3);
  SVI       svi = make_solver(comm, options);
  memset(found, 0, 2 * sizeof *found);
  set_operator(svi, &p, 0.3);
  set_bounds(svi, &p);
  set_constraints(svi, &p);
  set_metric(svi, p.n, MASS);
  assert_int_equal(run_array(SVISolve, svi, p.n, found[0]), expected);
  get_multipliers(svi, p.m, found[1]);
  ok(SVIDestroy(&svi));
}

/* The options of a solve that keeps a new checkpoint, which the last of them names. */
static void with_checkpoint(char options[256], const char others[])
{
  int id = getpid();
  MPI_Bcast(&id, 1, MPI_INT, 0, PETSC_COMM_WORLD);
  (void)snprintf(options, 256, "%s -svi_restart -svi_checkpoint constraints-%d.checkpoint", others, id);
}

static void remove_checkpoint(const char options[])
{
  if (!world_rank()) assert_int_equal(unlink(strrchr(options, ' ') + 1), 0);
  MPI_Barrier(PETSC_COMM_WORLD);
}

TEST(noise_gives_the_same_bits_on_any_ranks_and_after_resuming)
{
  double alone[2][MOST], found[2][MOST];
  char   options[256];
  solve_with_noise(PETSC_COMM_SELF, "", SVI_CONVERGED_CERTIFIED, alone);
  solve_with_noise(PETSC_COMM_WORLD, "", SVI_CONVERGED_CERTIFIED, found);
  assert_memory_equal(alone, found, sizeof alone);
  const char *const cuts[] = {"-svi_max_evaluations 1500", "-svi_max_it 3", "-svi_max_it 6"};
  for (int cut = 0; cut < 3; cut++) {
    with_checkpoint(options, cuts[cut]);
    solve_with_noise(PETSC_COMM_WORLD, options, cut ? SVI_DIVERGED_MAX_IT : SVI_DIVERGED_MAX_EVALUATIONS, found);
  }
  with_checkpoint(options, "");
  for (int run = 0; run < 2; run++) {
    solve_with_noise(PETSC_COMM_WORLD, options, SVI_CONVERGED_CERTIFIED, found);
    assert_memory_equal(alone, found, sizeof alone);
  }
  remove_checkpoint(options);
}

TEST(a_checkpoint_of_other_constraints_or_another_metric_is_refused)
{
  char options[256];
  with_checkpoint(options, "-svi_max_it 2");
  for (int change = 0; change < 6; change++) {
    Programme p = plant(6, 7, 5, 3);
    add_row(&p, p.A[0], -1e30, 1e30);
    if (change == 1) p.A[2][2] *= 1.001;
    if (change == 2) p.upper[5] = 1e4;
    if (change == 3) p.upper[5] = INFINITY;
    SVI svi = make_programme_solver(&p, 0, options);
    Vec x = make_vec(p.n, NULL);
    if (change != 4) set_metric(svi, p.n, MASS + (change == 5));
    if (change)
      assert_refused(SVISolve(svi, x), change == 3 ? "and multipliers" : "other constraints or another metric");
    else ok(SVISolve(svi, x));
    ok(VecDestroy(&x));
    ok(SVIDestroy(&svi));
  }
  remove_checkpoint(options);
}

enum { SIDE = 4, POINTS = SIDE * SIDE };

static DM make_grid(MPI_Comm comm)
{
  DM          grid;
  PetscMPIInt size;
  MPI_Comm_size(comm, &size);
  ok(DMDACreate2d(comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, SIDE, SIDE, size > 1 ? 2 : 1,
                  PETSC_DECIDE, 1, 1, NULL, NULL, &grid));
  ok(DMSetUp(grid));
  return grid;
}

/* H = x - i at the point (i, j) of the grid. */
static PetscErrorCode evaluate_on_grid(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  DM            grid;
  DMDALocalInfo box;
  PetscScalar **h;
  (void)svi, (void)means;
  ok(VecGetDM(x, &grid));
  assert_ptr_equal(grid, context);
  ok(DMDAGetLocalInfo(grid, &box));
  ok(VecCopy(x, value));
  ok(DMDAVecGetArray(grid, value, &h));
  for (PetscInt j = box.ys; j < box.ys + box.ym; j++)
    for (PetscInt i = box.xs; i < box.xs + box.xm; i++) h[j][i] -= (double)i;
  ok(DMDAVecRestoreArray(grid, value, &h));
  return 0;
}

/* The grid's row j must sum to j, so its multiplier is (6 - j) / 4. x is spread over all ranks. */
static void solve_on_grid(int group_size, const char options[], SVIConvergedReason expected)
{
  SVI                svi = make_grouped(group_size, options);
  MPI_Comm           group;
  AO                 ordering;
  Vec                x;
  SVIConvergedReason reason;
  double             rows[SIDE][MOST] = {{0}}, values[POINTS], multipliers[SIDE];
  PetscInt           places[POINTS];
  ok(SVIGetGroupComm(svi, &group));
  DM own = make_grid(group), whole = make_grid(PETSC_COMM_WORLD);
  ok(DMDAGetAO(whole, &ordering));
  for (int k = 0; k < POINTS; k++) places[k] = k;
  ok(AOApplicationToPetsc(ordering, POINTS, places));
  for (int k = 0; k < POINTS; k++) rows[k / SIDE][places[k]] = 1;
  Mat A = spread_mat(PETSC_COMM_WORLD, MATAIJ, SIDE, POINTS, rows);
  Vec sums = spread_vec(group, SIDE, (double[]){0, 1, 2, 3});
  ok(DMCreateGlobalVector(whole, &x));
  ok(SVISetDM(svi, own));
  ok(SVISetStatisticsOperator(svi, 0, NULL, evaluate_on_grid, own));
  ok(SVISetLinearConstraints(svi, A, sums, sums));
  ok(SVISolve(svi, x));
  ok(SVIGetConvergedReason(svi, &reason));
  assert_int_equal(reason, expected);
  gather_vec(x, values);
  get_multipliers(svi, SIDE, multipliers);
  for (int j = 0; j < SIDE && reason > 0; j++) {
    assert_close(multipliers[j], (6 - j) / 4.0, 1e-7);
    for (int i = 0; i < SIDE; i++) assert_close(values[places[j * SIDE + i]], i - (6 - j) / 4.0, 1e-7);
  }
  ok(SVIDestroy(&svi));
  ok(MatDestroy(&A));
  ok(VecDestroy(&sums));
  ok(VecDestroy(&x));
  ok(DMDestroy(&own));
  ok(DMDestroy(&whole));
}

TEST(a_solve_on_a_grid_resumes_on_other_groups)
{
  char options[256];
  with_checkpoint(options, "-svi_atol 1e-9 -svi_max_it 1");
  solve_on_grid(world_size(), options, SVI_DIVERGED_MAX_IT);
  with_checkpoint(options, "-svi_atol 1e-9 -svi_max_it 2");
  solve_on_grid(1, options, SVI_DIVERGED_MAX_IT);
  with_checkpoint(options, "-svi_atol 1e-9");
  solve_on_grid(PetscMin(2, world_size()), options, SVI_CONVERGED_CERTIFIED);
  remove_checkpoint(options);
}

TEST(a_conflict_is_found_on_groups)
{
  for (int group_size = 1; group_size <= world_size(); group_size *= 2) {
    Programme p = {.n = 5};
    double    x[MOST] = {0}, weights[MOST];
    SVI       svi = make_grouped(group_size, "");
    add_row(&p, (double[]){1, -1, 0, 0, 0}, -1, 1);
    add_row(&p, (double[]){1, 2, 3, 4, 5}, 6, INFINITY);
    set_operator(svi, &p, 0);
    set_constraints(svi, &p);
    ok(SVIAddSimplex(svi, 0, PETSC_DETERMINE, 1, NULL));
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_DIVERGED_INFEASIBLE);
    get_multipliers(svi, p.m, weights);
    assert_true(weights[0] == 0 && weights[1] < 0);
    assert_close(x[4], 1, 1e-9);
    ok(SVIDestroy(&svi));
  }
}

static void expect_refusal(const Programme *p, const double mass[], int masses, const char text[])
{
  Programme sound = plant(0, 4, 3, 0);
  SVI       svi = make_grouped(PetscMin(2, world_size()), "");
  Vec       x = spread_vec(PETSC_COMM_WORLD, sound.n, NULL);
  set_operator(svi, &sound, 0);
  set_constraints(svi, p);
  set_metric(svi, masses, mass);
  assert_refused(SVISolve(svi, x), text);
  set_constraints(svi, &sound);
  ok(SVISetMetric(svi, NULL));
  ok(SVICertify(svi, x));
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
}

TEST(bad_data_are_refused_on_all_ranks)
{
  Programme p = plant(0, 5, 3, 0);
  expect_refusal(&p, MASS, 4, "has 5 columns but the iterate has length 4");
  p.n = 4;
  expect_refusal(&p, MASS, 5, "has 5 masses");
  const double bad[] = {0, -1, NAN, INFINITY, 1e-320};
  for (int k = 0; k < 5; k++) expect_refusal(&p, (double[]){1, 1, 1, bad[k]}, 4, "mass of coordinate 3");
  const double limits[][2] = {{2, 1}, {NAN, 1}, {INFINITY, INFINITY}};
  for (int k = 0; k < 3; k++) {
    p.lower[2] = limits[k][0], p.upper[2] = limits[k][1];
    expect_refusal(&p, MASS, 4, "of constraint 2");
  }
  for (int k = 2; k < 4; k++) {
    p.A[1][3] = bad[k];
    expect_refusal(&p, MASS, 4, "row 1 of the constraints' matrix");
  }

  SVI svi = make_solver(PETSC_COMM_WORLD, "");
  Vec two = make_vec(2, (double[]){0, NAN});
  Mat A = spread_mat(PETSC_COMM_WORLD, MATAIJ, 3, 4, p.A);
  assert_refused(SVIGetMultipliers(svi, two), "SVISetLinearConstraints() first");
  assert_refused(SVISetLinearConstraints(svi, NULL, two, NULL), "no matrix");
  assert_refused(SVISetLinearConstraints(svi, A, NULL, two), "upper limits has length 2");
  p.m = 2;
  set_constraints(svi, &p);
  assert_refused(SVISetMultipliers(svi, two), "row 1 is not finite");
  ok(MatDestroy(&A));
  ok(VecDestroy(&two));
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_matrix_anywhere_gives_the_same_bits),
      cmocka_unit_test(noise_gives_the_same_bits_on_any_ranks_and_after_resuming),
      cmocka_unit_test(a_checkpoint_of_other_constraints_or_another_metric_is_refused),
      cmocka_unit_test(a_solve_on_a_grid_resumes_on_other_groups),
      cmocka_unit_test(a_conflict_is_found_on_groups),
      cmocka_unit_test(bad_data_are_refused_on_all_ranks),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
