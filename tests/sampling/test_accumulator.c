#include "models.h"
#include "sampling/accumulator.h"

/* Deals the terms to the ranks of `comm`, starting at term `turn`. All four sums of the tile get the same terms, times
   1, -1, 2^-20 and 0. */
static double sum_of(MPI_Comm comm, int count, const double terms[], int turn)
{
  SVIAccumulator sum = {0};
  double         total[SVI_TILE], tallies[SVI_TILE] = {1, 2, 0, 0};
  int            rank, size;

  ok(MPI_Comm_rank(comm, &rank));
  ok(MPI_Comm_size(comm, &size));
  ok(SVIAccumulatorCreate(&sum, 1));
  SVIAccumulatorClear(&sum, 1);
  for (int k = rank; k < count; k += size) {
    const double term = terms[(k + turn) % count];
    SVIAccumulatorAdd(&sum, (double[]){term, -term, term * 0x1p-20, 0});
  }
  ok(SVIAccumulatorAllreduce(&sum, tallies, &(SVIRanks){.across = comm, .groups = size}));
  SVIAccumulatorRead(&sum, total);
  ok(SVIAccumulatorDestroy(&sum));
  assert_true(tallies[0] == size && tallies[1] == 2 * size && total[3] == 0);
  if (!isnan(total[0])) assert_true(total[1] == -total[0]);
  return total[0];
}

TEST(it_keeps_what_a_double_would_lose)
{
  assert_close(sum_of(PETSC_COMM_WORLD, 4, (double[]){0x1p60, 1, 3, -0x1p60}, 0), 4, 0);
  assert_close(sum_of(PETSC_COMM_WORLD, 3, (double[]){0x1p1023, 0x1p1022, -0x1p1023}, 0), 0x1p1022, 0);
  assert_close(sum_of(PETSC_COMM_WORLD, 2, (double[]){0x1p-1000, 0x3p-1010}, 0), 0x1p-1000 + 0x3p-1010, 0);
}

TEST(a_lone_term_comes_back_whole_at_every_exponent)
{
  for (int exponent = -990; exponent <= 1022; exponent++)
    for (int k = 0; k < 2; k++) {
      const double term = ldexp(k ? 1 : 2 - 0x1p-52, exponent);
      assert_close(sum_of(PETSC_COMM_SELF, 1, &term, 0), term, 0);
    }
}

TEST(order_and_ranks_do_not_matter)
{
  enum { COUNT = 500 };
  SVISample sample = {.seed = 1};
  double    terms[COUNT], scales[COUNT];

  for (int spread = 1; spread < 900; spread *= 3) {
    long double exact = 0, largest = 0;
    ok(SVIDrawNormal(&sample, COUNT, terms));
    ok(SVIDrawUniform(&sample, COUNT, scales));
    for (int k = 0; k < COUNT; k++) {
      terms[k] = ldexp(terms[k], (int)(spread * (scales[k] - 0.5)));
      exact += terms[k];
      largest = fmaxl(largest, fabs(terms[k]));
    }
    const double alone = sum_of(PETSC_COMM_SELF, COUNT, terms, 0);
    assert_close(alone, (double)exact, (double)(2e-16 * (fabsl(exact) + largest)));
    for (int turn = 0; turn < COUNT; turn += 101) assert_close(sum_of(PETSC_COMM_WORLD, COUNT, terms, turn), alone, 0);
  }
}

TEST(nan_and_infinity_are_never_lost)
{
  for (int turn = 0; turn < 4; turn++) {
    assert_true(isnan(sum_of(PETSC_COMM_SELF, 4, (double[]){1, NAN, 1e300, 1e-300}, turn)));
    assert_true(isnan(sum_of(PETSC_COMM_WORLD, 4, (double[]){1, NAN, 1e300, 1e-300}, turn)));
    assert_true(isnan(sum_of(PETSC_COMM_WORLD, 4, (double[]){1, INFINITY, 1e300, 1e-300}, turn)));
  }
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(it_keeps_what_a_double_would_lose),
      cmocka_unit_test(a_lone_term_comes_back_whole_at_every_exponent),
      cmocka_unit_test(order_and_ranks_do_not_matter),
      cmocka_unit_test(nan_and_infinity_are_never_lost),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
