/* svi-trust: measures how often "converged" is true, and what it costs. */
#include "bars.h"
#include "common/report.h"
#include "survey.h"
#include "trial.h"

static const char help[] =
    "svi-trust solves problems whose H is known over many seeds, and prints each figure beside its target.\n"
    "Ranks share out the seeds, and the figures do not depend on their number.\n"
    "\n"
    "  mpirun -n 2 svi-trust -section floor -family example1 -n 50\n"
    "\n"
    "Options:\n"
    "  -section NAME  all (the default), or one of these, with its default number of seeds:\n"
    "                   coverage    how many runs converge, and how many of those are wrong (200)\n"
    "                   floor       evaluations over the statistical floor v / tol^2 (5)\n"
    "                   scale       evaluations with H, the noise and the tolerance rescaled (20)\n"
    "                   paper       the evaluations of the paper's aseg over ours, which takes minutes (3)\n"
    "                   collection  a line for each family of docs/collection.md, with a star on a miss (100)\n"
    "                   bars        how often two error bars cover the solution, and the time that they add (200)\n"
    "  -seeds N       each chooses an instance, its start and, added to -svi_seed, the samples\n"
    "  -first_seed K  where the seeds begin (0)\n"
    "  -family A,B    only these: families of the collection, example1, example2, cournot, braess, game,\n"
    "                 or the affine symmetric-free, symmetric-orthant, skew-free and skew-orthant\n"
    "  -n N           only this size, in the sections other than coverage; families that lack it are left out\n"
    "  -floor F       only this floor, in place of 1e5 and 1e6 and of those of the collection's sampled families\n"
    "  -json FILE     writes the figures\n"
    "\n"
    "Options for the collection:\n"
    "  -runs               prints a line for each run\n"
    "  -against \"OPTIONS\"  solves each instance again with these solver options added, such as\n"
    "                      \"-svi_vraseg_depth 0\", and gives the ratio of our evaluations to those\n"
    "  -most_ratio R       the target for the median of that ratio (2)\n"
    "\n"
    "Solver options apply to every run but the paper's aseg, and -svi_atol to coverage alone.\n"
    "Without -svi_max_evaluations, a run in the collection may spend 1000 floors, or 1e6 evaluations if that is more.\n"
    "In a median, a run that does not converge counts as infinitely many evaluations.\n"
    "Exit status: 0 all targets met, 1 bad input, 2 a target missed.\n";

enum {
  EXAMPLE1,
  EXAMPLE2,
  COURNOT,
  BRAESS,
  GAME,
  SYMMETRIC_FREE,
  SYMMETRIC_ORTHANT,
  SKEW_FREE,
  SKEW_ORTHANT,
  FAMILIES
};
static const TrialFamily families[FAMILIES] = {
    [EXAMPLE1] = {.name = "example1", .problem = "complementarity", .options = "-planted"},
    [EXAMPLE2] = {.name = "example2", .problem = "fractional"},
    [COURNOT] = {.name = "cournot", .problem = "cournot"},
    [BRAESS] = {.name = "braess", .problem = "braess"},
    [GAME] = {.name = "game", .problem = "game"},
    [SYMMETRIC_FREE] = {.name = "symmetric-free"},
    [SYMMETRIC_ORTHANT] = {.name = "symmetric-orthant", .orthant = PETSC_TRUE},
    [SKEW_FREE] = {.name = "skew-free", .skew = PETSC_TRUE},
    [SKEW_ORTHANT] = {.name = "skew-orthant", .skew = PETSC_TRUE, .orthant = PETSC_TRUE},
};

typedef struct {
  PetscInt64 first_seed, seeds, n, floor; /* n and floor are 0 for the section's own */
  Figures    figures;
} Bench;

