/* The linearised problem as a complementarity problem on a box. Its unknowns are the displacements from x, and after
   them, on the last rank, a multiplier for each simplex. With a row of ones in E for each simplex, its matrix is
   [J + skew, E'; -E, 0]. */
#include "entries.h"
#include "lcp/lcp.h"
#include "state.h"

typedef struct {
  SVIProblem *problem;
  PetscInt    first, n;  /* this rank's first coordinate of the iterate, and how many it has */
  PetscInt    order;     /* of the iterate */
  PetscInt    simplices; /* in all */
  PetscInt    rows;      /* of this rank, with its multipliers */
  PetscReal  *lower, *upper;
  PetscInt   *multiplier; /* the global index of the one for each coordinate's simplex, or -1 */
  SVILCP      lcp;
  Mat         J, K;
} Work;

static PetscBool IsSimplex(const SVIFactor *factor)
{
  return (PetscBool)(factor->kind == &SVIFactorSimplex && factor->size > 0);
}

static PetscErrorCode DescribeSet(Work *work)
{
  const SVIRanks   *ranks = &work->problem->ranks;
  const SVIProduct *product = &work->problem->product;
  SVILCP           *lcp = &work->lcp;
  PetscInt          multiplier = work->order;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < product->count; k++) work->simplices += IsSimplex(&product->factors[k]);
  const PetscInt rows = work->rows = work->n + (SVIIsLastOfGroup(ranks) ? work->simplices : 0);
  PetscCall(PetscMalloc3(work->n, &work->lower, work->n, &work->upper, work->n, &work->multiplier));
  PetscCall(PetscCalloc5(rows, &lcp->q, rows, &lcp->lower, rows, &lcp->upper, rows, &lcp->guess, rows, &lcp->x));
  for (PetscInt i = 0; i < work->n; i++)
    work->lower[i] = -INFINITY, work->upper[i] = INFINITY, work->multiplier[i] = -1;
  for (PetscInt k = 0; k < product->count; k++) {
    const SVIFactor *factor = &product->factors[k];
    for (PetscInt i = 0, at = factor->offset; i < factor->local; i++, at++) {
      if (IsSimplex(factor)) {
        work->lower[at] = 0;
        work->upper[at] = factor->data[0] ? factor->data[0][i] : INFINITY;
        work->multiplier[at] = multiplier;
      } else {
        work->lower[at] = factor->data[0] ? factor->data[0][i] : factor->scalars[0];
        work->upper[at] = factor->data[1] ? factor->data[1][i] : factor->scalars[1];
      }
    }
    multiplier += IsSimplex(factor);
  }
  const SVIConstraints *constraints = &work->problem->constraints;
  for (PetscInt k = constraints->equalities; k < constraints->local; k++)
    work->lower[work->n - constraints->local + k] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix is assembled twice: first into one that only counts. */
