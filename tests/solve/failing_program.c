/* A program whose ranks from -first_failing on fail, in the way that -where names. */
#include "common/program.h"
#include <dlfcn.h>

enum { AT_END, BEFORE_BARRIER };

static PetscErrorCode print_blas_threads(void)
{
  PetscFunctionBeginUser;
  void *self = dlopen(NULL, RTLD_LAZY);
  int (*get_threads)(void) = (int (*)(void))dlsym(self, "openblas_get_num_threads");
  if (get_threads) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "OpenBLAS threads: %d\n", get_threads()));
  dlclose(self);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  PetscFunctionBeginUser;
  static const char *const places[] = {"end", "barrier", NULL};
  PetscInt64               first_failing = INT_MAX;
  int                      where = AT_END, rank;
  PetscCall(ProgramGetInt("-first_failing", 0, INT_MAX, &first_failing, NULL));
  PetscCall(ProgramGetChoice("-where", places, &where));
  PetscCall(print_blas_threads());
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCheck(rank < first_failing, PETSC_COMM_SELF, PETSC_ERR_USER, "rank %d gave up", rank);
  if (where == BEFORE_BARRIER) PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  *status = STATUS_SOLVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return ProgramMain(argc, argv, "failing_program", "", run);
}
