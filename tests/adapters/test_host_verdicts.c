/* What SNES and Tao are told about a solve is true, in any units. */
#include "obstacle.h"

static const double FORCES[] = {1e-12, 1e-3, 1, 1e4, 1e6, 1e12, 1e40}, UNITS[] = {1e-12, 1e-6, 1, 1e6};
enum { FORCE_COUNT = PETSC_STATIC_ARRAY_LENGTH(FORCES), UNIT_COUNT = PETSC_STATIC_ARRAY_LENGTH(UNITS) };

/* A solve that is down to rounding error must end within this many iterations. */
enum { PROMPT = 1000 };

static SVI inner_solver(void)
{
  SVI svi;

  ok(obstacle.snes ? SNESSVIGetSVI(obstacle.snes, &svi) : TaoSVIGetSVI(obstacle.tao, &svi));
  return svi;
}

TEST(snes_solves_and_solves_again_in_any_units)
{
  PetscReal norm, sum;

  for (int u = 0; u < UNIT_COUNT; u++)
    for (int f = 0; f < FORCE_COUNT; f++) {
      begin_snes(FORCES[f], UNITS[u], SNESVINEWTONRSLS, "");
      const double first = projected_norm();
      assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_RELATIVE);
      ok(SNESGetFunctionNorm(obstacle.snes, &norm));
      assert_close(norm, projected_norm(), 1e-12 * norm);
      assert_true(norm <= 1e-8 * first);
      ok(VecSum(obstacle.x, &sum));
      assert_close(sum / 40 / UNITS[u], -0.391627, 1e-6);
      assert_close(obstacle_error(), 0, 1e-7);

      set_solution(obstacle.x);
      assert_int_equal(solve_obstacle(), SNES_CONVERGED_SNORM_RELATIVE);
      assert_in_range(obstacle_iterations(), 0, PROMPT);
      assert_close(obstacle_error(), 0, 1e-11);
      end_obstacle();
    }
}

TEST(a_second_solve_from_the_answer_converges)
{
  for (int f = 0; f < FORCE_COUNT; f++) {
    begin_snes(FORCES[f], 1, NULL, "");
    for (int round = 0; round < 3; round++) assert_true(solve_obstacle() > 0);
    assert_in_range(obstacle_iterations(), 0, PROMPT);
    assert_close(obstacle_error(), 0, 1e-11);
    end_obstacle();
  }
}

TEST(an_absolute_tolerance_is_in_the_units_of_the_function)
{
  const char *const options[] = {"-snes_atol 1e-5 -snes_rtol 0", "-svi_atol 1e-5 -snes_rtol 0"};

  for (int u = 0; u < UNIT_COUNT; u++)
    for (int o = 0; o < 2; o++) {
      begin_snes(1e4, UNITS[u], NULL, options[o]);
      assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
      assert_true(projected_norm() < 1e-5);
      assert_close(obstacle_error(), 0, 1e-8);
      end_obstacle();
    }
}

TEST(the_inner_solvers_relative_tolerance_is_in_the_hosts_norm)
{
  PetscReal norms[PROMPT], atol, rtol;
  PetscInt  count;

  for (int u = 0; u < UNIT_COUNT; u++) {
    /* A Newton step would leave the second round nothing but rounding error. */
    begin_snes(1e4, UNITS[u], NULL, "-svi_rtol 1e-3 -snes_rtol 0 -svi_model_solver extragradient");
    ok(SNESSetConvergenceHistory(obstacle.snes, norms, NULL, PROMPT, PETSC_TRUE));
    for (int round = 0; round < 2; round++) {
      const double tolerance = 1e-3 * projected_norm();
      assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
      assert_true(projected_norm() < tolerance);
      ok(SNESGetConvergenceHistory(obstacle.snes, NULL, NULL, &count));
      for (PetscInt k = 0; k < count - 1; k++) assert_true(norms[k] >= tolerance);
    }
    ok(SVIGetTolerances(inner_solver(), &atol, NULL, NULL, NULL));
    ok(SVIGetRelativeTolerance(inner_solver(), &rtol, NULL));
    assert_true(atol == 0 && rtol == 1e-3);
    end_obstacle();
  }
}

