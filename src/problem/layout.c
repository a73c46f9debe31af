/* The life of a problem, and its layout on the groups. */
#include "state.h"

void SVIProblemInitialize(SVIProblem *problem, SVI owner)
{
  problem->sampler.owner = owner;
  problem->sampler.ranks = &problem->ranks;
  problem->sampler.pause = SVIProblemPause;
  problem->sampler.pause_context = problem;
}

PetscErrorCode SVIProblemDestroy(SVIProblem *problem)
{
  PetscFunctionBegin;
  PetscCall(SVIProductClear(&problem->product));
  PetscCall(SVIAffineClear(&problem->affine));
  PetscCall(SVIJacobianDestroy(&problem->jacobian));
  PetscCall(SVIConstraintsSet(&problem->constraints, NULL, NULL, NULL));
  PetscCall(VecDestroy(&problem->metric));
  PetscCall(DMDestroy(&problem->dm));
  PetscCall(SVIRanksReset(&problem->ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SVIProblemHasOperator(const SVIProblem *problem)
{
  return (PetscBool)(SVIHasSampledTerm(&problem->sampler.op) || problem->sampler.op.evaluate);
}

static PetscErrorCode ImportForSet(void *ranks, Vec from, Vec to)
{
  return SVIImport(ranks, from, to);
}

PetscErrorCode SVIGetVectors(SVIProblem *problem, PetscInt count, Vec vectors[])
{
  PetscFunctionBegin;
  PetscCheck(problem->vector_count + count <= SVI_MAX_VECTORS, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "too many work vectors");
  for (PetscInt v = 0; v < count; v++) {
    PetscCall(VecDuplicate(problem->x, &vectors[v]));
    problem->vectors[problem->vector_count++] = vectors[v];
    PetscCall(VecZeroEntries(vectors[v]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetUniformVector(SVIProblem *problem, PetscInt index, Vec v)
{
  const SVISample sample = {.batch = SVI_FINGERPRINT_BATCH, .index = index};
  PetscScalar    *values;
  SVIRuns         runs;
  PetscInt        size;

  PetscFunctionBegin;
  PetscCall(SVIGetRuns(problem->unknowns, &runs));
  PetscCall(VecGetSize(problem->unknowns, &size));
  PetscCall(VecGetArray(v, &values));
  for (PetscInt r = 0; r < runs.count && runs.length; r++)
    PetscCall(SVIFieldUniform(&sample, 0, SVIRunStart(&runs, r), runs.length, values + r * runs.length));
  if (problem->constraints.local)
    PetscCall(SVIFieldUniform(&sample, 0, size, problem->constraints.local, values + problem->sampler.n));
  PetscCall(VecRestoreArray(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The layout is the DM's, or else that of x or of the affine term's matrix if one lives on the group. */
static PetscErrorCode CreateIterate(SVIProblem *problem, Vec x)
{
  PetscBool x_on_group, dm_on_group = PETSC_FALSE, matrix_on_group = PETSC_FALSE;
  PetscInt  size;

  PetscFunctionBegin;
  PetscCall(SVIIsOnGroup(&problem->ranks, (PetscObject)x, &x_on_group));
  if (problem->dm) PetscCall(SVIIsOnGroup(&problem->ranks, (PetscObject)problem->dm, &dm_on_group));
  if (problem->affine.given)
    PetscCall(SVIIsOnGroup(&problem->ranks, (PetscObject)problem->affine.given, &matrix_on_group));
  PetscCall(VecGetSize(x, &size));
  PetscCheck(size > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "the iterate has no coordinates");
  PetscCheck(!problem->dm || dm_on_group, PETSC_COMM_SELF, PETSC_ERR_ARG_NOTSAMECOMM,
             "the DM must live on the communicator of SVIGetGroupComm(); for one on all ranks, set -svi_group_size %d",
             problem->ranks.size);
  if (problem->dm) {
    PetscCall(DMCreateGlobalVector(problem->dm, &problem->x));
  } else if (x_on_group) {
    PetscCall(VecDuplicate(x, &problem->x));
  } else if (matrix_on_group) {
    PetscCall(MatCreateVecs(problem->affine.given, &problem->x, NULL));
  } else {
    PetscCall(VecCreate(problem->ranks.group, &problem->x));
    PetscCall(VecSetSizes(problem->x, PETSC_DECIDE, size));
    PetscCall(VecSetType(problem->x, VECSTANDARD));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums are reduced between the ranks at the same place in each group, so their lengths must match. */
static PetscErrorCode CheckGroupsAlike(SVIProblem *problem)
{
  PetscInt    n;
  PetscMPIInt alike;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(problem->x, &n));
  PetscInt extremes[] = {n, -n, problem->sampler.op.statistics, -problem->sampler.op.statistics};
  PetscCall(SVIRanksAllreduce(&problem->ranks, extremes, 4, MPIU_INT, MPI_MAX, problem->ranks.across));
  alike = extremes[0] == -extremes[1] && extremes[2] == -extremes[3];
  PetscCall(SVIRanksAllreduce(&problem->ranks, &alike, 1, MPI_INT, MPI_MIN, problem->ranks.all));
  PetscCheck(alike, problem->ranks.all, PETSC_ERR_ARG_SIZ,
             "the iterate and the statistics must have the same lengths on every group of ranks");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mass must have a finite reciprocal. */
static PetscErrorCode ImportMass(SVIProblem *problem)
{
  PetscInt           size, faulty, first, end;
  const PetscScalar *masses;

  PetscFunctionBegin;
  if (!problem->metric) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetSize(problem->unknowns, &size));
  PetscCall(VecGetSize(problem->metric, &faulty));
  PetscCheck(faulty == size, problem->ranks.all, PETSC_ERR_ARG_SIZ,
             "the metric has %" PetscInt_FMT " masses but the iterate has length %" PetscInt_FMT, faulty, size);
  PetscCall(VecDuplicate(problem->unknowns, &problem->mass));
  PetscCall(SVIImport(&problem->ranks, problem->metric, problem->mass));
  PetscCall(VecGetOwnershipRange(problem->mass, &first, &end));
  PetscCall(VecGetArrayRead(problem->mass, &masses));
  for (PetscInt i = end - 1; i >= first; i--)
    if (!(isnormal(masses[i - first]) && masses[i - first] > 0)) faulty = i;
  PetscCall(VecRestoreArrayRead(problem->mass, &masses));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &faulty, 1, MPIU_INT, MPI_MIN, problem->ranks.group));
  PetscCheck(faulty == size, problem->ranks.group, PETSC_ERR_ARG_OUTOFRANGE,
             "the mass of coordinate %" PetscInt_FMT " is not a positive, finite number", faulty);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the iterate and the mass an entry for each multiplier. */
static PetscErrorCode ExtendIterate(SVIProblem *problem)
{
  Vec own_mass = problem->mass;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&problem->x));
  PetscCall(VecDuplicate(problem->constraints.offset, &problem->x));
  PetscCall(VecDuplicate(problem->unknowns, &problem->point));
  PetscCall(VecDuplicate(problem->unknowns, &problem->value));
  PetscCall(VecDuplicate(problem->unknowns, &problem->passing));
  if (!own_mass) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(problem->x, &problem->mass));
  PetscCall(VecSet(problem->mass, 1));
  PetscCall(SVICopyUnknowns(own_mass, problem->mass));
  PetscCall(VecDestroy(&own_mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpGeometry(SVIProblem *problem, Vec x)
{
  SVIRanks *ranks = &problem->ranks;

  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)problem->x));
  problem->unknowns = problem->x;
  SVIRanksDefer(ranks, ImportMass(problem));
  if (problem->metric) PetscCall(SVIRanksAgree(ranks, 0, NULL));
  SVIRanksDefer(ranks, SVIProductSetUp(&problem->product, problem->unknowns, ImportForSet, ranks));
  PetscCall(SVIRanksAgree(ranks, 0, NULL));
  if (problem->mass) PetscCall(SVIProductSetMetric(&problem->product, problem->mass));
  if (problem->constraints.given && !problem->settings.unconstrained) {
    SVIRanksDefer(ranks, SVIConstraintsSetUp(&problem->constraints, ranks, x, problem->unknowns, problem->mass));
    PetscCall(SVIRanksAgree(ranks, 0, NULL));
  }
  if (problem->constraints.skew) PetscCall(ExtendIterate(problem));
  if (problem->mass) PetscCall(SVIGetVectors(problem, 1, &problem->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(SVIProblem *problem, const SVIProblemSettings *settings, Vec x)
{
  PetscInt n;

  PetscFunctionBegin;
  problem->settings = *settings;
  problem->timings[0] = -INFINITY;
  problem->placed.size = 0;
  SVIRanksDefer(&problem->ranks, CreateIterate(problem, x));
  PetscCall(SVIRanksAgree(&problem->ranks, 0, NULL));
  SVIRanksDefer(&problem->ranks, SVIAffineSetUp(&problem->affine, &problem->ranks, problem->x, &problem->sampler.op));
  PetscCall(SVIRanksAgree(&problem->ranks, 0, NULL));
  PetscCall(CheckGroupsAlike(problem));
  PetscCall(SetUpGeometry(problem, x));
  PetscCall(SVIGetVectors(problem, 1, &problem->move));
  PetscCall(VecGetLocalSize(problem->unknowns, &n));
  PetscCall(SVISamplerSetUp(&problem->sampler, n, settings->seed, settings->store_megabytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(SVIProblem *problem)
{
  SVIRanks *ranks = &problem->ranks;

  PetscFunctionBegin;
  ranks->deadline = ranks->checkpoint_time = INFINITY;
  ranks->lockstep = ranks->independent = ranks->uncompared = ranks->diverged = ranks->following = PETSC_FALSE;
  ranks->digest = 0;
  problem->committed = problem->unchecked = PETSC_FALSE;
  problem->save = NULL;
  PetscCall(SVIJournalDestroy(&problem->journal));
  PetscCall(SVIAffineReset(&problem->affine));
  PetscCall(SVIJacobianReset(&problem->jacobian));
  PetscCall(SVIConstraintsReset(&problem->constraints));
  Vec *owned[] = {&problem->x, &problem->unknowns, &problem->mass, &problem->point, &problem->value, &problem->passing};
  for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(owned); v++) PetscCall(VecDestroy(owned[v]));
  PetscCall(SVISamplerReset(&problem->sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIProblemWithLayout(SVIProblem *problem, const SVIProblemSettings *settings, Vec x, SVIWorkFn *work,
                                    void *context)
{
  PetscFunctionBegin;
  const PetscInt kept = problem->vector_count;
  PetscErrorCode error = problem->depth++ ? PETSC_SUCCESS : Open(problem, settings, x);
  if (!error) error = work(problem, x, context);
  if (!error && problem->depth == 1) error = SVIRanksAgree(&problem->ranks, 0, NULL);
  while (problem->vector_count > kept) PetscCall(VecDestroy(&problem->vectors[--problem->vector_count]));
  if (--problem->depth == 0) PetscCall(Close(problem));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
