#include "bare_operator.h"

enum { ALIGNMENT = 64, LINE = ALIGNMENT / sizeof(PetscReal) };

/* The names that the linker's --wrap gives to the library's functions, and to those that stand in for them. */
#define LIBRARY(name)  extern __typeof__(name) library_##name __asm__("__real_" #name)
#define STAND_IN(name) extern __typeof__(name) stand_in_##name __asm__("__wrap_" #name)
LIBRARY(SVISetStatisticsOperator);
LIBRARY(SVISetBlockOperator);
LIBRARY(SVIGetBlockStore);
STAND_IN(SVISetStatisticsOperator);
STAND_IN(SVISetBlockOperator);
STAND_IN(SVIGetBlockStore);

static struct {
  SVI              svi;
  SVIAccumulateFn *accumulate;
  SVIEvaluateFn   *evaluate;
  SVIBlockFn      *block;
  void            *statistics_context, *block_context;
  PetscInt         n, statistics;
  PetscScalar     *sampled_means, *statistics_means;
} terms;

static struct {
  const BarePass *pass; /* NULL while the solver is the one that calls */
  PetscReal      *memory;
  size_t          capacity, lent;
} store;

static struct {
  PetscBool on;
  BarePass *passes;
  size_t    count;
} record;

static PetscErrorCode record_pass(const SVIBlock *block, PetscBool fresh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscRealloc((record.count + 1) * sizeof(BarePass), &record.passes));
  record.passes[record.count++] = (BarePass){block->seed, block->batch, block->batch_size, fresh, 0, NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode record_statistics(SVI svi, const SVIBlock *block, PetscScalar sums[], void *context)
{
  PetscFunctionBeginUser;
  if (record.on && block->first == 0) PetscCall(record_pass(block, PETSC_TRUE));
  PetscCall(terms.accumulate(svi, block, sums, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode record_block(SVI svi, const SVIBlock *block, const PetscScalar x[], PetscScalar sum[],
                                   void *context)
{
  PetscFunctionBeginUser;
  if (record.on && block->first == 0) {
    /* Unless the statistics have just opened this pass. */
    if (!record.count || record.passes[record.count - 1].x) PetscCall(record_pass(block, PETSC_FALSE));
    BarePass *pass = &record.passes[record.count - 1];
    PetscCall(PetscMalloc1(terms.n, &pass->x));
    PetscCall(PetscArraycpy(pass->x, x, terms.n));
  }
  PetscCall(terms.block(svi, block, x, sum, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode stand_in_SVISetStatisticsOperator(SVI svi, PetscInt count, SVIAccumulateFn *accumulate,
                                                 SVIEvaluateFn *evaluate, void *context)
{
  terms.statistics = count;
  terms.accumulate = accumulate;
  terms.evaluate = evaluate;
  terms.statistics_context = context;
  return library_SVISetStatisticsOperator(svi, count, record_statistics, evaluate, context);
}

PetscErrorCode stand_in_SVISetBlockOperator(SVI svi, SVIBlockFn *function, void *context)
{
  terms.block = function;
  terms.block_context = context;
  return library_SVISetBlockOperator(svi, record_block, context);
}

PetscErrorCode stand_in_SVIGetBlockStore(SVI svi, size_t count, PetscReal **loan, PetscBool *filled)
{
  PetscFunctionBeginUser;
  const size_t padded = (count + LINE - 1) / LINE * LINE;
  if (store.pass) {
    const PetscBool fits = (PetscBool)(store.lent + padded <= store.pass->store);
    *loan = fits ? store.memory + store.lent : NULL;
    *filled = (PetscBool)(fits && !store.pass->fresh);
    if (fits) store.lent += padded;
  } else {
    PetscCall(library_SVIGetBlockStore(svi, count, loan, filled));
    if (record.on && *loan) record.passes[record.count - 1].store += padded;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BareCreate(const Problem *problem, BareProblem *bare)
{
  PetscInt64  n = 0, seed = 0;
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCheck(ranks == 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "this program runs on one rank, not %d", ranks);
  PetscCall(ProgramGetInt("-n", 1, INT32_MAX, &n, NULL));
  PetscCall(ProgramGetInt("-problem_seed", 0, INT64_MAX, &seed, NULL));
  *bare = (BareProblem){.problem = problem, .settings = {.n = (PetscInt)n, .seed = (uint64_t)seed}};
  PetscCall(problem->create(&bare->settings, &bare->context));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &bare->svi));
  PetscCall(ProgramUsePaperSettings(bare->svi, problem->paper_gamma(bare->context)));
  PetscCall(SVISetFromOptions(bare->svi));
  PetscCall(problem->set_up(bare->context, bare->svi, &bare->x));
  terms.svi = bare->svi;
  PetscCall(VecGetSize(bare->x, &terms.n));
  PetscCall(PetscCalloc2(terms.n, &terms.sampled_means, terms.statistics, &terms.statistics_means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BareDestroy(BareProblem *bare)
{
  PetscFunctionBeginUser;
  for (size_t i = 0; i < record.count; i++) PetscCall(PetscFree(record.passes[i].x));
  PetscCall(PetscFree(record.passes));
  PetscCall(PetscFree2(terms.sampled_means, terms.statistics_means));
  free(store.memory);
  PetscCall(VecDestroy(&bare->x));
  PetscCall(SVIDestroy(&bare->svi));
  PetscCall(bare->problem->destroy(bare->context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BareRecordSolve(const BareProblem *bare, const BarePass **passes, size_t *count)
{
  PetscFunctionBeginUser;
  record.on = PETSC_TRUE;
  PetscCall(SVISolve(bare->svi, bare->x));
  record.on = PETSC_FALSE;
  *passes = record.passes;
  *count = record.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode open_store(const BarePass *pass)
{
  PetscFunctionBeginUser;
  if (pass->store > store.capacity) {
    free(store.memory);
    store.capacity = (pass->store + LINE - 1) / LINE * LINE;
    store.memory = aligned_alloc(ALIGNMENT, store.capacity * sizeof(PetscReal));
    PetscCheck(store.memory, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  }
  store.pass = pass;
  store.lent = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BareSample(const BarePass *pass)
{
  PetscFunctionBeginUser;
  PetscCall(open_store(pass));
  PetscCall(PetscArrayzero(terms.sampled_means, terms.n));
  if (pass->fresh) PetscCall(PetscArrayzero(terms.statistics_means, terms.statistics));
  SVIBlock block = {.seed = pass->seed, .batch = pass->batch, .batch_size = pass->size};
  for (; block.first < pass->size; block.first += block.count) {
    block.count = (PetscInt)PetscMin(pass->size - block.first, SVI_MAX_BLOCK);
    if (pass->fresh) PetscCall(terms.accumulate(terms.svi, &block, terms.statistics_means, terms.statistics_context));
    if (pass->x) PetscCall(terms.block(terms.svi, &block, pass->x, terms.sampled_means, terms.block_context));
  }
  store.pass = NULL;
  for (PetscInt i = 0; i < terms.n; i++) terms.sampled_means[i] /= (PetscReal)pass->size;
  for (PetscInt i = 0; pass->fresh && i < terms.statistics; i++) terms.statistics_means[i] /= (PetscReal)pass->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BareGetMean(Vec x, Vec value)
{
  PetscScalar *result;

  PetscFunctionBeginUser;
  PetscCall(terms.evaluate(terms.svi, terms.statistics_means, x, value, terms.statistics_context));
  PetscCall(VecGetArray(value, &result));
  for (PetscInt i = 0; i < terms.n; i++) result[i] += terms.sampled_means[i];
  PetscCall(VecRestoreArray(value, &result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const PetscScalar *BareStatistics(void)
{
  return terms.statistics_means;
}
