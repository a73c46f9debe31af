/* Projections worked by hand, and sets that must be refused. */
#include "fixture.h"
#include <float.h>

enum { LONGEST = 64 };

static void expect_projection(Fixture *set, const double x[], const double expected[])
{
  double projection[LONGEST];
  ok(set_up(set));
  project(set, x, projection);
  for (PetscInt i = 0; i < set->n; i++) {
    if (isnan(expected[i])) assert_true(isnan(projection[i]));
    else if (projection[i] != expected[i]) assert_close(projection[i], expected[i], 2 * DBL_EPSILON);
  }
  tear_down(set);
}

static void expect_simplex(PetscInt n, double total, const double caps[], const double x[], const double expected[])
{
  Fixture set = {.n = n};
  add_simplex(&set, 0, PETSC_DETERMINE, total, caps);
  expect_projection(&set, x, expected);
}

static void expect_refusal(Fixture *set, const char *text)
{
  assert_refused(set_up(set), text);
  tear_down(set);
}

TEST(boxes_clamp_and_keep_nan)
{
  Fixture set = {.n = 5};
  add_box(&set, 0, PETSC_DETERMINE, -1, 2);
  expect_projection(&set, VALUES(-3, 0.5, 7, NAN, INFINITY), VALUES(-1, 0.5, 2, NAN, 2));
  add_box(&set, 0, 5, 0, PETSC_INFINITY);
  expect_projection(&set, VALUES(-3, 0.5, DBL_MAX, NAN, INFINITY), VALUES(0, 0.5, DBL_MAX, NAN, INFINITY));
  add_bounds(&set, 0, 5, VALUES(PETSC_NINFINITY, -INFINITY, 1, 2, 0), VALUES(0, INFINITY, 1, 3, 1));
  expect_projection(&set, VALUES(-DBL_MAX, 9, 5, 0, NAN), VALUES(-DBL_MAX, 9, 1, 2, NAN));
  add_bounds(&set, 1, 3, NULL, VALUES(NAN, 1, 2, 3, NAN));
  expect_projection(&set, VALUES(9, 9, -9, 9, 9), VALUES(9, 1, -9, 3, 9));
}

TEST(a_point_of_a_simplex_keeps_its_bits)
{
  for (PetscInt n = 4; n <= LONGEST; n++) {
    const double x[LONGEST] = {0.3, 0.6, 0.1};
    double       projection[LONGEST];
    Fixture      set = {.n = n};
    add_simplex(&set, 0, PETSC_DETERMINE, 1, NULL);
    ok(set_up(&set));
    project(&set, x, projection);
    for (PetscInt i = 0; i < n; i++) assert_true(projection[i] == x[i]);
    tear_down(&set);
  }
}

TEST(simplices_match_hand_calculations)
{
  expect_simplex(1, 3, NULL, VALUES(-7), VALUES(3));
  expect_simplex(3, 1, NULL, VALUES(0, 0, 0), VALUES(1. / 3, 1. / 3, 1. / 3));
  expect_simplex(3, 1, NULL, VALUES(1, 0.5, -1), VALUES(0.75, 0.25, 0));
  expect_simplex(3, 1, NULL, VALUES(0, 5, 0), VALUES(0, 1, 0));
  expect_simplex(3, 0, NULL, VALUES(1, 2, 3), VALUES(0, 0, 0));
  expect_simplex(4, 1, VALUES(0.5, INFINITY, PETSC_INFINITY, 0), VALUES(9, 0.25, 0, 9), VALUES(0.5, 0.375, 0.125, 0));
  expect_simplex(4, 1, VALUES(0.4, 0.4, 0.4, 0.4), VALUES(40, 10, 30, 20), VALUES(0.4, 0, 0.4, 0.2));
}

