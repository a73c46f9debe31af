static const char help[] =
    "Optimal control of an elliptic PDE with a lognormal coefficient a on the unit square:\n"
    "  minimise E |y - target|^2 / (2 alpha) + |u|^2 / 2  over -1 <= u <= 1,\n"
    "  where -div(a grad y) = u, and y = 0 on the edge. The norms are those of L2.\n"
    "  -alpha <0.001>               the price of the control u\n"
    "  -sigma <0.5>                 scales log a\n"
    "  -da_grid_x, -da_grid_y <17>  grid points, with the edge\n"
    "  -svi_group_size <1>          ranks that share one grid\n"
    "  -delay <0>                   seconds that a sample pauses, times the rank, to imitate uneven nodes\n"
    "  -solution_view binary:FILE   writes u in the grid's natural order\n"
    "The PDE's solver takes the options -ksp_ and -pc_.\n";

#include <petscdmda.h>
#include <petscksp.h>
#include <svi.h>

enum { WAVES = 4, MODES = WAVES * WAVES };

/* Five-point differences, with the geometric mean of a between neighbours. In terms of sqrt(a) y, a sample's matrix
   then differs from the Laplacian only on its diagonal, so one preconditioner serves for all samples. */
typedef struct {
  DM            grid;
  DMDALocalInfo info;
  PetscReal     alpha, sigma, delay, hx, hy;
  Vec           modes[MODES], root; /* of log a, and sqrt(a); with ghost points */
  Vec           target, state, scale, work;
  Mat           laplacian, matrix;
  KSP           ksp;
} Control;

static PetscBool on_edge(const DMDALocalInfo *info, PetscInt i, PetscInt j)
{
  return (PetscBool)(i == 0 || j == 0 || i == info->mx - 1 || j == info->my - 1);
}

/* Every rank of a group draws the same normals. `scale` becomes 1 / sqrt(a), and 0 on the edge. */
static PetscErrorCode draw_matrix(Control *control, SVISample *sample)
{
  const DMDALocalInfo info = control->info;
  const PetscReal     cx = 1 / PetscSqr(control->hx), cy = 1 / PetscSqr(control->hy);
  PetscReal           normals[MODES];
  const PetscScalar **root;
  PetscScalar       **scale, **diagonal;

  PetscFunctionBeginUser;
  PetscCall(SVIDrawNormal(sample, MODES, normals));
  PetscCall(VecZeroEntries(control->root));
  PetscCall(VecMAXPY(control->root, MODES, normals, control->modes));
  PetscCall(VecScale(control->root, control->sigma / 2));
  PetscCall(VecExp(control->root));
  PetscCall(DMDAVecGetArrayRead(control->grid, control->root, &root));
  PetscCall(DMDAVecGetArray(control->grid, control->scale, &scale));
  PetscCall(DMDAVecGetArray(control->grid, control->work, &diagonal));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
      const PetscBool edge = on_edge(&info, i, j);
      scale[j][i] = edge ? 0 : 1 / root[j][i];
      diagonal[j][i] =
          edge ? 2 * (cx + cy)
               : (cx * (root[j][i - 1] + root[j][i + 1]) + cy * (root[j - 1][i] + root[j + 1][i])) / root[j][i];
    }
  PetscCall(DMDAVecRestoreArray(control->grid, control->work, &diagonal));
  PetscCall(DMDAVecRestoreArray(control->grid, control->scale, &scale));
  PetscCall(DMDAVecRestoreArrayRead(control->grid, control->root, &root));
  PetscCall(MatDiagonalSet(control->matrix, control->work, INSERT_VALUES));
  PetscFunctionReturn(0);
}

/* -div(a grad y) = source. It starts from zero, since an earlier sample's y must leave no trace in this one's. */
static PetscErrorCode solve_pde(Control *control, Vec source, Vec y)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(control->work, control->scale, source));
  PetscCall(VecZeroEntries(y));
  PetscCall(KSPSolve(control->ksp, control->work, y));
  PetscCall(KSPGetConvergedReason(control->ksp, &reason));
  PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED, "a PDE solve ended with %s",
             KSPConvergedReasons[reason]);
  PetscCall(VecPointwiseMult(y, control->scale, y));
  PetscFunctionReturn(0);
}

