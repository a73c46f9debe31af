/* Refuses what the user typed and nothing read. */
#include "internal.h"
#include <ctype.h>

enum { MAX_NAME = 64 };

/* PETSc reads these only when it finalises, or when it first makes an object of some class. */
static const char late_options[] =
    "-citations -get_total_flops -log -log_all -log_exclude -log_summary -log_view -log_view_memory -malloc_dump "
    "-malloc_view -malloc_view_threshold -memory_view -mpidump -nox -nox_warning -objects_dump -objects_left "
    "-options_left -options_view -x_virtual";
static const char *const late_prefixes[] = {
    "-draw_", "-mat_", "-sf_", "-vec_", "-viewer_",
    /* Those of the parts of a preconditioner, which are made at its first use */
    "-svi_fieldsplit_", "-svi_mat_", "-svi_mg_", "-svi_redundant_", "-svi_sub_"};

typedef struct {
  char   name[MAX_NAME];
  size_t distance;
} Match;

/* The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
static size_t edit_distance(const char a[], const char b[])
{
  const size_t m = strnlen(a, MAX_NAME - 1), n = strnlen(b, MAX_NAME - 1);
  size_t       cost[MAX_NAME][MAX_NAME] = {{0}};
  for (size_t i = 0; i <= m; i++) cost[i][0] = i;
  for (size_t j = 0; j <= n; j++) cost[0][j] = j;
  for (size_t i = 1; i <= m; i++)
    for (size_t j = 1; j <= n; j++) {
      const size_t replace = cost[i - 1][j - 1] + (tolower((unsigned char)a[i - 1]) != b[j - 1]);
      const size_t insert_or_delete = PetscMin(cost[i - 1][j], cost[i][j - 1]) + 1;
      cost[i][j] = PetscMin(replace, insert_or_delete);
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = PetscMin(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost[m][n];
}

/* Among the options that a text mentions, the nearest to `option`. A forgotten "svi_" counts as one slip. */
static Match nearest_in(const char text[], const char option[])
{
  Match best = {"", MAX_NAME};
  for (const char *c = strchr(text, '-'); c; c = strchr(c + 1, '-')) {
    if ((c > text && !strchr(" \n[(", c[-1])) || !islower((unsigned char)c[1])) continue;
    Match     match;
    const int length = 1 + (int)strspn(c + 1, "abcdefghijklmnopqrstuvwxyz0123456789_");
    (void)snprintf(match.name, sizeof match.name, "%.*s", length, c);
    const int lacks_prefix = !strncmp(match.name, "-svi_", 5) && !strcmp(match.name + 5, option + 1);
    match.distance = lacks_prefix ? 1 : edit_distance(option, match.name);
    if (match.distance < best.distance) best = match;
  }
  return best;
}

static PetscBool is_read_late(const char option[])
{
  for (size_t i = 0; i < sizeof late_prefixes / sizeof late_prefixes[0]; i++)
    if (!strncmp(option, late_prefixes[i], strlen(late_prefixes[i]))) return PETSC_TRUE;
  return nearest_in(late_options, option).distance ? PETSC_FALSE : PETSC_TRUE;
}

static PetscErrorCode refuse(const char option[])
{
  PetscFunctionBeginUser;
  Match best = nearest_in(HelpText(), option);
  PetscCheck(best.distance, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "%s does not apply with the other options given; see -help", option);
  const Match petsc = nearest_in(late_options, option);
  if (petsc.distance < best.distance) best = petsc;
  PetscCheck(best.distance > (strlen(option) + 1) / 3, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "unknown option %s; did you mean %s?", option, best.name);
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "unknown option %s; see -help", option);
}

static PetscErrorCode check_stray_arguments(void)
{
  PetscFunctionBeginUser;
  int    argc;
  char **argv;
  PetscCall(PetscGetArgs(&argc, &argv));
  PetscBool follows_option = PETSC_FALSE;
  for (int i = 1; i < argc; i++) {
    PetscBool is_option;
    PetscCall(PetscOptionsValidKey(argv[i], &is_option));
    PetscCheck(is_option || follows_option, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "unexpected argument '%s': each value follows its option; see -help", argv[i]);
    follows_option = is_option;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode for_each_unread(PetscErrorCode (*visit)(const char[]))
{
  PetscFunctionBeginUser;
  PetscInt count;
  char   **names, **values;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    char option[MAX_NAME];
    (void)snprintf(option, sizeof option, "-%s", names[i]);
    if (!is_read_late(option)) PetscCall(visit(option));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramReportUnreadOptions(void)
{
  return for_each_unread(OptionsRemember);
}

PetscErrorCode ProgramCheckOptions(void)
{
  PetscFunctionBeginUser;
  PetscCall(for_each_unread(refuse));
  PetscCall(check_stray_arguments());
  PetscFunctionReturn(PETSC_SUCCESS);
}
