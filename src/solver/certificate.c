#include "certificate.h"

enum { K = SVI_REPLICATES, PAIRS = K * (K - 1) / 2 };

PetscInt64 SVIRoundToReplicates(PetscReal samples)
{
  return K * (PetscInt64)ceil(fmin(fmax(samples, 1), (PetscReal)SVI_MAX_BATCH_SIZE) / K);
}

SVIBatch SVIFreshBatch(SVI svi, PetscInt draw, PetscInt64 size)
{
  /* The lower half of the numbers belongs to the schedule. */
  const uint32_t id = UINT32_C(1) << 31 | (uint32_t)(svi->looks.draws + draw);
  return (SVIBatch){.id = id, .size = PetscMin(size, SVISamplerExactSize(&svi->sampler))};
}

PetscErrorCode SVIAverage(SVI svi, Vec replicates[], Vec mean, PetscReal *variance)
{
  SVIInner  deviations[K];
  PetscReal squares[K];

  PetscFunctionBegin;
  /* A running mean leaves identical replicates exactly as they are. */
  PetscCall(VecCopy(replicates[0], mean));
  for (PetscInt j = 1; j < K; j++) {
    PetscCall(VecWAXPY(svi->move, -1, mean, replicates[j]));
    PetscCall(VecAXPY(mean, 1 / (PetscReal)(j + 1), svi->move));
  }
  for (PetscInt j = 0; j < K; j++) deviations[j] = SVISquare(replicates[j], mean);
  PetscCall(SVIMeasure(svi, K, deviations, squares));
  *variance = 0;
  for (PetscInt j = 0; j < K; j++) *variance += squares[j] / (K * (K - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetReplicates(SVI svi)
{
  PetscFunctionBegin;
  if (!svi->replicates[0]) PetscCall(SVIGetVectors(svi, K, svi->replicates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIDrawReplicates(SVI svi, PetscInt64 samples, Vec x, Vec base, Vec mean, PetscReal *variance)
{
  PetscFunctionBegin;
  PetscCall(GetReplicates(svi));
  SVIAfford(svi, base ? 2 * samples : samples);
  for (PetscInt j = 0; j < K && !svi->reason; j++) {
    SVIBatch batch = SVIFreshBatch(svi, j, samples / K);
    batch.reused = (PetscBool)(base != NULL);
    PetscCall(SVIEstimate(svi, &batch, x, svi->replicates[j]));
    if (!base) continue;
    PetscCall(SVIEstimate(svi, &batch, base, mean));
    PetscCall(VecAXPY(svi->replicates[j], -1, mean));
  }
  PetscCall(SVIAverage(svi, svi->replicates, mean, variance));
  if (!svi->reason && *variance == INFINITY) svi->reason = SVI_DIVERGED_NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replicate j, scaled to the size of the mean's error, moves the projection by svi->replicates[j]. A kink of the
   projection may lie on either side, or just beyond that scale, so the largest of four probes stands. */
static PetscErrorCode Probe(SVI svi, Vec x, Vec replicate, Vec mean, Vec central, Vec largest)
{
  static const PetscReal reaches[] = {1, -1, 3, -3};
  Vec                    deviation = svi->probes[0], value = svi->probes[1];
  PetscReal              best = -1;

  PetscFunctionBegin;
  PetscCall(VecWAXPY(deviation, -1, mean, replicate));
  for (int r = 0; r < 4; r++) {
    PetscReal square;
    PetscCall(VecWAXPY(value, reaches[r] / sqrt(K - 1), deviation, mean));
    PetscCall(SVINaturalMove(svi, x, value, svi->move));
    PetscCall(SVIMeasure(svi, 1, (SVIInner[]){SVISquare(svi->move, central)}, &square));
    square /= reaches[r] * reaches[r];
    if (square <= best) continue;
    best = square;
    PetscCall(VecWAXPY(largest, -1, central, svi->move));
    PetscCall(VecScale(largest, 1 / reaches[r]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The z that a standard normal exceeds with that probability. */
static PetscReal NormalQuantile(PetscReal risk)
{
  PetscReal low = 0, high = 40;
  for (int halving = 0; halving < 40; halving++) {
    const PetscReal middle = (low + high) / 2;
    if (erfc(middle / sqrt(2)) / 2 > risk) low = middle;
    else high = middle;
  }
  return high;
}

/* Paulson's approximation to the upper quantile of Fisher's F. */
static PetscReal FisherQuantile(PetscReal risk, PetscReal numerator, PetscReal denominator)
{
  const PetscReal z = NormalQuantile(risk), a = 2 / (9 * numerator), b = 2 / (9 * denominator);
  const PetscReal leading = (1 - b) * (1 - b) - z * z * b;
  if (leading <= 0) return INFINITY;
  return pow(((1 - a) * (1 - b) + z * sqrt(a * leading + b * (1 - a) * (1 - a))) / leading, 3);
}

/* The squared move is a weighted sum of chi-squares. Satterthwaite's approximation takes it for one chi-square with
   tr(C)^2 / tr(C^2) degrees of freedom, and Fisher's F allows for estimating tr(C). Look j, from 1 on, takes the share
   1 / (j (j + 1)) of the risk, and these add up to one. */
static PetscErrorCode MeasureMoves(SVI svi, SVIAssessment *assessment)
{
  SVIInner  gram[K + PAIRS];
  PetscReal inner[K + PAIRS], trace = 0, concentration = 0;
  PetscInt  count = 0;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < K; j++) gram[count++] = SVISquare(svi->replicates[j], NULL);
  for (PetscInt j = 0; j < K; j++)
    for (PetscInt i = 0; i < j; i++) gram[count++] = (SVIInner){svi->replicates[i], NULL, svi->replicates[j], NULL};
  PetscCall(SVIMeasure(svi, count, gram, inner));
  for (PetscInt j = 0; j < K; j++) trace += inner[j] / K;
  if (trace == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = K; p < count; p++) concentration += (inner[p] / trace) * (inner[p] / trace) / PAIRS;
  /* A few outlying replicates mean that tr(C) itself rests on few degrees of freedom. */
  PetscReal scatter = 0;
  for (PetscInt j = 0; j < K; j++) scatter += (inner[j] / trace - 1) * (inner[j] / trace - 1) / (K - 1);

  const PetscReal freedom = 1 / fmin(1, fmax(concentration, scatter / 2)), look = (PetscReal)svi->looks.spent + 1;
  const PetscReal risk = 1 - svi->settings.confidence, known = (K - 1) * fmin(freedom, 2 / scatter);
  assessment->noise = sqrt(trace);
  assessment->radius = sqrt(trace * FisherQuantile(risk / (look * (look + 1)), freedom, known));
  assessment->next_radius = sqrt(trace * FisherQuantile(risk / ((look + 1) * (look + 2)), freedom, known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAssess(SVI svi, Vec x, Vec replicates[], Vec mean, PetscReal samples, SVIAssessment *assessment)
{
  Vec       central = svi->probes[2];
  PetscReal squares[3];

  PetscFunctionBegin;
  PetscCall(SVIBeginApart(svi, NULL));
  PetscCall(SVINaturalMove(svi, x, mean, central));
  PetscCall(
      SVIMeasure(svi, 3, (SVIInner[]){SVISquare(central, NULL), SVISquare(x, NULL), SVISquare(mean, NULL)}, squares));
  *assessment = (SVIAssessment){.residual = sqrt(squares[0]), .rounding = SVIRounding(svi, squares[1], squares[2])};
  if (replicates) {
    PetscCall(GetReplicates(svi));
    for (PetscInt j = 0; j < K; j++) PetscCall(Probe(svi, x, replicates[j], mean, central, svi->replicates[j]));
    PetscCall(MeasureMoves(svi, assessment));
  }
  PetscReal found[] = {assessment->residual, assessment->rounding, assessment->noise, assessment->radius,
                       assessment->next_radius};
  PetscCall(SVIEndApart(svi, 5, found, 0, NULL));
  *assessment = (SVIAssessment){found[0], found[1], found[2], found[3], found[4], samples};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAssessAfresh(SVI svi, Vec x, PetscInt64 samples, SVIAssessment *assessment)
{
  const PetscInt64 exact = SVISamplerExactSize(&svi->sampler);
  Vec              mean = svi->probes[3];
  PetscReal        variance;

  PetscFunctionBegin;
  if (samples >= exact) {
    const SVIBatch all = SVIFreshBatch(svi, 0, exact);
    PetscCall(SVIEstimate(svi, &all, x, mean));
    PetscCall(SVIMeasure(svi, 0, NULL, NULL));
  } else {
    PetscCall(SVIDrawReplicates(svi, samples / K * K, x, NULL, mean, &variance));
  }
  svi->looks.draws += K;
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIAssess(svi, x, samples >= exact ? NULL : svi->replicates, mean, (PetscReal)PetscMin(samples, exact),
                      assessment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIReportBound(SVI svi, const SVIAssessment *assessment)
{
  const PetscReal  excess = assessment->radius > 0 ? assessment->radius / svi->settings.atol : 0;
  const PetscInt64 exact = SVISamplerExactSize(&svi->sampler);

  svi->progress.residual_bound = SVIBound(assessment);
  svi->progress.confidence = assessment->samples < (PetscReal)exact ? svi->settings.confidence : 1;
  svi->progress.samples_needed =
      fmax(ceil(assessment->samples * excess * excess), (PetscReal)svi->settings.min_samples);
  if (exact < INT64_MAX)
    svi->progress.samples_needed = assessment->samples < (PetscReal)exact
                                       ? fmin(svi->progress.samples_needed, (PetscReal)exact)
                                       : (PetscReal)exact;
}

PetscBool SVILook(SVI svi, SVIAssessment *assessment)
{
  if (SVIBound(assessment) < svi->settings.atol) return PETSC_TRUE;
  /* The radius depends on the scatter alone. While it exceeds the tolerance, no luck in the mean can pass. */
  if (assessment->radius > 0 && assessment->radius < svi->settings.atol) {
    svi->looks.spent++;
    assessment->radius = assessment->next_radius;
  }
  return PETSC_FALSE;
}
