/* Newton steps on one rank: what they solve, and what they survive. */
#include "planted.h"

#define NEWTON "-svi_model_solver newton -svi_atol 1e-10 "

TEST(steps_do_not_grow_with_the_mesh)
{
  const char *const solvers[] = {"", "-svi_pc_type icc -svi_ksp_type cg"};
  for (PetscInt n = 10; n <= 10000; n *= 10)
    for (int s = 0; s < 2; s++) {
      Planted p = plant_string(PETSC_COMM_SELF, n);
      SVI     svi = make_solver(PETSC_COMM_SELF, "-svi_atol 1e-9");
      ok(set_options(svi, solvers[s]));
      pose(svi, &p, PETSC_TRUE);
      assert_true(solve_planted(svi, &p, NULL) < 1e-7);
      assert_int_equal(reason_of(svi), SVI_CONVERGED_CERTIFIED);
      assert_in_range(newton_steps(svi), 1, 40);
      assert_in_range(get_progress(svi).evaluations, 1, 40);
      ok(SVIDestroy(&svi));
      destroy_planted(&p);
    }
}

/* The sizes reach past the one at which a sparse matrix is kept sparse. */
TEST(an_affine_problem_takes_a_few_iterations)
{
  for (int seed = 0; seed < 60; seed++) {
    const PetscInt n = 2 + seed * seed / 24;
    Planted        p = plant_random(PETSC_COMM_SELF, seed, n, seed % 2 ? 2 * n : 1 + n / 4, seed % 3 * n / 2, 0);
    SVI            svi = make_solver(PETSC_COMM_SELF, seed % 4 < 2 ? NEWTON : NEWTON "-svi_pc_type ilu");
    pose(svi, &p, PETSC_TRUE);
    assert_true(solve_planted(svi, &p, NULL) < 1e-7);
    assert_in_range(get_progress(svi).iterations, 0, 6);
    ok(SVIDestroy(&svi));
    destroy_planted(&p);
  }
}

TEST(a_nonlinear_problem_needs_no_jacobian_and_is_evaluated_only_on_its_set)
{
  for (int seed = 0; seed < 40; seed++) {
    const PetscInt n = 3 + seed / 2;
    Planted        p = plant_random(PETSC_COMM_SELF, seed, n, n, seed % 3 * n / 2, 5);
    SVI            svi = make_solver(PETSC_COMM_SELF, NEWTON);
    Mat            J;
    pose(svi, &p, PETSC_FALSE);
    ok(MatDuplicate(p.M, MAT_DO_NOT_COPY_VALUES, &J));
    if (seed % 2) ok(SVISetJacobian(svi, J, true_jacobian, &p));
    assert_true(solve_planted(svi, &p, NULL) < 1e-8);
    assert_in_range(get_progress(svi).iterations, 1, 20);
    if (seed % 2) assert_in_range(get_progress(svi).evaluations, 1, 30);
    assert_int_equal(p.outside, 0);
    ok(MatDestroy(&J));
    ok(SVIDestroy(&svi));
    destroy_planted(&p);
  }
}

/* The Jacobian is of any size, and its coefficient varies tenfold where the true one is constant. Extragradient needs
   thousands of iterations here. */