TEST(huge_points_lose_no_digits)
{
  expect_simplex(3, 0.7, NULL, VALUES(1e12, 1e12 + 0.5, 0), VALUES(0.1, 0.6, 0));
  expect_simplex(3, 1, NULL, VALUES(-1e300, -1e300, -1e300), VALUES(1. / 3, 1. / 3, 1. / 3));
  expect_simplex(3, 1, VALUES(0.4, 1, 1), VALUES(1e12, 0.3, 0.1), VALUES(0.4, 0.4, 0.2));
  expect_simplex(4, 1, VALUES(0.4, 1, 1, 1), VALUES(DBL_MAX, 0.3, 0.1, -DBL_MAX), VALUES(0.4, 0.4, 0.2, 0));
  expect_simplex(3, 1, VALUES(0.4, 0.4, 0.4), VALUES(1e300, -1e200, 1e100), VALUES(0.4, 0.2, 0.4));
}

TEST(a_point_that_is_not_finite_spoils_only_its_simplex)
{
  const double faults[] = {NAN, INFINITY, -INFINITY};
  for (int k = 0; k < 3; k++) {
    Fixture set = {.n = 5};
    add_simplex(&set, 0, 3, 1, NULL);
    add_simplex(&set, 3, 2, 1, NULL);
    expect_projection(&set, VALUES(1, faults[k], 0, 0, 0), VALUES(NAN, NAN, NAN, 0.5, 0.5));
  }
}

TEST(caps_that_just_reach_the_total_are_the_answer)
{
  for (PetscInt n = 1; n <= LONGEST; n++) {
    double caps[LONGEST], x[LONGEST];
    for (PetscInt i = 0; i < n; i++) {
      caps[i] = 1 / (double)n;
      x[i] = sin((double)i);
    }
    expect_simplex(n, 1, caps, x, caps);
  }
}

/* Each coordinate is right to a few units in its own last place. */
static void expect_digits(Fixture *set, const double x[], const double expected[])
{
  double projection[LONGEST];
  ok(set_up(set));
  project(set, x, projection);
  for (PetscInt i = 0; i < set->n; i++) assert_close(projection[i], expected[i], 4 * DBL_EPSILON * fabs(expected[i]));
  tear_down(set);
}

TEST(balls_match_hand_calculations_at_any_scale)
{
  Fixture      set = {.n = 2};
  const double scales[] = {1, 0x1p-1000, 0x1p1000};
  for (int k = 0; k < 3; k++) {
    const double s = scales[k];
    add_ball(&set, 0, 2, VALUES(s, 2 * s), 5 * s);
    expect_digits(&set, VALUES(7 * s, -6 * s), VALUES(4 * s, -2 * s));
    add_ball(&set, 0, 2, NULL, 6 * s);
    expect_digits(&set, VALUES(3 * s, 4 * s), VALUES(3 * s, 4 * s));
  }
  add_ball(&set, 0, 2, VALUES(1, 2), 0);
  expect_digits(&set, VALUES(5, 5), VALUES(1, 2));
  add_ball(&set, 0, 2, NULL, 0);
  expect_digits(&set, VALUES(0, 0), VALUES(0, 0));
  add_ball(&set, 0, 2, NULL, 1e-300);
  expect_digits(&set, VALUES(3e300, 4e300), VALUES(6e-301, 8e-301));
  add_ball(&set, 0, 2, VALUES(-4e307, 0), 1e307);
  expect_digits(&set, VALUES(DBL_MAX, 0), VALUES(-3e307, 0));
  add_ball(&set, 0, 2, NULL, PETSC_INFINITY);
  expect_digits(&set, VALUES(DBL_MAX, DBL_MAX), VALUES(DBL_MAX, DBL_MAX));
}

