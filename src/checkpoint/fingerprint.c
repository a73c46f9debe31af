#include "fingerprint.h"

enum { START, ABOVE, BELOW, NEAR, VALUE, AFFINE_VALUE };

static const char *const differences[SVI_FINGERPRINT_VECTORS] = {"another start",
                                                                 "another set",
                                                                 "another set",
                                                                 "another set, other constraints or another metric",
                                                                 "another operator or other data",
                                                                 "another operator or other data"};

/* x = start + reach (1 + |start|) u, with u uniform on (-0.25, 1). */
static PetscErrorCode Scatter(SVIProblem *problem, Vec start, PetscReal reach, Vec x)
{
  const PetscScalar *from;
  PetscScalar       *to;

  PetscFunctionBegin;
  PetscCall(SVIGetUniformVector(problem, 0, x));
  PetscCall(VecGetArrayRead(start, &from));
  PetscCall(VecGetArray(x, &to));
  for (PetscInt i = 0; i < problem->sampler.n + problem->constraints.local; i++)
    to[i] = from[i] + reach * (1 + fabs(from[i])) * (1.25 * to[i] - 0.25);
  PetscCall(VecRestoreArray(x, &to));
  PetscCall(VecRestoreArrayRead(start, &from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryOperator(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec value)
{
  const PetscBool extended = (PetscBool)(problem->constraints.skew != NULL);

  PetscFunctionBegin;
  if (extended) PetscCall(SVICopyUnknowns(x, problem->point));
  PetscCall(SVISamplerMean(&problem->sampler, batch, extended ? problem->point : x, extended ? problem->value : value));
  if (extended) PetscCall(SVICopyUnknowns(problem->value, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the constraints' term at a point outside X, and the mass. Logarithms keep a vast limit from hiding the rest. */
static PetscErrorCode AddGeometry(SVIProblem *problem, Vec start, Vec sum)
{
  Vec          scratch[2];
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(problem, 2, scratch));
  PetscCall(Scatter(problem, start, 1, scratch[0]));
  PetscCall(SVIProblemRepresent(problem, scratch[0], scratch[1]));
  PetscCall(VecGetArray(scratch[1], &values));
  for (PetscInt i = 0; i < problem->sampler.n + problem->constraints.local; i++) values[i] = asinh(values[i]);
  PetscCall(VecRestoreArray(scratch[1], &values));
  PetscCall(VecAXPY(sum, 1, scratch[1]));
  if (!problem->mass) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(problem->mass, scratch[0]));
  PetscCall(VecLog(scratch[0]));
  PetscCall(VecAXPY(sum, 1, scratch[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryProblem(SVIProblem *problem, Vec start, const Vec vectors[SVI_FINGERPRINT_VECTORS])
{
  const PetscInt64 rows = problem->sampler.op.rows;
  const PetscInt64 few = problem->sampler.op.vec ? 1 : 4; /* since a signal waits for them */
  const SVIBatch   batch = {.id = SVI_FINGERPRINT_BATCH, .size = rows ? rows : PetscMin(few, SVIExactSize(problem))};
  const PetscReal  reach[] = {[ABOVE] = 1e4, [BELOW] = -1e4, [NEAR] = 0.01};

  PetscFunctionBegin;
  PetscCall(VecCopy(start, vectors[START]));
  for (int p = ABOVE; p <= NEAR; p++) {
    PetscCall(Scatter(problem, vectors[START], reach[p], vectors[p]));
    PetscCall(SVIProjectInPlace(problem, vectors[p]));
  }
  /* Halfway to a point of X is in X, and no coordinate that the start has off its bound lands on it. */
  PetscCall(VecAXPBY(vectors[NEAR], 0.5, 0.5, vectors[START]));
  problem->committed = PETSC_TRUE; /* a signal must not cut these short */
  PetscCall(TryOperator(problem, &batch, vectors[NEAR], vectors[VALUE]));
  if (problem->affine.given && SVIHasOnlyStatistics(problem)) {
    /* Defined everywhere, so it can be tried where no column of M is hidden by a zero. */
    PetscCall(Scatter(problem, vectors[START], 1, problem->move));
    PetscCall(TryOperator(problem, &batch, problem->move, vectors[AFFINE_VALUE]));
  }
  if (problem->constraints.skew || problem->mass) PetscCall(AddGeometry(problem, vectors[START], vectors[NEAR]));
  PetscCall(SVIProblemAgree(problem, 0, NULL));
  problem->committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFingerprintSetUp(SVIFingerprint *fingerprint, SVIProblem *problem, const char options[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(fingerprint->options, sizeof fingerprint->options));
  PetscCall(PetscStrlcat(fingerprint->options, options, sizeof fingerprint->options));
  PetscCall(SVIGetVectors(problem, SVI_FINGERPRINT_VECTORS, fingerprint->vectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFingerprintTake(SVIFingerprint *fingerprint, SVIProblem *problem)
{
  return TryProblem(problem, problem->x, fingerprint->vectors);
}

/* The first option of `stored` whose value is not that of `current`. */
static PetscErrorCode NameSetting(const char stored[], const char current[], char cause[SVI_CAUSE_LENGTH])
{
  size_t option = 0;

  PetscFunctionBegin;
  for (size_t i = 0; stored[i] && stored[i] == current[i]; i++)
    if (!strncmp(stored + i, "-svi_", 5) && !strncmp(current + i, "-svi_", 5)) option = i;
  const char *old_end = strstr(stored + option, " -svi_"), *new_end = strstr(current + option, " -svi_");
  PetscCall(PetscSNPrintf(cause, SVI_CAUSE_LENGTH, "it was written with %.*s, not %.*s",
                          old_end ? (int)(old_end - stored - option) : 80, stored + option,
                          new_end ? (int)(new_end - current - option) : 80, current + option));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareVectors(const SVIFingerprint *fingerprint, SVIProblem *problem,
                                     char mismatch[SVI_CAUSE_LENGTH])
{
  const Vec *stored = fingerprint->vectors;
  Vec        now[SVI_FINGERPRINT_VECTORS];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(problem, SVI_FINGERPRINT_VECTORS, now));
  PetscCall(TryProblem(problem, stored[START], now));
  if (!fingerprint->any_start) PetscCall(VecCopy(problem->x, now[START]));
  problem->committed = PETSC_TRUE; /* a signal waits for the first step */
  for (int p = 0; p < SVI_FINGERPRINT_VECTORS; p++) {
    PetscReal squares[2];
    PetscCall(
        SVIInnerProducts(problem, 2, (SVIInner[]){SVISquare(now[p], stored[p]), SVISquare(stored[p], NULL)}, squares));
    /* Other processors and layouts round differently. */
    if (!(squares[0] <= 1e-22 * squares[1]))
      PetscCall(PetscSNPrintf(mismatch, SVI_CAUSE_LENGTH, "it is from a problem with %s", differences[p]));
    if (mismatch[0] && p > START) break;
  }
  problem->committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFingerprintArchive(SVIFingerprint *fingerprint, SVIProblem *problem, SVIArchive *archive,
                                     char mismatch[SVI_CAUSE_LENGTH])
{
  SVIVisitor *visitor = &archive->visitor;
  char        stored[SVI_OPTIONS_LENGTH];
  PetscInt    size;
  PetscInt64  length, rows = problem->sampler.op.rows;

  PetscFunctionBegin;
  mismatch[0] = 0;
  PetscCall(PetscArraycpy(stored, fingerprint->options, sizeof stored));
  PetscCall(VecGetSize(problem->x, &size));
  length = size;
  PetscCall(visitor->words(visitor, sizeof stored / 8, stored));
  PetscCall(SVIVisitFields(visitor, &length, &rows));
  stored[sizeof stored - 1] = 0;
  if (length != size)
    PetscCall(PetscSNPrintf(mismatch, SVI_CAUSE_LENGTH,
                            "it is from another problem, with %" PetscInt64_FMT " unknowns%s and not %" PetscInt_FMT,
                            length, problem->constraints.skew ? " and multipliers" : "", size));
  else if (rows != problem->sampler.op.rows)
    PetscCall(
        PetscSNPrintf(mismatch, SVI_CAUSE_LENGTH, "it is from other data, with %" PetscInt64_FMT " scenarios", rows));
  else if (strcmp(stored, fingerprint->options) != 0) PetscCall(NameSetting(stored, fingerprint->options, mismatch));
  if (mismatch[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(visitor->vectors(visitor, SVI_FINGERPRINT_VECTORS, fingerprint->vectors));
  if (archive->reading) PetscCall(CompareVectors(fingerprint, problem, mismatch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
