static const char help[] =
    "Times one solve of an obstacle problem, u >= dome and -div(a grad u) + 1 >= 0, on the unit interval or square.\n"
    "  -dimension <2>, -points <33>  the grid's interior points a side\n"
    "  -noise <0>                    the standard deviation of log a, a smooth field of mean one\n"
    "  -snes_type <svi>              with no noise the solver is a SNES, and with noise an SVI\n"
    "  -json <FILE>                  the report, whose seconds are the processor's\n"
    "The residual is an L2 norm, in which the load has size one. The Jacobian is that of the mean coefficient.\n";

#include "common/program.h"
#include "common/report.h"
#include <time.h>

enum { MODES = 3 }; /* of the field, in each direction */

typedef struct {
  PetscInt   dimension, points, rows; /* of the grid */
  PetscReal  noise, h, weight;
  PetscReal *cosines;  /* by mode, at the points and the ends */
  PetscReal *a, *mean; /* on the grid with its edge; the second is that of exp(field) */
  Mat        K;
  Vec        u, dome;
} Membrane;

static PetscReal amplitude(const Membrane *m, int across, int down)
{
  return m->noise / (1 + across + down);
}

static PetscErrorCode sample_force(SVI svi PETSC_UNUSED, SVISample *sample, const PetscScalar u[], PetscScalar force[],
                                   void *context)
{
  PetscFunctionBeginUser;
  const Membrane *m = context;
  const PetscInt  n = m->points, side = n + 2;
  PetscReal       z[MODES * MODES];
  PetscCall(SVIDrawNormal(sample, MODES * MODES, z));
  for (PetscInt j = 0; j < side; j++) {
    PetscReal along[MODES] = {0};
    for (int p = 0; p < MODES; p++)
      for (int q = 0; q < MODES; q++) along[p] += amplitude(m, p, q) * z[MODES * p + q] * m->cosines[q * side + j];
    for (PetscInt i = 0; i < side; i++) {
      PetscReal field = 0;
      for (int p = 0; p < MODES; p++) field += along[p] * m->cosines[p * side + i];
      m->a[j * side + i] = exp(field) / m->mean[j * side + i];
    }
  }
  for (PetscInt j = 0, k = 0; j < n; j++)
    for (PetscInt i = 0; i < n; i++, k++) {
      const PetscReal *a = &m->a[(j + 1) * side + i + 1];
      const PetscReal  flux =
          (a[0] + a[-1]) * (u[k] - (i ? u[k - 1] : 0)) + (a[0] + a[1]) * (u[k] - (i + 1 < n ? u[k + 1] : 0)) +
          (a[0] + a[-side]) * (u[k] - (j ? u[k - n] : 0)) + (a[0] + a[side]) * (u[k] - (j + 1 < n ? u[k + n] : 0));
      force[k] = m->weight * (flux / (2 * m->h * m->h) + 1);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode mean_force(SNES snes PETSC_UNUSED, Vec u, Vec force, void *context)
{
  PetscFunctionBeginUser;
  const Membrane *m = context;
  PetscCall(MatMult(m->K, u, force));
  PetscCall(VecShift(force, m->weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode keep_jacobian(SNES snes PETSC_UNUSED, Vec u PETSC_UNUSED, Mat A PETSC_UNUSED, Mat P PETSC_UNUSED,
                                    void *context PETSC_UNUSED)
{
  return PETSC_SUCCESS;
}

static PetscErrorCode create_grid(Membrane *m)
{
  PetscFunctionBeginUser;
  const PetscInt  n = m->points, size = n * m->rows;
  const PetscReal coupling = m->weight / (m->h * m->h);
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, 5, NULL, &m->K));
  PetscCall(MatCreateVecs(m->K, &m->u, &m->dome));
  for (PetscInt k = 0; k < size; k++) {
    const PetscInt i = k % n, j = k / n;
    /* PETSc ignores a negative column. */
    const PetscInt  columns[] = {k, i ? k - 1 : -1, i + 1 < n ? k + 1 : -1, k - n, j + 1 < m->rows ? k + n : -1};
    const PetscReal values[] = {2 * (PetscReal)m->dimension * coupling, -coupling, -coupling, -coupling, -coupling};
    const PetscReal x = (PetscReal)(i + 1) * m->h - 0.4, y = m->dimension == 1 ? 0 : (PetscReal)(j + 1) * m->h - 0.5;
    PetscCall(MatSetValues(m->K, 1, &k, 5, columns, values, INSERT_VALUES));
    PetscCall(VecSetValue(m->dome, k, -0.02 - 0.1 * (x * x + y * y), INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(m->K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(m->K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_field(Membrane *m)
{
  PetscFunctionBeginUser;
  const PetscInt side = m->points + 2;
  PetscCall(PetscMalloc3(MODES * side, &m->cosines, side * side, &m->a, side * side, &m->mean));
  for (PetscInt k = 0; k < MODES * side; k++) {
    const PetscInt mode = k / side;
    m->cosines[k] = cos(PETSC_PI * (PetscReal)(mode * (k % side)) * m->h);
  }
  for (PetscInt k = 0; k < side * side; k++) {
    PetscReal variance = 0;
    for (int p = 0; p < MODES; p++)
      for (int q = 0; q < MODES; q++)
        variance += PetscSqr(amplitude(m, p, q) * m->cosines[p * side + k % side] * m->cosines[q * side + k / side]);
    m->mean[k] = exp(variance / 2);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int        reason;
  PetscInt64 steps, evaluations;
} Outcome;

static PetscErrorCode solve_by_snes(Membrane *m, Outcome *outcome)
{
  PetscFunctionBeginUser;
  SNES                snes;
  Vec                 ceiling, force;
  PetscInt            steps, calls;
  PetscBool           is_svi;
  SNESConvergedReason reason;
  PetscCall(SVIRegisterAdapters());
  PetscCall(VecDuplicate(m->u, &ceiling));
  PetscCall(VecDuplicate(m->u, &force));
  PetscCall(VecSet(ceiling, PETSC_INFINITY));
  PetscCall(SNESCreate(PETSC_COMM_SELF, &snes));
  PetscCall(SNESSetType(snes, SNESSVI));
  PetscCall(SNESSetFunction(snes, force, mean_force, m));
  PetscCall(SNESSetJacobian(snes, m->K, m->K, keep_jacobian, NULL));
  PetscCall(SNESSetTolerances(snes, 1e-6, 0, 0, 20000, 10000000));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESVISetVariableBounds(snes, m->dome, ceiling));
  PetscCall(SNESSolve(snes, NULL, m->u));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetIterationNumber(snes, &steps));
  PetscCall(SNESGetNumberFunctionEvals(snes, &calls));
  *outcome = (Outcome){reason, steps, calls};
  PetscCall(PetscObjectTypeCompare((PetscObject)snes, SNESSVI, &is_svi));
  if (is_svi) {
    SVI svi;
    PetscCall(SNESSVIGetSVI(snes, &svi));
    PetscCall(SVIGetNewtonCounts(svi, &outcome->steps, NULL));
  }
  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&ceiling));
  PetscCall(VecDestroy(&force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve_with_noise(Membrane *m, Outcome *outcome)
{
  PetscFunctionBeginUser;
  SVI                svi;
  SVIConvergedReason reason;
  const SVIProgress *progress;
  PetscCall(create_field(m));
  PetscCall(SVICreate(PETSC_COMM_SELF, &svi));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(SVISetSampleOperator(svi, sample_force, m));
  PetscCall(SVISetJacobian(svi, m->K, NULL, NULL));
  PetscCall(SVIAddBounds(svi, 0, PETSC_DETERMINE, m->dome, NULL));
  PetscCall(SVISolve(svi, m->u));
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(SVIGetProgress(svi, &progress));
  *outcome = (Outcome){reason, 0, progress->evaluations};
  PetscCall(SVIGetNewtonCounts(svi, &outcome->steps, NULL));
  PetscCall(SVIDestroy(&svi));
  PetscCall(PetscFree3(m->cosines, m->a, m->mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  PetscFunctionBeginUser;
  const char *path = "/dev/stdout";
  PetscInt64  dimension = 2, points = 33;
  Membrane    m = {0};
  Outcome     outcome = {0};
  PetscReal   mean;
  PetscCall(ProgramGetInt("-dimension", 1, 2, &dimension, NULL));
  PetscCall(ProgramGetInt("-points", 1, dimension == 1 ? 100000000 : 10000, &points, NULL));
  if (dimension == 2) PetscCall(ProgramGetReal("-noise", &m.noise, NULL));
  PetscCall(ProgramGetString("-json", &path));
  m.dimension = (PetscInt)dimension;
  m.points = (PetscInt)points;
  m.rows = dimension == 1 ? 1 : m.points;
  m.h = 1 / (PetscReal)(points + 1);
  m.weight = dimension == 1 ? sqrt(m.h) : m.h;
  PetscCall(create_grid(&m));

  const clock_t start = clock();
  PetscCall((m.noise > 0 ? solve_with_noise : solve_by_snes)(&m, &outcome));
  const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  PetscCall(VecMean(m.u, &mean));
  json_t *report = json_pack("{sb sf sI sI sf}", "converged", outcome.reason > 0, "seconds", seconds, "newton_steps",
                             (json_int_t)outcome.steps, "evaluations", (json_int_t)outcome.evaluations, "mean", mean);
  PetscCall(ReportWrite(report, path));
  json_decref(report);
  PetscCall(VecDestroy(&m.u));
  PetscCall(VecDestroy(&m.dome));
  PetscCall(MatDestroy(&m.K));
  *status = outcome.reason > 0 ? STATUS_SOLVED : STATUS_NOT_CONVERGED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return ProgramMain(argc, argv, "svi-bench-obstacle", help, run);
}
