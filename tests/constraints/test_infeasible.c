/* Constraints that cannot be met, and their feasible twins that differ from them by as little as possible. */
#include "programme.h"

static int calls;

static PetscErrorCode count_call(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  (void)svi, (void)sample;
  calls++;
  memcpy(value, x, (size_t)((const Programme *)context)->n * sizeof *x);
  return 0;
}

/* Its budget ends any solve that gets as far as the operator. */
static SVI make_tester(Programme *p, const char tolerance[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, tolerance);
  ok(SVISetTolerances(svi, PETSC_DEFAULT, PETSC_DEFAULT, 1, PETSC_DEFAULT));
  ok(SVISetSampleOperator(svi, count_call, p));
  set_constraints(svi, p);
  return svi;
}

static int is_called_infeasible(SVI svi, const Programme *p, double x[], double weights[])
{
  calls = 0;
  const int infeasible = run_array(SVISolve, svi, p->n, x) == SVI_DIVERGED_INFEASIBLE;
  if (infeasible) assert_int_equal(calls, 0);
  get_multipliers(svi, p->m, weights);
  ok(SVIDestroy(&svi));
  return infeasible;
}

/* Adds the row that H gives at the solution, which no feasible point can lower, and asks for `gap` less. */
static void cut_off(Programme *p, double gap)
{
  double h[MOST];
  for (int i = 0; i < p->n; i++) {
    h[i] = p->q[i];
    for (int j = 0; j < p->n; j++) h[i] += p->M[i][j] * p->x[j];
    if (fabs(h[i]) < 1e-12) h[i] = 0;
  }
  add_row(p, h, -INFINITY, 0);
  p->upper[p->m - 1] = row_value(p, p->m - 1, p->x) - gap * row_length(p, p->m - 1);
}

static void change_units(Programme *p, double decades)
{
  for (int j = 0; j < p->n; j++) {
    const double unit = pow(10, uniform(-decades, decades));
    p->least[j] *= unit, p->most[j] *= unit;
    for (int r = 0; r < p->m; r++) p->A[r][j] /= unit;
  }
}

/* Farkas's lemma: the weighted rows cannot be as low, within the bounds, as their weighted limits ask. */
static void assert_conflict(const Programme *p, const double weights[], const double x[])
{
  double gap = 0;
  for (int r = 0; r < p->m; r++) gap -= weights[r] == 0 ? 0 : weights[r] * (weights[r] > 0 ? p->upper[r] : p->lower[r]);
  for (int j = 0; j < p->n; j++) {
    double sum = 0, size = 0;
    for (int r = 0; r < p->m; r++) sum += weights[r] * p->A[r][j], size += fabs(p->A[r][j]) / row_length(p, r);
    gap += sum * (fabs(sum) <= 1e-6 * size ? x[j] : sum > 0 ? p->least[j] : p->most[j]);
  }
  assert_true(gap > 0);
}

TEST(random_polyhedra_are_empty_only_with_a_gap)
{
  const double gaps[] = {0, 1, 0, 1e-3, 0, 1e-7};
  for (int seed = 0; seed < 120; seed++) {
    Programme p = plant(seed, 3 + seed % 19, 1 + seed * 7 % 23, 3);
    double    x[MOST] = {0}, weights[MOST];
    cut_off(&p, gaps[seed % 6]);
    if (seed % 5 == 0) change_units(&p, 1);
    SVI svi = make_tester(&p, "-svi_atol 1e-10");
    set_bounds(svi, &p);
    assert_int_equal(is_called_infeasible(svi, &p, x, weights), gaps[seed % 6] > 0);
    if (gaps[seed % 6] > 0) assert_conflict(&p, weights, x);
    if (gaps[seed % 6] == 1e-7)
      for (int r = 0; r + 1 < p.m; r++) assert_true((weights[r] == 0) == (p.multipliers[r] == 0));
  }
}

static PetscErrorCode pull_in(SVI svi, Vec x, void *context)
{
  PetscReal length;
  (void)svi, (void)context;
  ok(VecNorm(x, NORM_2, &length));
  return VecScale(x, 1 / fmax(length, 1));
}

enum { BALL, OWN_BALL, SIMPLEX, CONE, HALF_SPACE, KINDS };