/* The stock tolerance of 1e-8 is absolute. It is in reach of a force of 1, and far under the rounding of 1e12. */
TEST(tao_solves_in_any_units)
{
  for (int u = 0; u < UNIT_COUNT; u++)
    for (int minimise = 0; minimise < 2; minimise++)
      for (int strong = 0; strong < 2; strong++) {
        begin_tao(strong ? 1e12 : 1, UNITS[u], NULL, minimise, "-tao_grtol 0");
        assert_int_equal(solve_obstacle(), strong ? TAO_CONVERGED_STEPTOL : TAO_CONVERGED_GATOL);
        assert_close(obstacle_error(), 0, strong ? 1e-11 : 1e-7);
        end_obstacle();
      }
}

TEST(tolerances_of_an_earlier_type_do_not_decide)
{
  const TaoType tao_types[] = {TAOSSILS, TAOASFLS, TAOLCL, TAOGPCG, TAOALMM, TAOBMRM};
  PetscInt      iterations, calls;

  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(tao_types); t++) {
    begin_tao(1, 1, tao_types[t], PETSC_FALSE, "");
    assert_int_equal(solve_obstacle(), TAO_CONVERGED_GATOL);
    assert_true(projected_norm() <= 1e-8);
    end_obstacle();
  }
  begin_snes(1, 1, SNESNGMRES, "");
  ok(SNESGetTolerances(obstacle.snes, NULL, NULL, NULL, &iterations, &calls));
  assert_int_equal(iterations, 100000);
  assert_true(calls < 0);
  end_obstacle();
}

TEST(tolerances_of_the_user_decide)
{
  begin_tao(1, 1, TAOSSILS, PETSC_FALSE, "-tao_fmin 1e-4");
  assert_int_equal(solve_obstacle(), TAO_CONVERGED_MINF);
  assert_true(PetscSqr(projected_norm()) / 2 <= 1e-4);
  ok(TaoSetTolerances(obstacle.tao, 1, PETSC_DEFAULT, PETSC_DEFAULT));
  ok(TaoSetFunctionLowerBound(obstacle.tao, -1));
  ok(PetscOptionsClear(NULL));
  ok(TaoSetType(obstacle.tao, TAOSSILS));
  ok(TaoSetType(obstacle.tao, TAOSVI));
  assert_int_equal(solve_obstacle(), TAO_CONVERGED_GATOL);
  assert_int_equal(obstacle_iterations(), 0);
  end_obstacle();

  /* The first step nearly doubles the norm. */
  begin_snes(1, 1, SNESVINEWTONRSLS, "-snes_divergence_tolerance 1.2 -svi_model_solver extragradient");
  assert_int_equal(solve_obstacle(), SNES_DIVERGED_DTOL);
  end_obstacle();
  begin_snes(1, 1, SNESVINEWTONRSLS, "-snes_rtol 0 -snes_stol 1e-6");
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_SNORM_RELATIVE);
  assert_close(obstacle_error(), 0, 1e-3);
  end_obstacle();

  /* With no stop on the step, a tolerance under rounding error is not met. */
  begin_snes(1, 1, NULL, "-snes_rtol 1e-30 -snes_stol 0 -snes_max_it 300");
  assert_true(solve_obstacle() < 0);
  end_obstacle();
  begin_tao(1e12, 1, NULL, PETSC_FALSE, "-tao_steptol 0 -tao_max_it 300");
  assert_true(solve_obstacle() < 0);
  end_obstacle();
}

static PetscErrorCode stand_still(SVI svi, Vec x, Vec estimate)
{
  (void)svi, (void)x, (void)estimate;
  return 0;
}

TEST(a_short_step_far_from_the_solution_is_not_convergence)
{
  begin_snes(1, 1, NULL, "-svi_type still -snes_stol 1e-8 -snes_max_it 40");
  ok(VecSet(obstacle.x, -0.25));
  assert_int_equal(solve_obstacle(), SNES_DIVERGED_MAX_IT);
  end_obstacle();
  begin_tao(1, 1, NULL, PETSC_TRUE, "-svi_type still -tao_steptol 1e-8 -tao_max_it 40");
  assert_int_equal(solve_obstacle(), TAO_DIVERGED_MAXITS);
  end_obstacle();
}

