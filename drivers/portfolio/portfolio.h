/* The portfolio problem: minimise (risk_aversion / 2) w'Cw - m'w over w within its constraints and with sum(w) = 1,
   where m and C are the mean and the covariance of the training periods' returns. */
#ifndef SVI_PORTFOLIO_H
#define SVI_PORTFOLIO_H

#include "common/program.h"
#include "common/report.h"
#include "constraints.h"

typedef struct Scenarios Scenarios;

typedef struct {
  const char    *path, *exclude; /* the latter is a list of names, or NULL */
  TableKind      kind;
  PetscBool      log_returns;      /* from prices or by -to_log_returns; others are taken as simple returns */
  Table          table;            /* the returns on every rank; the names and the description on rank 0 */
  Scenarios     *scenarios;        /* NULL, unless the returns stay in a binary file and the table has no rows */
  PetscInt       assets, periods;  /* the table's size */
  PetscInt       train_periods;    /* the first ones; the rest are out of sample */
  const char    *constraints_path; /* or NULL */
  Constraints    constraints;      /* from that file and the next two */
  PetscReal      min_weight, max_weight, risk_aversion, periods_per_year;
  PetscBool      calendar_assumed;            /* neither the file nor an option gave periods_per_year */
  PetscReal      max_zero_returns;            /* the filters: a share of the training periods, where 1 drops nothing, */
  PetscInt       top;                         /* and a number of assets, or 0 for all */
  json_t        *dropped;                     /* on rank 0, the names of the assets left out, by cause */
  json_t        *warnings;                    /* on rank 0, an array of sentences */
  size_t         condensed;                   /* how many of the first, all on jumps, the terminal is spared */
  Message        jumps;                       /* the sentence that it gets in their place */
  PetscLogDouble read_seconds, solve_seconds; /* from the file to the returns, and from those to the weights */
} Portfolio;

#define REQUIRE(condition, ...) PetscCheck(condition, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, __VA_ARGS__)
#define PRINT(...)              PetscCall(PetscPrintf(PETSC_COMM_WORLD, __VA_ARGS__))

/* A smaller weight is the rounding error of a projection. */
#define LEAST_WEIGHT 1e-14

/* A smaller weight would be printed as 0, and is not counted as a holding. */
#define LEAST_WEIGHT_SHOWN 5e-7

static inline PetscReal PortfolioCleanWeight(PetscReal weight)
{
  return PetscAbsReal(weight) < LEAST_WEIGHT ? 0 : weight;
}

/* For Jansson's calls that return 0 on success. */
#define CALL_JSON(call) PetscCheck(!(call), PETSC_COMM_SELF, PETSC_ERR_MEM, "there is not enough memory for the report")

static inline const PetscReal *PortfolioPeriod(const Portfolio *portfolio, PetscInt period)
{
  return portfolio->table.values + (size_t)period * (size_t)portfolio->assets;
}

/* The date on which a period ends. NULL where the file has no dates, and on all ranks but 0. */
static inline const char *PortfolioDate(const Portfolio *portfolio, PetscInt period)
{
  return portfolio->table.dates ? portfolio->table.dates[period] : NULL;
}

/* Fills the table and its size from the file, which rank 0 alone reads if it is text. Collective. */
PetscErrorCode PortfolioLoad(Portfolio *portfolio);

/* Applies the filters, which see the training periods alone, and collects the warnings. Collective. */
PetscErrorCode PortfolioScreen(Portfolio *portfolio);

/* Sets the constraints of the assets that are left, and refuses those that cannot be met. Collective. */
PetscErrorCode PortfolioConstrain(Portfolio *portfolio);

/* One way to pose the problem as a variational inequality whose first coordinates are the weights. */
typedef struct {
  const char *name;
  PetscInt    least_train_periods;
  PetscBool   fixed_length; /* reaching -svi_max_it is its normal end, and the solver bounds nothing */
  /* Sets the solver's defaults, which options then override. */
  PetscErrorCode (*configure)(SVI svi);
  /* Creates x and solves for it. true_residual is for the operator of all training periods. */
  PetscErrorCode (*solve)(SVI svi, const Portfolio *portfolio, Vec *x, PetscReal *true_residual);
} Protocol;

extern const Protocol ExactProtocol, PaperProtocol;

/* The paper's measures over some periods, which add up the returns as they are. A figure is NaN where they are too few
   to define it. */
typedef struct {
  PetscReal mean, variance, sharpe, annual_return, cumulative_return;
} Performance;

/* Over the periods first to end - 1. NULL stands for equal weights. Collective. */
PetscErrorCode PortfolioPerformance(const Portfolio *portfolio, const PetscReal weights[], PetscInt first, PetscInt end,
                                    Performance *performance);

/* Each asset's sum of returns and number of zero returns over the training periods. Collective. */
PetscErrorCode PortfolioTallyAssets(const Portfolio *portfolio, PetscReal sums[], PetscInt zeros[]);

/* Removes the other assets from the table, with their names. Logically collective. */
void PortfolioKeepAssets(Portfolio *portfolio, const PetscBool keep[]);

static inline PetscReal PortfolioObjective(const Portfolio *portfolio, const Performance *performance)
{
  return portfolio->risk_aversion / 2 * performance->variance - performance->mean;
}

/* Prints `count` points of the efficient frontier, and adds them to the report, which may be NULL. Collective. */
PetscErrorCode PortfolioTraceFrontier(const Portfolio *portfolio, PetscInt count, json_t *report, PetscBool *converged);

/* Writes a CSV file of names and weights. Collective. */
PetscErrorCode PortfolioWriteWeights(const Portfolio *portfolio, const PetscReal weights[], const char path[]);

#endif
