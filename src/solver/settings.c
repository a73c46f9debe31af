#include "settings.h"
#include "inner/anderson.h"
#include <errno.h>
#include <inttypes.h>
#include <svi/random.h>

const SVISettings SVIDefaultSettings = {
    .method = {.stop = SVI_STOP_CERTIFIED,
               .max_iterations = -1,
               .certificate = {.tolerance = 1e-2, .confidence = 0.95, .min_samples = 1024, .sampling = -1},
               .line_search = {.gamma = 1, .rho = 0.8, .mu = 0.5},
               .schedule = {.type = SVI_BATCH_LINEAR, .size = -1, .lambda = -1, .b = -1, .max = SVI_MAX_BATCH_SIZE},
               .aseg = {.nu = 30, .tau = 0.6, .max_alpha = 5000},
               .depth = 20},
    .problem = {.store_megabytes = 16, .latency = -1},
    .checkpoint = {.every = -1},
    .max_evaluations = -1,
    .max_time = INFINITY,
    .group_size = 1,
    .final_bound = 1,
};

typedef enum { REAL, WHOLE, SEED, CHOICE } Kind;

typedef struct {
  const char        *option, *help, *function;
  Kind               kind;
  size_t             offset;
  const char        *brackets; /* "(]" is least < value <= most */
  PetscReal          least, most;
  const char *const *choices;
  const char        *methods; /* that it bears on, between spaces; NULL for all */
} Setting;

static const char *const
           stops[] = {"certified", "sample", NULL},
    *const schedules[] = {"quadratic", "linear", "constant", NULL}, *const samplings[] = {"plain", "stratified", NULL},
    *const model_solvers[] = {"auto", "extragradient", "newton", NULL}, *const flags[] = {"false", "true", NULL};

#define AT(member)   offsetof(SVISettings, member)
#define SCHEDULED    " aseg seg registered "
#define MOST_SAMPLES ((PetscReal)SVI_MAX_BATCH_SIZE)