/* The gradient as finite elements would assemble it: the mass matrix times u + adjoint / alpha. */
static PetscErrorCode gradient(SVI svi PETSC_UNUSED, SVISample *sample, Vec u, Vec value, void *context)
{
  Control        *control = context;
  const PetscReal mass = control->hx * control->hy;

  PetscFunctionBeginUser;
  PetscCall(draw_matrix(control, sample));
  PetscCall(solve_pde(control, u, control->state));
  if (control->delay > 0) PetscCall(PetscSleep(control->delay));
  PetscCall(VecAXPY(control->state, -1, control->target));
  PetscCall(solve_pde(control, control->state, value));
  PetscCall(VecAXPBY(value, mass, mass / control->alpha, u));
  PetscFunctionReturn(0);
}

static PetscErrorCode read_options(Control *control)
{
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  *control = (Control){.alpha = 1e-3, .sigma = 0.5};
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-alpha", &control->alpha, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-sigma", &control->sigma, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-delay", &control->delay, NULL));
  PetscCheck(control->alpha > 0 && control->sigma >= 0 && control->delay >= 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-alpha must be positive, and -sigma and -delay not negative");
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  control->delay *= rank;
  PetscFunctionReturn(0);
}

static PetscErrorCode create_grid(MPI_Comm group, Control *control)
{
  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(group, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 17, 17, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, &control->grid));
  PetscCall(DMSetFromOptions(control->grid));
  PetscCall(DMSetUp(control->grid));
  PetscCall(DMDAGetLocalInfo(control->grid, &control->info));
  PetscCheck(control->info.mx > 2 && control->info.my > 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "the grid needs at least 3 points in each direction");
  control->hx = 1 / (PetscReal)(control->info.mx - 1);
  control->hy = 1 / (PetscReal)(control->info.my - 1);
  PetscCall(DMCreateLocalVector(control->grid, &control->root));
  PetscCall(DMCreateGlobalVector(control->grid, &control->target));
  PetscCall(DMCreateGlobalVector(control->grid, &control->state));
  PetscCall(DMCreateGlobalVector(control->grid, &control->scale));
  PetscCall(DMCreateGlobalVector(control->grid, &control->work));
  PetscFunctionReturn(0);
}

/* Both are functions of the place and not of the grid, so every grid solves the same problem on the same samples. */
static PetscErrorCode create_fields(Control *control)
{
  const DMDALocalInfo info = control->info;
  const PetscReal     dx = PETSC_PI * control->hx, dy = PETSC_PI * control->hy;
  PetscScalar       **field;

  PetscFunctionBeginUser;
  for (int m = 0; m < MODES; m++) {
    const int k = m % WAVES, l = m / WAVES;
    PetscCall(DMCreateLocalVector(control->grid, &control->modes[m]));
    PetscCall(DMDAVecGetArray(control->grid, control->modes[m], &field));
    for (PetscInt j = info.gys; j < info.gys + info.gym; j++)
      for (PetscInt i = info.gxs; i < info.gxs + info.gxm; i++)
        field[j][i] = PetscCosReal(k * dx * (PetscReal)i) * PetscCosReal(l * dy * (PetscReal)j) / (1 + k + l);
    PetscCall(DMDAVecRestoreArray(control->grid, control->modes[m], &field));
  }
  PetscCall(DMDAVecGetArray(control->grid, control->target, &field));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++)
      field[j][i] =
          0.2 * control->hx * (PetscReal)i * PetscSinReal(2 * dx * (PetscReal)i) * PetscSinReal(dy * (PetscReal)j);
  PetscCall(DMDAVecRestoreArray(control->grid, control->target, &field));
  PetscFunctionReturn(0);
}

