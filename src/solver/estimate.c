/* What a method asks of the ranks: batches, estimates and inner products. */
#include "checkpoint.h"
#include "vectorise.h"

void SVIHeedAlerts(SVI svi)
{
  const PetscBool *agreed = svi->ranks.agreed;

  if (svi->reason || svi->committed) return;
  if (agreed[SVI_ALERT_INTERRUPT]) svi->reason = SVI_DIVERGED_INTERRUPTED;
  else if (agreed[SVI_ALERT_TIME]) svi->reason = SVI_DIVERGED_MAX_TIME;
  /* An error is seen here only while the groups are apart, and is returned when they meet. */
  else if (agreed[SVI_ALERT_ERROR]) svi->reason = SVI_DIVERGED_INTERRUPTED;
  else if (agreed[SVI_ALERT_DOMAIN]) svi->reason = SVI_DIVERGED_DOMAIN;
  else if (agreed[SVI_ALERT_NAN]) svi->reason = SVI_DIVERGED_NAN;
}

PetscBool SVIForgive(SVI svi, SVIConvergedReason reason)
{
  if (svi->reason != reason) return PETSC_FALSE;
  svi->reason = SVI_CONVERGED_ITERATING;
  return PETSC_TRUE;
}

static PetscErrorCode AskSchedule(SVI svi, PetscInt64 *size)
{
  PetscFunctionBegin;
  PetscCall(svi->schedule(svi, (PetscInt)svi->progress.iterations, size, svi->schedule_context));
  PetscCheck(*size >= 1, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "the batch function gave %" PetscInt64_FMT " samples at iteration %" PetscInt64_FMT, *size,
             svi->progress.iterations);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetScheduledBatches(SVI svi, SVIBatch *xi, SVIBatch *eta)
{
  const SVISchedule *schedule = &svi->settings.schedule;
  const PetscInt64   k = svi->progress.iterations;
  PetscInt64         size = SVIScheduleSize(schedule, k);

  PetscFunctionBegin;
  if (svi->schedule) SVIRanksDefer(&svi->ranks, AskSchedule(svi, &size));
  /* Libraries can round a logarithm differently, and a user's function can do anything. */
  PetscReal agreed = (PetscReal)PetscMin(size, PetscMin(schedule->max, SVISamplerExactSize(&svi->sampler)));
  PetscCall(SVIRanksReconcile(&svi->ranks, 1, &agreed, 0, NULL));
  *xi = (SVIBatch){.id = (uint32_t)(2 * k), .size = (PetscInt64)agreed, .reused = PETSC_TRUE};
  *eta = (SVIBatch){.id = (uint32_t)(2 * k + 1), .size = (PetscInt64)agreed};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt64 SVIEvaluationsLeft(SVI svi)
{
  return svi->settings.max_evaluations - svi->reserve - svi->progress.evaluations;
}

void SVIAfford(SVI svi, PetscInt64 evaluations)
{
  if (!svi->reason && evaluations > SVIEvaluationsLeft(svi)) svi->reason = SVI_DIVERGED_MAX_EVALUATIONS;
}

PetscBool SVIIsExactCheap(SVI svi)
{
  const SVIOperator *op = &svi->sampler.op;
  /* A table's statistics are gathered once and serve at every point. */
  return (PetscBool)(SVISamplerExactSize(&svi->sampler) <= 4 * svi->settings.min_samples ||
                     (op->rows && !op->sample && !op->block));
}

PetscErrorCode SVIPlaceBatch(SVI svi, SVIBatch *batch)
{
  const SVISampler *sampler = &svi->sampler;
  const PetscReal   latency = svi->settings.latency < 0 ? svi->ranks.latency : svi->settings.latency;

  PetscFunctionBegin;
  if (svi->ranks.groups == 1) PetscFunctionReturn(PETSC_SUCCESS);
  /* Sharing a batch costs two reductions a point. One that is not shared cannot be interrupted, so it must be brief. */
  const PetscReal alone = (PetscReal)batch->size * sampler->drawing_seconds / (PetscReal)sampler->drawn;
  PetscReal       everywhere = alone * (1 - 1.0 / svi->ranks.groups) < 2 * latency && alone < 0.01;
  PetscCall(SVIRanksReconcile(&svi->ranks, 1, &everywhere, 0, NULL));
  batch->everywhere = (PetscBool)(everywhere > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIPause(SVI svi, PetscBool *abandon)
{
  PetscFunctionBegin;
  PetscCall(SVIMeasure(svi, 0, NULL, NULL));
  PetscCall(SVICheckpointIfDue(svi));
  *abandon = (PetscBool)(svi->reason != SVI_CONVERGED_ITERATING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIEstimate(SVI svi, const SVIBatch *batch, Vec x, Vec value)
{
  PetscBool recalled, stopped;

  PetscFunctionBegin;
  SVIAfford(svi, batch->size);
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIJournalRecall(svi, batch, value, &recalled));
  if (!recalled) {
    PetscCall(SVISamplerMean(&svi->sampler, batch, x, value));
    PetscCall(SVIJournalRemember(svi, batch, value));
  }
  if (!svi->reason) svi->progress.evaluations += batch->size;
  /* A run of short batches would otherwise hear of no alert until its end. */
  if (!recalled && svi->sampler.urgent) PetscCall(SVIPause(svi, &stopped));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { LANES = 16 };

#define SUM_IN_LANES(term)                                                                                             \
  do {                                                                                                                 \
    PetscInt first = 0;                                                                                                \
    for (; first + LANES <= n; first += LANES)                                                                         \
      for (PetscInt lane = 0, i = first; lane < LANES; lane++, i++) sums[lane] += (term);                              \
    for (PetscInt i = first; i < n; i++) sums[i - first] += (term);                                                    \
  } while (0)

/* Adds in a fixed order, where BLAS would choose one by the processor and the alignment. */
SVI_VECTORISE static PetscReal InnerProduct(PetscInt n, const PetscScalar *a, const PetscScalar *b,
                                            const PetscScalar *c, const PetscScalar *d)
{
  PetscReal sums[LANES] = {0};

  if (b && d) SUM_IN_LANES((a[i] - b[i]) * (c[i] - d[i]));
  else if (b) SUM_IN_LANES((a[i] - b[i]) * c[i]);
  else if (d) SUM_IN_LANES(a[i] * (c[i] - d[i]));
  else SUM_IN_LANES(a[i] * c[i]);
  for (int width = LANES / 2; width > 0; width /= 2)
    for (int lane = 0; lane < width; lane++) sums[lane] += sums[lane + width];
  return sums[0];
}

PetscErrorCode SVIMeasure(SVI svi, PetscInt count, const SVIInner inners[], PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SVI_Measure, svi, 0, 0, 0));
  for (PetscInt k = 0; k < count; k++) {
    const Vec          vectors[] = {inners[k].a, inners[k].b, inners[k].c, inners[k].d};
    const PetscScalar *arrays[4] = {NULL};
    for (int v = 0; v < 4; v++)
      if (vectors[v]) PetscCall(VecGetArrayRead(vectors[v], &arrays[v]));
    values[k] = InnerProduct(svi->sampler.n, arrays[0], arrays[1], arrays[2], arrays[3]);
    for (int v = 0; v < 4; v++)
      if (vectors[v]) PetscCall(VecRestoreArrayRead(vectors[v], &arrays[v]));
  }
  const PetscErrorCode error = SVIRanksAgree(&svi->ranks, count, values);
  PetscCall(PetscLogEventEnd(SVI_Measure, svi, 0, 0, 0));
  PetscCall(error);
  SVIHeedAlerts(svi);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SVIRounding(SVI svi, PetscReal square_of_x, PetscReal square_of_h)
{
  return svi->exact_move ? 0 : PETSC_MACHINE_EPSILON * (2 * sqrt(square_of_x) + sqrt(square_of_h));
}

PetscErrorCode SVIMeasureResidual(SVI svi, Vec x, Vec h, PetscReal *residual, PetscReal *rounding)
{
  PetscReal squares[3] = {0};

  PetscFunctionBegin;
  PetscCall(SVINaturalMove(svi, x, h, svi->move));
  PetscCall(SVIMeasure(svi, svi->exact_move ? 1 : 3,
                       (SVIInner[]){SVISquare(svi->move, NULL), SVISquare(x, NULL), SVISquare(h, NULL)}, squares));
  if (!svi->reason && squares[0] == INFINITY) svi->reason = SVI_DIVERGED_NAN;
  *residual = sqrt(squares[0]);
  *rounding = SVIRounding(svi, squares[1], squares[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIBeginApart(SVI svi, const SVIBatch *batch)
{
  PetscFunctionBegin;
  if (svi->ranks.apart) svi->nested_apart++;
  else
    svi->ranks.apart =
        (PetscBool)(batch ? svi->ranks.groups > 1 && SVISamplerIsLocal(&svi->sampler, batch) : svi->ranks.size > 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIEndApart(SVI svi, PetscInt count, PetscReal values[], PetscInt vector_count, const Vec vectors[])
{
  PetscReal all[SVI_MAX_AGREED / 2] = {svi->reason, (PetscReal)svi->progress.evaluations};

  PetscFunctionBegin;
  if (!svi->ranks.apart) PetscFunctionReturn(PETSC_SUCCESS);
  if (svi->nested_apart) {
    svi->nested_apart--;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscArraycpy(all + 2, values, count));
  PetscCall(SVIRanksReconcile(&svi->ranks, count + 2, all, vector_count, vectors));
  PetscCall(PetscArraycpy(values, all + 2, count));
  svi->reason = (SVIConvergedReason)all[0];
  svi->progress.evaluations = (PetscInt64)all[1];
  SVIHeedAlerts(svi);
  PetscFunctionReturn(PETSC_SUCCESS);
}
