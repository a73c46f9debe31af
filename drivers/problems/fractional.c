/* Example 2 of Qu, Bian and Chen: T is the gradient of f / g on 0 <= x <= 4, where
     f = x' (0.025 U'U + 0.025 |U'U| V / |V|) x / 2 + (p'x + 4n)^2 / 2,   p = c + c_bar,   g = r'x + d + 4n,
   V is standard normal and c_bar is uniform on (0, 1). Expanded,
     f = x' (0.025 U'U + M) x / 2 + 4n p'x + 8n^2,   M = 0.025 |U'U| (V + V') / (2 |V|) + p p'.
   So T is linear in M and p, and their means over a batch serve for every x. */
#include "fractional.h"
#include "fractional_kernels.h"

typedef struct {
  PetscInt                 n, packed; /* the length of a packed symmetric matrix */
  uint64_t                 seed;
  PetscReal               *fixed, scale; /* 0.025 U'U, packed, and its norm */
  PetscReal               *c, *r, d;
  PetscReal               *expected; /* the statistics' exact means */
  PetscReal               *work;     /* one V, or a block's p */
  const FractionalKernels *kernels;
} Fractional;

static const FractionalKernels *const kernels[] = {
    &fractional_kernels_portable,
#if defined(__x86_64__)
    &fractional_kernels_avx2,
    &fractional_kernels_avx512,
#endif
};

/* The statistics are M, packed, and then p. */
static PetscErrorCode accumulate(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  const Fractional *problem = context;
  const PetscInt    n = problem->n;

  PetscFunctionBeginUser;
  (void)svi;
  for (PetscInt s = 0; s < block->count; s++) {
    const SVISample sample = SVIBlockSample(block, s);
    PetscCall(SVIFieldNormal(&sample, FRACTIONAL_V, 0, n * n, problem->work));
    problem->kernels->add_direction(n, problem->scale, problem->work, sums);
  }
  PetscCall(SVIBlockUniform(block, FRACTIONAL_C_BAR, 0, n, problem->work));
  PetscReal *p = problem->work;
  for (PetscInt i = 0; i < n; i++) {
    PetscReal sum = 0;
    for (PetscInt s = 0; s < block->count; s++, p++) {
      *p += problem->c[i];
      sum += *p;
    }
    sums[problem->packed + i] += sum;
  }
  problem->kernels->add_gram(n, block->count, problem->work, sums);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (grad f - f r / g) / g */
static void quotient_gradient(const Fractional *problem, const PetscReal means[], const PetscReal x[],
                              PetscReal value[])
{
  const PetscInt   n = problem->n;
  const PetscReal *p = means + problem->packed, offset = 4.0 * n;
  for (PetscInt i = 0; i < n; i++) value[i] = 0;
  problem->kernels->add_product(n, problem->fixed, x, value);
  problem->kernels->add_product(n, means, x, value);
  PetscReal f = offset * offset / 2, g = problem->d + offset;
  for (PetscInt i = 0; i < n; i++) {
    f += (value[i] / 2 + offset * p[i]) * x[i];
    g += problem->r[i] * x[i];
  }
  for (PetscInt i = 0; i < n; i++) value[i] = (value[i] + offset * p[i] - f / g * problem->r[i]) / g;
}

static PetscErrorCode evaluate(SVI svi, const PetscScalar means[], Vec x, Vec value, void *context)
{
  const PetscScalar *point;
  PetscScalar       *result;

  PetscFunctionBeginUser;
  (void)svi;
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(VecGetArrayWrite(value, &result));
  quotient_gradient(context, means, point, result);
  PetscCall(VecRestoreArrayWrite(value, &result));
  PetscCall(VecRestoreArrayRead(x, &point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode mean(void *context, Vec x, Vec value)
{
  const Fractional *problem = context;
  return evaluate(NULL, problem->expected, x, value, context);
}

static PetscErrorCode generate_instance(Fractional *problem)
{
  const PetscInt n = problem->n;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < n; i++) {
    const SVISample column = InstanceSample(problem->seed, i);
    PetscCall(SVIFieldNormal(&column, FRACTIONAL_U, 0, n, problem->work + (size_t)i * n));
  }
  problem->kernels->add_gram(n, n, problem->work, problem->fixed);
  PetscReal squares = 0;
  for (PetscInt k = 0; k < problem->packed; k++) {
    problem->fixed[k] *= 0.025;
    squares += (k < problem->packed - n ? 2 : 1) * PetscSqr(problem->fixed[k]);
  }
  problem->scale = sqrt(squares);

  const SVISample sample = InstanceSample(problem->seed, 0);
  PetscCall(SVIFieldNormal(&sample, FRACTIONAL_C, 0, n, problem->c));
  PetscCall(SVIFieldUniform(&sample, FRACTIONAL_R, 0, n, problem->r));
  PetscCall(SVIFieldUniform(&sample, FRACTIONAL_D, 0, 1, &problem->d));
  for (PetscInt i = 0; i < n; i++) problem->r[i] *= 5;
  problem->d *= 5;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* V / |V| has mean zero by symmetry, so E[M] = E[p] E[p]' + I / 12, with E[p] = c + 1/2. */
static void compute_expected(Fractional *problem)
{
  PetscReal *p = problem->expected + problem->packed, *diagonal = p - problem->n;
  for (PetscInt i = 0; i < problem->n; i++) {
    p[i] = problem->c[i] + 0.5;
    diagonal[i] = 1.0 / 12;
  }
  problem->kernels->add_gram(problem->n, 1, p, problem->expected);
}

static PetscErrorCode set_up(void *context, SVI svi, Vec *start)
{
  Fractional    *problem = context;
  const PetscInt n = problem->n;
  SVIKernelLevel level;

  PetscFunctionBeginUser;
  PetscCall(SVIGetKernelLevel(&level));
  problem->kernels = kernels[level];
  PetscCall(ProgramRequireWholeIterate(svi));
  PetscCall(InstanceCreateStart(svi, problem->seed, n, start));
  problem->packed = n * (n + 1) / 2;
  PetscCall(PetscCalloc5(problem->packed, &problem->fixed, n, &problem->c, n, &problem->r, problem->packed + n,
                         &problem->expected, (size_t)n * PetscMax(n, SVI_MAX_BLOCK), &problem->work));
  PetscCall(generate_instance(problem));
  compute_expected(problem);
  PetscCall(SVISetStatisticsOperator(svi, problem->packed + n, accumulate, evaluate, problem));
  PetscCall(SVIAddBox(svi, 0, PETSC_DETERMINE, 0, 4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal paper_gamma(void *context)
{
  (void)context;
  return 0.9;
}

static PetscErrorCode create(const ProblemSettings *settings, void **context)
{
  Fractional *problem;
  PetscInt    n;

  PetscFunctionBeginUser;
  PetscCall(InstanceGetSize(settings, &n));
  PetscCall(PetscNew(&problem));
  problem->n = n;
  problem->seed = settings->seed;
  *context = problem;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode destroy(void *context)
{
  Fractional *problem = context;

  PetscFunctionBeginUser;
  PetscCall(PetscFree5(problem->fixed, problem->c, problem->r, problem->expected, problem->work));
  PetscCall(PetscFree(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem ProblemFractional = {.name = "fractional",
                                   .create = create,
                                   .paper_gamma = paper_gamma,
                                   .set_up = set_up,
                                   .mean = mean,
                                   .destroy = destroy};
