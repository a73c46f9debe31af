/* cmocka on PETSc. A test file defines run_tests(), and every rank runs it. */
#ifndef SVI_TEST_HARNESS_H
#define SVI_TEST_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <svi.h>

#include <cmocka.h>

#undef run_tests /* a deprecated macro of cmocka */

/* Returns the number of failed tests. */
int run_tests(void);

#define TEST(name) static void name(void **state __attribute__((unused)))

#define ok(call) assert_int_equal((int)(call), 0)

#define assert_close(actual, expected, tolerance) check_close(actual, expected, tolerance, __FILE__, __LINE__)
void check_close(double actual, double expected, double tolerance, const char *file, int line);

/* The call must fail, and its message must hold the text. */
#define assert_refused(call, text) (expect_error(), check_refused((int)(call), text, __FILE__, __LINE__))
void expect_error(void);
void check_refused(int code, const char *text, const char *file, int line);

/* A sequential Vec that holds a copy of the values, or zeros for NULL. */
Vec make_vec(PetscInt n, const double values[]);

/* Copies this rank's part of x. */
void read_vec(Vec x, double values[]);

/* SVISetFromOptions() with just these options. */
PetscErrorCode set_options(SVI svi, const char options[]);

#endif
