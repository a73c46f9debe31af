/* svi-portfolio: its options, and the order of its work. */
#include "curves.h"
#include "reading.h"
#include "scenarios.h"
#include "summary.h"

static const char usage[] =
    "svi-portfolio finds the Markowitz portfolio of a file of prices or returns. It minimises\n"
    "(risk_aversion / 2) w'Cw - m'w on the first periods, and compares it with equal weights on the rest.\n"
    "\n"
    "Example:\n"
    "  svi-portfolio -prices drivers/portfolio/synthetic_prices.csv -max_weight 0.3 -json portfolio.json\n"
    "\n"
    "Options:\n"
    "  -prices FILE           prices: a wide or long CSV file, a folder with a file an asset, or an OR-Library file\n"
    "  -returns FILE          returns (0.01 for 1%), in place of -prices; also a .npy or PETSc binary table\n"
    "  -exclude A,B           leave out these assets, such as a benchmark\n"
    "  -max_weight W          the cap on each weight (0.2)\n"
    "  -min_weight W          the least of each weight (0); below 0 it is a limit on short sales\n"
    "  -constraints FILE      bounds by asset and limits on sectors: a CSV file such as asset,sector,min,max\n"
    "  -risk_aversion A       0 or more (1)\n"
    "  -train_periods K       how many of the first periods to train on (about nine tenths)\n"
    "  -periods_per_year P    for annual figures (from the dates: 250 weekdays, 365 days, 50 weeks or 12 months)\n"
    "  -protocol exact|paper  the optimum (default), or the 2000 iterations of Qu, Bian and Chen's experiment\n"
    "  -max_zero_returns S    drop assets with zero returns in over this share of the training periods (paper: 0.1)\n"
    "  -top K                 then keep the K assets of highest mean return in the training periods\n"
    "  -frontier K            also trace K points of the efficient frontier\n"
    "  -weights FILE          write the weights as CSV, for a spreadsheet\n"
    "  -json FILE             write the full result, which svi-plot draws\n\n";

static const char exit_statuses[] = "Exit status: 0 solved or protocol finished, 1 bad input, 2 not converged.\n";

enum { MOST_FRONTIER_POINTS = 10000 };

typedef struct {
  const char *json_path, *weights_path; /* NULL for none */
  PetscInt64  frontier_points;
} Outputs;

