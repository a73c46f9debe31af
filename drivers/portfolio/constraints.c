#include "constraints.h"

enum { MOST_NAMED = 6, NO_COLUMN = -1 };

/* Limits such as 10%, 20% and 70% add up to one but for this. */
static const PetscReal rounding = 1e-14;

static const char *const side_names[] = {"minimum", "maximum"};

PetscReal GroupSum(const Constraints *constraints, PetscInt group, const PetscReal weights[])
{
  const bool *members = GroupMembers(constraints, group);
  long double sum = 0;
  for (PetscInt i = 0; i < constraints->assets; i++)
    if (members[i]) sum += weights[i];
  return (PetscReal)sum;
}

PetscErrorCode ConstraintsCreate(PetscInt assets, PetscReal lower, PetscReal upper, Constraints *constraints)
{
  PetscReal *bounds = malloc(SIDES * (size_t)assets * sizeof *bounds);

  PetscFunctionBeginUser;
  PetscCheck(bounds, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  *constraints = (Constraints){.assets = assets, .bounds = {bounds, bounds + assets}};
  for (PetscInt i = 0; i < assets; i++) constraints->bounds[LOWER][i] = lower, constraints->bounds[UPPER][i] = upper;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ConstraintsFree(Constraints *constraints)
{
  free(constraints->bounds[LOWER]);
  free(constraints->groups);
  free(constraints->members);
  *constraints = (Constraints){0};
}

bool ConstraintsResize(Constraints *constraints, PetscInt group_count)
{
  const size_t size = (size_t)group_count * (size_t)constraints->assets;
  if (size > TABLE_MAX_VALUES) return false;
  Group *groups = realloc(constraints->groups, (size_t)group_count * sizeof *groups);
  if (groups) constraints->groups = groups;
  bool *members = realloc(constraints->members, size);
  if (members) constraints->members = members;
  if (groups && members) constraints->group_count = group_count;
  return groups && members;
}

PetscErrorCode ConstraintsShare(Constraints *constraints)
{
  MPI_Comm comm = PETSC_COMM_WORLD;
  PetscInt groups = constraints->group_count;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(constraints->bounds[LOWER], SIDES * (int)constraints->assets, MPIU_REAL, 0, comm));
  PetscCallMPI(MPI_Bcast(&groups, 1, MPIU_INT, 0, comm));
  if (!groups) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(ConstraintsResize(constraints, groups), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCallMPI(MPI_Bcast(constraints->groups, (int)groups * (int)sizeof(Group), MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(constraints->members, (int)(groups * constraints->assets), MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a limit on this side excludes the value. */
static bool excludes(Side side, PetscReal limit, PetscReal value)
{
  return side == LOWER ? value < limit - rounding : value > limit + rounding;
}

static bool check_ranges(const Constraints *constraints, char *const names[], Message *error)
{
  static const char format[] = "%.60s has a minimum of %.10g%%, above its maximum of %.10g%%";
  for (PetscInt i = 0; i < constraints->assets; i++)
    if (constraints->bounds[LOWER][i] > constraints->bounds[UPPER][i])
      return Say(error, format, names[i], 100 * constraints->bounds[LOWER][i], 100 * constraints->bounds[UPPER][i]);
  for (PetscInt g = 0; g < constraints->group_count; g++) {
    const Group *group = &constraints->groups[g];
    if (group->limits[LOWER] > group->limits[UPPER])
      return Say(error, format, group->name.text, 100 * group->limits[LOWER], 100 * group->limits[UPPER]);
    for (Side side = LOWER; side < SIDES; side++) {
      const PetscReal reach = GroupSum(constraints, g, constraints->bounds[!side]);
      if (excludes(side, group->limits[side], reach))
        return Say(error, "%.60s has a %s of %.10g%%, but the %s weights of its assets add up to %.10g%%",
                   group->name.text, side_names[side], 100 * group->limits[side], side_names[!side], 100 * reach);
    }
  }
  return true;
}

/* A sum of limits, with the first few by name. */
typedef struct {
  long double total, unnamed;
  int         count;
  Message     names;
} Tally;

static void add_limit(Tally *tally, const char name[], PetscReal limit)
{
  tally->total += limit;
  if (limit != 0 && tally->count++ < MOST_NAMED)
    Say(&tally->names, "%s%.60s %.10g%%", tally->count > 1 ? ", " : "", name, 100 * limit);
  else tally->unnamed += limit;
}

/* A group's limit stands in for its assets' bounds where it is tighter. */
static bool check_total(const Constraints *constraints, char *const names[], PetscInt column, Side side, Message *error)
{
  Tally tally = {0};
  bool *covered = calloc((size_t)constraints->assets, sizeof *covered);
  if (!covered) return Say(error, OUT_OF_MEMORY);
  for (PetscInt g = 0; g < constraints->group_count; g++) {
    const Group *group = &constraints->groups[g];
    if (group->column != column) continue;
    if (!excludes(side, group->limits[side], GroupSum(constraints, g, constraints->bounds[side]))) continue;
    add_limit(&tally, group->name.text, group->limits[side]);
    for (PetscInt i = 0; i < constraints->assets; i++) covered[i] |= GroupMembers(constraints, g)[i];
  }
  for (PetscInt i = 0; i < constraints->assets; i++)
    if (!covered[i]) add_limit(&tally, names[i], constraints->bounds[side][i]);
  free(covered);
  if (!excludes(side, (PetscReal)tally.total, 1)) return true;
  Say(error, "the %s weights add up to %.10g%%, so the weights cannot add up to 100%%%s%s", side_names[side],
      100 * (PetscReal)tally.total, tally.count ? ": " : "", tally.names.text);
  return tally.count > MOST_NAMED &&
         Say(error, ", and %d more with %.10g%%", tally.count - MOST_NAMED, 100 * (PetscReal)tally.unnamed);
}

bool ConstraintsCheck(const Constraints *constraints, char *const names[], Message *error)
{
  PetscInt last = NO_COLUMN;
  for (PetscInt g = 0; g < constraints->group_count; g++) last = PetscMax(last, constraints->groups[g].column);
  bool met = check_ranges(constraints, names, error);
  for (PetscInt column = NO_COLUMN; met && column <= last; column++)
    met =
        check_total(constraints, names, column, LOWER, error) && check_total(constraints, names, column, UPPER, error);
  return met;
}
