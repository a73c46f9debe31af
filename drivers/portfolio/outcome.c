#include "outcome.h"

static PetscErrorCode measure_record(const Portfolio *portfolio, const PetscReal weights[], Record *record)
{
  PetscFunctionBeginUser;
  PetscCall(
      PortfolioPerformance(portfolio, weights, portfolio->train_periods, portfolio->periods, &record->performance));
  PetscCall(EarningsMeasure(portfolio, weights, &record->earnings, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutcomeMeasure(const Portfolio *portfolio, const PetscReal weights[], Outcome *outcome)
{
  PetscFunctionBeginUser;
  outcome->weights = weights;
  PetscCall(PortfolioPerformance(portfolio, weights, 0, portfolio->train_periods, &outcome->in_sample));
  outcome->objective = PortfolioObjective(portfolio, &outcome->in_sample);
  PetscCall(measure_record(portfolio, weights, &outcome->solved));
  PetscCall(measure_record(portfolio, NULL, &outcome->naive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static json_t *pack_record(const Record *record)
{
  const Performance *sums = &record->performance;
  const Earnings    *earned = &record->earnings;
  return json_pack("{so so so so so so so so}", "sharpe", ReportReal(sums->sharpe), "annual_return",
                   ReportReal(sums->annual_return), "cumulative_return", ReportReal(sums->cumulative_return),
                   "compounded_return", ReportReal(earned->compounded_return), "compounded_annual_return",
                   ReportReal(earned->annual_return), "annual_volatility", ReportReal(earned->annual_volatility),
                   "annual_sharpe", ReportReal(earned->annual_sharpe), "max_drawdown",
                   ReportReal(earned->max_drawdown));
}

static json_t *pack_dates(const Portfolio *portfolio, PetscInt first, PetscInt end)
{
  if (first == end || !portfolio->table.dates) return json_null();
  return json_pack("[ss]", PortfolioDate(portfolio, first), PortfolioDate(portfolio, end - 1));
}

static json_t *pack_groups(const Constraints *constraints, const PetscReal weights[])
{
  json_t *groups = json_array();
  for (PetscInt g = 0; g < constraints->group_count; g++) {
    const Group *group = &constraints->groups[g];
    json_t      *entry =
        json_pack("{ss so so so}", "name", group->name.text, "weight", ReportReal(GroupSum(constraints, g, weights)),
                  "min", ReportReal(group->limits[LOWER]), "max", ReportReal(group->limits[UPPER]));
    if (json_array_append_new(groups, entry)) return json_decref(groups), NULL;
  }
  return groups;
}

PetscErrorCode OutcomeAddKeys(const Portfolio *portfolio, const Protocol *protocol, const Outcome *outcome,
                              json_t *report)
{
  json_t *weights = json_object();
  int     failed = 0;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < portfolio->assets; i++)
    failed |=
        json_object_set_new(weights, portfolio->table.names[i], ReportReal(PortfolioCleanWeight(outcome->weights[i])));
  json_t *settings = json_pack("{ss sf sf sf sI sI sf}", "protocol", protocol->name, "min_weight",
                               portfolio->min_weight, "max_weight", portfolio->max_weight, "risk_aversion",
                               portfolio->risk_aversion, "periods", (json_int_t)portfolio->periods, "train_periods",
                               (json_int_t)portfolio->train_periods, "periods_per_year", portfolio->periods_per_year);
  json_t *results =
      json_pack("{so so s{so so} so so}", "weights", weights, "objective", ReportReal(outcome->objective), "in_sample",
                "mean", ReportReal(outcome->in_sample.mean), "variance", ReportReal(outcome->in_sample.variance),
                "out_of_sample", pack_record(&outcome->solved), "naive", pack_record(&outcome->naive));
  failed |= json_object_update_new(report, settings);
  failed |= json_object_update_new(report, results);
  if (portfolio->constraints_path)
    failed |= json_object_set_new(report, "groups", pack_groups(&portfolio->constraints, outcome->weights));
  failed |= json_object_set_new(report, "train_dates", pack_dates(portfolio, 0, portfolio->train_periods));
  failed |=
      json_object_set_new(report, "test_dates", pack_dates(portfolio, portfolio->train_periods, portfolio->periods));
  failed |= json_object_set_new(report, "log_returns", json_boolean(portfolio->kind == TABLE_PRICES));
  failed |= json_object_set_new(
      report, "wall_seconds", json_pack("{sf sf}", "read", portfolio->read_seconds, "solve", portfolio->solve_seconds));
  failed |= json_object_set(report, "dropped", portfolio->dropped);
  failed |= json_object_set(report, "warnings", portfolio->warnings);
  CALL_JSON(failed);
  PetscFunctionReturn(PETSC_SUCCESS);
}
