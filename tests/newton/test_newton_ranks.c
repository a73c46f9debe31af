/* Newton steps on several ranks, on groups, and across a restart. */
#include "planted.h"
#include <unistd.h>

#define NEWTON "-svi_model_solver newton "

static MPI_Comm group_of(SVI svi)
{
  MPI_Comm group;
  ok(SVIGetGroupComm(svi, &group));
  return group;
}

static void assert_same(Vec *a, Vec *b)
{
  PetscBool same;
  ok(VecEqual(*a, *b, &same));
  assert_true(same);
  ok(VecDestroy(b));
}

TEST(groups_solve_with_any_source_of_the_jacobian)
{
  for (PetscInt size = 1; size <= world_size(); size *= 2)
    for (int source = 0; source < 3; source++) {
      SVI svi = make_solver(PETSC_COMM_WORLD, NEWTON "-svi_atol 1e-10");
      Mat J;
      ok(SVISetGroupSize(svi, size));
      Planted p = plant_random(group_of(svi), source, 23, 10, 14, source ? 2 : 0);
      pose(svi, &p, (PetscBool)!source);
      ok(MatDuplicate(p.M, MAT_DO_NOT_COPY_VALUES, &J));
      if (source == 1) ok(SVISetJacobian(svi, J, true_jacobian, &p));
      assert_true(solve_planted(svi, &p, NULL) < 1e-8);
      assert_in_range(get_progress(svi).iterations, 1, 15);
      ok(MatDestroy(&J));
      destroy_planted(&p);
      ok(SVIDestroy(&svi));
    }
}

TEST(multigrid_works_on_a_group)
{
  char options[128];
  ok(PetscSNPrintf(options, sizeof options, "-svi_atol 1e-8 -svi_pc_type gamg -svi_group_size %d",
                   (world_size() + 1) / 2));
  SVI     svi = make_solver(PETSC_COMM_WORLD, options);
  Planted p = plant_string(group_of(svi), 400);
  pose(svi, &p, PETSC_TRUE);
  assert_true(solve_planted(svi, &p, NULL) < 1e-6);
  assert_in_range(newton_steps(svi), 1, 40);
  destroy_planted(&p);
  ok(SVIDestroy(&svi));
}

/* The Jacobian leaves out the cubic term and the noise. */
static SVIProgress solve_noisy(MPI_Comm comm, const char options[], PetscInt iterations, const char path[], Vec *x,
                               PetscInt64 *steps)
{
  SVI     svi = make_solver(comm, options);
  Planted p = plant_string(PETSC_COMM_SELF, 150);
  p.cubic = 0.05;
  p.noise = 0.002;
  pose(svi, &p, PETSC_FALSE);
  ok(SVISetJacobian(svi, p.M, NULL, NULL));
  ok(SVISetTolerances(svi, 5e-4, iterations, PETSC_DEFAULT, PETSC_DEFAULT));
  ok(SVISetCheckpoint(svi, path, PETSC_DEFAULT, (PetscBool)(path != NULL)));
  (void)solve_planted(svi, &p, x);
  const SVIProgress progress = get_progress(svi);
  *steps = newton_steps(svi);
  assert_true(progress.iterations == iterations || reason_of(svi) == SVI_CONVERGED_CERTIFIED);
  destroy_planted(&p);
  ok(SVIDestroy(&svi));
  return progress;
}

TEST(the_bits_depend_neither_on_the_ranks_nor_on_restarts)
{
  const char *const solvers[] = {NEWTON, NEWTON "-svi_pc_type gamg"};
  char              path[64];
  int               process = (int)getpid();
  MPI_Bcast(&process, 1, MPI_INT, 0, PETSC_COMM_WORLD);
  ok(PetscSNPrintf(path, sizeof path, "newton-%d.checkpoint", process));
  for (int s = 0; s < 2; s++) {
    Vec               alone, x;
    PetscInt64        expected_steps, steps;
    const SVIProgress expected = solve_noisy(PETSC_COMM_SELF, solvers[s], 1000, NULL, &alone, &expected_steps);
    assert_in_range(expected.iterations, 4, 100);
    assert_true(expected_steps > 0);
    for (PetscInt cut = 1; cut < expected.iterations; cut += world_size()) {
      (void)solve_noisy(PETSC_COMM_WORLD, solvers[s], cut, path, &x, &steps);
      ok(VecDestroy(&x));
    }
    assert_int_equal(solve_noisy(PETSC_COMM_WORLD, solvers[s], 1000, path, &x, &steps).evaluations,
                     expected.evaluations);
    assert_int_equal(steps, expected_steps);
    assert_same(&alone, &x);
    ok(VecDestroy(&alone));
    if (!world_rank()) assert_int_equal(remove(path), 0);
    MPI_Barrier(PETSC_COMM_WORLD);
  }
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(groups_solve_with_any_source_of_the_jacobian),
                                     cmocka_unit_test(multigrid_works_on_a_group),
                                     cmocka_unit_test(the_bits_depend_neither_on_the_ranks_nor_on_restarts)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
