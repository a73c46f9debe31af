/* Example 1 of Qu, Bian and Chen: T(x) = d atan(a x) + (B + Y) x + q on x >= 0, where B is fixed and skew, and d, a,
   the diagonal Y and q are uniform on (0, 1), (0, 1), (0, 2) and (-3, 3). Its solution is 0 unless one is planted.
   Y and q enter linearly, so they are averaged once a batch. Only the arctangents are summed at each point. */
#include "complementarity.h"
#include "complementarity_kernels.h"

typedef struct {
  PetscInt      n, first, local; /* this rank has the coordinates first to first + local - 1 */
  uint64_t      seed;
  PetscBool     planted;
  Mat           B;
  Vec           shift; /* of q, which plants the solution */
  ArctangentFn *add_arctangents;
} Complementarity;

static ArctangentFn *const kernels[] = {
    add_arctangents_portable,
#if defined(__x86_64__)
    add_arctangents_avx2,
    add_arctangents_avx512,
#endif
};

/* Works on a few coordinates at a time, so that a and d are still in the first-level cache when they are used. */
static PetscErrorCode add_nonlinear_part(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[],
                                         void *context)
{
  enum { CHUNK = 4 * SVI_MAX_BLOCK };
  const Complementarity *problem = context;
  _Alignas(64) PetscReal scratch[2 * CHUNK];
  PetscReal             *store;
  PetscBool              filled;

  PetscFunctionBeginUser;
  const size_t   samples = (size_t)block->count;
  const PetscInt step = CHUNK / block->count / 2 * 2; /* even, since positions are drawn in pairs */
  PetscCall(SVIGetBlockStore(svi, 2 * samples * (size_t)problem->local, &store, &filled));
  for (PetscInt i = 0; i < problem->local; i += step) {
    const PetscInt count = PetscMin(step, problem->local - i);
    PetscReal     *a = store ? store + 2 * samples * (size_t)i : scratch, *d = a + samples * (size_t)count;
    if (!store || !filled) {
      PetscCall(SVIBlockUniform(block, COMPLEMENTARITY_A, problem->first + i, count, a));
      PetscCall(SVIBlockUniform(block, COMPLEMENTARITY_D, problem->first + i, count, d));
    }
    problem->add_arctangents(count, block->count, a, d, x + i, sum + i);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The statistics are the uniforms behind Y, and then those behind q. */
static PetscErrorCode accumulate(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Complementarity *problem = context;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(SVIBlockAddUniform(block, COMPLEMENTARITY_Y, problem->first, problem->local, sums));
  PetscCall(SVIBlockAddUniform(block, COMPLEMENTARITY_Q, problem->first, problem->local, sums + problem->local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E[d atan(a x)] = (atan(x) - ln(1 + x^2) / (2 x)) / 2, in forms where x^2 can neither underflow nor overflow. */
static PetscReal mean_arctangent(PetscReal x)
{
  if (fabs(x) < 1e-8) return x / 4;
  return (atan(x) - (fabs(x) < 1 ? log1p(x * x) / 2 : log(hypot(1, x))) / x) / 2;
}

/* value = B x + shift, plus Y x + q from a batch's means or, without them, the mean of all the random terms. */
static PetscErrorCode apply(const Complementarity *problem, const PetscScalar means[], Vec x, Vec value)
{
  const PetscScalar *point;
  PetscScalar       *result;

  PetscFunctionBeginUser;
  PetscCall(MatMultAdd(problem->B, x, problem->shift, value));
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(VecGetArray(value, &result));
  for (PetscInt i = 0; i < problem->local; i++) {
    if (means) result[i] += 2 * means[i] * point[i] + 6 * (means[problem->local + i] - 0.5);
    else result[i] += point[i] + mean_arctangent(point[i]);
  }
  PetscCall(VecRestoreArray(value, &result));
  PetscCall(VecRestoreArrayRead(x, &point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  (void)svi;
  return apply(context, means, x, value);
}

static PetscErrorCode mean(void *context, Vec x, Vec value)
{
  return apply(context, NULL, x, value);
}

static PetscErrorCode create_skew_matrix(Complementarity *problem, MPI_Comm comm)
{
  const PetscInt n = problem->n;
  PetscReal     *row;
  PetscInt      *columns;
  Mat            lower;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(comm, problem->local, problem->local, n, n, NULL, &problem->B));
  PetscCall(PetscMalloc2(n, &row, n, &columns));
  for (PetscInt j = 0; j < n; j++) columns[j] = j;
  for (PetscInt i = problem->first; i < problem->first + problem->local; i++) {
    const SVISample sample = InstanceSample(problem->seed, i);
    PetscCall(SVIFieldUniform(&sample, COMPLEMENTARITY_B, i + 1, n - i - 1, row));
    PetscCall(MatSetValues(problem->B, 1, &i, n - i - 1, columns + i + 1, row, INSERT_VALUES));
  }
  PetscCall(PetscFree2(row, columns));
  PetscCall(MatAssemblyBegin(problem->B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(problem->B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatScale(problem->B, 5));
  PetscCall(MatTranspose(problem->B, MAT_INITIAL_MATRIX, &lower));
  PetscCall(MatAXPY(problem->B, -1, lower, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&lower));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Picks complementary x, w >= 0 and shifts q so that H(x) = w. */
static PetscErrorCode plant_solution(Complementarity *problem)
{
  const SVISample sample = InstanceSample(problem->seed, 0);
  Vec             x, w, value;
  PetscScalar    *solution, *slack;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(problem->B, &x, &w));
  PetscCall(VecGetArrayWrite(x, &solution));
  PetscCall(VecGetArrayWrite(w, &slack));
  PetscCall(SVIFieldUniform(&sample, COMPLEMENTARITY_SIDE, problem->first, problem->local, solution));
  PetscCall(SVIFieldUniform(&sample, COMPLEMENTARITY_SIZE, problem->first, problem->local, slack));
  for (PetscInt i = 0; i < problem->local; i++) {
    const PetscReal size = 0.5 + slack[i];
    solution[i] = solution[i] < 0.5 ? size : 0;
    slack[i] = size - solution[i];
  }
  PetscCall(VecRestoreArrayWrite(w, &slack));
  PetscCall(VecRestoreArrayWrite(x, &solution));
  PetscCall(VecDuplicate(x, &value));
  PetscCall(mean(problem, x, value));
  PetscCall(VecWAXPY(problem->shift, -1, value, w));
  PetscCall(VecDestroy(&value));
  PetscCall(VecDestroy(&w));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_up(void *context, SVI svi, Vec *start)
{
  Complementarity *problem = context;
  SVIKernelLevel   level;

  PetscFunctionBeginUser;
  PetscCall(SVIGetKernelLevel(&level));
  problem->add_arctangents = kernels[level];
  PetscCall(InstanceCreateStart(svi, problem->seed, problem->n, start));
  PetscCall(VecGetOwnershipRange(*start, &problem->first, NULL));
  PetscCall(VecGetLocalSize(*start, &problem->local));
  PetscCall(create_skew_matrix(problem, PetscObjectComm((PetscObject)*start)));
  PetscCall(VecDuplicate(*start, &problem->shift));
  PetscCall(VecZeroEntries(problem->shift));
  if (problem->planted) PetscCall(plant_solution(problem));
  PetscCall(SVISetStatisticsOperator(svi, 2 * problem->local, accumulate, evaluate, problem));
  PetscCall(SVISetBlockOperator(svi, add_nonlinear_part, problem));
  PetscCall(SVIAddOrthant(svi, 0, PETSC_DETERMINE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the paper's table, and for n = 70 and 150 from its figure. Other sizes take the nearest, or the larger of two.
 */
static PetscReal paper_gamma(void *context)
{
  static const struct {
    PetscInt  n;
    PetscReal gamma;
  } table[] = {{10, 0.1}, {20, 0.08}, {30, 0.03}, {50, 0.02}, {70, 0.03}, {100, 0.02}, {150, 0.01}};
  const Complementarity *problem = context;
  size_t                 i = 0;
  while (i + 1 < PETSC_STATIC_ARRAY_LENGTH(table) && 2 * problem->n >= table[i].n + table[i + 1].n) i++;
  return table[i].gamma;
}

static PetscErrorCode create(const ProblemSettings *settings, void **context)
{
  Complementarity chosen = {.seed = settings->seed}, *problem;

  PetscFunctionBeginUser;
  PetscCall(InstanceGetSize(settings, &chosen.n));
  PetscCall(ProgramGetFlag("-planted", &chosen.planted));
  PetscCall(PetscNew(&problem));
  *problem = chosen;
  *context = problem;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode destroy(void *context)
{
  Complementarity *problem = context;

  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&problem->B));
  PetscCall(VecDestroy(&problem->shift));
  PetscCall(PetscFree(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem ProblemComplementarity = {.name = "complementarity",
                                        .create = create,
                                        .paper_gamma = paper_gamma,
                                        .set_up = set_up,
                                        .mean = mean,
                                        .destroy = destroy};