TEST(half_spaces_match_hand_calculations_at_any_scale)
{
  Fixture      set = {.n = 2};
  const double scales[] = {1, 0x1p-1000, 0x1p1000};
  for (int k = 0; k < 3; k++) {
    const double s = scales[k];
    add_half_space(&set, 0, 2, VALUES(3 * s, 4 * s), -5 * s);
    expect_digits(&set, VALUES(4, 2), VALUES(1, -2));
    add_half_space(&set, 0, 2, VALUES(3, 4), -5 * s);
    expect_digits(&set, VALUES(4 * s, 2 * s), VALUES(s, -2 * s));
    add_half_space(&set, 0, 2, VALUES(3 * s, 4 * s), 21 * s);
    expect_digits(&set, VALUES(4, 2), VALUES(4, 2));
  }
  add_half_space(&set, 0, 2, VALUES(1, 1), 0);
  expect_digits(&set, VALUES(0x1.8p1023, 0x1p1023), VALUES(0x1p1021, -0x1p1021));
  add_half_space(&set, 0, 2, VALUES(1, 0), -0x1p1021);
  expect_digits(&set, VALUES(0x1.ep1023, 1), VALUES(-0x1p1021, 1));
  add_half_space(&set, 0, 2, VALUES(0, 1), -0x1p-1000);
  expect_digits(&set, VALUES(1e300, 0), VALUES(1e300, -0x1p-1000));
  add_half_space(&set, 0, 2, VALUES(1, 1), -2); /* one step would stop at the origin, outside the set */
  expect_digits(&set, VALUES(1e300, 1e300), VALUES(-1, -1));
  add_half_space(&set, 0, 2, VALUES(1, 1), INFINITY);
  expect_digits(&set, VALUES(DBL_MAX, DBL_MAX), VALUES(DBL_MAX, DBL_MAX));
}

TEST(cones_match_hand_calculations_at_any_scale)
{
  Fixture      set = {.n = 3};
  const double scales[] = {1, 0x1p-1000, 0x1p1020};
  const double cases[][2][3] = {{{1, 3, -4}, {3, 1.8, -2.4}}, {{-1, 3, 4}, {2, 1.2, 1.6}}, {{5, 3, 4}, {5, 3, 4}},
                                {{-5, 3, 4}, {0, 0, 0}},      {{-2, 0, 0}, {0, 0, 0}},     {{0, 0, 0}, {0, 0, 0}}};
  for (int k = 0; k < 3; k++)
    for (size_t j = 0; j < PETSC_STATIC_ARRAY_LENGTH(cases); j++) {
      const double s = scales[k], *x = cases[j][0], *y = cases[j][1];
      add_cone(&set, 0, 3);
      expect_digits(&set, VALUES(s * x[0], s * x[1], s * x[2]), VALUES(s * y[0], s * y[1], s * y[2]));
    }
  for (PetscInt i = 0; i < 3; i++) add_cone(&set, i, 1);
  expect_digits(&set, VALUES(-2, 0, 3), VALUES(0, 0, 3));
}

TEST(a_point_that_is_not_finite_spoils_only_its_ball_half_space_or_cone)
{
  const double faults[] = {NAN, INFINITY, -INFINITY};
  for (int k = 0; k < 3; k++) {
    Fixture set = {.n = 8};
    add_ball(&set, 0, 2, NULL, 1);
    add_half_space(&set, 2, 2, VALUES(0, 0, 1, 0, 0, 0, 0, 0), 1);
    add_cone(&set, 4, 2);
    add_ball(&set, 6, 2, NULL, 1);
    expect_projection(&set, VALUES(faults[k], 0, 0, faults[k], faults[k], 0, 0, 2),
                      VALUES(NAN, NAN, NAN, NAN, NAN, NAN, 0, 1));
  }
}

