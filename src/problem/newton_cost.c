/* What Newton steps would cost, in floating-point operations. The figures are rough, and bear on speed alone. */
#include "state.h"

static const PetscReal STEPS = 15;         /* linear systems in a solve */
static const PetscReal JACOBIANS = 10;     /* in a solve of a nonlinear problem */
static const PetscReal BLAS_SPEED = 4;     /* of a dense factorisation, over that of other work */
static const PetscReal PRODUCTS = 100;     /* that a preconditioned iterative solve is worth */
static const PetscReal DEAR = 40;          /* products, for an operator whose user took the trouble of a Jacobian */
static const PetscReal VECTOR_WORK = 500;  /* of an accelerated iteration, for each coordinate */
static const PetscReal MOST_ENTRIES = 2e8; /* in the factors of all the ranks of a group */

/* A breadth-first search through this rank's rows. */
typedef struct {
  PetscInt  first, end, longest; /* a row with more entries than that is left for last by any good ordering */
  PetscInt *queue, queued, long_rows;
  char     *seen;
} Search;

static PetscErrorCode QueueNeighbours(Search *search, Mat A, PetscInt row)
{
  const PetscInt *columns;
  PetscInt        count, rows;

  PetscFunctionBegin;
  if (A) PetscCall(MatGetSize(A, &rows, NULL));
  if (!A || row >= rows) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetRow(A, row, &count, &columns, NULL));
  search->long_rows += count > search->longest;
  for (PetscInt k = 0; k < count && count <= search->longest; k++) {
    if (columns[k] < search->first || columns[k] >= search->end || search->seen[columns[k] - search->first]) continue;
    search->seen[columns[k] - search->first] = 1;
    search->queue[search->queued++] = columns[k];
  }
  PetscCall(MatRestoreRow(A, row, &count, &columns, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The widest front of the search separates the matrix's graph, and the factors have a dense block of that order. */
static PetscErrorCode FindWidth(SVIProblem *problem, Mat J, PetscInt order, PetscReal *width)
{
  Search   search = {.longest = 10 * (PetscInt)sqrt((PetscReal)order)};
  PetscInt widest = 0;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(problem->x, &search.first, &search.end));
  PetscCall(PetscCalloc2(search.end - search.first, &search.queue, search.end - search.first, &search.seen));
  for (PetscInt root = search.first, done = 0; root < search.end; root++) {
    if (!search.seen[root - search.first]++) search.queue[search.queued++] = root;
    for (; done < search.queued; done++) {
      widest = PetscMax(widest, search.queued - done);
      PetscCall(QueueNeighbours(&search, J, search.queue[done]));
      PetscCall(QueueNeighbours(&search, problem->constraints.skew, search.queue[done]));
    }
  }
  PetscCall(PetscFree2(search.queue, search.seen));
  *width = (PetscReal)(widest + search.long_rows);
  PetscCall(SVIProblemAgree(problem, 1, width));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal entries;     /* of J and the constraints */
  PetscReal flops, fill; /* of a factorisation, and its entries */
} Sizes;

static PetscErrorCode Measure(SVIProblem *problem, Mat J, PetscInt order, Sizes *sizes)
{
  const PetscReal n = (PetscReal)order;
  PetscReal       width = 0;
  PetscBool       dense;

  PetscFunctionBegin;
  *sizes = (Sizes){.flops = 2 * n * n * n / 3 / BLAS_SPEED, .fill = 3 * n * n};
  PetscCall(SVIMeasureJacobian(problem, J, &sizes->entries, &dense));
  if (dense || !J) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindWidth(problem, J, order, &width));
  /* Nested dissection of a grid, or else a band, or at worst a full matrix. */
  sizes->flops = fmin(fmin(20 * width * width * width + 1000 * n, 2 * n * width * width), 2 * n * n * n / 3);
  sizes->fill = fmin(n * fmin(2 * width, 100) + 8 * width * width, n * n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIEstimateNewtonCost(SVIProblem *problem, const SVIBatch *batch, Vec x, PetscReal *iterations)
{
  const char *obstacle;
  Mat         chosen, J = NULL;
  PetscBool   factorises;
  PetscInt    order, n;
  Sizes       sizes = {0};

  PetscFunctionBegin;
  *iterations = INFINITY;
  PetscCall(SVIGetNewtonObstacle(problem, &obstacle));
  if (obstacle) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIChooseJacobian(problem, &chosen));
  if (chosen) PetscCall(SVIEvaluateJacobian(problem, x, &J));
  if (SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetSize(problem->x, &order));
  PetscCall(VecGetSize(problem->unknowns, &n));
  PetscCall(Measure(problem, J, order, &sizes));
  PetscCall(MatDestroy(&J));
  PetscCall(SVIProblemFactorises(problem, &factorises));
  if (factorises && sizes.fill * problem->ranks.group_size > MOST_ENTRIES) PetscFunctionReturn(PETSC_SUCCESS);

  /* A sample is taken to cost what a product does, and a few random numbers. */
  const PetscReal product = 2 * sizes.entries + 20 * (PetscReal)order;
  const PetscReal evaluation =
      product * (problem->jacobian.given ? DEAR : 1) * (SVIHasOnlyStatistics(problem) ? 1 : (PetscReal)batch->size);
  const PetscReal step = factorises ? sizes.flops * problem->ranks.group_size + 10 * product : PRODUCTS * product;
  *iterations = STEPS * step / (2 * evaluation + VECTOR_WORK * (PetscReal)order);
  if (!chosen) *iterations += JACOBIANS * (PetscReal)(n + 10) / 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}