/* clang-format off */
static const Setting table[] = {
  {"-svi_atol", "Tolerance on the natural residual", "SVISetTolerances",
   REAL, AT(method.certificate.tolerance), "[)", 0, INFINITY, NULL, NULL},
  {"-svi_rtol", "Tolerance on it relative to the residual of the start", "SVISetRelativeTolerance",
   REAL, AT(method.rtol), "[)", 0, 1, NULL, NULL},
  {"-svi_max_it", "Most iterations", "SVISetTolerances",
   WHOLE, AT(method.max_iterations), "[]", 0, SVI_MAX_ITERATIONS, NULL, NULL},
  {"-svi_max_evaluations", "Most evaluations, one for each sample at each point", "SVISetTolerances",
   WHOLE, AT(max_evaluations), "[]", 0, INFINITY, NULL, NULL},
  {"-svi_max_time", "Most seconds", "SVISetTolerances",
   REAL, AT(max_time), "[]", 0, INFINITY, NULL, NULL},
  {"-svi_stop", "Stopping rule: certified, or sample for the paper's", "SVISetStopType",
   CHOICE, AT(method.stop), "[]", 0, 1, stops, NULL},
  {"-svi_confidence", "Confidence that the true residual is under its bound", "SVISetCertificate",
   REAL, AT(method.certificate.confidence), "[)", 0.5, 1, NULL, NULL},
  {"-svi_min_samples", "Fewest samples that a certificate rests on", "SVISetCertificate",
   WHOLE, AT(method.certificate.min_samples), "[]", 32, MOST_SAMPLES, NULL, NULL},
  {"-svi_sampling", "Samples of vraseg and the certificate: stratified or plain", "SVISetSampling",
   CHOICE, AT(method.certificate.sampling), "[]", 0, 1, samplings, NULL},
  {"-svi_final_bound", "Bound the residual of an answer that has no bound yet", "SVISetFinalBound",
   CHOICE, AT(final_bound), "[]", 0, 1, flags, NULL},
  {"-svi_x_error", "Find a standard error for each coordinate of x", "SVISetXError",
   CHOICE, AT(x_error), "[]", 0, 1, flags, NULL},
  {"-svi_seed", "Seed of the samples", "SVISetSeed",
   SEED, AT(problem.seed), "[]", 0, 0, NULL, NULL},
  {"-svi_gamma", "First step of the line search", "SVISetLineSearch",
   REAL, AT(method.line_search.gamma), "(]", 0, 1, NULL, NULL},
  {"-svi_rho", "Factor that shortens the step", "SVISetLineSearch",
   REAL, AT(method.line_search.rho), "()", 0, 1, NULL, NULL},
  {"-svi_mu", "Threshold of the line search", "SVISetLineSearch",
   REAL, AT(method.line_search.mu), "()", 0, 0.57735026918962573, NULL, NULL},
  {"-svi_aseg_nu", "An Anderson step needs a move under nu / theta^tau", "SVIASEGSetSafeguards",
   REAL, AT(method.aseg.nu), "[)", 0, INFINITY, NULL, " aseg "},
  {"-svi_aseg_tau", "The exponent in that bound", "SVIASEGSetSafeguards",
   REAL, AT(method.aseg.tau), "()", 0.5, INFINITY, NULL, " aseg "},
  {"-svi_aseg_max_alpha", "Largest Anderson coefficient, the paper's M", "SVIASEGSetSafeguards",
   REAL, AT(method.aseg.max_alpha), "()", 0, INFINITY, NULL, " aseg "},
  {"-svi_aseg_project", "Project the Anderson point on the set", "SVIASEGSetProject",
   CHOICE, AT(method.aseg.project), "[]", 0, 1, flags, " aseg "},
  {"-svi_vraseg_depth", "Earlier iterates that the Anderson step mixes", "SVIVRASEGSetDepth",
   WHOLE, AT(method.depth), "[]", 0, SVI_MAX_DEPTH, NULL, " vraseg "},
  {"-svi_model_solver", "Inner solver: auto, extragradient or newton", "SVISetModelSolver",
   CHOICE, AT(method.model_solver), "[]", 0, 2, model_solvers, " vraseg "},
  {"-svi_batch_type", "Batch schedule: quadratic, linear or constant", "SVISetBatchSchedule",
   CHOICE, AT(method.schedule.type), "[]", 0, 2, schedules, SCHEDULED},
  {"-svi_batch_size", "The schedule's factor N, or the constant size", "SVISetBatchSchedule",
   WHOLE, AT(method.schedule.size), "[]", 1, MOST_SAMPLES, NULL, SCHEDULED},
  {"-svi_batch_lambda", "The schedule's shift of k", "SVISetBatchSchedule",
   REAL, AT(method.schedule.lambda), "()", 1, INFINITY, NULL, SCHEDULED},
  {"-svi_batch_b", "The schedule's exponent of the logarithm", "SVISetBatchSchedule",
   REAL, AT(method.schedule.b), "()", 0, INFINITY, NULL, SCHEDULED},
  {"-svi_batch_max", "Largest batch", "SVISetBatchMax",
   WHOLE, AT(method.schedule.max), "[]", 1, MOST_SAMPLES, NULL, SCHEDULED},
  {"-svi_group_size", "Ranks that share one iterate", "SVISetGroupSize",
   WHOLE, AT(group_size), "[]", 1, INT_MAX, NULL, NULL},
  {"-svi_checkpoint_every", "Seconds between checkpoints", "SVISetCheckpoint",
   REAL, AT(checkpoint.every), "[]", 0, INFINITY, NULL, ""},
  {"-svi_restart", "Resume from the checkpoint if it exists", "SVISetCheckpoint",
   CHOICE, AT(checkpoint.restart), "[]", 0, 1, flags, ""},
  {"-svi_catch_signals", "Stop cleanly on SIGTERM, SIGINT or SIGUSR1", "SVISetCatchSignals",
   CHOICE, AT(catch_signals), "[]", 0, 1, flags, ""},
  {"-svi_latency", "Seconds that a reduction takes, or -1 to measure it", "SVISetFromOptions",
   REAL, AT(problem.latency), "[]", -1, INFINITY, NULL, ""},
  {"-svi_store_megabytes", "Memory a rank for keeping a batch between points", "SVIGetBlockStore",
   REAL, AT(problem.store_megabytes), "[]", 0, 1e6, NULL, ""},
};
/* clang-format on */

enum { SETTING_COUNT = sizeof table / sizeof *table, VALUE_LENGTH = 64 };

