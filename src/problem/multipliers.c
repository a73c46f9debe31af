#include "multipliers.h"

/* A row whose weight in a conflict is this much under the largest has no part in it. */
static const PetscReal NEGLIGIBLE_WEIGHT = 1e-7;

PetscErrorCode SVIImportUnknowns(SVIProblem *problem, Vec user, Vec z)
{
  PetscFunctionBegin;
  PetscCall(SVIImport(&problem->ranks, user, problem->constraints.skew ? problem->passing : z));
  if (!problem->constraints.skew) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecZeroEntries(z));
  PetscCall(SVICopyUnknowns(problem->passing, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIExportUnknowns(SVIProblem *problem, Vec z, Vec user)
{
  PetscFunctionBegin;
  if (problem->constraints.skew) PetscCall(SVICopyUnknowns(z, problem->passing));
  PetscCall(SVIExport(&problem->ranks, problem->constraints.skew ? problem->passing : z, user));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIShowUnknowns(SVIProblem *problem, Vec z, Vec *shown)
{
  PetscFunctionBegin;
  *shown = problem->constraints.skew ? problem->unknowns : z;
  if (problem->constraints.skew) PetscCall(SVICopyUnknowns(z, *shown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is the same for any layout. */
static PetscErrorCode DigestUnknowns(const SVIProblem *problem, Vec z, uint64_t *digest)
{
  SVIRuns            runs;
  const PetscScalar *values;

  PetscFunctionBegin;
  *digest = 0;
  PetscCall(SVIGetRuns(problem->unknowns, &runs));
  PetscCall(VecGetArrayRead(z, &values));
  for (PetscInt r = 0; r < runs.count; r++)
    for (PetscInt i = 0; i < runs.length; i++) {
      uint64_t word;
      memcpy(&word, &values[r * runs.length + i], sizeof word);
      *digest += SVIDigest(SVIDigest(SVIDigest(1, (uint64_t)(SVIRunStart(&runs, r) + i)), word), 0);
    }
  PetscCall(VecRestoreArrayRead(z, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, digest, 1, MPI_UINT64_T, MPI_SUM, problem->ranks.group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SVIHasMultipliers(const SVIProblem *problem)
{
  return (PetscBool)(problem->constraints.skew != NULL);
}

PetscErrorCode SVIZeroMultipliers(SVIProblem *problem, Vec z)
{
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArray(z, &values));
  for (PetscInt s = 0; s < problem->constraints.local; s++) values[problem->sampler.n + s] = 0;
  PetscCall(VecRestoreArray(z, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRecallMultipliers(SVIProblem *problem, Vec z, PetscBool *known)
{
  const SVIConstraints *constraints = &problem->constraints;
  uint64_t              digest;
  PetscScalar          *values;

  PetscFunctionBegin;
  if (known) *known = PETSC_TRUE;
  if (!constraints->skew) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DigestUnknowns(problem, z, &digest));
  const PetscBool kept = (PetscBool)(constraints->origin == SVI_MULTIPLIERS_GIVEN ||
                                     (constraints->origin == SVI_MULTIPLIERS_FOUND && digest == constraints->answer));
  if (known) *known = kept;
  PetscCall(VecGetArray(z, &values));
  for (PetscInt s = 0; s < constraints->local; s++) {
    const PetscReal mu = constraints->multipliers[constraints->sides[s].row] * constraints->sides[s].length;
    values[problem->sampler.n + s] = kept && (s < constraints->equalities || mu > 0) ? mu : 0;
  }
  PetscCall(VecRestoreArray(z, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multipliers of z that are under `negligible` times the largest are left out. */
static PetscErrorCode AddSides(const SVIProblem *problem, Vec z, PetscReal negligible, PetscReal multipliers[])
{
  const SVIConstraints *constraints = &problem->constraints;
  const PetscScalar    *values;
  PetscReal             largest = 0;
  PetscMPIInt           rows;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(multipliers, constraints->rows));
  PetscCall(VecGetArrayRead(z, &values));
  const PetscInt n = problem->sampler.n;
  for (PetscInt s = 0; s < constraints->local; s++) largest = fmax(largest, fabs(values[n + s]));
  for (PetscInt s = 0; s < constraints->local; s++)
    if (!(fabs(values[n + s]) < negligible * largest))
      multipliers[constraints->sides[s].row] += values[n + s] / constraints->sides[s].length;
  PetscCall(VecRestoreArrayRead(z, &values));
  PetscCall(PetscMPIIntCast(constraints->rows, &rows));
  PetscCallMPI(MPI_Bcast(multipliers, rows, MPIU_REAL, problem->ranks.group_size - 1, problem->ranks.group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIReadMultipliers(SVIProblem *problem, Vec z, PetscReal multipliers[])
{
  return AddSides(problem, z, 0, multipliers);
}

PetscErrorCode SVIFindViolation(SVIProblem *problem, Vec z, SVIViolation *largest)
{
  const SVIConstraints *constraints = &problem->constraints;
  const PetscScalar    *slacks;

  PetscFunctionBegin;
  *largest = constraints->hopeless;
  if (!constraints->skew) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatMultAdd(constraints->skew, z, constraints->offset, problem->move));
  PetscCall(VecGetArrayRead(problem->move, &slacks));
  for (PetscInt s = 0; s < constraints->local; s++) {
    const PetscReal slack = slacks[problem->sampler.n + s], excess = -slack * constraints->sides[s].length;
    if ((s < constraints->equalities || slack < 0) && fabs(excess) > fabs(largest->excess))
      *largest = (SVIViolation){constraints->sides[s].row, excess};
  }
  PetscCall(VecRestoreArrayRead(problem->move, &slacks));
  PetscCallMPI(MPI_Bcast(largest, sizeof *largest, MPI_BYTE, problem->ranks.group_size - 1, problem->ranks.group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIKeepMultipliers(SVIProblem *problem, Vec z, PetscBool infeasible)
{
  SVIConstraints    *constraints = &problem->constraints;
  const SVIViolation hopeless = constraints->hopeless;

  PetscFunctionBegin;
  if (!constraints->given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AddSides(problem, z, infeasible ? NEGLIGIBLE_WEIGHT : 0, constraints->multipliers));
  if (hopeless.excess != 0) {
    PetscCall(PetscArrayzero(constraints->multipliers, constraints->rows));
    constraints->multipliers[hopeless.row] = hopeless.excess > 0 ? 1 : -1;
  }
  PetscCall(SVIFindViolation(problem, z, &constraints->violation));
  PetscCall(DigestUnknowns(problem, z, &constraints->answer));
  constraints->origin = infeasible ? SVI_MULTIPLIERS_NONE : SVI_MULTIPLIERS_FOUND;
  PetscFunctionReturn(PETSC_SUCCESS);
}
