#include "harness.h"
#include <string.h>

static char message[2048];

static PetscErrorCode keep_message(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                   PetscErrorType type, const char *text, void *context)
{
  (void)comm, (void)line, (void)function, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL && !message[0] && text) snprintf(message, sizeof message, "%s", text);
  return code;
}

void expect_error(void)
{
  message[0] = 0;
  ok(PetscPushErrorHandler(keep_message, NULL));
}

void check_refused(int code, const char *text, const char *file, int line)
{
  ok(PetscPopErrorHandler());
  if (code && strstr(message, text)) return;
  print_error("expected an error with \"%s\", got code %d and \"%s\"\n", text, code, message);
  _fail(file, line);
}

void check_close(double actual, double expected, double tolerance, const char *file, int line)
{
  if (fabs(actual - expected) <= tolerance) return;
  print_error("%.17g is not within %g of %.17g\n", actual, tolerance, expected);
  _fail(file, line);
}

Vec make_vec(PetscInt n, const double values[])
{
  Vec          x;
  PetscScalar *array;
  ok(VecCreateSeq(PETSC_COMM_SELF, n, &x));
  ok(VecGetArray(x, &array));
  for (PetscInt i = 0; i < n; i++) array[i] = values ? values[i] : 0;
  ok(VecRestoreArray(x, &array));
  return x;
}

void read_vec(Vec x, double values[])
{
  PetscInt           n;
  const PetscScalar *array;
  ok(VecGetLocalSize(x, &n));
  ok(VecGetArrayRead(x, &array));
  for (PetscInt i = 0; i < n; i++) values[i] = array[i];
  ok(VecRestoreArrayRead(x, &array));
}

PetscErrorCode set_options(SVI svi, const char options[])
{
  PetscOptions database;
  ok(PetscOptionsCreate(&database));
  ok(PetscOptionsInsertString(database, options));
  ok(PetscObjectSetOptions((PetscObject)svi, database));
  const PetscErrorCode code = SVISetFromOptions(svi);
  ok(PetscObjectSetOptions((PetscObject)svi, NULL));
  ok(PetscOptionsDestroy(&database));
  return code;
}

int main(int argc, char **argv)
{
  PetscMPIInt size;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  /* A rank that left a test early would leave the others waiting for it. */
  if (size > 1) setenv("CMOCKA_TEST_ABORT", "1", 1);
  const int failures = run_tests();
  PetscCall(PetscFinalize());
  return failures != 0;
}
