/* One batch of more samples than 32 bits can count. */
#include "harness.h"

enum { BEYOND = 4099 };
static const PetscInt64 WRAP = INT64_C(1) << 32;

typedef struct {
  uint64_t  powers[3];        /* the sums of 1, index and index^2, modulo 2^64 */
  PetscReal draws[2][BEYOND]; /* of samples i and i + 2^32 */
} Tally;

/* T is (a uniform number, the sample's index). */
static PetscErrorCode add_block(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[], void *context)
{
  Tally         *tally = context;
  const uint64_t first = (uint64_t)block->first, count = (uint64_t)block->count;
  const uint64_t offsets = count * (count - 1) / 2, squares = offsets * (2 * count - 1) / 3;

  (void)svi, (void)x;
  tally->powers[0] += count;
  tally->powers[1] += count * first + offsets;
  tally->powers[2] += count * first * first + 2 * first * offsets + squares;
  sum[1] += (PetscScalar)(count * first + offsets);
  if (block->first < BEYOND || block->first + block->count > WRAP) {
    PetscReal values[SVI_MAX_BLOCK];
    ok(SVIBlockUniform(block, 0, 0, 1, values));
    for (PetscInt64 s = 0, i = block->first; s < block->count; s++, i++)
      if (i % WRAP < BEYOND) tally->draws[i / WRAP][i % WRAP] = values[s];
  }
  return SVIBlockAddUniform(block, 0, 0, 1, sum);
}

TEST(each_sample_counts_once_and_has_its_own_draws)
{
  static Tally     tally;
  const PetscInt64 size = WRAP + BEYOND;
  Vec              x = make_vec(2, NULL), value = make_vec(2, NULL);
  SVI              svi;
  double           mean[2];

  ok(SVICreate(PETSC_COMM_WORLD, &svi));
  ok(SVISetBlockOperator(svi, add_block, &tally));
  ok(SVIComputeMean(svi, 0, size, x, value));
  read_vec(value, mean);
  assert_close(mean[0], 0.5, 4 / sqrt(12 * (double)size));
  assert_close(mean[1], (double)(size - 1) / 2, 1e-5);

  ok(MPI_Allreduce(MPI_IN_PLACE, tally.powers, 3, MPI_UINT64_T, MPI_SUM, PETSC_COMM_WORLD));
  ok(MPI_Allreduce(MPI_IN_PLACE, tally.draws, 2 * BEYOND, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  const uint64_t n = (uint64_t)size, indices = n * ((n - 1) / 2); /* n is odd, and 3 divides 2n - 1 */
  assert_int_equal(tally.powers[0], n);
  assert_int_equal(tally.powers[1], indices);
  assert_int_equal(tally.powers[2], indices * ((2 * n - 1) / 3));
  for (int i = 0; i < BEYOND; i++)
    assert_true(tally.draws[0][i] > 0 && tally.draws[1][i] > 0 && tally.draws[0][i] != tally.draws[1][i]);
  ok(VecDestroy(&x));
  ok(VecDestroy(&value));
  ok(SVIDestroy(&svi));
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(each_sample_counts_once_and_has_its_own_draws)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
