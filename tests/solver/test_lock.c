/* Two solves on one checkpoint path. The second is begun by a monitor of the first, so it meets it under way. */
#include "models.h"
#include <errno.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

static char      path[64], lock_path[80];
static PetscBool no_locks;

/* Takes the place of the C library's, to imitate a file system with no locks. */
int flock(int descriptor, int operation) /* NOLINT(readability-inconsistent-declaration-parameter-name) */
{
  errno = ENOLCK;
  return no_locks ? -1 : (int)syscall(SYS_flock, descriptor, operation);
}

static SVI make_saving(const char file[])
{
  SVI svi = make_solver(PETSC_COMM_WORLD, "-svi_atol 0.1 -svi_min_samples 64");
  set_affine(svi, 2, (double[]){2, 1, -1, 2}, (double[]){-1, 3}, 0.1);
  ok(SVISetCheckpoint(svi, file, 0, PETSC_TRUE));
  return svi;
}

static PetscErrorCode be_refused(SVI first, const SVIProgress *progress, Vec x, void *visits)
{
  (void)first, (void)progress, (void)x;
  if ((*(int *)visits)++) return 0;
  char spelling[80];
  (void)snprintf(spelling, sizeof spelling, "./%s", path);
  SVI second = make_saving(spelling);
  Vec start = make_vec(2, NULL);
  assert_refused(SVISolve(second, start), "another running solve is using it");
  ok(VecDestroy(&start));
  return SVIDestroy(&second);
}

static PetscErrorCode take_over(SVI first, const SVIProgress *progress, Vec x, void *visits)
{
  (void)first, (void)progress, (void)x;
  if ((*(int *)visits)++) return 0;
  SVI second = make_saving(path);
  assert_int_equal(solve_array(second, 2, (double[2]){0}), SVI_CONVERGED_CERTIFIED);
  return SVIDestroy(&second);
}

static PetscErrorCode tidy_up(SVI first, const SVIProgress *progress, Vec x, void *visits)
{
  (void)first, (void)progress, (void)x;
  if (!(*(int *)visits)++ && world_rank() == 0) ok(unlink(lock_path));
  return 0;
}

static PetscErrorCode break_down(SVI first, const SVIProgress *progress, Vec x, void *visits)
{
  (void)first, (void)progress, (void)x, (void)visits;
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER, "broken");
}

/* The same solver then solves again, and must find the path free and the checkpoint whole. */
static void check(SVIMonitorFn *monitor, SVIConvergedReason expected)
{
  SVI                        svi = make_saving(path);
  Vec                        start = make_vec(2, NULL);
  const SVICheckpointStatus *status;
  int                        visits = 0;

  ok(SVIGetCheckpointStatus(svi, &status));
  ok(SVIMonitorSet(svi, monitor, &visits, NULL));
  if (expected) assert_int_equal(solve_array(svi, 2, (double[2]){0}), expected);
  else assert_refused(SVISolve(svi, start), "broken");
  assert_true(visits > 0 || !expected);
  if (expected == SVI_DIVERGED_CHECKPOINT) assert_string_equal(status->failure, "another solve has taken it over");
  else assert_null(status->failure);
  ok(SVIMonitorCancel(svi));
  assert_int_equal(solve_array(svi, 2, (double[2]){0}), SVI_CONVERGED_CERTIFIED);
  assert_true(status->resumed);
  if (expected) assert_int_equal(status->writes, 0);
  if (world_rank() == 0) assert_true(!unlink(path) && access(lock_path, F_OK));
  ok(VecDestroy(&start));
  ok(SVIDestroy(&svi));
}

TEST(the_second_solve_is_refused)
{
  check(be_refused, SVI_CONVERGED_CERTIFIED);
}

TEST(a_solve_that_fails_frees_the_path)
{
  check(break_down, SVI_CONVERGED_ITERATING);
}

TEST(a_solve_outlives_its_lock_file)
{
  check(tidy_up, SVI_CONVERGED_CERTIFIED);
}

TEST(with_no_locks_the_newer_solve_takes_over)
{
  no_locks = PETSC_TRUE;
  check(take_over, SVI_DIVERGED_CHECKPOINT);
  no_locks = PETSC_FALSE;
}

int run_tests(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_second_solve_is_refused),
      cmocka_unit_test(a_solve_that_fails_frees_the_path),
      cmocka_unit_test(a_solve_outlives_its_lock_file),
      cmocka_unit_test(with_no_locks_the_newer_solve_takes_over),
  };
  int id = (int)getpid();

  ok(MPI_Bcast(&id, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  (void)snprintf(path, sizeof path, "lock-%d.checkpoint", id);
  (void)snprintf(lock_path, sizeof lock_path, "%s.svilock", path);
  return cmocka_run_group_tests(tests, NULL, NULL);
}
