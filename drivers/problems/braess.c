/* Braess's network. Six units of traffic go from s to t by way of a, of b, or of a, a bridge and b. The unknowns are
   the flows on these paths, and T is their costs. A link with flow f costs fixed + slope f. A shock is added to each
   fixed cost, and another multiplies each slope by 1 + shock / 10. At equilibrium each path carries 2 and costs 92. */
#include "equilibrium.h"

enum { PATHS = 3, LINKS = 5, DEMAND = 6 };

static const struct {
  PetscReal fixed, slope, on_path[PATHS];
} links[LINKS] = {
    {0, 10, {1, 0, 1}}, /* s to a */
    {50, 1, {1, 0, 0}}, /* a to t */
    {50, 1, {0, 1, 0}}, /* s to b */
    {0, 10, {0, 1, 1}}, /* b to t */
    {10, 1, {0, 0, 1}}, /* a to b */
};

static PetscBool path_costs(PetscInt n, const PetscReal shocks[], const PetscReal x[], PetscReal value[])
{
  (void)n;
  for (int path = 0; path < PATHS; path++) value[path] = 0;
  for (int k = 0; k < LINKS; k++) {
    PetscReal flow = 0;
    for (int path = 0; path < PATHS; path++) flow += links[k].on_path[path] * x[path];
    const PetscReal cost = links[k].fixed + shocks[k] + links[k].slope * (1 + shocks[LINKS + k] / 10) * flow;
    for (int path = 0; path < PATHS; path++) value[path] += links[k].on_path[path] * cost;
  }
  return PETSC_TRUE;
}

static PetscErrorCode create(const ProblemSettings *settings, void **context)
{
  PetscFunctionBeginUser;
  PetscCheck(!settings->n || settings->n == PATHS, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "-n is %" PetscInt_FMT ", but -problem braess has %d paths", settings->n, PATHS);
  const EquilibriumModel model = {
      .n = PATHS, .shock_count = 2 * LINKS, .function = path_costs, .noise = 1, .start_scale = DEMAND};
  PetscCall(EquilibriumCreate(settings, model, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_up(void *context, SVI svi, Vec *start)
{
  PetscFunctionBeginUser;
  PetscCall(EquilibriumSetUp(context, svi, start));
  PetscCall(SVIAddSimplex(svi, 0, PATHS, DEMAND, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem ProblemBraess = {
    .name = "braess", .create = create, .set_up = set_up, .mean = EquilibriumMean, .destroy = EquilibriumDestroy};
