/* Bounds on each asset's weight, and limits on the weights of groups such as sectors. */
#ifndef SVI_PORTFOLIO_CONSTRAINTS_H
#define SVI_PORTFOLIO_CONSTRAINTS_H

#include "common/program.h"
#include "prices/table.h"

typedef enum { LOWER, UPPER, SIDES } Side;

typedef struct {
  Message   name;
  PetscInt  column;        /* of the file; the groups of one column share no asset */
  PetscReal limits[SIDES]; /* infinite where there is none */
} Group;

/* All ranks have all of it. */
typedef struct {
  PetscInt   assets, group_count;
  PetscReal *bounds[SIDES]; /* of each asset */
  Group     *groups;
  bool      *members; /* a row of assets for each group */
} Constraints;

static inline bool *GroupMembers(const Constraints *constraints, PetscInt group)
{
  return constraints->members + (size_t)group * (size_t)constraints->assets;
}

/* The sum of a group's weights, or of its bounds. */
PetscReal GroupSum(const Constraints *constraints, PetscInt group, const PetscReal weights[]);

/* With the same bounds on all assets, and no groups. */
PetscErrorCode ConstraintsCreate(PetscInt assets, PetscReal lower, PetscReal upper, Constraints *constraints);
void           ConstraintsFree(Constraints *constraints);

/* Makes room for so many groups, and keeps those that there are. */
bool ConstraintsResize(Constraints *constraints, PetscInt group_count);

/* Gives all ranks the constraints of rank 0. Collective. */
PetscErrorCode ConstraintsShare(Constraints *constraints);

/* Fails, naming the limits, if no weights meet the bounds and the groups of one column. Only a solve can tell whether
   those of several columns conflict. */
bool ConstraintsCheck(const Constraints *constraints, char *const names[], Message *error);

#endif