static PetscErrorCode stagnate(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  (void)progress, (void)x, (void)context;
  return SVISetConvergedReason(svi, SVI_DIVERGED_STAGNATION);
}

/* Each start is the solution, raised off the obstacle by so much. */
TEST(the_inner_solvers_ending_is_judged_at_its_iterate)
{
  const struct {
    const char         *options;
    double              raised;
    SNESConvergedReason reason;
  } cases[] = {{"", 0, SNES_CONVERGED_SNORM_RELATIVE},
               {"", 2e-16, SNES_CONVERGED_SNORM_RELATIVE},
               {"", 1e-9, SNES_DIVERGED_INNER},
               {"-snes_stol 0", 0, SNES_DIVERGED_INNER},
               {"-snes_atol 1e-6", 0, SNES_CONVERGED_FNORM_ABS},
               {"-snes_atol 1e-6", 1e-9, SNES_DIVERGED_INNER},
               {"-snes_atol 1e-6 -snes_vi_zero_tolerance 1e-8", 1e-9, SNES_CONVERGED_FNORM_ABS}};

  for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(cases); c++) {
    begin_snes(1, 1, NULL, cases[c].options);
    ok(SVIMonitorSet(inner_solver(), stagnate, NULL, NULL));
    set_solution(obstacle.x);
    ok(VecShift(obstacle.x, cases[c].raised));
    assert_int_equal(solve_obstacle(), cases[c].reason);
    end_obstacle();
  }
}

TEST(a_start_a_hair_off_the_obstacle_converges)
{
  begin_snes(1e6, 1, NULL, "-snes_atol 1e-3 -snes_rtol 0");
  set_solution(obstacle.x);
  ok(VecShift(obstacle.x, 1e-13));
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
  assert_true(projected_norm() < 1e-3);
  end_obstacle();
}

