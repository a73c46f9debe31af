#include "summary.h"

enum { MOST_HOLDINGS_SHOWN = 25 };

static PetscErrorCode print_warning(const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "warning: %s\n", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_constraints(const Portfolio *portfolio)
{
  const Constraints *constraints = &portfolio->constraints;
  size_t             bounded = 0;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < portfolio->assets; i++)
    bounded += constraints->bounds[LOWER][i] != portfolio->min_weight ||
               constraints->bounds[UPPER][i] != portfolio->max_weight;
  PRINT("%s: limits on %" PetscInt_FMT " group%s, and bounds other than %.10g%% to %.10g%% on %zu asset%s\n",
        portfolio->constraints_path, constraints->group_count, Plural(constraints->group_count),
        100 * portfolio->min_weight, 100 * portfolio->max_weight, bounded, Plural(bounded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryPrintInput(const Portfolio *portfolio)
{
  const size_t idle = json_array_size(json_object_get(portfolio->dropped, "max_zero_returns")),
               lower = json_array_size(json_object_get(portfolio->dropped, "top"));

  PetscFunctionBeginUser;
  PRINT("%s: %s\n", portfolio->path, portfolio->table.description.text);
  if (portfolio->exclude) PRINT("-exclude left out %s\n", portfolio->exclude);
  if (portfolio->max_zero_returns < 1)
    PRINT("-max_zero_returns dropped %zu asset%s with over %.10g%% zero returns in the training periods\n", idle,
          Plural(idle), 100 * portfolio->max_zero_returns);
  if (portfolio->top)
    PRINT("-top dropped %zu asset%s of lower mean return in the training periods\n", lower, Plural(lower));
  PRINT("%" PetscInt_FMT " asset%s, %" PetscInt_FMT " periods of %s (%" PetscInt_FMT " to train on), %.10g a year%s\n",
        portfolio->assets, Plural(portfolio->assets), portfolio->periods,
        portfolio->log_returns ? "log returns" : "returns", portfolio->train_periods, portfolio->periods_per_year,
        portfolio->calendar_assumed ? " (assumed: see -periods_per_year)" : "");
  if (portfolio->constraints_path) PetscCall(print_constraints(portfolio));
  if (portfolio->condensed) PetscCall(print_warning(portfolio->jumps.text));
  for (size_t i = portfolio->condensed; i < json_array_size(portfolio->warnings); i++)
    PetscCall(print_warning(json_string_value(json_array_get(portfolio->warnings, i))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_holdings(const Portfolio *portfolio, const PetscReal weights[], PetscBool optimal)
{
  PetscInt  *order, held = 0, capped = 0, sold = 0;
  PetscReal *keys, invested = 0, rest = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(portfolio->assets, &order, portfolio->assets, &keys));
  for (PetscInt i = 0; i < portfolio->assets; i++) {
    invested += weights[i];
    capped += weights[i] > PetscMax(portfolio->constraints.bounds[UPPER][i] - LEAST_WEIGHT_SHOWN, LEAST_WEIGHT_SHOWN);
    sold += weights[i] <= -LEAST_WEIGHT_SHOWN;
    keys[held] = -PetscAbsReal(weights[i]);
    if (PetscAbsReal(weights[i]) >= LEAST_WEIGHT_SHOWN) order[held++] = i;
  }
  PetscCall(PetscSortRealWithArrayInt(held, keys, order));
  PRINT("\nHoldings%s: %" PetscInt_FMT " of %" PetscInt_FMT " asset%s", optimal ? "" : " (not an optimum)", held,
        portfolio->assets, Plural(portfolio->assets));
  if (sold) PRINT(", %" PetscInt_FMT " short", sold);
  if (capped && portfolio->constraints_path) PRINT(", %" PetscInt_FMT " at a cap", capped);
  else if (capped && portfolio->max_weight < 1)
    PRINT(", %" PetscInt_FMT " at the cap of %.10g%%", capped, 100 * portfolio->max_weight);
  if (PetscAbsReal(invested - 1) >= LEAST_WEIGHT_SHOWN) PRINT(", %.4f%% in all", 100 * invested);
  PRINT("\n");
  for (PetscInt k = 0; k < held; k++) {
    if (k < MOST_HOLDINGS_SHOWN) PRINT("  %8.4f%%  %s\n", 100 * weights[order[k]], portfolio->table.names[order[k]]);
    else rest += weights[order[k]];
  }
  if (held > MOST_HOLDINGS_SHOWN)
    PRINT("  %8.4f%%  in %" PetscInt_FMT " more, which -json lists\n", 100 * rest, held - MOST_HOLDINGS_SHOWN);
  PetscCall(PetscFree2(order, keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_groups(const Constraints *constraints, const PetscReal weights[])
{
  PetscFunctionBeginUser;
  if (constraints->group_count) PRINT("\nGroups:\n");
  for (PetscInt g = 0; g < constraints->group_count; g++) {
    const Group    *group = &constraints->groups[g];
    const PetscReal weight = GroupSum(constraints, g, weights);
    PRINT("  %8.4f%%  %s", PetscAbsReal(weight) < LEAST_WEIGHT_SHOWN ? 0 : 100 * weight, group->name.text);
    if (isfinite(group->limits[LOWER])) PRINT(", at least %.10g%%", 100 * group->limits[LOWER]);
    if (isfinite(group->limits[UPPER])) PRINT(", at most %.10g%%", 100 * group->limits[UPPER]);
    PRINT("\n");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `unit` is "%" for a fraction, and " " for a ratio. */
static PetscErrorCode print_comparison(const char label[], PetscReal solved, PetscReal naive, const char unit[])
{
  const PetscReal scale = *unit == '%' ? 100 : 1, figures[] = {scale * solved, scale * naive};

  PetscFunctionBeginUser;
  PRINT("  %-26s", label);
  for (int i = 0; i < 2; i++) {
    const PetscReal size = PetscAbsReal(figures[i]);
    if (!isfinite(size)) PRINT(" %14s", isnan(size) ? "undefined" : "too large");
    else if (size >= 1e6) PRINT(" %13.2e%s", figures[i], unit);
    else PRINT(" %13.2f%s", size < 0.005 ? 0 : figures[i], unit); /* and not -0.00 */
  }
  PRINT("\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_span(const Portfolio *portfolio, const char title[], PetscInt first, PetscInt end)
{
  PetscFunctionBeginUser;
  PRINT("\n%s, %" PetscInt_FMT " period%s", title, end - first, Plural(end - first));
  if (portfolio->table.dates) PRINT(" dated %s", PortfolioDate(portfolio, first));
  if (portfolio->table.dates && end - first > 1) PRINT(" to %s", PortfolioDate(portfolio, end - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_out_of_sample(const Portfolio *portfolio, const Protocol *protocol, const Outcome *outcome)
{
  const Earnings    *solved = &outcome->solved.earnings, *naive = &outcome->naive.earnings;
  const Performance *sums = &outcome->solved.performance, *naive_sums = &outcome->naive.performance;

  PetscFunctionBeginUser;
  PetscCall(print_span(portfolio, "Out of sample", portfolio->train_periods, portfolio->periods));
  PRINT(", rebalanced in each:\n  %-26s %14s %14s\n", "", "portfolio", "equal weights");
  PetscCall(print_comparison("compounded return", solved->compounded_return, naive->compounded_return, "%"));
  PetscCall(print_comparison("annualised return", solved->annual_return, naive->annual_return, "%"));
  PetscCall(print_comparison("annualised volatility", solved->annual_volatility, naive->annual_volatility, "%"));
  PetscCall(print_comparison("annualised Sharpe ratio", solved->annual_sharpe, naive->annual_sharpe, " "));
  PetscCall(print_comparison("largest drawdown", solved->max_drawdown, naive->max_drawdown, "%"));
  if (protocol == &PaperProtocol)
    PRINT("The paper's measures, which do not compound: Sharpe ratio a period %.4f against %.4f, sum of returns %.4f "
          "against %.4f\n",
          sums->sharpe, naive_sums->sharpe, sums->cumulative_return, naive_sums->cumulative_return);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The default tolerance fits the problem's scale, so only a user's own can be too large for it. */
static PetscErrorCode print_start(SVI svi)
{
  PetscBool sufficed, own_tolerance;

  PetscFunctionBeginUser;
  PetscCall(ReportStartSufficed(svi, &sufficed));
  if (!sufficed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-svi_atol", &own_tolerance));
  PRINT("  %s\n", own_tolerance ? ReportStartAdvice
                                : "The start already met the tolerance, which is fitted to the problem's scale.");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_solver(SVI svi, const ReportFacts *facts, PetscBool converged)
{
  SVIType                    method;
  const char                *reason, *advice;
  const SVIProgress         *progress;
  const SVICheckpointStatus *checkpoint;

  PetscFunctionBeginUser;
  PetscCall(SVIGetType(svi, &method));
  PetscCall(SVIGetConvergedReasonString(svi, &reason, &advice));
  PetscCall(SVIGetProgress(svi, &progress));
  PetscCall(SVIGetCheckpointStatus(svi, &checkpoint));
  if (facts->finished) PRINT("Solver: %s finished the protocol", method);
  else PRINT("Solver: %s %s (%s)", method, converged ? "converged" : "not converged", reason);
  PRINT(" after %" PetscInt64_FMT " iteration%s and %.3f s, residual %.1e\n", progress->iterations,
        Plural((size_t)progress->iterations), progress->seconds, facts->true_residual);
  if (!converged && !facts->finished) PRINT("  %s\n", advice);
  PetscCall(print_start(svi));
  PetscCall(ReportPrintTolerance(svi, "Tolerance: "));
  if (checkpoint->path)
    PRINT("Checkpoint: %s (%s%" PetscInt64_FMT " write%s%s)\n", checkpoint->path,
          checkpoint->resumed ? "resumed from it, then " : "", checkpoint->writes, Plural((size_t)checkpoint->writes),
          checkpoint->failure ? " and one that failed" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryPrintOutcome(const Portfolio *portfolio, const Protocol *protocol, const Outcome *outcome,
                                   SVI svi, const ReportFacts *facts)
{
  SVIConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(SVIGetConvergedReason(svi, &reason));
  const PetscBool converged = reason > 0 ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(print_holdings(portfolio, outcome->weights, converged));
  PetscCall(print_groups(&portfolio->constraints, outcome->weights));
  if (portfolio->train_periods < portfolio->periods) PetscCall(print_out_of_sample(portfolio, protocol, outcome));
  else PRINT("\nOut of sample: no figures, since all periods were used for training\n");
  PetscCall(print_span(portfolio, "In sample", 0, portfolio->train_periods));
  PRINT(": mean %sreturn %.2f%% and volatility %.2f%% a year\nObjective: %.12g\n", portfolio->log_returns ? "log " : "",
        100 * outcome->in_sample.annual_return,
        100 * PetscSqrtReal(portfolio->periods_per_year * outcome->in_sample.variance), outcome->objective);
  PetscCall(print_solver(svi, facts, converged));
  PetscFunctionReturn(PETSC_SUCCESS);
}
