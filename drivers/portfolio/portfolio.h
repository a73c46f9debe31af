/* The portfolio problem: minimise (risk_aversion / 2) w'Cw - m'w over 0 <= w <= max_weight with sum(w) = 1, where m and
   C are the mean and the covariance of the training periods' returns. */
#ifndef SVI_PORTFOLIO_H
#define SVI_PORTFOLIO_H

#include "common/program.h"
#include "common/report.h"
#include "prices/table.h"

typedef struct {
  const char *path;
  TableKind   kind;
  Table       table;           /* the returns on every rank; the names and the description on rank 0 */
  PetscInt    assets, periods; /* the table's size */
  PetscInt    train_periods;   /* the first ones; the rest are out of sample */
  PetscReal   max_weight, risk_aversion, periods_per_year;
  PetscBool   calendar_assumed; /* neither the file nor an option gave periods_per_year */
} Portfolio;

static inline const PetscReal *PortfolioPeriod(const Portfolio *portfolio, PetscInt period)
{
  return portfolio->table.values + (size_t)period * (size_t)portfolio->assets;
}

/* Fills the table and its size from the file, which rank 0 alone reads. Collective. */
PetscErrorCode PortfolioLoad(Portfolio *portfolio);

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

extern const Protocol MarkowitzProtocol, PaperProtocol;

/* A portfolio's returns over some periods. A figure is NaN where they are too few to define it. */
typedef struct {
  PetscReal mean, variance, sharpe, annual_return, cumulative_return;
} Performance;

/* Over the periods first to end - 1. NULL stands for equal weights. */
Performance PortfolioPerformance(const Portfolio *portfolio, const PetscReal weights[], PetscInt first, PetscInt end);

/* Print what was read, and what was found. json_path may be NULL. Collective. */
PetscErrorCode PortfolioPrintInput(const Portfolio *portfolio);
PetscErrorCode PortfolioReport(const Portfolio *portfolio, const Protocol *protocol, SVI svi, Vec x,
                               const ReportFacts *facts, const char json_path[]);

#endif