static PetscErrorCode create_laplacian(Control *control)
{
  const DMDALocalInfo info = control->info;
  const PetscReal     cx = 1 / PetscSqr(control->hx), cy = 1 / PetscSqr(control->hy);

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(control->grid, &control->laplacian));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
      const MatStencil at[] = {
          {.i = i, .j = j}, {.i = i - 1, .j = j}, {.i = i + 1, .j = j}, {.i = i, .j = j - 1}, {.i = i, .j = j + 1}};
      const PetscScalar weights[] = {2 * (cx + cy), -cx, -cx, -cy, -cy};
      for (int n = 0; n < 5; n++)
        if (n == 0 || !(on_edge(&info, i, j) || on_edge(&info, at[n].i, at[n].j)))
          PetscCall(MatSetValuesStencil(control->laplacian, 1, at, 1, &at[n], &weights[n], INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(control->laplacian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(control->laplacian, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* The preconditioner is built from the Laplacian alone, and so is the same whichever samples a group has had. */
static PetscErrorCode create_pde_solver(MPI_Comm group, Control *control)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(control->laplacian, MAT_COPY_VALUES, &control->matrix));
  PetscCall(KSPCreate(group, &control->ksp));
  PetscCall(KSPSetOperators(control->ksp, control->matrix, control->laplacian));
  PetscCall(KSPSetType(control->ksp, KSPCG));
  PetscCall(KSPSetTolerances(control->ksp, 1e-6, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(control->ksp, &pc));
  PetscCall(PCSetType(pc, PCGAMG));
  PetscCall(PCSetUseAmat(pc, PETSC_FALSE));
  PetscCall(KSPSetFromOptions(control->ksp));
  PetscCall(KSPSetUp(control->ksp));
  PetscFunctionReturn(0);
}

static PetscErrorCode destroy_control(Control *control)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&control->ksp));
  PetscCall(MatDestroy(&control->matrix));
  PetscCall(MatDestroy(&control->laplacian));
  for (int m = 0; m < MODES; m++) PetscCall(VecDestroy(&control->modes[m]));
  PetscCall(VecDestroy(&control->root));
  PetscCall(VecDestroy(&control->target));
  PetscCall(VecDestroy(&control->state));
  PetscCall(VecDestroy(&control->scale));
  PetscCall(VecDestroy(&control->work));
  PetscCall(DMDestroy(&control->grid));
  PetscFunctionReturn(0);
}

static PetscErrorCode describe_problem(SVI svi, Control *control)
{
  Vec lower, upper, mass;

  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(control->grid, &lower));
  PetscCall(DMCreateGlobalVector(control->grid, &upper));
  PetscCall(DMCreateGlobalVector(control->grid, &mass));
  PetscCall(VecSet(lower, -1));
  PetscCall(VecSet(upper, 1));
  PetscCall(VecSet(mass, control->hx * control->hy));
  PetscCall(SVIAddBounds(svi, 0, PETSC_DETERMINE, lower, upper));
  PetscCall(SVISetMetric(svi, mass));
  PetscCall(SVISetVecOperator(svi, gradient, control));
  PetscCall(VecDestroy(&mass));
  PetscCall(VecDestroy(&upper));
  PetscCall(VecDestroy(&lower));
  PetscFunctionReturn(0);
}

static PetscErrorCode report(SVI svi, const Control *control, Vec u, PetscBool converged)
{
  const SVIProgress         *progress;
  const SVICheckpointStatus *checkpoint;
  const char                *reason;
  PetscReal                  norm;
  PetscMPIInt                rank, group_size;

  PetscFunctionBeginUser;
  PetscCall(SVIGetConvergedReasonString(svi, &reason, NULL));
  PetscCall(SVIGetProgress(svi, &progress));
  PetscCall(SVIGetCheckpointStatus(svi, &checkpoint));
  PetscCall(VecNorm(u, NORM_2, &norm));
  if (checkpoint->resumed) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "resumed from %s\n", checkpoint->path));
  if (checkpoint->failure)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "cannot write %s: %s\n", checkpoint->path, checkpoint->failure));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "%s after %" PetscInt64_FMT " iterations and %" PetscInt64_FMT " evaluations\n", reason,
                        progress->iterations, progress->evaluations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "residual under %.2e", progress->residual_bound));
  if (converged) PetscCall(PetscPrintf(PETSC_COMM_WORLD, " on %" PetscInt64_FMT " samples", progress->batch_size));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", control of norm %.5f\n", norm * PetscSqrtReal(control->hx * control->hy)));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.2f seconds\n", progress->seconds));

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
  Control            control;
  Vec                u;
  SVIConvergedReason reason;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(read_options(&control));
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVISetCatchSignals(svi, PETSC_TRUE));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVIGetGroupComm(svi, &group));
  PetscCall(create_grid(group, &control));
  PetscCall(create_fields(&control));
  PetscCall(create_laplacian(&control));
  PetscCall(create_pde_solver(group, &control));
  PetscCall(describe_problem(svi, &control));
  PetscCall(DMCreateGlobalVector(control.grid, &u));
  PetscCall(SVISolve(svi, u));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(report(svi, &control, u, (PetscBool)(reason > 0)));

  PetscCall(VecDestroy(&u));
  PetscCall(destroy_control(&control));
  PetscCall(SVIDestroy(&svi));
  PetscCall(PetscFinalize());
  return reason > 0 ? 0 : 2;
}
