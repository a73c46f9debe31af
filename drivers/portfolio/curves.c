#include "curves.h"
#include "earnings.h"

enum { LEAST_ITERATES = 4, MOST_ITERATES = 256, MOST_PERIODS = 5000 };

/* Measuring an iterate reads the whole table, so a large table gets fewer of them. */
static const PetscReal most_values_read = 2e8;

static PetscReal *trail_row(const Trail *trail, PetscInt k)
{
  return trail->weights + (size_t)k * (size_t)trail->assets;
}

static PetscErrorCode keep_iterate(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  Trail             *trail = context;
  const PetscScalar *weights;

  PetscFunctionBeginUser;
  (void)svi;
  trail->first_iteration = PetscMin(trail->first_iteration, progress->iterations);
  /* The stride depends on the iteration alone, so that a resumed solve keeps the iterates that a whole one does. */
  while (progress->iterations >= trail->capacity * trail->stride) {
    trail->count = (trail->count + 1) / 2;
    trail->stride *= 2;
    for (PetscInt k = 1; k < trail->count; k++)
      PetscCall(PetscArraycpy(trail_row(trail, k), trail_row(trail, 2 * k), trail->assets));
  }
  const PetscInt row = (PetscInt)(progress->iterations / trail->stride);
  if (progress->iterations % trail->stride || row < trail->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(x, &weights));
  for (PetscInt i = 0; i < trail->assets; i++) trail_row(trail, row)[i] = trail->lower[i] + weights[i];
  PetscCall(VecRestoreArrayRead(x, &weights));
  trail->count = row + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrailFollow(SVI svi, const Portfolio *portfolio, Trail *trail)
{
  const PetscReal affordable = most_values_read / (PetscReal)portfolio->periods / (PetscReal)portfolio->assets;
  const PetscInt  pairs = (PetscInt)PetscClipInterval(affordable, LEAST_ITERATES, MOST_ITERATES) / 2;

  PetscFunctionBeginUser;
  *trail = (Trail){.svi = svi,
                   .lower = portfolio->constraints.bounds[LOWER],
                   .assets = portfolio->assets,
                   .capacity = 2 * pairs,
                   .stride = 1,
                   .first_iteration = INT64_MAX};
  PetscCall(PetscCalloc1((size_t)trail->capacity * (size_t)trail->assets, &trail->weights));
  PetscCall(SVIMonitorSet(svi, keep_iterate, trail, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrailDestroy(Trail *trail)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(trail->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode describe_iterate(const Portfolio *portfolio, const PetscReal weights[], PetscInt64 iteration,
                                       json_t **entry)
{
  Performance in, out;

  PetscFunctionBeginUser;
  PetscCall(PortfolioPerformance(portfolio, weights, 0, portfolio->train_periods, &in));
  PetscCall(PortfolioPerformance(portfolio, weights, portfolio->train_periods, portfolio->periods, &out));
  *entry = json_pack("{sI so so so so}", "iteration", (json_int_t)iteration, "objective",
                     ReportReal(PortfolioObjective(portfolio, &in)), "out_of_sample_objective",
                     ReportReal(PortfolioObjective(portfolio, &out)), "sharpe", ReportReal(out.sharpe),
                     "cumulative_return", ReportReal(out.cumulative_return));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_by_iteration(const Portfolio *portfolio, const Trail *trail, const PetscReal weights[],
                                       json_t *report)
{
  json_t *entries = json_array(), *entry = NULL;

  PetscFunctionBeginUser;
  PetscInt           records;
  const SVIProgress *last = &(SVIProgress){0};
  PetscCall(SVIGetHistoryLength(trail->svi, &records));
  if (records) PetscCall(SVIGetHistory(trail->svi, records - 1, &last));
  for (PetscInt k = 0; k < trail->count && k * trail->stride < last->iterations; k++) {
    if (k * trail->stride < trail->first_iteration) continue;
    PetscCall(describe_iterate(portfolio, trail_row(trail, k), k * trail->stride, &entry));
    CALL_JSON(json_array_append_new(entries, entry));
  }
  PetscCall(describe_iterate(portfolio, weights, last->iterations, &entry));
  CALL_JSON(json_array_append_new(entries, entry));
  CALL_JSON(json_object_set_new(report, "by_iteration", entries));

  PetscCall(describe_iterate(portfolio, NULL, 0, &entry));
  (void)json_object_del(entry, "iteration");
  CALL_JSON(json_object_set_new(report, "naive_levels", entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_by_period(const Portfolio *portfolio, const PetscReal weights[], json_t *report)
{
  const PetscInt   split = portfolio->train_periods;
  const PetscInt64 held_out = portfolio->periods - split, count = PetscMin(held_out, MOST_PERIODS);
  json_t          *entries = json_array();
  PetscReal        solved_total = 0, naive_total = 0, *solved_so_far, *naive_so_far;
  Earnings         earnings;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(held_out, &solved_so_far, held_out, &naive_so_far));
  PetscCall(EarningsMeasure(portfolio, weights, &earnings, solved_so_far));
  PetscCall(EarningsMeasure(portfolio, NULL, &earnings, naive_so_far));
  for (PetscInt64 k = 0; k < count; k++) {
    const PetscInt first = split + (PetscInt)(k * held_out / count);
    const PetscInt end = split + (PetscInt)((k + 1) * held_out / count);
    Performance    solved, naive;
    PetscCall(PortfolioPerformance(portfolio, weights, first, end, &solved));
    PetscCall(PortfolioPerformance(portfolio, NULL, first, end, &naive));
    solved_total += solved.cumulative_return;
    naive_total += naive.cumulative_return;
    json_t *entry = json_pack(
        "{sI ss? so so so so}", "period", (json_int_t)end, "date", PortfolioDate(portfolio, end - 1), "portfolio",
        ReportReal(solved_total), "naive", ReportReal(naive_total), "portfolio_compounded",
        ReportReal(solved_so_far[end - split - 1]), "naive_compounded", ReportReal(naive_so_far[end - split - 1]));
    CALL_JSON(json_array_append_new(entries, entry));
  }
  PetscCall(PetscFree2(solved_so_far, naive_so_far));
  CALL_JSON(json_object_set_new(report, "by_period", entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CurvesAdd(const Portfolio *portfolio, const Trail *trail, const PetscReal weights[], json_t *report)
{
  PetscFunctionBeginUser;
  PetscCall(add_by_iteration(portfolio, trail, weights, report));
  PetscCall(add_by_period(portfolio, weights, report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
