/* Each setting of a SNES or a Tao is honoured or refused. */
#include "obstacle.h"

static Vec last_iterate;

TEST(a_gradient_norm_is_the_one_reported_and_tested)
{
  Mat       metric;
  SVI       svi;
  PetscReal norm;

  begin_tao(1, 1, NULL, PETSC_TRUE, "-tao_gatol 1e-2 -tao_grtol 0");
  ok(MatDuplicate(obstacle.stiffness, MAT_DO_NOT_COPY_VALUES, &metric));
  ok(MatShift(metric, 1e12));
  ok(TaoSetGradientNorm(obstacle.tao, metric));
  assert_int_equal(solve_obstacle(), TAO_CONVERGED_GATOL);
  ok(TaoGetResidualNorm(obstacle.tao, &norm));
  assert_close(norm, 1e6 * projected_norm(), 1e-12 * norm);
  assert_true(norm <= 1e-2);

  ok(TaoSVIGetSVI(obstacle.tao, &svi));
  ok(TaoSetVariableBounds(obstacle.tao, NULL, NULL));
  assert_int_equal(solve_obstacle(), TAO_CONVERGED_GATOL);
  ok(SVIAddOrthant(svi, 0, PETSC_DETERMINE));
  assert_refused(TaoSolve(obstacle.tao), "TaoSetGradientNorm() cannot be used with a set");
  ok(SVISetAffineOperator(svi, obstacle.stiffness, obstacle.load, 1));
  assert_refused(TaoSolve(obstacle.tao), "TaoSetGradientNorm() cannot be used with samples");
  ok(MatDestroy(&metric));
  end_obstacle();
}

TEST(error_bars_are_refused)
{
  begin_snes(1, 1, NULL, "-svi_x_error");
  assert_refused(SNESSolve(obstacle.snes, NULL, obstacle.x), "-svi_x_error");
  end_obstacle();
}

/* The obstacle bears what the function leaves. TAOTRON has a routine of its own for this, which must not stay. */
TEST(dual_variables_are_the_contact_forces)
{
  Vec       lower, upper;
  PetscReal norm;

  begin_tao(1, 1, TAOTRON, PETSC_TRUE, "");
  ok(VecDuplicate(obstacle.x, &lower));
  ok(VecDuplicate(obstacle.x, &upper));
  assert_refused(TaoComputeDualVariables(obstacle.tao, lower, upper), "only after TaoSolve()");
  assert_true(solve_obstacle() > 0);
  ok(TaoComputeDualVariables(obstacle.tao, lower, upper));
  ok(VecNorm(upper, NORM_2, &norm));
  assert_close(norm, 0, 0);
  set_solution(obstacle.x);
  ok(MatMultAdd(obstacle.stiffness, obstacle.x, obstacle.load, upper));
  ok(VecAXPY(lower, -1, upper));
  ok(VecNorm(lower, NORM_2, &norm));
  assert_close(norm, 0, 1e-5);
  ok(VecDestroy(&upper));
  ok(VecDestroy(&lower));
  end_obstacle();
}

TEST(a_nonlinear_preconditioner_improves_the_start)
{
  begin_snes(1, 1, NULL, "-npc_snes_type vinewtonrsls -npc_snes_max_it 30 -npc_snes_rtol 1e-11 -npc_ksp_rtol 1e-13");
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_RELATIVE);
  assert_in_range(obstacle_iterations(), 0, 1);
  assert_close(obstacle_error(), 0, 1e-9);
  end_obstacle();

  /* This one knows nothing of the obstacle, and would spoil a start at the solution. */
  begin_snes(1, 1, SNESNRICHARDSON, "-npc_snes_type newtonls -snes_atol 1e-8");
  assert_true(solve_obstacle() > 0);
  assert_close(obstacle_error(), 0, 1e-7);
  set_solution(obstacle.x);
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
  assert_int_equal(obstacle_iterations(), 0);
  ok(SNESSetNPCSide(obstacle.snes, PC_LEFT));
  assert_refused(SNESSolve(obstacle.snes, NULL, obstacle.x), "-snes_npc_side right");
  end_obstacle();
}

static PetscErrorCode halve_fifth_step(SNESLineSearch search, Vec x, Vec step, PetscBool *changed, void *count)
{
  (void)search, (void)x;
  *changed = PETSC_TRUE;
  return ++*(int *)count < 5 ? 0 : VecScale(step, 0.5);
}

