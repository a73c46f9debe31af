/* What comes between reading the returns and solving: -exclude, the paper's two filters, and warnings about the data.
 */
#include "portfolio.h"

enum { MOST_JUMPS_NAMED = 30, MOST_JUMPS_PRINTED = 2 };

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

static Message describe_jump(const Portfolio *portfolio, PetscInt period, PetscInt asset)
{
  const PetscReal change = 100 * expm1(PortfolioPeriod(portfolio, period)[asset]);
  Message         text = {0};
  Say(&text, "%.200s %s %.0f%% ", portfolio->table.names[asset], change < 0 ? "falls" : "rises", PetscAbsReal(change));
  if (portfolio->table.dates) Say(&text, "on %s", PortfolioDate(portfolio, period));
  else Say(&text, "in period %" PetscInt_FMT, period + 1);
  return text;
}

/* The report has a warning for each jump, and the terminal one for all where there are many. */
static PetscErrorCode warn_of_jumps(Portfolio *portfolio)
{
  PetscReal *travel, largest = 0; /* each asset's sum of absolute returns, and the largest jump's size */
  PetscBool *has_jumped;
  size_t     jumps = 0, assets = 0;
  Message    example = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(portfolio->assets, &travel, portfolio->assets, &has_jumped));
  for (PetscInt t = 0; t < portfolio->periods; t++)
    for (PetscInt i = 0; i < portfolio->assets; i++) travel[i] += PetscAbsReal(PortfolioPeriod(portfolio, t)[i]);
  for (PetscInt t = 0; t < portfolio->periods; t++)
    for (PetscInt i = 0; i < portfolio->assets; i++) {
      const PetscReal move = PortfolioPeriod(portfolio, t)[i];
      const PetscReal usual = (travel[i] - PetscAbsReal(move)) / (PetscReal)(portfolio->periods - 1);
      if (!looks_like_split(move, usual)) continue;
      const Message jump = describe_jump(portfolio, t, i);
      if (++jumps <= MOST_JUMPS_NAMED)
        CALL_JSON(json_array_append_new(portfolio->warnings,
                                        json_sprintf("%s: if that is a split, use adjusted prices", jump.text)));
      if (PetscAbsReal(move) > largest) largest = PetscAbsReal(move), example = jump;
      assets += !has_jumped[i];
      has_jumped[i] = PETSC_TRUE;
    }
  PetscCall(PetscFree2(travel, has_jumped));
  if (jumps > MOST_JUMPS_NAMED)
    CALL_JSON(json_array_append_new(portfolio->warnings,
                                    json_sprintf("later jumps that look like splits: %zu", jumps - MOST_JUMPS_NAMED)));
  if (jumps > MOST_JUMPS_PRINTED) portfolio->condensed = json_array_size(portfolio->warnings);
  Say(&portfolio->jumps,
      "%zu jumps in %zu asset%s look like splits, as when %s: if they are, use adjusted prices (-json names up to %d)",
      jumps, assets, Plural(assets), example.text, MOST_JUMPS_NAMED);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Highest first, and ties in file order. */
static int compare_ranks(const void *left, const void *right)
{
  const Ranked *a = left, *b = right;
  if (a->sum != b->sum) return a->sum > b->sum ? -1 : 1;
  return (a->asset > b->asset) - (a->asset < b->asset);
}