TEST(a_rough_jacobian_still_preconditions)
{
  const double sizes[] = {0.02, 0.3, 1, 10};
  for (int k = 0; k < 4; k++) {
    Planted p = plant_string(PETSC_COMM_SELF, 1000);
    SVI     svi = make_solver(PETSC_COMM_SELF, "-svi_atol 1e-8");
    Mat     J;
    pose(svi, &p, PETSC_FALSE);
    ok(MatDuplicate(p.M, MAT_DO_NOT_COPY_VALUES, &J));
    for (PetscInt i = -1; i < p.n; i++) {
      const double   a = sizes[k] * (p.n + 1) * exp(1.15 * sin(7.0 * i / p.n));
      const PetscInt ends[] = {i, i + 1 < p.n ? i + 1 : -1};
      ok(MatSetValues(J, 2, ends, 2, ends, (double[]){a, -a, -a, a}, ADD_VALUES));
    }
    ok(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
    ok(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
    ok(SVISetJacobian(svi, J, NULL, NULL));
    assert_true(solve_planted(svi, &p, NULL) < 1e-6);
    assert_in_range(get_progress(svi).iterations, 1, 150);
    ok(MatDestroy(&J));
    ok(SVIDestroy(&svi));
    destroy_planted(&p);
  }
}

TEST(a_wrong_jacobian_or_a_failed_linear_solve_costs_only_iterations)
{
  const double      factors[] = {0, -1, NAN, 1e-9, 1e9, 1};
  const char *const solvers[] = {"", "-svi_pc_type none -svi_ksp_max_it 1", "-svi_pc_type jacobi -svi_ksp_type cg"};
  for (int seed = 0; seed < 36; seed++) {
    Planted p = plant_random(PETSC_COMM_SELF, seed, 12, 24, 4, 1);
    Planted other = plant_random(PETSC_COMM_SELF, seed + seed / 18, 12, 24, 4, 1);
    SVI     svi = make_solver(PETSC_COMM_SELF, NEWTON);
    ok(set_options(svi, solvers[seed / 6 % 3]));
    pose(svi, &p, PETSC_FALSE);
    ok(MatScale(other.M, factors[seed % 6]));
    ok(SVISetJacobian(svi, other.M, NULL, NULL));
    assert_true(solve_planted(svi, &p, NULL) < 1e-8);
    assert_int_equal(reason_of(svi), SVI_CONVERGED_CERTIFIED);
    assert_in_range(get_progress(svi).iterations, 1, 300);
    ok(SVIDestroy(&svi));
    destroy_planted(&other);
    destroy_planted(&p);
  }
}

TEST(auto_leaves_a_large_problem_with_no_jacobian_to_extragradient)
{
  Planted p = plant_string(PETSC_COMM_SELF, 2001);
  SVI     svi = make_solver(PETSC_COMM_SELF, "-svi_atol 1e-8 -svi_max_it 300");
  Vec     x;
  pose(svi, &p, PETSC_FALSE);
  (void)solve_planted(svi, &p, &x);
  assert_int_equal(newton_steps(svi), 0);
  ok(SVISetModelSolver(svi, SVI_MODEL_SOLVER_NEWTON));
  assert_refused(SVISolve(svi, x), "needs a Jacobian");
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
  destroy_planted(&p);
}

TEST(auto_does_not_factorise_for_a_problem_that_is_easy)
{
  Planted p = plant_random(PETSC_COMM_SELF, 0, 700, 1, 0, 0);
  SVI     svi = make_solver(PETSC_COMM_SELF, "-svi_atol 1e-8");
  ok(MatShift(p.M, 1000));
  pose(svi, &p, PETSC_TRUE);
  (void)solve_planted(svi, &p, NULL);
  assert_int_equal(reason_of(svi), SVI_CONVERGED_CERTIFIED);
  assert_int_equal(newton_steps(svi), 0);
  ok(SVIDestroy(&svi));
  destroy_planted(&p);
}

TEST(extragradient_can_be_asked_for)
{
  Planted p = plant_string(PETSC_COMM_SELF, 20);
  SVI     svi = make_solver(PETSC_COMM_SELF, "-svi_atol 1e-9 -svi_model_solver extragradient");
  pose(svi, &p, PETSC_TRUE);
  assert_true(solve_planted(svi, &p, NULL) < 1e-7);
  assert_int_equal(newton_steps(svi), 0);
  ok(SVIDestroy(&svi));
  destroy_planted(&p);
}

static PetscErrorCode refuse(SVI svi PETSC_UNUSED, Vec x PETSC_UNUSED, Mat J PETSC_UNUSED, void *context PETSC_UNUSED)
{
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER, "no Jacobian today");
}

TEST(what_cannot_work_is_refused)
{
  Planted p = plant_string(PETSC_COMM_SELF, 20), other = plant_string(PETSC_COMM_SELF, 21);
  SVI     svi = make_solver(PETSC_COMM_SELF, NEWTON);
  Vec     x = make_vec(20, NULL);
  Mat     shell;
  pose(svi, &p, PETSC_TRUE);
  ok(SVISetJacobian(svi, other.M, NULL, NULL));
  assert_refused(SVISolve(svi, x), "laid out as the iterate");
  ok(MatCreateShell(PETSC_COMM_SELF, 20, 20, 20, 20, NULL, &shell));
  ok(SVISetJacobian(svi, shell, NULL, NULL));
  assert_refused(SVISolve(svi, x), "entries must be stored");
  ok(SVISetJacobian(svi, p.M, refuse, NULL));
  assert_refused(SVISolve(svi, x), "no Jacobian today");
  ok(SVISetJacobian(svi, NULL, NULL, NULL));
  ok(set_options(svi, "-svi_pc_type lu -svi_pc_factor_mat_solver_type nonesuch"));
  assert_refused(SVISolve(svi, x), "nonesuch");
  ok(SVIClearSet(svi));
  ok(SVIAddBall(svi, 0, 20, NULL, 1));
  assert_refused(SVISolve(svi, x), "boxes, simplices");
  ok(MatDestroy(&shell));
  ok(VecDestroy(&x));
  ok(SVIDestroy(&svi));
  destroy_planted(&other);
  destroy_planted(&p);
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(steps_do_not_grow_with_the_mesh),
      cmocka_unit_test(an_affine_problem_takes_a_few_iterations),
      cmocka_unit_test(a_nonlinear_problem_needs_no_jacobian_and_is_evaluated_only_on_its_set),
      cmocka_unit_test(a_rough_jacobian_still_preconditions),
      cmocka_unit_test(a_wrong_jacobian_or_a_failed_linear_solve_costs_only_iterations),
      cmocka_unit_test(auto_leaves_a_large_problem_with_no_jacobian_to_extragradient),
      cmocka_unit_test(auto_does_not_factorise_for_a_problem_that_is_easy),
      cmocka_unit_test(extragradient_can_be_asked_for),
      cmocka_unit_test(what_cannot_work_is_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