TEST(bad_balls_half_spaces_and_cones_are_refused_on_every_rank)
{
  Fixture      set = {.n = 4};
  const double faults[] = {NAN, -INFINITY};
  for (int k = 0; k < 2; k++) {
    add_ball(&set, 3, 1, NULL, faults[k]);
    expect_refusal(&set, "radius of a ball");
    add_ball(&set, 1, 3, VALUES(NAN, 0, faults[k], 0), 1);
    expect_refusal(&set, "centre of a ball is not finite at coordinate 2");
    add_half_space(&set, 2, 2, VALUES(1, 1, 1, faults[k]), 1);
    expect_refusal(&set, "normal of a half-space is not finite at coordinate 3");
    add_half_space(&set, 0, 4, VALUES(1, 1, 1, 1), faults[k]);
    expect_refusal(&set, "leaves no finite point");
  }
  add_ball(&set, 0, 4, NULL, -1);
  expect_refusal(&set, "0 or more, but is -1");
  add_half_space(&set, 2, 2, VALUES(1, 1, 0, 0), 1);
  expect_refusal(&set, "half-space at coordinate 2 is zero");
  add_half_space(&set, 0, 4, NULL, 1);
  expect_refusal(&set, "needs a normal");
  add_half_space(&set, 0, 1, VALUES(1e-300, 0, 0, 0), -1e300);
  expect_refusal(&set, "leaves no finite point");
  add_cone(&set, 4, PETSC_DETERMINE);
  expect_refusal(&set, "at least one coordinate");
}

TEST(factors_come_in_any_order_and_leave_the_rest_free)
{
  Fixture set = {.n = 8};
  add_box(&set, 7, PETSC_DETERMINE, 0, INFINITY);
  add_simplex(&set, 1, 3, 2, NULL);
  add_box(&set, 2, 0, 0, 1);
  add_simplex(&set, 5, 2, 1, VALUES(0, 0, 0, 0, 0, 0.25, 1, 0));
  ok(set_up(&set)); /* and once more below, as in a second solve */
  expect_projection(&set, VALUES(-5, 2, 1, -4, 6, 3, 0, -1), VALUES(-5, 1.5, 0.5, 0, 6, 0.25, 0.75, 0));
}

TEST(a_move_in_a_box_survives_a_huge_point)
{
  Fixture set = {.n = 5};
  double  move[5];
  add_box(&set, 1, 4, 0, INFINITY);
  ok(set_up(&set));
  assert_true(find_move(&set, VALUES(1e20, 1e20, 2, NAN, 1), VALUES(1, 1e-3, 5, 1, NAN), move));
  assert_true(move[0] == -1 && move[1] == -1e-3 && move[2] == -2 && isnan(move[3]) && isnan(move[4]));
  add_simplex(&set, 0, 1, 1, NULL);
  ok(set_up(&set));
  assert_false(find_move(&set, VALUES(3, 0, 0, 0, 0), VALUES(0, 0, 0, 0, 0), move));
  assert_close(move[0], -2, 0);
  tear_down(&set);
}

TEST(empty_boxes_are_refused_on_every_rank)
{
  Fixture set = {.n = 6};
  add_bounds(&set, 0, 6, VALUES(0, 0, 0, 3, 0, 4), VALUES(1, 1, 1, 2, 1, 1));
  expect_refusal(&set, "lower bound 3 and the upper bound 2 of coordinate 3");
  add_box(&set, 0, 5, 0, 1);
  add_box(&set, 5, 1, 0, NAN);
  expect_refusal(&set, "nan of coordinate 5");
  add_box(&set, 2, 2, PETSC_INFINITY, INFINITY);
  expect_refusal(&set, "coordinate 2");
  add_box(&set, 1, 4, -INFINITY, -INFINITY);
  expect_refusal(&set, "coordinate 1");
}

TEST(empty_simplices_are_refused_on_every_rank)
{
  Fixture set = {.n = 4};
  add_simplex(&set, 0, 4, 1, VALUES(0.2, 0.2, 0.2, 0.2));
  expect_refusal(&set, "sum to 0.8, so they cannot reach the total 1");
  add_simplex(&set, 2, 2, 1, VALUES(1, 1, 0.5, 0.5 - 1e-13));
  expect_refusal(&set, "coordinates 2 to 3 sum to 0.9999999999999,");
  add_simplex(&set, 0, 4, 1, VALUES(1, 1, -0.1, 1));
  expect_refusal(&set, "cap of coordinate 2");
  add_simplex(&set, 0, 4, 1, VALUES(1, 1, 1, NAN));
  expect_refusal(&set, "cap of coordinate 3");
  add_simplex(&set, 4, PETSC_DETERMINE, 1, NULL);
  expect_refusal(&set, "at least one coordinate");
  const double totals[] = {-1, NAN, PETSC_INFINITY};
  for (int k = 0; k < 3; k++) {
    add_simplex(&set, 3, 1, totals[k], NULL);
    expect_refusal(&set, "total of a simplex");
  }
}

