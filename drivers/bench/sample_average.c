/* svi-sample-average: Example 1 the classical way. One sample is fixed, and PETSc's reduced-space Newton method solves
   the complementarity problem of its mean. */
#include "bare_operator.h"
#include "common/report.h"
#include "problems/complementarity.h"
#include <petscsnes.h>

static const char help[] =
    "svi-sample-average solves a sample average of the paper's Example 1 with PETSc's vinewtonrsls.\n"
    "\n"
    "Options, beside those of SNES:\n"
    "  -n N, -problem_seed S, -planted  as in svi-solve\n"
    "  -samples S        the size of the sample (default 10000)\n"
    "  -stratified       takes them from one stratified batch\n"
    "  -warm_samples S   solves on so many of them first, and starts from there (default 0)\n"
    "  -slope_samples S  the most that the Jacobian averages the arctangent's slope over (default 256)\n"
    "  -keep_megabytes M memory for samples, which are otherwise drawn again at each point (default 0)\n"
    "  -seed S, -seeds K solves K times, with the seeds from S on (default 0 and 1)\n"
    "  -json FILE        writes each solve's time, work and true residual (default: standard output)\n";

typedef struct {
  PetscInt64  samples, warm_samples, slope_samples, keep_megabytes, seed, seeds;
  PetscBool   stratified;
  const char *path;
} Options;

typedef struct {
  Options     options;
  BareProblem bare;
  BarePass    pass;
  PetscInt64  evaluations;
  SNES        snes;
  Mat         jacobian; /* B off the diagonal */
  Vec         x, value, diagonal;
} Average;

