#include "bars.h"

/* One seed in this many is also timed, on samples enough that its solve takes this long. */
enum { SEEDS_PER_TIMING = 40 };
static const double LEAST_SECONDS = 1;

/* All reals, so that ranks can exchange it as an array. */
typedef struct {
  PetscReal free, covered, infinite;    /* coordinates */
  PetscReal squares;                    /* of the errors over their bars */
  PetscReal evaluations[2], seconds[2]; /* of the solve, and of the bars */
} Tally;

bool BarsIsUsual(const Family *family)
{
  static const char *const names[] = {"oligopoly", "least-squares", "skewed", "multiplicative", "units-noisy"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
    if (!strcmp(family->name, names[i])) return true;
  return false;
}

bool BarsCanJudge(const Family *family)
{
  return family->kind != BY_MATRIX && family->kind != BY_FUNCTION;
}

static bool is_free(const Instance *p, int i)
{
  for (const Factor *f = p->factors; f < p->factors + p->factor_count; f++)
    if (f->kind == SIMPLEX && f->first <= i && i < f->first + f->count)
      return 0 < p->solution[i] && p->solution[i] < f->size;
  return p->lower[i] < p->solution[i] && p->solution[i] < p->upper[i];
}

/* An infinite bar counts as a miss, since the solution is unique. */
static PetscErrorCode judge(const Instance *p, Vec x, Vec errors, Tally *tally)
{
  PetscFunctionBeginUser;
  const PetscScalar *answer, *bars;
  PetscCall(VecGetArrayRead(x, &answer));
  PetscCall(VecGetArrayRead(errors, &bars));
  for (int i = 0; i < p->n; i++) {
    const double error = fabs(answer[i] - p->solution[i]);
    if (!is_free(p, i)) continue;
    tally->free++;
    tally->infinite += bars[i] == INFINITY;
    tally->covered += error <= 2 * bars[i] && bars[i] < INFINITY;
    if (bars[i] > 0) tally->squares += pow(error / bars[i], 2);
  }
  PetscCall(VecRestoreArrayRead(errors, &bars));
  PetscCall(VecRestoreArrayRead(x, &answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `samples`, unless it is 0, is the fewest that the solve may draw. */
static PetscErrorCode solve(Instance *p, uint64_t seed, PetscInt64 samples, Tally *tally)
{
  PetscFunctionBeginUser;
  SVI                svi;
  Vec                x, errors;
  uint64_t           sample_seed;
  PetscInt           length;
  const SVIProgress *end, *solved;
  PetscCall(SVICreate(PETSC_COMM_SELF, &svi));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVISetXError(svi, PETSC_TRUE));
  PetscCall(SVIGetSeed(svi, &sample_seed));
  PetscCall(SVISetSeed(svi, sample_seed + seed));
  PetscCall(SVISetTolerances(svi, samples ? sqrt(p->variance / (double)samples) : p->tolerance, PETSC_DEFAULT,
                             PETSC_DEFAULT, PETSC_DEFAULT));
  if (samples) PetscCall(SVISetCertificate(svi, PETSC_DEFAULT, samples));
  PetscCall(CollectionSetUp(p, svi, &x));
  PetscCall(SVISolve(svi, x));

  /* The history ends where the bars begin. */
  PetscCall(SVIGetProgress(svi, &end));
  PetscCall(SVIGetHistoryLength(svi, &length));
  solved = end;
  if (length) PetscCall(SVIGetHistory(svi, length - 1, &solved));
  *tally = (Tally){.evaluations = {(PetscReal)solved->evaluations, (PetscReal)(end->evaluations - solved->evaluations)},
                   .seconds = {solved->seconds, end->seconds - solved->seconds}};
  PetscCall(VecDuplicate(x, &errors));
  PetscCall(SVIGetXError(svi, errors));
  PetscCall(judge(p, x, errors, tally));
  PetscCall(VecDestroy(&errors));
  PetscCall(VecDestroy(&x));
  PetscCall(SVIDestroy(&svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds up the tallies of that many seeds. */
static PetscErrorCode run_seeds(const Survey *survey, const Family *family, PetscInt64 seeds, bool timed, Tally *sum)
{
  PetscFunctionBeginUser;
  enum { REALS = sizeof(Tally) / sizeof(PetscReal) };
  PetscMPIInt rank, ranks;
  PetscReal   tallies[REALS] = {0}, *all;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscCalloc1(seeds * REALS, &all));
  for (PetscInt64 i = rank; i < seeds; i += ranks) {
    const uint64_t seed = (uint64_t)(survey->first_seed + i);
    Instance      *p;
    Tally          tally = {0};
    PetscCall(CollectionCreate(family, seed, (int)survey->size, &p));
    if (survey->floor && p->variance > 0) p->tolerance = sqrt(p->variance / (double)survey->floor);
    if (!timed) PetscCall(solve(p, seed, 0, &tally));
    for (PetscInt64 samples = 1 << 16; timed && tally.seconds[0] < LEAST_SECONDS && samples < INT32_MAX; samples *= 4)
      PetscCall(solve(p, seed, samples, &tally));
    memcpy(all + i * REALS, &tally, sizeof tally);
    PetscCall(CollectionDestroy(&p));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all, (int)(seeds * REALS), MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  for (PetscInt64 i = 0; i < seeds * REALS; i++) tallies[i % REALS] += all[i];
  memcpy(sum, tallies, sizeof *sum);
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BarsMeasure(const Survey *survey, PetscInt64 seeds, const Family *family, Figures *figures)
{
  PetscFunctionBeginUser;
  Tally all;
  (void)snprintf(figures->label, sizeof figures->label, "%s", family->name);
  PetscCall(run_seeds(survey, family, seeds, false, &all));
  const PetscReal covered = 100 * all.covered / all.free;
  PetscCall(FiguresPrint(figures, "percent within two bars", covered, AT_LEAST, 90));
  PetscCall(FiguresPrint(figures, "percent beyond two bars", 100 - covered, AT_LEAST, 1));
  PetscCall(FiguresPrint(figures, "percent infinite", 100 * all.infinite / all.free, NO_TARGET, 0));
  PetscCall(FiguresPrint(figures, "rms of error / bar", sqrt(all.squares / (all.free - all.infinite)), NO_TARGET, 0));
  PetscCall(FiguresPrint(figures, "mean evaluations, solve", all.evaluations[0] / (PetscReal)seeds, NO_TARGET, 0));
  PetscCall(FiguresPrint(figures, "mean evaluations, bars", all.evaluations[1] / (PetscReal)seeds, NO_TARGET, 0));
  if (seeds < SEEDS_PER_TIMING) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(run_seeds(survey, family, seeds / SEEDS_PER_TIMING, true, &all));
  PetscCall(FiguresPrint(figures, "percent added to a long solve", 100 * all.seconds[1] / all.seconds[0], AT_MOST, 20));
  PetscFunctionReturn(PETSC_SUCCESS);
}