static PetscErrorCode choose_outputs(Outputs *outputs)
{
  PetscFunctionBeginUser;
  PetscCall(ProgramGetString("-json", &outputs->json_path));
  PetscCall(ProgramGetString("-weights", &outputs->weights_path));
  PetscCall(ProgramGetInt("-frontier", 2, MOST_FRONTIER_POINTS, &outputs->frontier_points, NULL));
  REQUIRE(!outputs->json_path || !outputs->weights_path || strcmp(outputs->json_path, outputs->weights_path) != 0,
          "-json and -weights must name different files");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode choose_protocol(const Protocol **protocol)
{
  const Protocol *const protocols[] = {&ExactProtocol, &PaperProtocol};
  const char *const     names[] = {ExactProtocol.name, PaperProtocol.name, NULL};
  int                   choice = 0;

  PetscFunctionBeginUser;
  PetscCall(ProgramGetChoice("-protocol", names, &choice));
  *protocol = protocols[choice];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves 0 for what the file is to settle. */
static PetscErrorCode read_options(const Protocol *protocol, Portfolio *portfolio)
{
  const char *prices = NULL, *returns = NULL;
  PetscInt64  train_periods = 0, top = 0;
  PetscBool   calendar_given;

  PetscFunctionBeginUser;
  *portfolio = (Portfolio){.max_weight = 0.2, .risk_aversion = 1, .max_zero_returns = 1};
  PetscCall(ProgramGetString("-prices", &prices));
  PetscCall(ProgramGetString("-returns", &returns));
  PetscCall(ProgramGetString("-exclude", &portfolio->exclude));
  PetscCall(ProgramGetReal("-max_weight", &portfolio->max_weight, NULL));
  if (protocol == &ExactProtocol) {
    PetscCall(ProgramGetReal("-min_weight", &portfolio->min_weight, NULL));
    PetscCall(ProgramGetString("-constraints", &portfolio->constraints_path));
  }
  PetscCall(ProgramGetReal("-risk_aversion", &portfolio->risk_aversion, NULL));
  PetscCall(ProgramGetReal("-periods_per_year", &portfolio->periods_per_year, &calendar_given));
  PetscCall(ProgramGetInt("-train_periods", protocol->least_train_periods, INT32_MAX, &train_periods, NULL));
  PetscCall(ProgramGetReal("-max_zero_returns", &portfolio->max_zero_returns, NULL));
  PetscCall(ProgramGetInt("-top", 1, INT32_MAX, &top, NULL));
  /* A binary table leaves the options for text unread, and so refused. */
  PetscBool binary = PETSC_FALSE;
  if (returns) PetscCall(SVITableRecognise(PETSC_COMM_WORLD, returns, &binary));
  if (!binary) PetscCall(ReadingCheckOptions());
  PetscCall(ProgramCheckOptions());

  REQUIRE(prices || returns, "give -prices FILE or -returns FILE (-help has an example)");
  REQUIRE(!prices || !returns, "give -prices or -returns, not both");
  REQUIRE(portfolio->max_weight > 0 && portfolio->max_weight <= 1,
          "-max_weight must be above 0 and at most 1 (0.2 means 20 percent), not %.10g", portfolio->max_weight);
  REQUIRE(portfolio->min_weight >= -1 && portfolio->min_weight <= portfolio->max_weight,
          "-min_weight must be from -1 to -max_weight (0.01 means 1 percent), not %.10g", portfolio->min_weight);
  REQUIRE(portfolio->risk_aversion >= 0 && isfinite(portfolio->risk_aversion),
          "-risk_aversion must be finite and 0 or more, not %.10g", portfolio->risk_aversion);
  REQUIRE(!calendar_given || (portfolio->periods_per_year > 0 && isfinite(portfolio->periods_per_year)),
          "-periods_per_year must be finite and positive, not %.10g", portfolio->periods_per_year);
  REQUIRE(portfolio->max_zero_returns >= 0 && portfolio->max_zero_returns <= 1,
          "-max_zero_returns must be from 0 to 1 (0.1 means 10 percent), not %.10g", portfolio->max_zero_returns);
  portfolio->top = (PetscInt)top;
  portfolio->path = prices ? prices : returns;
  portfolio->kind = prices ? TABLE_PRICES : TABLE_RETURNS;
  portfolio->train_periods = (PetscInt)train_periods;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fit_options_to_table(const Protocol *protocol, Portfolio *portfolio)
{
  const PetscInt periods = portfolio->periods;

  PetscFunctionBeginUser;
  REQUIRE(!portfolio->scenarios || protocol == &ExactProtocol, "%s: -protocol %s takes text files only",
          portfolio->path, protocol->name);
  /* The paper's 2 ceil(0.9 periods / 2 - 1), in integers. */
  const PetscInt by_formula = (PetscInt)(2 * ((9 * (PetscInt64)periods + 19) / 20 - 1));
  if (!portfolio->train_periods) portfolio->train_periods = PetscMax(by_formula, protocol->least_train_periods);
  REQUIRE(portfolio->train_periods <= periods,
          "%s has %" PetscInt_FMT " periods of returns, too few for -train_periods %" PetscInt_FMT, portfolio->path,
          periods, portfolio->train_periods);
  if (portfolio->periods_per_year == 0) portfolio->periods_per_year = portfolio->table.periods_per_year;
  if (portfolio->periods_per_year == 0) {
    portfolio->periods_per_year = DAYS_PER_YEAR;
    portfolio->calendar_assumed = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode prepare_returns(const Protocol *protocol, Portfolio *portfolio)
{
  const PetscLogDouble start = MPI_Wtime();

  PetscFunctionBeginUser;
  PetscCall(PortfolioLoad(portfolio));
  PetscCall(fit_options_to_table(protocol, portfolio));
  PetscCall(PortfolioScreen(portfolio));
  PetscCall(PortfolioConstrain(portfolio));
  portfolio->read_seconds = MPI_Wtime() - start;
  if (portfolio->scenarios) PetscCall(ScenariosSummarise(portfolio->scenarios, portfolio->train_periods));
  portfolio->solve_seconds = MPI_Wtime() - start - portfolio->read_seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode report_results(const Portfolio *portfolio, const Protocol *protocol, const Outputs *outputs,
                                     const Trail *trail, SVI svi, const ReportFacts *facts, Vec x, ExitStatus *status)
{
  json_t            *report = NULL;
  Outcome            outcome;
  const PetscScalar *weights;
  PetscBool          frontier_converged = PETSC_TRUE;

  PetscFunctionBeginUser;
  if (outputs->json_path) PetscCall(ReportCreate(svi, x, facts, &report));
  PetscCall(VecGetArrayRead(x, &weights));
  PetscCall(OutcomeMeasure(portfolio, weights, &outcome));
  if (portfolio->table.names) PetscCall(SummaryPrintOutcome(portfolio, protocol, &outcome, svi, facts));
  if (portfolio->table.names && report) PetscCall(OutcomeAddKeys(portfolio, protocol, &outcome, report));
  if (outputs->weights_path) PetscCall(PortfolioWriteWeights(portfolio, weights, outputs->weights_path));
  if (report) PetscCall(CurvesAdd(portfolio, trail, weights, report));
  PetscCall(VecRestoreArrayRead(x, &weights));
  if (outputs->frontier_points)
    PetscCall(PortfolioTraceFrontier(portfolio, (PetscInt)outputs->frontier_points, report, &frontier_converged));
  if (!frontier_converged) *status = STATUS_NOT_CONVERGED;
  if (report) PetscCall(ReportWrite(report, outputs->json_path));
  json_decref(report);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  const Protocol    *protocol = &ExactProtocol;
  Outputs            outputs = {0};
  Trail              trail = {0};
  Portfolio          portfolio;
  SVI                svi;
  Vec                x;
  ReportFacts        facts = {0};
  SVIConvergedReason reason;

  PetscFunctionBeginUser;
  /* PETSc would leave this part of its start-up to the first vector, and so to the timed solve. */
  PetscCall(VecInitializePackage());
  PetscCall(choose_protocol(&protocol));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(protocol->configure(svi));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(ProgramRequireWholeIterate(svi));
  PetscCall(ReportRefuseXError("it would show the solver's error, and not how uncertain the weights are"));
  PetscCall(choose_outputs(&outputs));
  PetscCall(read_options(protocol, &portfolio));
  PetscCall(ReportCheckWritable("-json", outputs.json_path));
  PetscCall(ReportCheckWritable("-weights", outputs.weights_path));
  PetscCall(prepare_returns(protocol, &portfolio));
  PetscCall(SummaryPrintInput(&portfolio));
  if (outputs.json_path) PetscCall(TrailFollow(svi, &portfolio, &trail));

  const PetscLogDouble start = MPI_Wtime();
  PetscCall(protocol->solve(svi, &portfolio, &x, &facts.true_residual));
  portfolio.solve_seconds += MPI_Wtime() - start;

  PetscCall(SVIGetConvergedReason(svi, &reason));
  facts.exact_bound = protocol->fixed_length;
  facts.finished = protocol->fixed_length && reason == SVI_DIVERGED_MAX_IT ? PETSC_TRUE : PETSC_FALSE;
  if (reason == SVI_DIVERGED_INTERRUPTED) outputs.frontier_points = 0;
  *status = reason > 0 || facts.finished ? STATUS_SOLVED : STATUS_NOT_CONVERGED;
  PetscCall(report_results(&portfolio, protocol, &outputs, &trail, svi, &facts, x, status));
  PetscCall(TrailDestroy(&trail));
  PetscCall(VecDestroy(&x));
  PetscCall(SVIDestroy(&svi));
  json_decref(portfolio.dropped);
  json_decref(portfolio.warnings);
  PetscCall(ScenariosDestroy(&portfolio.scenarios));
  ConstraintsFree(&portfolio.constraints);
  TableFree(&portfolio.table);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static char help[8192];
  ProgramCatchSignals();
  (void)snprintf(help, sizeof help, "%s%s%s", usage, ReadingHelp, exit_statuses);
  return ProgramMain(argc, argv, "svi-portfolio", help, run);
}
