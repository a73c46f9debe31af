/* What comes between reading the returns and solving: the paper's two filters, and warnings about the data. */
#include "portfolio.h"

enum { MOST_JUMPS_NAMED = 30 };

typedef struct {
  PetscReal sum;
  PetscInt  asset;
} Ranked;

/* A 3-for-2 split leaves 0.67 of the price, and a 1-for-2 reverse split doubles it. The common bonus of 3 shares for 10
   leaves 0.77, which is nearer to real falls and so must stand out more from the asset's usual move. */
static bool looks_like_split(PetscReal move, PetscReal usual)
{
  if (move <= log(0.7) || move >= log(1.8)) return PetscAbsReal(move) >= 5 * usual;
  return move <= log(0.79) && -move >= 10 * usual;
}

static PetscErrorCode warn_of_jump(Portfolio *portfolio, PetscInt period, PetscInt asset)
{
  const PetscReal change = 100 * expm1(PortfolioPeriod(portfolio, period)[asset]);
  const char     *date = PortfolioDate(portfolio, period);
  char            when[64];

  PetscFunctionBeginUser;
  if (date) PetscCall(PetscSNPrintf(when, sizeof when, "on %s", date));
  else PetscCall(PetscSNPrintf(when, sizeof when, "in period %" PetscInt_FMT, period + 1));
  CALL_JSON(json_array_append_new(portfolio->warnings,
                                  json_sprintf("%s %s %.0f%% %s: if that is a split, use adjusted prices",
                                               portfolio->table.names[asset], change < 0 ? "falls" : "rises",
                                               PetscAbsReal(change), when)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode warn_of_jumps(Portfolio *portfolio)
{
  PetscReal *travel; /* each asset's sum of absolute returns */
  long       jumps = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(portfolio->assets, &travel));
  for (PetscInt t = 0; t < portfolio->periods; t++)
    for (PetscInt i = 0; i < portfolio->assets; i++) travel[i] += PetscAbsReal(PortfolioPeriod(portfolio, t)[i]);
  for (PetscInt t = 0; t < portfolio->periods; t++)
    for (PetscInt i = 0; i < portfolio->assets; i++) {
      const PetscReal move = PortfolioPeriod(portfolio, t)[i];
      const PetscReal usual = (travel[i] - PetscAbsReal(move)) / (PetscReal)(portfolio->periods - 1);
      if (!looks_like_split(move, usual)) continue;
      if (++jumps <= MOST_JUMPS_NAMED) PetscCall(warn_of_jump(portfolio, t, i));
    }
  if (jumps > MOST_JUMPS_NAMED)
    CALL_JSON(json_array_append_new(portfolio->warnings,
                                    json_sprintf("later jumps that look like splits: %ld", jumps - MOST_JUMPS_NAMED)));
  PetscCall(PetscFree(travel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Highest first, and ties in file order. */
static int compare_ranks(const void *left, const void *right)
{
  const Ranked *a = left, *b = right;
  if (a->sum != b->sum) return a->sum > b->sum ? -1 : 1;
  return (a->asset > b->asset) - (a->asset < b->asset);
}

static PetscErrorCode drop(Portfolio *portfolio, const char filter[], PetscInt asset, PetscBool keep[])
{
  PetscFunctionBeginUser;
  keep[asset] = PETSC_FALSE;
  if (portfolio->table.names)
    CALL_JSON(
        json_array_append_new(json_object_get(portfolio->dropped, filter), json_string(portfolio->table.names[asset])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode apply_filters(Portfolio *portfolio)
{
  const PetscInt n = portfolio->assets;
  PetscReal     *sums;
  PetscInt      *zeros, left = 0;
  PetscBool     *keep;
  Ranked        *ranking;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc4(n, &sums, n, &zeros, n, &keep, n, &ranking));
  PetscCall(PortfolioTallyAssets(portfolio, sums, zeros));
  for (PetscInt i = 0; i < n; i++) {
    keep[i] = PETSC_TRUE;
    if ((PetscReal)zeros[i] / (PetscReal)portfolio->train_periods > portfolio->max_zero_returns)
      PetscCall(drop(portfolio, "max_zero_returns", i, keep));
    else ranking[left++] = (Ranked){sums[i], i};
  }
  qsort(ranking, (size_t)left, sizeof *ranking, compare_ranks);
  for (PetscInt k = portfolio->top; portfolio->top && k < left; k++)
    PetscCall(drop(portfolio, "top", ranking[k].asset, keep));
  PortfolioKeepAssets(portfolio, keep);
  PetscCall(PetscFree4(sums, zeros, keep, ranking));
  REQUIRE(left > 0, "-max_zero_returns %.10g drops every asset of %s", portfolio->max_zero_returns, portfolio->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortfolioScreen(Portfolio *portfolio)
{
  PetscFunctionBeginUser;
  portfolio->warnings = json_array();
  portfolio->dropped = json_pack("{s[] s[]}", "max_zero_returns", "top");
  /* Before the filters, since a split lowers an asset's mean and so its rank. */
  if (portfolio->kind == TABLE_PRICES && portfolio->table.names) PetscCall(warn_of_jumps(portfolio));
  if (portfolio->max_zero_returns < 1 || portfolio->top) PetscCall(apply_filters(portfolio));
  if (portfolio->assets > portfolio->train_periods)
    CALL_JSON(json_array_append_new(
        portfolio->warnings,
        json_sprintf("more assets (%" PetscInt_FMT ") than training periods (%" PetscInt_FMT "): the covariance is "
                     "singular, so risk is understated and the weights may not be unique (-top keeps fewer assets)",
                     portfolio->assets, portfolio->train_periods)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
