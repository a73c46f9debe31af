/* T(z, x) = M x + q + noise z, with M and q from Matrix Market or PETSc binary files and z standard normal. */
#include "instance.h"
#include "matrices/load.h"

enum { ORTHANT, FREE, BOX, SIMPLEX };
static const char *const set_names[] = {"orthant", "free", "box", "simplex", NULL};

typedef struct {
  const char *text; /* a number, a path, or NULL for no bound */
  Vec         values;
} Bound;

typedef struct {
  const char *matrix_path, *vector_path;
  PetscInt    expected_size;
  PetscReal   noise, total;
  int         set;
  Bound       lower, upper;
  Mat         M;
  Vec         q;
} Affine;

static PetscErrorCode create(const ProblemSettings *settings, void **context)
{
  PetscFunctionBeginUser;
  Affine *affine;
  PetscCall(PetscNew(&affine));
  *context = affine;
  *affine = (Affine){.expected_size = settings->n, .total = 1, .set = ORTHANT};
  PetscCall(ProgramGetString("-matrix", &affine->matrix_path));
  PetscCall(ProgramGetString("-vector", &affine->vector_path));

  PetscCall(InstanceGetNoise(&affine->noise));
  PetscCall(ProgramGetChoice("-set", set_names, &affine->set));
  if (affine->set == BOX) PetscCall(ProgramGetString("-lower", &affine->lower.text));
  if (affine->set == BOX || affine->set == SIMPLEX) PetscCall(ProgramGetString("-upper", &affine->upper.text));
  if (affine->set == SIMPLEX) PetscCall(ProgramGetReal("-total", &affine->total, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode load_bound(const char option[], Vec like, Bound *bound)
{
  PetscFunctionBeginUser;
  if (!bound->text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(like, &bound->values));
  PetscCall(LoadLimits(option, bound->text, bound->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_set(Affine *affine, SVI svi)
{
  PetscFunctionBeginUser;
  PetscCall(load_bound("-lower", affine->q, &affine->lower));
  PetscCall(load_bound("-upper", affine->q, &affine->upper));
  if (affine->set == ORTHANT) PetscCall(SVIAddOrthant(svi, 0, PETSC_DETERMINE));
  if (affine->set == BOX) PetscCall(SVIAddBounds(svi, 0, PETSC_DETERMINE, affine->lower.values, affine->upper.values));
  if (affine->set == SIMPLEX) PetscCall(SVIAddSimplex(svi, 0, PETSC_DETERMINE, affine->total, affine->upper.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_up(void *context, SVI svi, Vec *start)
{
  PetscFunctionBeginUser;
  Affine *affine = context;
  PetscCheck(affine->matrix_path && affine->vector_path, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-problem affine needs %s FILE", affine->matrix_path ? "-vector" : "-matrix");
  MPI_Comm comm;
  PetscInt n;
  PetscCall(SVIGetGroupComm(svi, &comm));
  PetscCall(LoadSquareMatrix(comm, "-matrix", affine->matrix_path, &affine->M));
  PetscCall(MatGetSize(affine->M, &n, NULL));
  PetscCheck(!affine->expected_size || affine->expected_size == n, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ,
             "-n is %" PetscInt_FMT ", but -matrix %s has %" PetscInt_FMT " rows", affine->expected_size,
             affine->matrix_path, n);

  PetscCall(MatCreateVecs(affine->M, start, &affine->q));
  PetscCall(LoadVector("-vector", affine->vector_path, PETSC_FALSE, affine->q));
  PetscCall(VecZeroEntries(*start));
  PetscCall(SVISetAffineOperator(svi, affine->M, affine->q, affine->noise));
  PetscCall(add_set(affine, svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode mean(void *context, Vec x, Vec value)
{
  PetscFunctionBeginUser;
  const Affine *affine = context;
  PetscCall(MatMultAdd(affine->M, x, affine->q, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode destroy(void *context)
{
  PetscFunctionBeginUser;
  Affine *affine = context;
  PetscCall(MatDestroy(&affine->M));
  PetscCall(VecDestroy(&affine->q));
  PetscCall(VecDestroy(&affine->lower.values));
  PetscCall(VecDestroy(&affine->upper.values));
  PetscCall(PetscFree(affine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem ProblemAffine = {.name = "affine", .create = create, .set_up = set_up, .mean = mean, .destroy = destroy};
