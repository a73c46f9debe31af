#include "fixture.h"
#include "problems/fractional.h"
#include <complex.h>

static const double point[MAX_N] = {4, 0, 0.5, 3, 1, 2.5, 0.1, 4, 2, 0, 1.5};

typedef struct {
  double entry[MAX_N][MAX_N], norm;
} Matrix;

static Matrix with_norm(int n, Matrix matrix)
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) matrix.norm = hypot(matrix.norm, matrix.entry[i][j]);
  return matrix;
}

static Matrix gram_of_u(int n)
{
  double columns[MAX_N][MAX_N];
  Matrix gram = {0};
  for (int i = 0; i < n; i++) {
    const SVISample sample = InstanceSample(PROBLEM_SEED, i);
    ok(SVIFieldNormal(&sample, FRACTIONAL_U, 0, n, columns[i]));
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      for (int k = 0; k < n; k++) gram.entry[i][j] += columns[i][k] * columns[j][k];
  return with_norm(n, gram);
}

static Matrix draw_v(int n, const SVISample *sample)
{
  double normals[MAX_N * MAX_N];
  Matrix V = {0};
  ok(SVIFieldNormal(sample, FRACTIONAL_V, 0, n * n, normals));
  for (int i = 0, k = 0; i < n; i++) {
    V.entry[i][i] = normals[n * (n - 1) + i];
    for (int j = i + 1; j < n; j++, k++) {
      V.entry[i][j] = normals[k];
      V.entry[j][i] = normals[n * (n - 1) / 2 + k];
    }
  }
  return with_norm(n, V);
}

/* The paper's f / g, differentiated by a complex step, which shares no algebra with the problem's own gradient. */
static void literal(int n, const SVISample *sample, const double x[], double value[])
{
  const SVISample instance = InstanceSample(PROBLEM_SEED, 0);
  const Matrix    G = gram_of_u(n), V = draw_v(n, sample);
  const double    step = 1e-30;
  double          c[MAX_N], c_bar[MAX_N], r[MAX_N], d;
  ok(SVIFieldNormal(&instance, FRACTIONAL_C, 0, n, c));
  ok(SVIFieldUniform(&instance, FRACTIONAL_R, 0, n, r));
  ok(SVIFieldUniform(&instance, FRACTIONAL_D, 0, 1, &d));
  ok(SVIFieldUniform(sample, FRACTIONAL_C_BAR, 0, n, c_bar));
  for (int k = 0; k < n; k++) {
    double complex z[MAX_N], quadratic = 0, linear = 4 * n, g = 5 * d + 4 * n;
    for (int i = 0; i < n; i++) z[i] = x[i] + (i == k) * step * I;
    for (int i = 0; i < n; i++) {
      for (int j = 0; j < n; j++)
        quadratic += z[i] * (0.025 * G.entry[i][j] + 0.025 * G.norm / V.norm * V.entry[i][j]) * z[j];
      linear += (c[i] + c_bar[i]) * z[i];
      g += 5 * r[i] * z[i];
    }
    value[k] = cimag((0.5 * quadratic + 0.5 * linear * linear) / g) / step;
  }
}

TEST(batch_means_match_the_formula)
{
  const PetscInt sizes[] = {1, 2, 11};
  for (int k = 0; k < 3; k++) {
    Fixture fixture = open_fixture(&ProblemFractional, sizes[k]);
    check_against_literal(&fixture, literal, point);
    close_fixture(&fixture);
  }
}

TEST(batch_means_match_the_closed_form)
{
  Fixture fixture = open_fixture(&ProblemFractional, 4);
  check_against_closed_form(&fixture, point);
  close_fixture(&fixture);
}

TEST(default_size_gamma_and_set)
{
  Fixture fixture = open_fixture(&ProblemFractional, 0);
  assert_int_equal(fixture.n, 20);
  assert_close(ProblemFractional.paper_gamma(fixture.context), 0.9, 0);
  check_bounds(&fixture, 0, 4);
  close_fixture(&fixture);
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(batch_means_match_the_formula),
                                     cmocka_unit_test(batch_means_match_the_closed_form),
                                     cmocka_unit_test(default_size_gamma_and_set)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
