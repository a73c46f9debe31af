/* svi-solve: solves a built-in problem, or an affine one from files. */
#include "common/report.h"
#include "constraints.h"
#include "library.h"
#include "start.h"

static const char help[] =
    "svi-solve finds x in X with <E[T(xi, x)], y - x> >= 0 for all y in X.\n"
    "\n"
    "  mpirun -n 2 svi-solve -problem complementarity -planted -json result.json\n"
    "  svi-solve -problem complementarity -planted -x0 result.json -certify -svi_atol 0.02\n"
    "  svi-solve -problem affine -matrix M.mtx -vector q.mtx -noise 0.1 -set box -lower 0 -upper 1\n"
    "\n"
    "Options:\n"
    "  -problem NAME     complementarity (the default), fractional, cournot, braess, game or affine\n"
    "  -problem_library FILE  your own problem instead, from a shared library (see svi/plugin.h)\n"
    "  -n N              the number of unknowns (default 20), or in game the moves a player (default 3)\n"
    "  -problem_seed S   chooses the instance and its start (default 0)\n"
    "  -x0 FILE          another start: a Matrix Market vector, or the x and multipliers of a -json result\n"
    "  -certify          does not solve, but tests whether the start's true residual is under -svi_atol\n"
    "  -paper            the method, stopping rule and parameters of Qu, Bian and Chen; solver options override them\n"
    "  -json FILE        writes the solution, the history and the options that repeat the run\n"
    "  -help, -version\n"
    "\n"
    "Linear constraints L <= A x <= U, on top of any problem's set:\n"
    "  -constraint_matrix FILE  A\n"
    "  -constraint_lower L      a number, inf included, or a file (default: none)\n"
    "  -constraint_upper U      likewise\n"
    "\n"
    "complementarity, the paper's Example 1:\n"
    "  -planted          moves the solution from 0 to a point with about half its entries positive\n"
    "\n"
    "cournot, braess and game, whose answers are known:\n"
    "  -noise SIGMA      the size of the noise (default 1)\n"
    "\n"
    "affine, T = M x + q + SIGMA z with z standard normal, from Matrix Market files:\n"
    "  -matrix FILE      M\n"
    "  -vector FILE      q\n"
    "  -noise SIGMA      (default 0)\n"
    "  -set NAME         orthant (the default), free, box or simplex\n"
    "  -lower L          box: a number, inf included, or a file (default: none)\n"
    "  -upper U          box, or the caps of a simplex: likewise\n"
    "  -total T          simplex: the sum of x (default 1)\n"
    "\n"
    "Exit status: 0 solved or certified, 1 bad input, 2 stopped without converging or not certified.\n";

typedef struct {
  const Problem *problem;
  void          *context;
  const char    *json_path, *start_path, *library_path;
  PetscBool      certify;
  SVI            svi;
  Vec            x;
} Job;