static PetscErrorCode AddRows(Mat A, Mat K)
{
  PetscInt first, end;

  PetscFunctionBegin;
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count;
    PetscCall(MatGetRow(A, row, &count, &columns, &values));
    PetscCall(MatSetValues(K, 1, &row, count, columns, values, ADD_VALUES));
    PetscCall(MatRestoreRow(A, row, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(const Work *work, Mat K)
{
  PetscFunctionBegin;
  PetscCall(AddRows(work->J, K));
  PetscCall(AddRows(work->problem->constraints.skew, K));
  for (PetscInt i = 0, row = work->first; i < work->rows; i++, row++) {
    PetscCall(MatSetValue(K, row, row, 0, ADD_VALUES));
    if (i >= work->n || work->multiplier[i] < 0) continue;
    PetscCall(MatSetValue(K, row, work->multiplier[i], 1, ADD_VALUES));
    PetscCall(MatSetValue(K, work->multiplier[i], row, -1, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(const Work *work, MatType type, Mat *K)
{
  PetscFunctionBegin;
  PetscCall(MatCreate(work->problem->ranks.group, K));
  PetscCall(MatSetSizes(*K, work->rows, work->rows, work->order + work->simplices, work->order + work->simplices));
  PetscCall(MatSetType(*K, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A dense matrix is for PETSc's own LU alone, which then pivots. */
static PetscErrorCode ChooseDense(const Work *work, PC pc, PetscBool *dense)
{
  MatSolverType package = NULL;
  PetscReal     entries;
  PetscBool     is_lu;

  PetscFunctionBegin;
  PetscCall(SVIMeasureJacobian(work->problem, work->J, &entries, dense));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCLU, &is_lu));
  if (is_lu) PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (!is_lu || work->problem->ranks.group_size > 1 || (package && strcmp(package, MATSOLVERPETSC) != 0))
    *dense = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoresDiagonal(Mat A, PetscBool *stores)
{
  const PetscInt *columns;
  PetscInt        row, end, count, place = 0;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &row, &end));
  for (; row < end && place >= 0; row++) {
    PetscCall(MatGetRow(A, row, &count, &columns, NULL));
    PetscCall(PetscFindInt(row, count, columns, &place));
    PetscCall(MatRestoreRow(A, row, &count, &columns, NULL));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &place, 1, MPIU_INT, MPI_MIN, PetscObjectComm((PetscObject)A)));
  *stores = (PetscBool)(place >= 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A copy of a sparse J keeps what multigrid needs to know. K is NULL if J will not do as it is. */
static PetscErrorCode CopyJacobian(Work *work, PC pc)
{
  PetscInt  order;
  PetscBool sparse, has_diagonal = PETSC_FALSE;
  DM        dm;

  PetscFunctionBegin;
  PetscCall(MatGetSize(work->J, &order, NULL));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)work->J, &sparse, MATSEQAIJ, MATMPIAIJ, ""));
  if (!sparse || order < work->order + work->simplices) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(StoresDiagonal(work->J, &has_diagonal));
  if (has_diagonal) PetscCall(MatDuplicate(work->J, MAT_COPY_VALUES, &work->K));
  PetscCall(VecGetDM(work->problem->x, &dm));
  if (dm) PetscCall(PCSetDM(pc, dm));
  if (dm) PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Work *work)
{
  KSP       ksp;
  PC        pc;
  Mat       counter;
  PetscBool dense;

  PetscFunctionBegin;
  PetscCall(SVIProblemGetKSP(work->problem, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(ChooseDense(work, pc, &dense));
  if (!dense) PetscCall(CopyJacobian(work, pc));
  if (work->K) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Create(work, dense ? MATSEQDENSE : MATAIJ, &work->K));
  if (dense) {
    PetscCall(MatSetUp(work->K));
  } else {
    PetscCall(Create(work, MATPREALLOCATOR, &counter));
    PetscCall(MatSetUp(counter));
    PetscCall(Fill(work, counter));
    PetscCall(MatPreallocatorPreallocate(counter, PETSC_TRUE, work->K));
    PetscCall(MatDestroy(&counter));
  }
  PetscCall(Fill(work, work->K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Damp(const Work *work, const SVILinearised *at, Vec scratch)
{
  const PetscScalar *terms;

  PetscFunctionBegin;
  if (at->damping == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecSet(scratch, at->damping));
  if (at->weights) PetscCall(VecPointwiseMult(scratch, scratch, at->weights));
  if (work->problem->mass) PetscCall(VecPointwiseMult(scratch, scratch, work->problem->mass));
  PetscCall(VecGetArrayRead(scratch, &terms));
  for (PetscInt i = 0; i < work->n; i++)
    PetscCall(MatSetValue(work->K, work->first + i, work->first + i, terms[i], ADD_VALUES));
  PetscCall(VecRestoreArrayRead(scratch, &terms));
  PetscCall(MatAssemblyBegin(work->K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(work->K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A constant on a simplex only moves its multiplier. Taking out the likely one leaves the residual that matters. */
static PetscErrorCode RemoveMultiplier(const SVIFactor *simplex, const SVILCP *lcp)
{
  PetscReal sums[2] = {0};

  PetscFunctionBegin;
  for (PetscInt i = simplex->offset; i < simplex->offset + simplex->local; i++) {
    const PetscReal weight = lcp->guess[i] == lcp->lower[i] ? 0 : lcp->guess[i] == lcp->upper[i] ? 1 / SVI_FIXED : 1;
    sums[0] += weight * lcp->q[i];
    sums[1] += weight;
  }
  PetscCall(SVIFactorReduce(simplex, sums, 2, MPIU_REAL, MPI_SUM));
  for (PetscInt i = 0; i < simplex->local && sums[1] > 0; i++) lcp->q[simplex->offset + i] -= sums[0] / sums[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Pose(const Work *work, const SVILinearised *at, Vec scratch)
{
  const SVIProduct  *product = &work->problem->product;
  const SVILCP      *lcp = &work->lcp;
  const PetscScalar *x, *value, *guess;

  PetscFunctionBegin;
  PetscCall(VecCopy(at->value, scratch));
  if (work->problem->mass) PetscCall(VecPointwiseMult(scratch, scratch, work->problem->mass));
  PetscCall(VecGetArrayRead(at->x, &x));
  PetscCall(VecGetArrayRead(scratch, &value));
  PetscCall(VecGetArrayRead(at->guess, &guess));
  for (PetscInt i = 0; i < work->n; i++) {
    lcp->q[i] = at->t * value[i];
    lcp->lower[i] = work->lower[i] - x[i];
    lcp->upper[i] = work->upper[i] - x[i];
    /* Free coordinates start from x, so that the linear solver's error is a fraction of the step. */
    lcp->guess[i] = guess[i] == work->lower[i] || guess[i] == work->upper[i] ? guess[i] - x[i] : 0;
  }
  for (PetscInt i = work->n; i < work->rows; i++) lcp->lower[i] = -INFINITY, lcp->upper[i] = INFINITY;
  PetscCall(VecRestoreArrayRead(at->guess, &guess));
  PetscCall(VecRestoreArrayRead(scratch, &value));
  PetscCall(VecRestoreArrayRead(at->x, &x));
  for (PetscInt k = 0; k < product->count; k++)
    if (IsSimplex(&product->factors[k])) PetscCall(RemoveMultiplier(&product->factors[k], lcp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = x + the displacement, and exactly a bound where that reaches one. */
static PetscErrorCode Displace(const Work *work, Vec x, Vec y)
{
  const PetscReal *move = work->lcp.x, *lower = work->lower, *upper = work->upper;
  PetscScalar     *point;

  PetscFunctionBegin;
  PetscCall(VecCopy(x, y));
  PetscCall(VecGetArray(y, &point));
  for (PetscInt i = 0; i < work->n; i++)
    point[i] = move[i] == lower[i] - point[i]   ? lower[i]
               : move[i] == upper[i] - point[i] ? upper[i]
                                                : point[i] + move[i];
  PetscCall(VecRestoreArray(y, &point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The groups may have done different numbers of linear solves, so each one decides alone, and they agree afterwards. */
static PetscErrorCode Abandon(void *context, PetscBool *abandon)
{
  SVIProblem *problem = context;
  SVIRanks   *ranks = &problem->ranks;

  PetscFunctionBegin;
  (void)SVIRanksUrgent(ranks, MPI_Wtime());
  PetscReal stop = ranks->raised[SVI_ALERT_INTERRUPT] || ranks->raised[SVI_ALERT_TIME];
  PetscCall(SVISystemReduce(&problem->jacobian.system, MPI_MAX, 1, &stop));
  *abandon = (PetscBool)(stop > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Work *work, const SVILinearised *at, Vec y, PetscBool *gained)
{
  SVIProblem *problem = work->problem;
  SVISystem  *system = work->lcp.system;
  Mat         chosen;

  PetscFunctionBegin;
  PetscCall(DescribeSet(work));
  PetscCall(SVIChooseJacobian(problem, &chosen));
  if (chosen) PetscCall(SVIEvaluateJacobian(problem, at->x, &work->J));
  else PetscCall(SVIDifferenceJacobian(problem, at, work->lower, work->upper, &work->J));
  if (SVIStopped(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Assemble(work));
  PetscCall(Damp(work, at, y));
  PetscCall(SVISystemSetMatrix(system, work->K));
  PetscCall(Pose(work, at, y));
  system->abandon = Abandon;
  system->context = problem;
  PetscCall(SVILCPSolve(&work->lcp, gained));
  PetscCall(Displace(work, at->x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISolveLinearised(SVIProblem *problem, const SVILinearised *at, Vec y, SVINewtonCounts *counts,
                                  PetscBool *found)
{
  SVISystem *system = &problem->jacobian.system;
  Work       work = {.problem = problem, .lcp.system = system};
  PetscBool  gained = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(at->x, &work.first, NULL));
  PetscCall(VecGetLocalSize(at->x, &work.n));
  PetscCall(VecGetSize(at->x, &work.order));
  system->shifts = system->iterations = 0;
  const PetscErrorCode error = Solve(&work, at, y, &gained);
  PetscCall(MatDestroy(&work.J));
  PetscCall(MatDestroy(&work.K));
  PetscCall(PetscFree3(work.lower, work.upper, work.multiplier));
  PetscCall(PetscFree5(work.lcp.q, work.lcp.lower, work.lcp.upper, work.lcp.guess, work.lcp.x));
  PetscCall(error);

  PetscReal outcome[] = {gained, (PetscReal)system->shifts, (PetscReal)system->iterations};
  PetscCall(SVIUnify(problem, 3, outcome));
  *found = (PetscBool)(!SVIRecoverFromPoint(problem) && !SVIStopped(problem) && outcome[0] > 0);
  *counts = (SVINewtonCounts){(PetscInt64)outcome[1], (PetscInt64)outcome[2]};
  PetscFunctionReturn(PETSC_SUCCESS);
}