static PetscErrorCode compute_function(SNES snes, Vec x, Vec value, void *context)
{
  Average           *average = context;
  const PetscScalar *point;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(VecGetArrayRead(x, &point));
  average->pass.x = (PetscScalar *)point;
  PetscCall(BareSample(&average->pass));
  PetscCall(VecRestoreArrayRead(x, &point));
  PetscCall(BareGetMean(x, value));
  average->pass.fresh = PETSC_FALSE;
  average->evaluations += average->pass.size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal is Y + d a / (1 + a^2 x^2). A few samples give the second term closely enough for Newton's method at
   this accuracy, which is cheaper than summing it over all of them beside the function. */
static PetscErrorCode compute_jacobian(SNES snes, Vec x, Mat jacobian, Mat preconditioner, void *context)
{
  const Average     *average = context;
  const PetscInt64   size = PetscMin(average->pass.size, average->options.slope_samples);
  const PetscScalar *point;
  PetscScalar       *diagonal;
  PetscInt           n;

  PetscFunctionBeginUser;
  (void)snes, (void)preconditioner;
  PetscCall(VecGetSize(x, &n));
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(VecGetArrayWrite(average->diagonal, &diagonal));
  for (PetscInt i = 0; i < n; i++) {
    SVIBlock  block = {.seed = average->pass.seed, .batch = average->pass.batch, .batch_size = average->pass.size};
    PetscReal a[SVI_MAX_BLOCK], d[SVI_MAX_BLOCK], sum = 0;
    for (; block.first < size; block.first += block.count) {
      block.count = (PetscInt)PetscMin(size - block.first, SVI_MAX_BLOCK);
      PetscCall(SVIBlockUniform(&block, COMPLEMENTARITY_A, i, 1, a));
      PetscCall(SVIBlockUniform(&block, COMPLEMENTARITY_D, i, 1, d));
      for (PetscInt s = 0; s < block.count; s++) sum += d[s] * a[s] / (1 + PetscSqr(a[s] * point[i]));
    }
    diagonal[i] = 2 * BareStatistics()[i] + sum / (PetscReal)size;
  }
  PetscCall(VecRestoreArrayWrite(average->diagonal, &diagonal));
  PetscCall(VecRestoreArrayRead(x, &point));
  PetscCall(MatDiagonalSet(jacobian, average->diagonal, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Off the diagonal, column j of B is H(e_j) - H(0). */
static PetscErrorCode create_jacobian(Average *average)
{
  const BareProblem *bare = &average->bare;
  PetscInt           n;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(average->x, &n));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, n, n, NULL, &average->jacobian));
  PetscCall(VecZeroEntries(average->x));
  PetscCall(bare->problem->mean(bare->context, average->x, average->value));
  for (PetscInt j = 0; j < n; j++) {
    Vec column;
    PetscCall(VecZeroEntries(average->x));
    PetscCall(VecSetValue(average->x, j, 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(average->x));
    PetscCall(VecAssemblyEnd(average->x));
    PetscCall(MatDenseGetColumnVecWrite(average->jacobian, j, &column));
    PetscCall(bare->problem->mean(bare->context, average->x, column));
    PetscCall(VecAXPY(column, -1, average->value));
    PetscCall(MatDenseRestoreColumnVecWrite(average->jacobian, j, &column));
  }
  PetscCall(MatAssemblyBegin(average->jacobian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(average->jacobian, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_newton(Average *average)
{
  Vec lower, upper;
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(SNESCreate(PETSC_COMM_SELF, &average->snes));
  PetscCall(SNESSetType(average->snes, SNESVINEWTONRSLS));
  PetscCall(SNESSetFunction(average->snes, average->value, compute_function, average));
  PetscCall(SNESSetJacobian(average->snes, average->jacobian, average->jacobian, compute_jacobian, average));
  PetscCall(VecDuplicate(average->x, &lower));
  PetscCall(VecDuplicate(average->x, &upper));
  PetscCall(VecSet(lower, 0));
  PetscCall(VecSet(upper, PETSC_INFINITY));
  PetscCall(SNESVISetVariableBounds(average->snes, lower, upper));
  PetscCall(VecDestroy(&upper));
  PetscCall(VecDestroy(&lower));
  PetscCall(SNESGetKSP(average->snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(SNESSetFromOptions(average->snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve_on(Average *average, uint64_t seed, PetscInt64 size)
{
  const size_t store = (size_t)average->options.keep_megabytes * 1048576 / sizeof(PetscReal);
  average->pass = (BarePass){.seed = seed,
                             .batch = average->options.stratified ? SVI_STRATIFIED_BATCH : 0,
                             .size = size,
                             .fresh = PETSC_TRUE,
                             .store = store};
  return SNESSolve(average->snes, NULL, average->x);
}

static PetscErrorCode solve(Average *average, uint64_t seed, json_t *solves)
{
  const BareProblem  *bare = &average->bare;
  PetscInt            iterations;
  PetscReal           residual;
  SNESConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(VecCopy(bare->x, average->x));
  average->evaluations = 0;
  const double start = MPI_Wtime();
  if (average->options.warm_samples) PetscCall(solve_on(average, seed, average->options.warm_samples));
  PetscCall(solve_on(average, seed, average->options.samples));
  const double seconds = MPI_Wtime() - start;

  PetscCall(SNESGetIterationNumber(average->snes, &iterations));
  PetscCall(SNESGetConvergedReason(average->snes, &reason));
  PetscCall(bare->problem->mean(bare->context, average->x, average->value));
  PetscCall(SVIComputeResidual(bare->svi, average->x, average->value, &residual));
  json_t *entry =
      json_pack("{sb sf si sI so}", "converged", reason > 0, "seconds", seconds, "iterations", (int)iterations,
                "evaluations", (json_int_t)average->evaluations, "true_residual", ReportReal(residual));
  PetscCheck(!json_array_append_new(solves, entry), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_options(Options *options)
{
  PetscFunctionBeginUser;
  *options = (Options){.samples = 10000, .slope_samples = SVI_MAX_BLOCK, .seeds = 1, .path = "/dev/stdout"};
  PetscCall(ProgramGetInt("-samples", 1, SVI_MAX_BATCH_SIZE, &options->samples, NULL));
  PetscCall(ProgramGetInt("-warm_samples", 0, options->samples, &options->warm_samples, NULL));
  PetscCall(ProgramGetInt("-slope_samples", 1, SVI_MAX_BATCH_SIZE, &options->slope_samples, NULL));
  PetscCall(ProgramGetInt("-keep_megabytes", 0, INT32_MAX, &options->keep_megabytes, NULL));
  PetscCall(ProgramGetInt("-seed", 0, INT32_MAX, &options->seed, NULL));
  PetscCall(ProgramGetInt("-seeds", 1, INT32_MAX, &options->seeds, NULL));
  PetscCall(ProgramGetFlag("-stratified", &options->stratified));
  PetscCall(ProgramGetString("-json", &options->path));
  PetscCall(ReportCheckWritable("-json", options->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  Average average = {0};

  PetscFunctionBeginUser;
  PetscCall(read_options(&average.options));
  PetscCall(BareCreate(&ProblemComplementarity, &average.bare));
  PetscCall(VecDuplicate(average.bare.x, &average.x));
  PetscCall(VecDuplicate(average.x, &average.value));
  PetscCall(VecDuplicate(average.x, &average.diagonal));
  PetscCall(create_jacobian(&average));
  PetscCall(create_newton(&average));
  PetscCall(ProgramCheckOptions());

  json_t *solves = json_array();
  for (PetscInt64 k = 0; k < average.options.seeds; k++)
    PetscCall(solve(&average, (uint64_t)(average.options.seed + k), solves));
  json_t *report = json_pack("{so}", "solves", solves);
  PetscCall(ReportWrite(report, average.options.path));
  json_decref(report);

  PetscCall(SNESDestroy(&average.snes));
  PetscCall(MatDestroy(&average.jacobian));
  PetscCall(VecDestroy(&average.diagonal));
  PetscCall(VecDestroy(&average.value));
  PetscCall(VecDestroy(&average.x));
  PetscCall(BareDestroy(&average.bare));
  *status = STATUS_SOLVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return ProgramMain(argc, argv, "svi-sample-average", help, run);
}