static PetscErrorCode list_dropped(Portfolio *portfolio, const char cause[], const char name[])
{
  PetscFunctionBeginUser;
  if (!json_object_get(portfolio->dropped, cause))
    CALL_JSON(json_object_set_new(portfolio->dropped, cause, json_array()));
  CALL_JSON(json_array_append_new(json_object_get(portfolio->dropped, cause), json_string(name)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode drop(Portfolio *portfolio, const char cause[], PetscInt asset, PetscBool keep[])
{
  PetscFunctionBeginUser;
  keep[asset] = PETSC_FALSE;
  if (portfolio->table.names) PetscCall(list_dropped(portfolio, cause, portfolio->table.names[asset]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first item of -exclude that is no asset's name, nor part of a name with commas. Empty if there is none. */
static Message find_unknown_exclusion(const Portfolio *portfolio)
{
  const Table *table = &portfolio->table;
  for (const char *c = portfolio->exclude; *(c += strspn(c, ", ")); c += strcspn(c, ",")) {
    Message item = {0};
    bool    known = false;
    Say(&item, "%.*s", (int)strcspn(c, ","), c);
    for (size_t i = 0; i < table->assets + table->dropped_count && !known; i++) {
      const char *name = i < table->assets ? table->names[i] : table->dropped[i - table->assets].name;
      known = ListHas(portfolio->exclude, name) && ListHas(name, item.text);
    }
    if (!known) return item;
  }
  return (Message){0};
}

/* The reader of CSV has left these assets out already, so that their dates and faults count for nothing. Other formats
   lose them here. */
static PetscErrorCode apply_exclusions(Portfolio *portfolio)
{
  char *const *names = portfolio->table.names;
  Message      unknown = names ? find_unknown_exclusion(portfolio) : (Message){0};
  char        *excluded;
  PetscBool   *keep;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(unknown.text, sizeof unknown.text, MPI_CHAR, 0, PETSC_COMM_WORLD));
  REQUIRE(!unknown.text[0], "-exclude: %s has no asset named %s", portfolio->path, unknown.text);
  PetscCall(PetscCalloc2(portfolio->assets, &excluded, portfolio->assets, &keep));
  for (PetscInt i = 0; names && i < portfolio->assets; i++) excluded[i] = ListHas(portfolio->exclude, names[i]) ? 1 : 0;
  PetscCallMPI(MPI_Bcast(excluded, (int)portfolio->assets, MPI_CHAR, 0, PETSC_COMM_WORLD));
  for (PetscInt i = 0; i < portfolio->assets; i++) {
    keep[i] = PETSC_TRUE;
    if (excluded[i]) PetscCall(drop(portfolio, "exclude", i, keep));
  }
  PortfolioKeepAssets(portfolio, keep);
  PetscCall(PetscFree2(excluded, keep));
  REQUIRE(portfolio->assets > 0, "%s: -exclude leaves no asset", portfolio->path);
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
  for (size_t i = 0; i < portfolio->table.dropped_count; i++)
    PetscCall(list_dropped(portfolio, portfolio->table.dropped[i].cause, portfolio->table.dropped[i].name));
  if (portfolio->exclude) PetscCall(apply_exclusions(portfolio));
  /* Before the filters, since a split lowers an asset's mean and so its rank. */
  if (portfolio->kind == TABLE_PRICES && portfolio->table.names) PetscCall(warn_of_jumps(portfolio));
  if (portfolio->max_zero_returns < 1 || portfolio->top) PetscCall(apply_filters(portfolio));
  /* The margin admits the rounded cap that the refusal of a lower one suggests. */
  if (!portfolio->constraints_path && portfolio->assets > 1 &&
      portfolio->max_weight < 1 / (PetscReal)portfolio->assets + 1e-6)
    CALL_JSON(json_array_append_new(portfolio->warnings,
                                    json_sprintf("the cap leaves no choice: %" PetscInt_FMT
                                                 " assets at -max_weight %.10g must have equal weights, so raise it",
                                                 portfolio->assets, portfolio->max_weight)));
  if (portfolio->assets > portfolio->train_periods)
    CALL_JSON(json_array_append_new(
        portfolio->warnings,
        json_sprintf("more assets (%" PetscInt_FMT ") than training periods (%" PetscInt_FMT "): the covariance is "
                     "singular, so risk is understated and the weights may not be unique (-top keeps fewer assets)",
                     portfolio->assets, portfolio->train_periods)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
