#include "levels.h"
#include "problems/fractional_kernels.h"

extern const FractionalKernels fractional_kernels_emulated;

enum { LARGEST = 45 };

typedef struct {
  double packed[LARGEST * (LARGEST + 1) / 2], y[LARGEST];
} Results;

static void run(const FractionalKernels *kernels, int64_t n, const double numbers[], Results *results)
{
  memset(results, 0, sizeof *results);
  kernels->add_direction(n, 30, numbers, results->packed);
  kernels->add_gram(n, 1 + n * 17 % LARGEST, numbers, results->packed);
  kernels->add_product(n, results->packed, numbers, results->y);
}

static void compare(const FractionalKernels *kernels)
{
  double numbers[LARGEST * LARGEST + 8];
  for (int64_t n = 1; n <= LARGEST; n++) {
    Results expected, actual;
    ok(SVIFieldNormal(&(SVISample){0}, 0, 0, (PetscInt)(n * LARGEST), numbers));
    run(&fractional_kernels_portable, n, numbers, &expected);
    memmove(numbers + n % 8, numbers, (size_t)n * LARGEST * sizeof(double));
    run(kernels, n, numbers + n % 8, &actual);
    assert_memory_equal(&actual, &expected, sizeof actual);
  }
}

DEFINE_LEVEL_TESTS(compare, &fractional_kernels)

int run_tests(void)
{
  const struct CMUnitTest tests[] = {LEVEL_TESTS};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
