/* A matrix and a vector that are spread over the ranks. */
#include "harness.h"
#include "matrices/load.h"
#include <unistd.h>

#define BANNER "%%MatrixMarket matrix "

static char path[32];
static int  ends[2];

/* Each rank has a pipe of its own, which also shows that a file is read once and in order. */
static const char *pipe_holding(const char text[])
{
  ok(pipe(ends));
  assert_int_equal(write(ends[1], text, strlen(text)), strlen(text));
  ok(close(ends[1]));
  (void)snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
  return path;
}

static void expect_product(const char matrix_text[])
{
  Mat M;
  Vec x, product;
  ok(LoadSquareMatrix(PETSC_COMM_WORLD, "-matrix", pipe_holding(matrix_text), &M));
  ok(close(ends[0]));
  ok(MatCreateVecs(M, &x, &product));
  ok(LoadVector("-vector", pipe_holding(BANNER "array real general\n1 4\n1\n10\n100\n1000\n"), PETSC_FALSE, x));
  ok(close(ends[0]));
  ok(MatMult(M, x, product));

  const double expected[] = {2001, 30, 4000, 402};
  double       values[4];
  PetscInt     first, end;
  read_vec(product, values);
  ok(VecGetOwnershipRange(product, &first, &end));
  for (PetscInt i = first; i < end; i++) assert_close(values[i - first], expected[i], 0);
  ok(VecDestroy(&x));
  ok(VecDestroy(&product));
  ok(MatDestroy(&M));
}

TEST(sparse)
{
  expect_product(BANNER "coordinate real symmetric\n4 4 5\n4 3 4\n1 1 1\n4 1 2\n2 2 1\n2 2 2\n");
}

TEST(dense)
{
  expect_product(BANNER "array real symmetric\n4 4\n1\n0\n0\n2\n3\n0\n0\n0\n4\n0\n");
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(sparse), cmocka_unit_test(dense)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
