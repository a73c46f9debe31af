#include "start.h"
#include "constraints.h"
#include "matrices/load.h"
#include <sys/stat.h>

/* A pipe can be read only once, so there the name decides. */
static int is_report(const char path[])
{
  struct stat status;
  const char *extension = strrchr(path, '.');
  if (stat(path, &status) || !S_ISREG(status.st_mode)) return extension && !strcmp(extension, ".json");
  FILE *file = fopen(path, "r");
  if (!file) return 0;
  char      first = 0;
  const int found = fscanf(file, " %c", &first) == 1 && first == '{';
  (void)fclose(file);
  return found;
}

enum { MAX_COMPLAINT = 256 };

/* Multipliers are of use only if there are as many as the constraints have rows, and they are not a conflict's weights.
 */
static int parse_multipliers(const json_t *report, PetscInt rows, PetscReal values[])
{
  const json_t *multipliers = json_object_get(report, "multipliers");
  const char   *reason = json_string_value(json_object_get(report, "reason"));
  if (json_array_size(multipliers) != (size_t)rows || (reason && !strcmp(reason, "DIVERGED_INFEASIBLE"))) return 0;
  for (PetscInt row = 0; row < rows; row++) values[row] = json_number_value(json_array_get(multipliers, (size_t)row));
  return 1;
}

/* The values are x and then the multipliers. `rows` becomes 0 if there are none. A complaint continues the phrase "-x0
 * FILE". */
static void parse_report(const char path[], PetscInt n, PetscInt *rows, PetscReal values[],
                         char complaint[MAX_COMPLAINT])
{
  json_error_t  error;
  json_t       *report = json_load_file(path, JSON_DECODE_INT_AS_REAL, &error);
  const json_t *x = json_object_get(report, "x");
  if (!report && error.line < 1) (void)snprintf(complaint, MAX_COMPLAINT, ": %s", error.text);
  else if (!report) (void)snprintf(complaint, MAX_COMPLAINT, ", line %d: %s", error.line, error.text);
  else if (!json_is_array(x)) (void)snprintf(complaint, MAX_COMPLAINT, " has no array \"x\"");
  else if (json_array_size(x) != (size_t)n)
    (void)snprintf(complaint, MAX_COMPLAINT, " has %zu entries in \"x\", but the problem has %" PetscInt_FMT,
                   json_array_size(x), n);
  for (PetscInt i = 0; i < n && !complaint[0]; i++) {
    const json_t *entry = json_array_get(x, (size_t)i);
    values[i] = json_number_value(entry);
    if (!json_is_number(entry))
      (void)snprintf(complaint, MAX_COMPLAINT, ": entry %" PetscInt_FMT " of \"x\" is not a number", i + 1);
  }
  if (!parse_multipliers(report, *rows, values + n)) *rows = 0;
  json_decref(report);
}

static PetscErrorCode fill(Vec vector, const PetscReal whole[])
{
  PetscFunctionBeginUser;
  PetscInt     first, end;
  PetscScalar *part;
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArrayWrite(vector, &part));
  PetscCall(PetscArraycpy(part, whole + first, end - first));
  PetscCall(VecRestoreArrayWrite(vector, &part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode load_report(const char path[], PetscMPIInt rank, SVI svi, Vec x)
{
  PetscFunctionBeginUser;
  PetscInt    n, rows = 0;
  PetscMPIInt count;
  PetscReal  *whole;
  Vec         multipliers;
  char        complaint[MAX_COMPLAINT] = "";
  PetscCall(VecGetSize(x, &n));
  PetscCall(ConstraintsCreateVector(svi, &multipliers));
  if (multipliers) PetscCall(VecGetSize(multipliers, &rows));
  PetscCall(PetscMPIIntCast(n + rows, &count));
  PetscCall(PetscCalloc1(count, &whole));
  if (rank == 0) parse_report(path, n, &rows, whole, complaint);
  PetscCallMPI(MPI_Bcast(complaint, MAX_COMPLAINT, MPI_CHAR, 0, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Bcast(&rows, 1, MPIU_INT, 0, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Bcast(whole, count, MPIU_REAL, 0, PETSC_COMM_WORLD));
  PetscCall(fill(x, whole));
  if (rows) {
    PetscCall(fill(multipliers, whole + n));
    PetscCall(SVISetMultipliers(svi, multipliers));
  }
  PetscCall(VecDestroy(&multipliers));
  PetscCall(PetscFree(whole));
  PetscCheck(!complaint[0], PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED, "-x0 %s%s", path, complaint);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StartLoad(const char path[], SVI svi, Vec x)
{
  PetscFunctionBeginUser;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  int report = rank == 0 && is_report(path);
  PetscCallMPI(MPI_Bcast(&report, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  PetscCall(report ? load_report(path, rank, svi, x) : LoadVector("-x0", path, PETSC_FALSE, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