/* Gives the counts of converged and of wrong runs, and the median evaluations. Collective. */
static PetscErrorCode run_seeds(const Bench *bench, const Trial *trial, Outcome *summary)
{
  PetscFunctionBeginUser;
  const PetscInt seeds = (PetscInt)bench->seeds;
  PetscMPIInt    rank, ranks;
  Outcome       *outcomes;
  PetscReal     *evaluations;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscCalloc2(seeds, &outcomes, seeds, &evaluations));
  for (PetscInt seed = rank; seed < seeds; seed += ranks)
    PetscCall(TrialRun(trial, (uint64_t)(bench->first_seed + seed), &outcomes[seed]));
  const int reals = (int)seeds * (int)(sizeof(Outcome) / sizeof(PetscReal));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, outcomes, reals, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));

  *summary = (Outcome){0};
  for (PetscInt seed = 0; seed < seeds; seed++) {
    summary->converged += outcomes[seed].converged;
    summary->wrong += outcomes[seed].wrong;
    evaluations[seed] = outcomes[seed].evaluations;
  }
  PetscCall(FiguresMedian(seeds, evaluations, &summary->evaluations));
  PetscCall(PetscFree2(outcomes, evaluations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_coverage(Bench *bench, const TrialFamily *family)
{
  PetscFunctionBeginUser;
  Outcome all;
  PetscCall(run_seeds(bench, &(Trial){.family = family}, &all));
  (void)snprintf(bench->figures.label, sizeof bench->figures.label, "%s", family->name);
  PetscCall(
      FiguresPrint(&bench->figures, "percent converged", 100 * all.converged / (PetscReal)bench->seeds, AT_LEAST, 98));
  PetscCall(
      FiguresPrint(&bench->figures, "percent of those wrong", 100 * all.wrong / fmax(all.converged, 1), AT_MOST, 5));
  PetscCall(FiguresPrint(&bench->figures, "median evaluations", all.evaluations, NO_TARGET, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_floor(Bench *bench, const TrialFamily *family)
{
  PetscFunctionBeginUser;
  static const PetscInt64 sizes[] = {20, 50, 100, 200}, floors[] = {100000, 1000000};
  for (size_t f = 0; f < (bench->floor ? 1 : PETSC_STATIC_ARRAY_LENGTH(floors)); f++)
    for (size_t s = 0; s < (bench->n ? 1 : PETSC_STATIC_ARRAY_LENGTH(sizes)); s++) {
      const Trial trial = {.family = family,
                           .n = (PetscInt)(bench->n ? bench->n : sizes[s]),
                           .floor = (PetscReal)(bench->floor ? bench->floor : floors[f])};
      Outcome     all;
      PetscCall(run_seeds(bench, &trial, &all));
      (void)snprintf(bench->figures.label, sizeof bench->figures.label, "%s, n = %d, floor %.3g", family->name,
                     (int)trial.n, (double)trial.floor);
      PetscCall(FiguresPrint(&bench->figures, "median evaluations / floor", all.evaluations / trial.floor, AT_MOST, 3));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_scale(Bench *bench, const TrialFamily *family)
{
  PetscFunctionBeginUser;
  static const PetscReal atol = 1e-2, scales[] = {1e-6, 1e6};
  Trial                  trial = {.family = family, .n = (PetscInt)bench->n, .atol = atol};
  Outcome                plain, scaled;
  PetscCall(run_seeds(bench, &trial, &plain));
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(scales); s++) {
    trial.scale = scales[s];
    trial.atol = atol * scales[s];
    PetscCall(run_seeds(bench, &trial, &scaled));
    const PetscReal ratio = scaled.evaluations / plain.evaluations;
    (void)snprintf(bench->figures.label, sizeof bench->figures.label, "%s, times %g", family->name, (double)scales[s]);
    PetscCall(FiguresPrint(&bench->figures, "factor in median evaluations", fmax(ratio, 1 / ratio), UNDER, 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_paper(Bench *bench, const TrialFamily *family)
{
  PetscFunctionBeginUser;
  Trial   trial = {.family = family, .n = bench->n ? (PetscInt)bench->n : 100, .atol = 3e-2};
  Outcome ours, paper;
  (void)snprintf(bench->figures.label, sizeof bench->figures.label, "%s, n = %d, tol %g", family->name, (int)trial.n,
                 (double)trial.atol);
  PetscCall(run_seeds(bench, &trial, &ours));
  PetscCall(FiguresPrint(&bench->figures, "median evaluations, certified", ours.evaluations, NO_TARGET, 0));
  trial.paper = PETSC_TRUE;
  PetscCall(run_seeds(bench, &trial, &paper));
  PetscCall(FiguresPrint(&bench->figures, "aseg's, until first under tol", paper.evaluations, NO_TARGET, 0));
  PetscCall(FiguresPrint(&bench->figures, "times fewer than aseg", paper.evaluations / ours.evaluations, AT_LEAST, 50));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const char *name;
  PetscErrorCode (*measure)(Bench *bench, const TrialFamily *family);
  PetscInt64 seeds;
  int        families[FAMILIES + 1]; /* ended by FAMILIES */
} Section;

enum { COLLECTION = 4, BARS, SECTIONS };
static const Section sections[SECTIONS] = {
    {"coverage", measure_coverage, 200, {EXAMPLE1, EXAMPLE2, SKEW_ORTHANT, COURNOT, BRAESS, GAME, FAMILIES}},
    {"floor", measure_floor, 5, {EXAMPLE1, SYMMETRIC_FREE, SYMMETRIC_ORTHANT, SKEW_FREE, SKEW_ORTHANT, FAMILIES}},
    {"scale", measure_scale, 20, {SYMMETRIC_FREE, SKEW_FREE, FAMILIES}},
    {"paper", measure_paper, 3, {EXAMPLE1, FAMILIES}},
    [COLLECTION] = {"collection", NULL, 100, {FAMILIES}},
    [BARS] = {"bars", NULL, 200, {FAMILIES}},
};

typedef struct {
  int    section; /* SECTIONS for all of them */
  int    name_count;
  char **names; /* of families, or NULL for all of them */
} Selection;

static bool has_section(const Selection *selection, int section)
{
  return selection->section == SECTIONS || selection->section == section;
}

static bool has_family(const Selection *selection, const char name[])
{
  for (int i = 0; i < selection->name_count; i++)
    if (!strcasecmp(selection->names[i], name)) return true;
  return !selection->names;
}

/* Gives the selected families of a section in turn, as indices into `families` or into the collection, and then -1.
   The cursor starts at 0. */
static int next_family(const Selection *selection, int section, PetscInt64 size, int *cursor)
{
  if (!has_section(selection, section)) return -1;
  while (section >= COLLECTION && CollectionFamily(*cursor)) {
    const Family *family = CollectionFamily((*cursor)++);
    const bool    has_size = !size || (family->least_size <= size && size <= family->most_size);
    const bool    suits = section != BARS ||
                       (selection->names ? selection->section == BARS && BarsCanJudge(family) : BarsIsUsual(family));
    if (has_size && suits && has_family(selection, family->name)) return *cursor - 1;
  }
  while (section < COLLECTION && sections[section].families[*cursor] != FAMILIES) {
    const int family = sections[section].families[(*cursor)++];
    if (has_family(selection, families[family].name)) return family;
  }
  return -1;
}

static bool selects_any(const Selection *selection, PetscInt64 size)
{
  for (int section = 0; section < SECTIONS; section++)
    if (next_family(selection, section, size, &(int){0}) >= 0) return true;
  return false;
}

static bool is_collection_alone(const Selection *selection)
{
  for (int section = 0; section < COLLECTION; section++)
    if (next_family(selection, section, 0, &(int){0}) >= 0) return false;
  return true;
}

static PetscErrorCode read_selection(Selection *selection, PetscInt64 *size)
{
  PetscFunctionBeginUser;
  const char *section_names[SECTIONS + 2] = {[SECTIONS] = "all"}, *list = "all";
  for (int s = 0; s < SECTIONS; s++) section_names[s] = sections[s].name;
  *selection = (Selection){.section = SECTIONS};
  PetscCall(ProgramGetChoice("-section", section_names, &selection->section));
  PetscCall(ProgramGetString("-family", &list));
  PetscCheck(list[strspn(list, ",")], PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-family needs a name");
  if (strcasecmp(list, "all") != 0) PetscCall(PetscStrToArray(list, ',', &selection->name_count, &selection->names));
  for (int i = 0; i < selection->name_count; i++) {
    char **name = &selection->names[i];
    PetscCheck(selects_any(&(Selection){SECTIONS, 1, name}, 0), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "there is no -family '%s'; see -help", *name);
    PetscCheck(selects_any(&(Selection){selection->section, 1, name}, 0), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "that -section does not use the -family %s", *name);
  }

  PetscCall(ProgramGetInt("-n", is_collection_alone(selection) ? 1 : 20, 10000, size, NULL));
  for (int i = 0; i < selection->name_count; i++)
    PetscCheck(selects_any(&(Selection){selection->section, 1, &selection->names[i]}, *size), PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "the -family %s does not come in the size of -n", selection->names[i]);
  PetscCheck(selects_any(selection, *size), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "no family comes in the size of -n");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver's options count as read only once a solver has read them. */
static PetscErrorCode check_options(bool tolerance_applies)
{
  PetscFunctionBeginUser;
  SVI       svi;
  PetscBool has_tolerance;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-svi_atol", &has_tolerance));
  PetscCheck(tolerance_applies || !has_tolerance, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-svi_atol does not apply to the collection, whose instances have their own tolerances; see -floor");
  PetscCall(SVICreate(PETSC_COMM_SELF, &svi));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVIDestroy(&svi));
  PetscCall(ProgramCheckOptions());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_survey(Survey *survey)
{
  PetscFunctionBeginUser;
  const char *against = NULL;
  PetscCall(ProgramGetFlag("-runs", &survey->print_runs));
  PetscCall(ProgramGetString("-against", &against));
  if (!against) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(against[strspn(against, " ")] == '-', PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-against needs solver options, not '%s'", against);
  PetscCall(ProgramGetReal("-most_ratio", &survey->most_ratio, NULL));
  PetscCall(PetscOptionsCreate(&survey->against));
  PetscCall(PetscOptionsInsertString(survey->against, against));
  PetscCall(PetscOptionsPush(survey->against));
  const PetscErrorCode error = check_options(false);
  PetscCall(PetscOptionsPop());
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run_section(Bench *bench, const Selection *selection, int section, const Survey *survey)
{
  PetscFunctionBeginUser;
  int cursor = 0, family = next_family(selection, section, bench->n, &cursor);
  if (family < 0) PetscFunctionReturn(PETSC_SUCCESS);
  bench->figures.section = sections[section].name;
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "%s, over %" PetscInt64_FMT " seeds\n", sections[section].name, bench->seeds));
  if (section == COLLECTION) PetscCall(SurveyPrintHeading(survey));
  for (; family >= 0; family = next_family(selection, section, bench->n, &cursor)) {
    if (section == COLLECTION) PetscCall(SurveyFamily(survey, CollectionFamily(family), &bench->figures));
    else if (section == BARS) PetscCall(BarsMeasure(survey, bench->seeds, CollectionFamily(family), &bench->figures));
    else PetscCall(sections[section].measure(bench, &families[family]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  PetscFunctionBeginUser;
  Bench       bench = {.figures.list = json_array()};
  Selection   selection;
  PetscInt64  seeds = 0;
  const char *json_path = NULL;
  PetscCall(read_selection(&selection, &bench.n));
  PetscCall(ProgramGetInt("-seeds", 1, 1000000, &seeds, NULL));
  PetscCall(ProgramGetInt("-first_seed", 0, INT32_MAX, &bench.first_seed, NULL));
  PetscCall(ProgramGetInt("-floor", 1, INT64_MAX, &bench.floor, NULL));
  PetscCall(ProgramGetString("-json", &json_path));
  Survey survey = {.first_seed = bench.first_seed,
                   .seeds = seeds ? seeds : sections[COLLECTION].seeds,
                   .size = bench.n,
                   .floor = bench.floor,
                   .most_ratio = 2};
  if (next_family(&selection, COLLECTION, bench.n, &(int){0}) >= 0) PetscCall(read_survey(&survey));
  PetscCall(check_options(!is_collection_alone(&selection)));
  PetscCall(ReportCheckWritable("-json", json_path));

  for (int s = 0; s < SECTIONS; s++) {
    bench.seeds = seeds ? seeds : sections[s].seeds;
    PetscCall(run_section(&bench, &selection, s, &survey));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "targets missed: %d\n", bench.figures.missed));
  *status = bench.figures.missed ? STATUS_NOT_CONVERGED : STATUS_SOLVED;
  if (json_path) PetscCall(ReportWrite(bench.figures.list, json_path));
  json_decref(bench.figures.list);
  PetscCall(PetscOptionsDestroy(&survey.against));
  PetscCall(PetscStrToArrayDestroy(selection.name_count, selection.names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  /* PETSc would take the value of -against for an option of its own, unless it starts with a space. */
  char against[1024];
  for (int i = 1; i + 1 < argc; i++)
    if (!strcmp(argv[i], "-against") && snprintf(against, sizeof against, " %s", argv[i + 1]) < (int)sizeof against)
      argv[++i] = against;
  return ProgramMain(argc, argv, "svi-trust", help, run);
}
