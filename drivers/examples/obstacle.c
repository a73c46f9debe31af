static const char help[] =
    "A membrane of random stiffness a, fixed at the edge of the unit square, sags onto a dome:\n"
    "  u >= dome,  E[-div(a grad u)] + 1 >= 0,  and at each point one of the two is an equality.\n"
    "  -noise <0.5>                 a is uniform between 1 - noise and 1 + noise at each grid point\n"
    "  -da_grid_x, -da_grid_y <33>  interior grid points\n"
    "  -svi_group_size <1>          ranks that share one grid\n"
    "  -solution_view binary:FILE   writes u in the grid's natural order\n";

#include <petscdmda.h>
#include <svi.h>

typedef struct {
  DM            grid;
  DMDALocalInfo info;
  PetscReal     hx, hy, noise;
  Vec           u, stiffness; /* with ghost points; those on the square's edge hold u = 0 */
} Membrane;

/* Runs once a point, so that the samples at that point need no communication. */
static PetscErrorCode update_ghosts(SVI svi PETSC_UNUSED, Vec u, void *context)
{
  Membrane *membrane = context;

  PetscFunctionBeginUser;
  PetscCall(DMGlobalToLocal(membrane->grid, u, INSERT_VALUES, membrane->u));
  PetscFunctionReturn(0);
}

/* A point's position in the random field is its place in the whole grid, edge included. So neighbouring ranks draw the
   same stiffness at the points that they share. */
static PetscErrorCode draw_stiffness(Membrane *membrane, const SVISample *sample)
{
  const DMDALocalInfo info = membrane->info;
  const PetscReal     noise = membrane->noise;
  PetscScalar       **a;

  PetscFunctionBeginUser;
  PetscCall(DMDAVecGetArray(membrane->grid, membrane->stiffness, &a));
  for (PetscInt j = info.gys; j < info.gys + info.gym; j++) {
    const PetscInt64 position = (PetscInt64)(j + 1) * (info.mx + 2) + info.gxs + 1;
    PetscCall(SVIFieldUniform(sample, 0, position, info.gxm, &a[j][info.gxs]));
    for (PetscInt i = info.gxs; i < info.gxs + info.gxm; i++) a[j][i] = 1 + noise * (2 * a[j][i] - 1);
  }
  PetscCall(DMDAVecRestoreArray(membrane->grid, membrane->stiffness, &a));
  PetscFunctionReturn(0);
}

/* -div(a grad u) + 1 at this rank's points. The weight makes its Euclidean norm an L2 norm, in which the load has size
   one, so that -svi_atol is a fraction of the load on any grid. */
static PetscErrorCode net_force(const Membrane *membrane, PetscScalar force[])
{
  const DMDALocalInfo info = membrane->info;
  const PetscReal     hx = membrane->hx, hy = membrane->hy;
  const PetscReal     weight = PetscSqrtReal(hx * hy), cx = 0.5 / (hx * hx), cy = 0.5 / (hy * hy);
  const PetscScalar **u, **a;

  PetscFunctionBeginUser;
  PetscCall(DMDAVecGetArrayRead(membrane->grid, membrane->u, &u));
  PetscCall(DMDAVecGetArrayRead(membrane->grid, membrane->stiffness, &a));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
      const PetscScalar west = (a[j][i] + a[j][i - 1]) * (u[j][i] - u[j][i - 1]);
      const PetscScalar east = (a[j][i] + a[j][i + 1]) * (u[j][i] - u[j][i + 1]);
      const PetscScalar south = (a[j][i] + a[j - 1][i]) * (u[j][i] - u[j - 1][i]);
      const PetscScalar north = (a[j][i] + a[j + 1][i]) * (u[j][i] - u[j + 1][i]);
      *force++ = weight * (cx * (west + east) + cy * (south + north) + 1);
    }
  PetscCall(DMDAVecRestoreArrayRead(membrane->grid, membrane->stiffness, &a));
  PetscCall(DMDAVecRestoreArrayRead(membrane->grid, membrane->u, &u));
  PetscFunctionReturn(0);
}

static PetscErrorCode sampled_force(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar u[] PETSC_UNUSED,
                                    PetscScalar force[], void *membrane)
{
  PetscFunctionBeginUser;
  PetscCall(draw_stiffness(membrane, sample));
  PetscCall(net_force(membrane, force));
  PetscFunctionReturn(0);
}