TEST(bad_ranges_are_refused)
{
  Fixture set = {.n = 6};
  add_simplex(&set, 3, 2, 1, NULL);
  add_box(&set, 0, 4, 0, 1);
  expect_refusal(&set, "overlap at coordinate 3");
  const PetscInt ranges[][2] = {{-1, 2}, {7, PETSC_DETERMINE}, {4, 3}, {4, PETSC_MAX_INT}};
  for (int k = 0; k < 4; k++) {
    add_box(&set, ranges[k][0], ranges[k][1], 0, 1);
    expect_refusal(&set, "out of range for 6 variables");
  }
  add_bounds(&set, 0, 2, VALUES(0, 0, 0, 0, 0, 0), NULL);
  set.n = 4;
  expect_refusal(&set, "has length 6, but there are 4 variables");
}

TEST(only_factors_that_span_ranks_communicate)
{
  PetscMPIInt size;
  ok(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  Fixture set = {.n = 6000};
  for (PetscInt first = 0; first < set.n; first += 3) add_simplex(&set, first, 3, 1, NULL);
  ok(set_up(&set));
  int spanning = 0;
  for (PetscInt k = 0; k < set.product.count; k++) spanning += set.product.factors[k].comm != PETSC_COMM_SELF;
  assert_true(spanning < size);
  tear_down(&set);
}

TEST(the_view_joins_like_factors)
{
  Fixture set = {.n = 12};
  for (PetscInt first = 0; first < 9; first += 3) add_simplex(&set, first, 3, 1, NULL);
  add_box(&set, 10, PETSC_DETERMINE, 0, 1);
  char        text[256] = "";
  FILE       *file = fmemopen(text, sizeof text, "w");
  PetscViewer viewer;
  ok(PetscViewerASCIIOpenWithFILE(PETSC_COMM_SELF, file, &viewer));
  ok(SVIProductView(&set.product, viewer));
  ok(PetscViewerDestroy(&viewer));
  ok(fclose(file));
  assert_string_equal(text, "set: simplex on coordinates 0 to 8, as 3 factors of 3\n"
                            "set: box on coordinates 10 to the last\n");
  tear_down(&set);
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(boxes_clamp_and_keep_nan),
      cmocka_unit_test(a_point_of_a_simplex_keeps_its_bits),
      cmocka_unit_test(simplices_match_hand_calculations),
      cmocka_unit_test(huge_points_lose_no_digits),
      cmocka_unit_test(a_point_that_is_not_finite_spoils_only_its_simplex),
      cmocka_unit_test(caps_that_just_reach_the_total_are_the_answer),
      cmocka_unit_test(balls_match_hand_calculations_at_any_scale),
      cmocka_unit_test(half_spaces_match_hand_calculations_at_any_scale),
      cmocka_unit_test(cones_match_hand_calculations_at_any_scale),
      cmocka_unit_test(a_point_that_is_not_finite_spoils_only_its_ball_half_space_or_cone),
      cmocka_unit_test(bad_balls_half_spaces_and_cones_are_refused_on_every_rank),
      cmocka_unit_test(factors_come_in_any_order_and_leave_the_rest_free),
      cmocka_unit_test(a_move_in_a_box_survives_a_huge_point),
      cmocka_unit_test(empty_boxes_are_refused_on_every_rank),
      cmocka_unit_test(empty_simplices_are_refused_on_every_rank),
      cmocka_unit_test(bad_ranges_are_refused),
      cmocka_unit_test(only_factors_that_span_ranks_communicate),
      cmocka_unit_test(the_view_joins_like_factors),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
