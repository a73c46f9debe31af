/* What tells one solve's checkpoint from another's: the settings, the start, and since callbacks cannot be compared,
   what the projection and the operator do at a few fixed points. */
#include "checkpoint.h"

enum { START, ABOVE, BELOW, NEAR, VALUE, AFFINE_VALUE };

static const char *const differences[SVI_PRINTS] = {"another start",
                                                    "another set",
                                                    "another set",
                                                    "another set",
                                                    "another operator or other data",
                                                    "another operator or other data"};

/* x = start + reach (1 + |start|) u, with u uniform on (-0.25, 1). */
static PetscErrorCode Scatter(Vec start, PetscReal reach, Vec x)
{
  const SVISample    sample = {.batch = SVI_USER_BATCH - 1};
  const PetscScalar *from;
  PetscScalar       *to;
  SVIRuns            runs;

  PetscFunctionBegin;
  PetscCall(SVIGetRuns(x, &runs));
  PetscCall(VecGetArrayRead(start, &from));
  PetscCall(VecGetArray(x, &to));
  for (PetscInt r = 0; r < runs.count && runs.length; r++)
    PetscCall(SVIFieldUniform(&sample, 0, SVIRunStart(&runs, r), runs.length, to + r * runs.length));
  for (PetscInt i = 0; i < runs.count * runs.length; i++)
    to[i] = from[i] + reach * (1 + fabs(from[i])) * (1.25 * to[i] - 0.25);
  PetscCall(VecRestoreArray(x, &to));
  PetscCall(VecRestoreArrayRead(start, &from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVITakeFingerprint(SVI svi, const Vec prints[SVI_PRINTS])
{
  const PetscInt64 rows = svi->sampler.op.rows;
  const SVIBatch   batch = {.id = SVI_USER_BATCH - 1,
                            .size = rows ? rows : PetscMin(4, SVISamplerExactSize(&svi->sampler))};
  const PetscReal  reach[] = {[ABOVE] = 1e4, [BELOW] = -1e4, [NEAR] = 0.01};

  PetscFunctionBegin;
  for (int p = ABOVE; p <= NEAR; p++) {
    PetscCall(Scatter(prints[START], reach[p], prints[p]));
    PetscCall(SVIProjectInPlace(svi, prints[p]));
  }
  /* Halfway to a point of X is in X, and no coordinate that the start has off its bound lands on it. */
  PetscCall(VecAXPBY(prints[NEAR], 0.5, 0.5, prints[START]));
  svi->committed = PETSC_TRUE; /* a signal must not cut these short */
  PetscCall(SVISamplerMean(&svi->sampler, &batch, prints[NEAR], prints[VALUE]));
  if (svi->affine.given && !svi->sampler.op.sample && !svi->sampler.op.block) {
    /* Defined everywhere, so it can be tried where no column of M is hidden by a zero. */
    PetscCall(Scatter(prints[START], 1, svi->move));
    PetscCall(SVISamplerMean(&svi->sampler, &batch, svi->move, prints[AFFINE_VALUE]));
  }
  PetscCall(SVIMeasure(svi, 0, NULL, NULL));
  svi->committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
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

PetscErrorCode SVIArchiveIdentity(SVI svi, SVIArchive *archive, char mismatch[SVI_CAUSE_LENGTH])
{
  char       current[1024] = {0}, stored[sizeof current];
  PetscInt   size;
  PetscInt64 length, rows = svi->sampler.op.rows;

  PetscFunctionBegin;
  mismatch[0] = 0;
  PetscCall(PetscSNPrintf(current, sizeof current, "-svi_type %s",
                          svi->method == &SVIMethodCertify ? svi->method->name : svi->hdr.type_name));
  PetscCall(SVISettingsToOptions(&svi->settings, svi->method->name, PETSC_FALSE, current, sizeof current));
  PetscCall(PetscArraycpy(stored, current, sizeof current));
  PetscCall(VecGetSize(svi->x, &size));
  length = size;
  PetscCall(SVIArchiveWords(archive, sizeof stored / 8, stored));
  PetscCall(SVIArchiveFields(archive, &length, &rows));
  stored[sizeof stored - 1] = 0;
  if (length != size)
    PetscCall(PetscSNPrintf(mismatch, SVI_CAUSE_LENGTH,
                            "it is from another problem, with %" PetscInt64_FMT " unknowns and not %" PetscInt_FMT,
                            length, size));
  else if (rows != svi->sampler.op.rows)
    PetscCall(
        PetscSNPrintf(mismatch, SVI_CAUSE_LENGTH, "it is from other data, with %" PetscInt64_FMT " scenarios", rows));
  else if (strcmp(stored, current) != 0) PetscCall(NameSetting(stored, current, mismatch));
  if (mismatch[0]) PetscFunctionReturn(PETSC_SUCCESS);

  const Vec *prints = svi->checkpoint.prints;
  PetscCall(SVIArchiveVectors(archive, SVI_PRINTS, prints));
  if (!archive->reading) PetscFunctionReturn(PETSC_SUCCESS);

  /* A solver that resumes its own interrupted solve is handed that solve's result as the start. */
  Vec now[SVI_PRINTS];
  PetscCall(SVIGetVectors(svi, SVI_PRINTS, now));
  PetscCall(VecCopy(prints[START], now[START]));
  PetscCall(SVITakeFingerprint(svi, now));
  if (!svi->checkpoint.ever_written) PetscCall(VecCopy(svi->x, now[START]));
  svi->committed = PETSC_TRUE;
  for (int p = 0; p < SVI_PRINTS; p++) {
    PetscReal squares[2];
    PetscCall(SVIMeasure(svi, 2, (SVIInner[]){SVISquare(now[p], prints[p]), SVISquare(prints[p], NULL)}, squares));
    /* Other processors and layouts round differently. */
    if (!(squares[0] <= 1e-22 * squares[1]))
      PetscCall(PetscSNPrintf(mismatch, SVI_CAUSE_LENGTH, "it is from a problem with %s", differences[p]));
    if (mismatch[0] && p > START) break;
  }
  svi->committed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