static void add_to_stiffness(PetscInt node, double value)
{
  if (world_rank() == 0) ok(MatSetValue(obstacle.stiffness, node, node, value, ADD_VALUES));
  ok(MatAssemblyBegin(obstacle.stiffness, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(obstacle.stiffness, MAT_FINAL_ASSEMBLY));
}

/* A penalty holds the first node at 0, and its rounding error is larger than all the rest of the function. */
TEST(one_stiff_row_does_not_hide_the_others)
{
  begin_snes(1, 1, NULL, "-svi_type still -snes_max_it 40");
  add_to_stiffness(0, 1e30);
  ok(VecSet(obstacle.x, -0.25));
  ok(VecSetValue(obstacle.x, 0, 0, INSERT_VALUES));
  ok(VecAssemblyBegin(obstacle.x));
  ok(VecAssemblyEnd(obstacle.x));
  assert_int_equal(solve_obstacle(), SNES_DIVERGED_MAX_IT);
  end_obstacle();
}

static PetscErrorCode fall(SVI svi, Vec x, Vec estimate)
{
  (void)svi, (void)estimate;
  return VecSet(x, -0x1p42);
}

/* With free ends and no obstacle the string falls for ever, and far down its load is less than rounding error. */
TEST(a_problem_with_no_solution_does_not_converge)
{
  const char *const options[] = {"-snes_max_it 500", "-snes_max_it 40 -svi_type fall"};

  for (int o = 0; o < 2; o++) {
    begin_snes(1, 1, NULL, options[o]);
    add_to_stiffness(0, -41);
    add_to_stiffness(39, -41);
    ok(VecSet(obstacle.lower, PETSC_NINFINITY));
    assert_true(solve_obstacle() < 0);
    end_obstacle();
  }
}

TEST(a_replaced_function_has_the_same_norm)
{
  begin_snes(1e4, 1e-6, NULL, "-snes_atol 1e-5 -snes_rtol 0");
  ok(SVISetAffineOperator(inner_solver(), obstacle.stiffness, obstacle.load, 0));
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
  assert_true(projected_norm() < 1.1e-5);
  set_solution(obstacle.x);
  ok(SNESSetTolerances(obstacle.snes, 0, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  assert_int_equal(solve_obstacle(), SNES_CONVERGED_SNORM_RELATIVE);
  assert_int_equal(obstacle.calls, 0);
  end_obstacle();
}

TEST(a_set_that_the_inner_solver_was_given_still_converges)
{
  begin_tao(1, 1, NULL, PETSC_FALSE, "");
  ok(TaoSetVariableBounds(obstacle.tao, NULL, NULL));
  ok(SVIAddBox(inner_solver(), 0, PETSC_DETERMINE, -0.5, INFINITY));
  assert_int_equal(solve_obstacle(), TAO_CONVERGED_GATOL);
  assert_close(obstacle_error(), 0, 1e-7);
  end_obstacle();
}

static PetscErrorCode noise(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  PetscInt first, end;

  (void)svi, (void)x, (void)context;
  assert_int_not_equal(sample->batch, SVI_USER_BATCH);
  ok(VecGetOwnershipRange(obstacle.x, &first, &end));
  return SVIFieldNormal(sample, 0, first, end - first, value);
}

/* In these units the natural residual is under the tolerance at the start, where the function's norm is 1e4. */
TEST(a_certificate_holds_in_the_hosts_norm)
{
  const char *const options[] = {"-snes_atol 1", "-svi_atol 1", "-snes_rtol 1e-4", "-svi_rtol 1e-4"};

  for (size_t o = 0; o < PETSC_STATIC_ARRAY_LENGTH(options); o++) {
    begin_snes(1e4, 1e-6, NULL, options[o]);
    ok(SVISetSampleOperator(inner_solver(), noise, NULL));
    assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
    assert_close(obstacle_error(), 0, 1e-3);
    end_obstacle();
  }
}

TEST(a_second_certificate_leaves_the_checkpoint_alone)
{
  char path[64];

  (void)snprintf(path, sizeof path, "host_verdicts_on_%d.checkpoint", world_size());
  for (int restart = 0; restart < 2; restart++) {
    begin_snes(1e4, 1e-6, NULL, "-snes_atol 1");
    ok(SVISetSampleOperator(inner_solver(), noise, NULL));
    ok(SVISetCheckpoint(inner_solver(), path, PETSC_DEFAULT, restart));
    assert_int_equal(solve_obstacle(), SNES_CONVERGED_FNORM_ABS);
    assert_close(obstacle_error(), 0, 1e-3);
    end_obstacle();
  }
  if (world_rank() == 0) ok(remove(path));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(snes_solves_and_solves_again_in_any_units),
                                     cmocka_unit_test(a_second_solve_from_the_answer_converges),
                                     cmocka_unit_test(an_absolute_tolerance_is_in_the_units_of_the_function),
                                     cmocka_unit_test(the_inner_solvers_relative_tolerance_is_in_the_hosts_norm),
                                     cmocka_unit_test(tao_solves_in_any_units),
                                     cmocka_unit_test(tolerances_of_an_earlier_type_do_not_decide),
                                     cmocka_unit_test(tolerances_of_the_user_decide),
                                     cmocka_unit_test(a_short_step_far_from_the_solution_is_not_convergence),
                                     cmocka_unit_test(the_inner_solvers_ending_is_judged_at_its_iterate),
                                     cmocka_unit_test(a_start_a_hair_off_the_obstacle_converges),
                                     cmocka_unit_test(one_stiff_row_does_not_hide_the_others),
                                     cmocka_unit_test(a_problem_with_no_solution_does_not_converge),
                                     cmocka_unit_test(a_replaced_function_has_the_same_norm),
                                     cmocka_unit_test(a_set_that_the_inner_solver_was_given_still_converges),
                                     cmocka_unit_test(a_certificate_holds_in_the_hosts_norm),
                                     cmocka_unit_test(a_second_certificate_leaves_the_checkpoint_alone)};

  if (SVIRegister("still", stand_still) || SVIRegister("fall", fall)) return 1;
  return cmocka_run_group_tests(tests, NULL, NULL);
}