static PetscErrorCode choose_problem(Job *job)
{
  PetscFunctionBeginUser;
  const char *name = ProblemComplementarity.name;
  PetscInt64  n = 0, seed = 0;
  PetscCall(ProgramGetString("-problem_library", &job->library_path));
  if (job->library_path) {
    PetscCall(LibraryOpen(job->library_path, &job->problem));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ProgramGetString("-problem", &name));
  PetscCall(ProblemFind(name, &job->problem));
  PetscCall(ProgramGetInt("-n", 1, INT32_MAX, &n, NULL));
  PetscCall(ProgramGetInt("-problem_seed", 0, INT64_MAX, &seed, NULL));
  PetscCall(job->problem->create(&(ProblemSettings){.n = (PetscInt)n, .seed = (uint64_t)seed}, &job->context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode prepare(Job *job)
{
  PetscFunctionBeginUser;
  PetscBool         paper = PETSC_FALSE;
  ConstraintOptions constraints = {0};
  PetscCall(choose_problem(job));
  PetscCall(ConstraintsGetOptions(&constraints));
  PetscCall(ProgramGetString("-x0", &job->start_path));
  PetscCall(ProgramGetFlag("-paper", &paper));
  PetscCall(ProgramGetFlag("-certify", &job->certify));
  PetscCall(ProgramGetString("-json", &job->json_path));

  PetscCall(SVICreate(PETSC_COMM_WORLD, &job->svi));
  if (paper) {
    const PetscReal gamma = job->problem->paper_gamma ? job->problem->paper_gamma(job->context) : PETSC_DEFAULT;
    PetscCall(ProgramUsePaperSettings(job->svi, gamma));
  }
  PetscCall(SVISetFromOptions(job->svi));
  PetscCall(ReportCheckWritable("-json", job->json_path));
  /* A library reads its options as it sets up, and what it sets in the solver gives way to the user's. */
  PetscCall(job->library_path ? ProgramReportUnreadOptions() : ProgramCheckOptions());
  PetscCall(job->problem->set_up(job->context, job->svi, &job->x));
  if (job->library_path) {
    PetscCall(SVISetFromOptions(job->svi));
    PetscCall(ProgramCheckOptions());
  }
  PetscReal rtol;
  PetscCall(SVIGetRelativeTolerance(job->svi, &rtol, NULL));
  PetscCheck(!job->certify || rtol == 0, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "-certify tests the start against -svi_atol, and cannot use -svi_rtol, which is relative to that start");
  PetscCall(ConstraintsLoad(&constraints, job->svi, job->x));
  if (job->start_path) PetscCall(StartLoad(job->start_path, job->svi, job->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode compute_true_residual(const Job *job, PetscReal *residual)
{
  PetscFunctionBeginUser;
  SVIConvergedReason reason;
  PetscCall(SVIGetConvergedReason(job->svi, &reason));
  *residual = NAN;
  if (!job->problem->mean || reason == SVI_DIVERGED_INFEASIBLE) PetscFunctionReturn(PETSC_SUCCESS);
  Vec value;
  PetscCall(VecDuplicate(job->x, &value));
  PetscCall(job->problem->mean(job->context, job->x, value));
  PetscCall(SVIComputeResidual(job->svi, job->x, value, residual));
  PetscCall(VecDestroy(&value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_point(Vec x)
{
  PetscFunctionBeginUser;
  PetscInt           n, local;
  const PetscScalar *values;
  PetscCall(VecGetSize(x, &n));
  PetscCall(VecGetLocalSize(x, &local));
  PetscCall(VecGetArrayRead(x, &values));
  const PetscInt shown = PetscMin(local, 6);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-14s", "x"));
  for (PetscInt i = 0; i < shown; i++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, " %.6g", values[i]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", shown < n ? " ... (-json FILE has all of it)" : ""));
  PetscCall(VecRestoreArrayRead(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode report(const Job *job)
{
  PetscFunctionBeginUser;
  PetscInt    n;
  ReportFacts facts = {.method = job->certify ? "certify" : NULL};
  PetscCall(VecGetSize(job->x, &n));
  PetscCall(compute_true_residual(job, &facts.true_residual));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "problem        %s, n = %" PetscInt_FMT "\n", job->problem->name, n));
  PetscCall(ReportPrint(job->svi, &facts));
  PetscCall(print_point(job->x));
  PetscCall(ReportPrintXError(job->svi, job->x));
  PetscCall(ConstraintsPrint(job->svi));
  if (!job->json_path) PetscFunctionReturn(PETSC_SUCCESS);

  json_t *json;
  PetscCall(ReportCreate(job->svi, job->x, &facts, &json));
  PetscCheck(!json_object_set_new(json, "problem", json_string(job->problem->name)), PETSC_COMM_SELF, PETSC_ERR_MEM,
             "out of memory");
  PetscCall(ConstraintsReport(job->svi, json));
  PetscCall(ReportWrite(json, job->json_path));
  json_decref(json);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  PetscFunctionBeginUser;
  Job job = {0};
  PetscCall(prepare(&job));
  PetscCall(job.certify ? ProgramCertify(job.svi, job.x) : ProgramSolve(job.svi, job.x));
  PetscCall(report(&job));

  SVIConvergedReason reason;
  PetscCall(SVIGetConvergedReason(job.svi, &reason));
  *status = reason > 0 ? STATUS_SOLVED : STATUS_NOT_CONVERGED;
  PetscCall(VecDestroy(&job.x));
  PetscCall(SVIDestroy(&job.svi));
  PetscCall(job.problem->destroy(job.context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  ProgramCatchSignals();
  return ProgramMain(argc, argv, "svi-solve", help, run);
}