TEST(a_check_of_the_line_search_sees_each_step_and_may_not_change_it)
{
  SNESLineSearch search;
  int            count = 0;

  begin_snes(1, 1, NULL, "-svi_type seg");
  ok(SNESGetLineSearch(obstacle.snes, &search));
  ok(SNESLineSearchSetPreCheck(search, halve_fifth_step, &count));
  assert_refused(SNESSolve(obstacle.snes, NULL, obstacle.x), "SNESLineSearchSetPreCheck()");
  assert_int_equal(obstacle_iterations(), 5);
  end_obstacle();
}

/* SNES's update is what was taken from the last iterate. */
static PetscErrorCode check_update(SNES snes, PetscInt iteration)
{
  Vec       update;
  PetscReal norm;

  assert_int_equal(iteration, obstacle_iterations());
  ok(SNESGetSolutionUpdate(snes, &update));
  ok(VecAXPBYPCZ(last_iterate, -1, -1, 1, update, obstacle.x));
  ok(VecNorm(last_iterate, NORM_2, &norm));
  assert_close(norm, 0, 1e-14);
  ok(VecCopy(obstacle.x, last_iterate));
  return iteration == 1 ? VecShift(obstacle.x, 1) : 0;
}

TEST(an_update_routine_sees_the_step_and_may_not_move_the_solution)
{
  begin_snes(1, 1, NULL, "");
  ok(VecDuplicate(obstacle.x, &last_iterate));
  ok(VecZeroEntries(last_iterate));
  ok(SNESSetUpdate(obstacle.snes, check_update));
  assert_refused(SNESSolve(obstacle.snes, NULL, obstacle.x), "SNESSetUpdate()");
  assert_int_equal(obstacle_iterations(), 1);
  ok(VecDestroy(&last_iterate));
  end_obstacle();
}

TEST(a_norm_schedule_fixes_the_iterations_where_there_is_a_limit)
{
  begin_snes(1, 1, NULL, "-snes_norm_schedule none -snes_atol 1e9 -snes_max_it 7");
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_ITS);
  assert_int_equal(obstacle_iterations(), 7);
  end_obstacle();
  begin_snes(1, 1, NULL, "-snes_norm_schedule none -snes_atol 1e9 -snes_force_iteration");
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
  assert_int_equal(obstacle_iterations(), 1);
  end_obstacle();
}

TEST(reports_cost_no_calls)
{
  SVI svi;

  begin_tao(1, 1, NULL, PETSC_TRUE, "-svi_type seg -tao_max_it 10");
  assert_int_equal(solve_obstacle(), TAO_DIVERGED_MAXITS);
  ok(TaoSVIGetSVI(obstacle.tao, &svi));
  assert_int_equal(obstacle.calls, get_progress(svi).evaluations + 1); /* and one at the answer */
  end_obstacle();
}

TEST(the_next_type_inherits_nothing)
{
  PetscReal stol;
  PetscInt  iterations;

  begin_snes(1, 1, NULL, "");
  ok(SNESReset(obstacle.snes));
  ok(SNESSetFunction(obstacle.snes, obstacle.value, NULL, NULL));
  ok(SNESSetJacobian(obstacle.snes, obstacle.stiffness, obstacle.stiffness, NULL, NULL));
  assert_true(solve_obstacle() > 0);
  ok(SNESSetType(obstacle.snes, SNESNEWTONLS));
  ok(SNESGetTolerances(obstacle.snes, NULL, NULL, &stol, &iterations, NULL));
  assert_close(stol, 1e-8, 0);
  assert_int_equal(iterations, 50);
  ok(VecZeroEntries(obstacle.x));
  assert_true(solve_obstacle() > 0); /* it refuses to run if it finds bounds */
  end_obstacle();
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_gradient_norm_is_the_one_reported_and_tested),
                                     cmocka_unit_test(error_bars_are_refused),
                                     cmocka_unit_test(dual_variables_are_the_contact_forces),
                                     cmocka_unit_test(a_nonlinear_preconditioner_improves_the_start),
                                     cmocka_unit_test(a_check_of_the_line_search_sees_each_step_and_may_not_change_it),
                                     cmocka_unit_test(an_update_routine_sees_the_step_and_may_not_move_the_solution),
                                     cmocka_unit_test(a_norm_schedule_fixes_the_iterations_where_there_is_a_limit),
                                     cmocka_unit_test(reports_cost_no_calls),
                                     cmocka_unit_test(the_next_type_inherits_nothing)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
