/* svi-trust: measures how often "converged" is true, and what it costs. */
#include "common/report.h"
#include "trial.h"

static const char help[] =
    "svi-trust solves problems whose H is known over many seeds, and prints each figure beside its target.\n"
    "Ranks share out the seeds, and the figures do not depend on their number.\n"
    "\n"
    "  mpirun -n 2 svi-trust -section floor -family example1 -n 50\n"
    "\n"
    "Options:\n"
    "  -section NAME  all (the default), or one of these, with its default number of seeds:\n"
    "                   coverage  how many runs converge, and how many of those are wrong (200)\n"
    "                   floor     evaluations over the statistical floor v / tol^2 (5)\n"
    "                   scale     evaluations with H, the noise and the tolerance rescaled (20)\n"
    "                   paper     the evaluations of the paper's aseg over ours, which takes minutes (3)\n"
    "  -seeds N       each chooses an instance, its start and, added to -svi_seed, the samples\n"
    "  -family NAME   only example1, example2, cournot, braess, game, or one of the affine\n"
    "                 symmetric-free, symmetric-orthant, skew-free and skew-orthant\n"
    "  -n N           only this size, in the sections other than coverage\n"
    "  -floor F       only this floor, in place of 1e5 and 1e6\n"
    "  -json FILE     writes the figures\n"
    "\n"
    "Solver options apply to every run but the paper's aseg, and -svi_atol to coverage alone.\n"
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
static const Family families[FAMILIES] = {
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
  PetscInt64  seeds, n, floor; /* n and floor are 0 for the section's own */
  const char *section;
  char        label[64]; /* of the case being measured */
  json_t     *figures;
  int         missed;
} Bench;

typedef enum { NO_TARGET, AT_LEAST, AT_MOST, UNDER } Relation;