static PetscErrorCode exact_force(SVI svi PETSC_UNUSED, const PetscScalar means[] PETSC_UNUSED, Vec u PETSC_UNUSED,
                                  Vec force, void *membrane)
{
  PetscScalar *array;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayWrite(force, &array));
  PetscCall(net_force(membrane, array));
  PetscCall(VecRestoreArrayWrite(force, &array));
  PetscFunctionReturn(0);
}

static PetscErrorCode create_membrane(MPI_Comm group, Membrane *membrane)
{
  PetscFunctionBeginUser;
  membrane->noise = 0.5;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-noise", &membrane->noise, NULL));
  PetscCheck(membrane->noise >= 0 && membrane->noise <= 1, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-noise must be between 0 and 1, or the stiffness could be negative");
  PetscCall(DMDACreate2d(group, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, 33, 33, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, &membrane->grid));
  PetscCall(DMSetFromOptions(membrane->grid));
  PetscCall(DMSetUp(membrane->grid));
  PetscCall(DMDAGetLocalInfo(membrane->grid, &membrane->info));
  membrane->hx = 1 / (PetscReal)(membrane->info.mx + 1);
  membrane->hy = 1 / (PetscReal)(membrane->info.my + 1);
  PetscCall(DMCreateLocalVector(membrane->grid, &membrane->u));
  PetscCall(DMCreateLocalVector(membrane->grid, &membrane->stiffness));
  PetscCall(VecSet(membrane->stiffness, 1));
  PetscFunctionReturn(0);
}

static PetscErrorCode create_dome(const Membrane *membrane, Vec *dome)
{
  const DMDALocalInfo info = membrane->info;
  PetscScalar       **height;

  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(membrane->grid, dome));
  PetscCall(DMDAVecGetArray(membrane->grid, *dome, &height));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
      const PetscReal x = (PetscReal)(i + 1) * membrane->hx, y = (PetscReal)(j + 1) * membrane->hy;
      height[j][i] = -0.02 - 0.1 * (PetscSqr(x - 0.4) + PetscSqr(y - 0.5));
    }
  PetscCall(DMDAVecRestoreArray(membrane->grid, *dome, &height));
  PetscFunctionReturn(0);
}

static PetscErrorCode report(SVI svi, Vec u)
{
  const SVIProgress *progress;
  const char        *reason;
  PetscReal          lowest;
  PetscMPIInt        rank, group_size;

  PetscFunctionBeginUser;
  PetscCall(SVIGetConvergedReasonString(svi, &reason, NULL));
  PetscCall(SVIGetProgress(svi, &progress));
  PetscCall(VecMin(u, NULL, &lowest));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "%s after %" PetscInt64_FMT " iterations and %" PetscInt64_FMT " evaluations\n", reason,
                        progress->iterations, progress->evaluations));
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "residual under %.2e, lowest point %.5f\n", progress->residual_bound, lowest));

  /* Every group has the same answer, so only the first writes it. */
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)u), &group_size));
  if (rank < group_size) PetscCall(VecViewFromOptions(u, NULL, "-solution_view"));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  SVI                svi;
  MPI_Comm           group;
  Membrane           membrane;
  Vec                u, dome;
  SVIConvergedReason reason;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVIGetGroupComm(svi, &group));
  PetscCall(create_membrane(group, &membrane));
  PetscCall(create_dome(&membrane, &dome));
  PetscCall(SVIAddBounds(svi, 0, PETSC_DETERMINE, dome, NULL));
  PetscCall(SVISetPrepare(svi, update_ghosts, &membrane));
  if (membrane.noise > 0) PetscCall(SVISetSampleOperator(svi, sampled_force, &membrane));
  else PetscCall(SVISetStatisticsOperator(svi, 0, NULL, exact_force, &membrane));
  PetscCall(DMCreateGlobalVector(membrane.grid, &u));
  PetscCall(SVISolve(svi, u));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(report(svi, u));

  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&dome));
  PetscCall(VecDestroy(&membrane.stiffness));
  PetscCall(VecDestroy(&membrane.u));
  PetscCall(DMDestroy(&membrane.grid));
  PetscCall(SVIDestroy(&svi));
  PetscCall(PetscFinalize());
  return reason > 0 ? 0 : 2;
}
