/* The calls that describe the operator. */
#include "solver.h"

PetscErrorCode SVISetSampleOperator(SVI svi, SVISampleFn *function, void *context)
{
  PetscFunctionBegin;
  PetscCall(SVISetBlockOperator(svi, NULL, context));
  svi->problem.sampler.op.sample = function;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetVecOperator(SVI svi, SVIVecFn *function, void *context)
{
  PetscFunctionBegin;
  PetscCall(SVISetBlockOperator(svi, NULL, context));
  svi->problem.sampler.op.vec = function;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetBlockOperator(SVI svi, SVIBlockFn *function, void *context)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  svi->problem.sampler.op.sample = NULL;
  svi->problem.sampler.op.vec = NULL;
  svi->problem.sampler.op.block = function;
  svi->problem.sampler.op.sampled_context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetStatisticsOperator(SVI svi, PetscInt count, SVIAccumulateFn *accumulate, SVIEvaluateFn *evaluate,
                                        void *context)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCheck(count >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "the count of statistics is negative");
  PetscCheck(!evaluate || !count || accumulate, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
             "statistics need a callback that accumulates them");
  PetscCall(SVIAffineClear(&svi->problem.affine));
  svi->problem.sampler.op.statistics = evaluate ? count : 0;
  svi->problem.sampler.op.accumulate = evaluate ? accumulate : NULL;
  svi->problem.sampler.op.evaluate = evaluate;
  svi->problem.sampler.op.statistics_context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetAffineOperator(SVI svi, Mat M, Vec q, PetscReal noise)
{
  PetscInt rows, columns;

  PetscFunctionBegin;
  SVICheckIdle(svi);
  SVICheckPointer(M);
  PetscCheck(noise >= 0 && noise < INFINITY, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "the noise must be finite and not negative, not %g", (double)noise);
  PetscCall(MatGetSize(M, &rows, &columns));
  PetscCheck(rows == columns, SVIComm(svi), PETSC_ERR_ARG_SIZ,
             "the matrix must be square, not %" PetscInt_FMT " by %" PetscInt_FMT, rows, columns);
  PetscCall(SVIAffineSet(&svi->problem.affine, M, q, noise, &svi->problem.sampler.op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetPrepare(SVI svi, SVIPrepareFn *function, void *context)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  svi->problem.sampler.op.prepare = function;
  svi->problem.sampler.op.prepare_context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetScenarios(SVI svi, PetscInt64 rows)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCheck(rows >= 0 && rows <= SVI_MAX_BATCH_SIZE, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "a scenario table must have 0 to 2^48 rows, not %" PetscInt64_FMT, rows);
  PetscCall(SVIArrangeRanks(svi));
  svi->problem.sampler.op.rows = rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetScenarioRange(SVI svi, PetscInt64 *first, PetscInt64 *end)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  const PetscInt64 rows = svi->problem.sampler.op.rows;
  PetscCheck(rows, PETSC_COMM_SELF, PETSC_ERR_ORDER, "call SVISetScenarios() first");
  if (first) *first = SVIFirstRow(&svi->problem.ranks, rows, svi->problem.ranks.group_index);
  if (end) *end = SVIFirstRow(&svi->problem.ranks, rows, svi->problem.ranks.group_index + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIHasSamples(SVI svi, PetscBool *has)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(has);
  *has = (PetscBool)(SVIExactSize(&svi->problem) > 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetBlockStore(SVI svi, size_t count, PetscReal **store, PetscBool *filled)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(store);
  SVICheckPointer(filled);
  PetscCall(SVIStoreLend(&svi->problem.sampler.store, count, store, filled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetBatchSeries(SVI svi, PetscInt *place, PetscInt *count)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(place);
  SVICheckPointer(count);
  *place = svi->problem.sampler.current.place;
  *count = PetscMax(svi->problem.sampler.current.series, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetDomainError(SVI svi)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (svi->problem.depth) svi->problem.ranks.raised[SVI_ALERT_DOMAIN] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICheckOperator(SVI svi)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCheck(SVIProblemHasOperator(&svi->problem), SVIComm(svi), PETSC_ERR_ORDER,
             "the solver has no operator: call SVISetSampleOperator() or one of its kin first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  SVIBatch batch;
  Vec      value;
} Mean;

static PetscErrorCode ComputeMean(SVIProblem *problem, Vec x, void *context)
{
  Mean *mean = context;
  Vec   own[] = {problem->point, problem->value};

  PetscFunctionBegin;
  const PetscBool whole = SVICalledByMethod(problem);
  mean->batch.size = PetscMin(mean->batch.size, SVIExactSize(problem));
  if (whole || !problem->constraints.skew) PetscCall(SVIGetVectors(problem, 2, own));
  PetscCall(SVIImport(&problem->ranks, x, own[0]));
  if (problem->depth > 1) {
    /* A registered method's step is charged and stopped like any other. */
    PetscCall((whole ? SVIEstimate : SVIProblemEstimateMean)(problem, &mean->batch, own[0], own[1]));
  } else {
    PetscCall(SVISamplerMean(&problem->sampler, &mean->batch, own[0], own[1]));
    PetscCall(SVIRanksAgree(&problem->ranks, 0, NULL));
    const PetscBool *agreed = problem->ranks.agreed;
    if (agreed[SVI_ALERT_NAN] || agreed[SVI_ALERT_DOMAIN] || agreed[SVI_ALERT_INTERRUPT])
      PetscCall(VecShift(own[1], NAN));
  }
  PetscCall(SVIExport(&problem->ranks, own[1], mean->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIComputeMean(SVI svi, uint32_t batch, PetscInt64 size, Vec x, Vec value)
{
  PetscFunctionBegin;
  PetscCall(SVICheckOperator(svi));
  PetscCheck(size >= 1 && size <= SVI_MAX_BATCH_SIZE, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "a batch must have 1 to 2^48 samples, not %" PetscInt64_FMT, size);
  PetscCall(SVIWithUnconstrainedLayout(svi, x, ComputeMean, &(Mean){{.id = batch, .size = size}, value}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