static PetscErrorCode report_figure(Bench *bench, const char name[], PetscReal value, Relation relation,
                                    PetscReal target)
{
  PetscFunctionBeginUser;
  static const char *const words[] = {"", "at least", "at most", "under"};
  const int                holds[] = {1, value >= target, value <= target, value < target};
  char                     line[256];
  const int                used = snprintf(line, sizeof line, "  %-40s %-30s %9.4g", bench->label, name, (double)value);
  if (relation != NO_TARGET)
    (void)snprintf(line + used, sizeof line - (size_t)used, "   %s %g: %s", words[relation], (double)target,
                   holds[relation] ? "met" : "MISSED");
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", line));
  bench->missed += !holds[relation];
  json_t *figure = json_pack("{ss ss ss so}", "section", bench->section, "case", bench->label, "figure", name, "value",
                             ReportReal(value));
  PetscCheck(!json_array_append_new(bench->figures, figure), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  for (PetscInt seed = rank; seed < seeds; seed += ranks) PetscCall(TrialRun(trial, (uint64_t)seed, &outcomes[seed]));
  const int reals = (int)seeds * (int)(sizeof(Outcome) / sizeof(PetscReal));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, outcomes, reals, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));

  *summary = (Outcome){0};
  for (PetscInt seed = 0; seed < seeds; seed++) {
    summary->converged += outcomes[seed].converged;
    summary->wrong += outcomes[seed].wrong;
    evaluations[seed] = outcomes[seed].evaluations;
  }
  PetscCall(PetscSortReal(seeds, evaluations));
  summary->evaluations = (evaluations[(seeds - 1) / 2] + evaluations[seeds / 2]) / 2;
  PetscCall(PetscFree2(outcomes, evaluations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_coverage(Bench *bench, const Family *family)
{
  PetscFunctionBeginUser;
  Outcome all;
  PetscCall(run_seeds(bench, &(Trial){.family = family}, &all));
  (void)snprintf(bench->label, sizeof bench->label, "%s", family->name);
  PetscCall(report_figure(bench, "percent converged", 100 * all.converged / (PetscReal)bench->seeds, AT_LEAST, 98));
  PetscCall(report_figure(bench, "percent of those wrong", 100 * all.wrong / fmax(all.converged, 1), AT_MOST, 5));
  PetscCall(report_figure(bench, "median evaluations", all.evaluations, NO_TARGET, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_floor(Bench *bench, const Family *family)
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
      (void)snprintf(bench->label, sizeof bench->label, "%s, n = %d, floor %.3g", family->name, (int)trial.n,
                     (double)trial.floor);
      PetscCall(report_figure(bench, "median evaluations / floor", all.evaluations / trial.floor, AT_MOST, 4));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_scale(Bench *bench, const Family *family)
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
    (void)snprintf(bench->label, sizeof bench->label, "%s, times %g", family->name, (double)scales[s]);
    PetscCall(report_figure(bench, "factor in median evaluations", fmax(ratio, 1 / ratio), UNDER, 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure_paper(Bench *bench, const Family *family)
{
  PetscFunctionBeginUser;
  Trial   trial = {.family = family, .n = bench->n ? (PetscInt)bench->n : 100, .atol = 3e-2};
  Outcome ours, paper;
  (void)snprintf(bench->label, sizeof bench->label, "%s, n = %d, tol %g", family->name, (int)trial.n,
                 (double)trial.atol);
  PetscCall(run_seeds(bench, &trial, &ours));
  PetscCall(report_figure(bench, "median evaluations, certified", ours.evaluations, NO_TARGET, 0));
  trial.paper = PETSC_TRUE;
  PetscCall(run_seeds(bench, &trial, &paper));
  PetscCall(report_figure(bench, "aseg's, until first under tol", paper.evaluations, NO_TARGET, 0));
  PetscCall(report_figure(bench, "times fewer than aseg", paper.evaluations / ours.evaluations, AT_LEAST, 50));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const char *name;
  PetscErrorCode (*measure)(Bench *bench, const Family *family);
  PetscInt64 seeds;
  int        families[FAMILIES + 1]; /* ended by FAMILIES */
} Section;

enum { SECTIONS = 4 };
static const Section sections[SECTIONS] = {
    {"coverage", measure_coverage, 200, {EXAMPLE1, EXAMPLE2, SKEW_ORTHANT, COURNOT, BRAESS, GAME, FAMILIES}},
    {"floor", measure_floor, 5, {EXAMPLE1, SYMMETRIC_FREE, SYMMETRIC_ORTHANT, SKEW_FREE, SKEW_ORTHANT, FAMILIES}},
    {"scale", measure_scale, 20, {SYMMETRIC_FREE, SKEW_FREE, FAMILIES}},
    {"paper", measure_paper, 3, {EXAMPLE1, FAMILIES}},
};

/* Leaves SECTIONS and FAMILIES for all of them. */
static PetscErrorCode read_selection(int *section, int *family)
{
  PetscFunctionBeginUser;
  const char *section_names[SECTIONS + 2] = {[SECTIONS] = "all"}, *family_names[FAMILIES + 2] = {[FAMILIES] = "all"};
  for (int s = 0; s < SECTIONS; s++) section_names[s] = sections[s].name;
  for (int f = 0; f < FAMILIES; f++) family_names[f] = families[f].name;
  PetscCall(ProgramGetChoice("-section", section_names, section));
  PetscCall(ProgramGetChoice("-family", family_names, family));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver's options count as read only once a solver has read them. */
static PetscErrorCode check_options(void)
{
  PetscFunctionBeginUser;
  SVI svi;
  PetscCall(SVICreate(PETSC_COMM_SELF, &svi));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVIDestroy(&svi));
  PetscCall(ProgramCheckOptions());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run_section(Bench *bench, const Section *section, int only_family)
{
  PetscFunctionBeginUser;
  int cases = 0;
  bench->section = section->name;
  for (const int *family = section->families; *family != FAMILIES; family++) {
    if (only_family != FAMILIES && only_family != *family) continue;
    if (!cases++)
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s, over %" PetscInt64_FMT " seeds\n", section->name, bench->seeds));
    PetscCall(section->measure(bench, &families[*family]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  PetscFunctionBeginUser;
  Bench       bench = {.figures = json_array()};
  int         section = SECTIONS, family = FAMILIES;
  PetscInt64  seeds = 0;
  const char *json_path = NULL;
  PetscCall(read_selection(&section, &family));
  PetscCall(ProgramGetInt("-seeds", 1, 1000000, &seeds, NULL));
  PetscCall(ProgramGetInt("-n", 20, 10000, &bench.n, NULL));
  PetscCall(ProgramGetInt("-floor", 1, INT64_MAX, &bench.floor, NULL));
  PetscCall(ProgramGetString("-json", &json_path));
  PetscCall(check_options());
  PetscCall(ReportCheckWritable("-json", json_path));

  for (int s = 0; s < SECTIONS; s++) {
    bench.seeds = seeds ? seeds : sections[s].seeds;
    if (section == SECTIONS || section == s) PetscCall(run_section(&bench, &sections[s], family));
  }
  PetscCheck(json_array_size(bench.figures), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "that -section does not use that -family");
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "targets missed: %d\n", bench.missed));
  *status = bench.missed ? STATUS_NOT_CONVERGED : STATUS_SOLVED;
  if (json_path) PetscCall(ReportWrite(bench.figures, json_path));
  json_decref(bench.figures);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return ProgramMain(argc, argv, "svi-trust", help, run);
}