/* A row that touches the set, and is then moved away from it. */
TEST(a_plane_that_touches_a_factor_is_feasible)
{
  for (int trial = 0; trial < 6 * KINDS; trial++) {
    const int    kind = trial % KINDS;
    const double gap = (double[]){0, 1e-4, 1}[trial / KINDS % 3];
    Programme    p = {.n = 6};
    double       row[MOST], x[MOST], weights[MOST], most = -INFINITY, length = 0;
    seed_random(trial);
    for (int j = 0; j < p.n; j++) row[j] = uniform(-1, 1), x[j] = uniform(-3, 3);
    for (int j = kind == CONE; j < p.n; j++) length = hypot(length, row[j]), most = fmax(most, row[j]);
    if (kind == CONE) row[0] = -length * (gap > 0 ? 1.1 : 1);
    add_row(&p, row, gap + (kind <= OWN_BALL ? length : kind == SIMPLEX ? most : 0), INFINITY);
    SVI svi = make_tester(&p, "-svi_atol 1e-6");
    Vec normal = make_vec(p.n, row);
    if (kind == BALL) ok(SVIAddBall(svi, 0, p.n, NULL, 1));
    if (kind == OWN_BALL) ok(SVISetProjection(svi, pull_in, NULL));
    if (kind == SIMPLEX) ok(SVIAddSimplex(svi, 0, p.n, 1, NULL));
    if (kind == CONE) ok(SVIAddSecondOrderCone(svi, 0, p.n));
    if (kind == HALF_SPACE) ok(SVIAddHalfSpace(svi, 0, p.n, normal, 0));
    ok(VecDestroy(&normal));
    assert_int_equal(is_called_infeasible(svi, &p, x, weights), gap > 0);
  }
}

TEST(points_that_are_far_away_are_feasible)
{
  for (double slope = 1e-5; slope > 1e-12; slope /= 1000) {
    Programme wedge = {.n = 2}, units = {.n = 2};
    double    weights[MOST];
    add_row(&wedge, (double[]){1, 1}, -INFINITY, 0);
    add_row(&wedge, (double[]){1 + 3 * slope, 1 - 3 * slope}, 1, INFINITY);
    assert_false(is_called_infeasible(make_tester(&wedge, ""), &wedge, (double[2]){0}, weights));
    add_row(&units, (double[]){slope * slope, 1}, 1, INFINITY);
    add_row(&units, (double[]){0, 1}, 0, 0.5);
    assert_false(is_called_infeasible(make_tester(&units, ""), &units, (double[2]){0}, weights));
  }
}

/* Rows at such narrow angles take the first search more steps than it has. */
TEST(a_conflict_that_is_hard_to_find_ends_the_solve_later)
{
  Programme p = {.n = 2, .M = {{1, 0}, {0, 1}}, .least = {-INFINITY, -INFINITY}, .most = {INFINITY, INFINITY}};
  double    x[MOST] = {0};
  add_row(&p, (double[]){1, 1}, 0, 0);
  add_row(&p, (double[]){1 + 2e-4, 1 - 2e-4}, 1, INFINITY);
  add_row(&p, (double[]){1 + 4e-4, 1 - 4e-4}, -INFINITY, 1.99);
  SVI svi = make_programme_solver(&p, 0, "-svi_atol 1e-8");
  assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_DIVERGED_INFEASIBLE);
  assert_true(get_progress(svi).residual_bound == INFINITY);
  ok(SVIDestroy(&svi));
}

TEST(a_trifle_passes_if_the_tolerance_can_absorb_it)
{
  Programme p = {.n = 2};
  double    weights[MOST];
  add_row(&p, (double[]){3, 3}, 1, 1);
  add_row(&p, (double[]){1, 1}, 0.3333333, 0.3333333);
  assert_false(is_called_infeasible(make_tester(&p, "-svi_atol 1e-6"), &p, (double[2]){0}, weights));
  assert_true(is_called_infeasible(make_tester(&p, "-svi_atol 1e-9"), &p, (double[2]){0}, weights));
  p.lower[1] = p.upper[1] = 0.333;
  assert_true(is_called_infeasible(make_tester(&p, "-svi_atol 1e-2"), &p, (double[2]){0}, weights));
}

TEST(a_zero_row_can_be_infeasible_and_a_solver_recovers)
{
  for (int others = 0; others < 2; others++) {
    Programme p = plant(1, 4, 2 * others, 0);
    double    x[MOST] = {0}, weights[MOST], violation;
    PetscInt  row;
    add_row(&p, x, 50, 60);
    SVI svi = make_programme_solver(&p, 0, "-svi_atol 1e-10");
    assert_int_equal(run_array(SVICertify, svi, p.n, x), SVI_DIVERGED_INFEASIBLE);
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_DIVERGED_INFEASIBLE);
    ok(SVIGetConstraintViolation(svi, &violation, &row));
    assert_true(violation == 50 && row == p.m - 1);
    get_multipliers(svi, p.m, weights);
    for (int r = 0; r < p.m; r++) assert_true(weights[r] == -(r == row));
    p.lower[row] = 0;
    set_constraints(svi, &p);
    assert_int_equal(run_array(SVISolve, svi, p.n, x), SVI_CONVERGED_CERTIFIED);
    assert_planted(svi, &p, x, 1e-7);
    ok(SVIDestroy(&svi));
  }
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(random_polyhedra_are_empty_only_with_a_gap),
      cmocka_unit_test(a_plane_that_touches_a_factor_is_feasible),
      cmocka_unit_test(points_that_are_far_away_are_feasible),
      cmocka_unit_test(a_conflict_that_is_hard_to_find_ends_the_solve_later),
      cmocka_unit_test(a_trifle_passes_if_the_tolerance_can_absorb_it),
      cmocka_unit_test(a_zero_row_can_be_infeasible_and_a_solver_recovers),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