static PetscErrorCode Store(MPI_Comm comm, const Setting *setting, SVISettings *settings, PetscReal value)
{
  void           *member = (char *)settings + setting->offset;
  const char     *brackets = setting->brackets;
  const PetscBool inside = (PetscBool)((brackets[0] == '[' ? value >= setting->least : value > setting->least) &&
                                       (brackets[1] == ']' ? value <= setting->most : value < setting->most));

  PetscFunctionBegin;
  if (!inside || (setting->kind != REAL && value != floor(value))) {
    char text[128]; /* PETSc's own formatting would add full stops to whole numbers */
    (void)snprintf(text, sizeof text, "%s in %c%.15g, %.15g%c, not %.15g",
                   setting->kind == REAL ? "a number" : "a whole number", brackets[0], setting->least, setting->most,
                   brackets[1], value);
    SETERRQ(comm, PETSC_ERR_ARG_OUTOFRANGE, "%s must be %s", setting->option, text);
  }
  if (setting->kind == REAL) *(PetscReal *)member = value;
  if (setting->kind == WHOLE) *(PetscInt64 *)member = value < 0x1p63 ? (PetscInt64)value : INT64_MAX;
  if (setting->kind == CHOICE) *(int *)member = (int)value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISettingsSet(MPI_Comm comm, SVISettings *settings, void *member, PetscReal value)
{
  PetscFunctionBegin;
  for (int s = 0; value != PETSC_DEFAULT && s < SETTING_COUNT; s++)
    if ((char *)settings + table[s].offset == (char *)member) PetscCall(Store(comm, &table[s], settings, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shortest text that reads back as the same value. */
static void Format(const Setting *setting, const SVISettings *settings, char text[VALUE_LENGTH])
{
  const void *member = (const char *)settings + setting->offset;

  if (setting->kind == CHOICE) (void)snprintf(text, VALUE_LENGTH, "%s", setting->choices[*(const int *)member]);
  if (setting->kind == SEED) (void)snprintf(text, VALUE_LENGTH, "%" PRIu64, *(const uint64_t *)member);
  if (setting->kind == WHOLE) {
    const PetscInt64 value = *(const PetscInt64 *)member;
    (void)snprintf(text, VALUE_LENGTH, "%.0f", value == INT64_MAX ? INFINITY : (double)value);
  }
  for (int digits = 15; setting->kind == REAL && digits <= 17; digits++) {
    (void)snprintf(text, VALUE_LENGTH, "%.*g", digits, *(const PetscReal *)member);
    if (strtod(text, NULL) == *(const PetscReal *)member) break;
  }
}

static PetscErrorCode ParseChoice(MPI_Comm comm, const Setting *setting, const char text[], PetscReal *value)
{
  char known[128] = "";

  PetscFunctionBegin;
  for (int c = 0; setting->choices[c]; c++) {
    PetscBool same;
    PetscCall(PetscStrcasecmp(text, setting->choices[c], &same));
    *value = c;
    if (same) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscStrlcat(known, c ? ", " : "", sizeof known));
    PetscCall(PetscStrlcat(known, setting->choices[c], sizeof known));
  }
  SETERRQ(comm, PETSC_ERR_ARG_UNKNOWN_TYPE, "%s must be one of %s, not '%s'", setting->option, known, text);
}

/* PETSc's parsers do not name the option in their errors, and its integers may be too short for a sample count. */
static PetscErrorCode Parse(MPI_Comm comm, const Setting *setting, SVISettings *settings, const char text[])
{
  char     *end;
  PetscReal value = 0;

  PetscFunctionBegin;
  PetscCheck(text[0], comm, PETSC_ERR_ARG_WRONG, "%s needs a value", setting->option);
  if (setting->kind == SEED) {
    errno = 0;
    const uint64_t seed = strtoull(text, &end, 10);
    PetscCheck(!*end && !errno && text[0] != '-', comm, PETSC_ERR_ARG_WRONG,
               "%s must be a whole number from 0 to 2^64 - 1, not '%s'", setting->option, text);
    settings->problem.seed = seed;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (setting->kind == CHOICE) {
    PetscCall(ParseChoice(comm, setting, text, &value));
  } else {
    value = strtod(text, &end);
    PetscCheck(!*end, comm, PETSC_ERR_ARG_WRONG, "%s must be a number, not '%s'", setting->option, text);
  }
  PetscCall(Store(comm, setting, settings, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISettingsFromOptions(SVISettings *settings, const SVISettings *shown,
                                      SVIOptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  for (const Setting *setting = table; setting < table + SETTING_COUNT; setting++) {
    char      current[VALUE_LENGTH], text[VALUE_LENGTH];
    PetscBool given, flag;

    Format(setting, shown, current);
    if (setting->choices == flags) {
      PetscCall(PetscOptionsBool(setting->option, setting->help, setting->function, (PetscBool)(current[0] == 't'),
                                 &flag, &given));
      if (given) PetscCall(Store(PetscOptionsObject->comm, setting, settings, flag));
    } else {
      PetscCall(
          PetscOptionsString(setting->option, setting->help, setting->function, current, text, sizeof text, &given));
      if (given) PetscCall(Parse(PetscOptionsObject->comm, setting, settings, text));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool MayChangeOnResuming(const Setting *setting)
{
  const size_t at = setting->offset;
  return (PetscBool)(at == AT(method.max_iterations) || at == AT(max_evaluations) || at == AT(max_time) ||
                     at == AT(final_bound) || at == AT(method.certificate.sampling) || at == AT(x_error) ||
                     at == AT(group_size));
}

PetscErrorCode SVISettingsToOptions(const SVISettings *settings, const char method[], PetscBool all, char text[],
                                    size_t size)
{
  char word[VALUE_LENGTH], value[VALUE_LENGTH];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(word, sizeof word, " %s ", method));
  for (const Setting *setting = table; setting < table + SETTING_COUNT; setting++) {
    if (setting->methods && !strstr(setting->methods, word)) continue;
    if (!all && MayChangeOnResuming(setting)) continue;
    /* Checkpoints that are older than these options do not name them. */
    if (setting->offset == AT(method.model_solver) && !settings->method.model_solver) continue;
    if (setting->offset == AT(method.rtol) && settings->method.rtol == 0) continue;
    if (setting->offset == AT(x_error) && !settings->x_error) continue;
    const size_t used = strlen(text);
    Format(setting, settings, value);
    PetscCall(PetscSNPrintf(text + used, size - used, " %s %s", setting->option, value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
