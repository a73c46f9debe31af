#include "certificate.h"
#include "quantiles.h"
#include <svi/random.h>

enum { K = SVI_REPLICATES, PAIRS = K * (K - 1) / 2 };

/* The variance of the replicates' squared moves, over their mean squared, that shows a rare event. It is at most 2 for
   normal replicates, and about 32 / k if k of them hold all the scatter. */
static const PetscReal OUTLYING = 6;

/* Samples with this many times less variance than a draw with a rare event have probably met no such event. */
static const PetscReal QUIETER = 4;

PetscErrorCode SVICertificateSetUp(SVICertificate *certificate, SVIProblem *problem,
                                   const SVICertificateSettings *settings)
{
  Vec scratch[5];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(problem, 5, scratch));
  *certificate = (SVICertificate){.problem = problem,
                                  .settings = *settings,
                                  .mean = scratch[0],
                                  .central = scratch[1],
                                  .deviation = scratch[2],
                                  .value = scratch[3],
                                  .move = scratch[4]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt64 SVIRoundToReplicates(PetscReal samples)
{
  return K * (PetscInt64)ceil(fmin(fmax(samples, 1), (PetscReal)SVI_MAX_BATCH_SIZE) / K);
}

PetscInt64 SVIDrawSize(const SVICertificate *certificate, PetscReal samples)
{
  const PetscInt64 whole = SVIRoundToReplicates(samples);
  return SVIIsStratified(certificate) ? INT64_C(1) << ilogb((PetscReal)whole) : whole;
}

/* A solve and a lone certificate have half of the stratified batches each, and go on with plain ones after that. */
SVIDraw SVIFreshDraw(const SVICertificate *certificate, PetscInt64 samples)
{
  const PetscInt64 number = certificate->counts.batches, half = SVI_STRATIFIED_BATCHES / 2;
  const PetscInt64 used = number % SVI_LONE_CERTIFICATE, first = SVI_STRATIFIED_BATCH - SVIDrawnBatch(0, 0).id;

  if (!SVIIsStratified(certificate) || used + K > half) return (SVIDraw){number, samples};
  return (SVIDraw){first + number / SVI_LONE_CERTIFICATE * half + used, samples};
}

SVIBatch SVIDrawnBatch(PetscInt64 number, PetscInt64 size)
{
  /* The lower half of the numbers belongs to the schedule. */
  return (SVIBatch){.id = UINT32_C(1) << 31 | (uint32_t)number, .size = size};
}

SVIBatch SVIReplicateBatch(SVIDraw draw, PetscInt j)
{
  SVIBatch batch = SVIDrawnBatch(draw.first + j, draw.samples / K);

  batch.place = j;
  batch.series = K;
  return batch;
}

PetscErrorCode SVIBlend(Vec mean, PetscReal share, Vec value)
{
  const PetscScalar *from;
  PetscScalar       *to;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(mean, &n));
  PetscCall(VecGetArrayRead(value, &from));
  PetscCall(VecGetArray(mean, &to));
  for (PetscInt i = 0; i < n; i++) to[i] = share == 1 ? from[i] : to[i] + share * (from[i] - to[i]);
  PetscCall(VecRestoreArray(mean, &to));
  PetscCall(VecRestoreArrayRead(value, &from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAverageReplicates(SVICertificate *certificate, Vec replicates[], Vec mean, PetscReal *variance)
{
  SVIInner  deviations[K];
  PetscReal squares[K];

  PetscFunctionBegin;
  /* A running mean leaves identical replicates exactly as they are. */
  PetscCall(VecCopy(replicates[0], mean));
  for (PetscInt j = 1; j < K; j++) {
    PetscCall(VecWAXPY(certificate->move, -1, mean, replicates[j]));
    PetscCall(VecAXPY(mean, 1 / (PetscReal)(j + 1), certificate->move));
  }
  for (PetscInt j = 0; j < K; j++) deviations[j] = SVISquare(replicates[j], mean);
  PetscCall(SVIInnerProducts(certificate->problem, K, deviations, squares));
  *variance = 0;
  for (PetscInt j = 0; j < K; j++) *variance += squares[j] / (K * (K - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetReplicates(SVICertificate *certificate)
{
  PetscFunctionBegin;
  if (!certificate->replicates[0]) PetscCall(SVIGetVectors(certificate->problem, K, certificate->replicates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIDrawReplicates(SVICertificate *certificate, SVIDraw draw, Vec x, PetscReal share, Vec mean,
                                 PetscReal *variance)
{
  PetscFunctionBegin;
  PetscCall(SVIGetReplicates(certificate));
  SVIRequireBudget(certificate->problem, draw.samples);
  for (PetscInt j = 0; j < K && !SVIStopped(certificate->problem); j++) {
    const SVIBatch batch = SVIReplicateBatch(draw, j);
    PetscCall(SVIEstimate(certificate->problem, &batch, x, mean));
    PetscCall(SVIBlend(certificate->replicates[j], share, mean));
  }
  PetscCall(SVIAverageReplicates(certificate, certificate->replicates, mean, variance));
  if (!SVIStopped(certificate->problem) && *variance == INFINITY) SVIStop(certificate->problem, SVI_DIVERGED_NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds how far a replicate's deviation, scaled to the size of the mean's error, moves the projection. A kink of the
   projection may lie on either side, or just beyond that scale, so the largest of four probes stands. */
static PetscErrorCode Probe(SVICertificate *certificate, Vec x, Vec replicate, Vec mean, Vec largest)
{
  static const PetscReal reaches[] = {1, -1, 3, -3};
  Vec                    deviation = certificate->deviation, value = certificate->value, central = certificate->central;
  PetscReal              best = -1;

  PetscFunctionBegin;
  PetscCall(VecWAXPY(deviation, -1, mean, replicate));
  for (int r = 0; r < 4; r++) {
    PetscReal square;
    PetscCall(VecWAXPY(value, reaches[r] / sqrt(K - 1), deviation, mean));
    PetscCall(SVINaturalMove(certificate->problem, x, value, certificate->move));
    PetscCall(SVIInnerProducts(certificate->problem, 1, (SVIInner[]){SVISquare(certificate->move, central)}, &square));
    square /= reaches[r] * reaches[r];
    if (square <= best) continue;
    best = square;
    PetscCall(VecWAXPY(largest, -1, central, certificate->move));
    PetscCall(VecScale(largest, 1 / reaches[r]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The squared move is a weighted sum of chi-squares. Satterthwaite's approximation takes it for one chi-square with
   tr(C)^2 / tr(C^2) degrees of freedom, and Fisher's F allows for estimating tr(C). Test j, from 1 on, takes the share
   1 / (j (j + 1)) of the risk, and these add up to one. */
static PetscErrorCode MeasureMoves(SVICertificate *certificate, SVIAssessment *assessment)
{
  SVIInner  gram[K + PAIRS];
  PetscReal inner[K + PAIRS], trace = 0, concentration = 0;
  PetscInt  count = 0;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < K; j++) gram[count++] = SVISquare(certificate->replicates[j], NULL);
  for (PetscInt j = 0; j < K; j++)
    for (PetscInt i = 0; i < j; i++) gram[count++] = SVIDot(certificate->replicates[i], certificate->replicates[j]);
  PetscCall(SVIInnerProducts(certificate->problem, count, gram, inner));
  for (PetscInt j = 0; j < K; j++) trace += inner[j] / K;
  if (trace == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = K; p < count; p++) concentration += (inner[p] / trace) * (inner[p] / trace) / PAIRS;
  /* A few outlying replicates mean that tr(C) itself rests on few degrees of freedom. */
  PetscReal scatter = 0;
  for (PetscInt j = 0; j < K; j++) scatter += (inner[j] / trace - 1) * (inner[j] / trace - 1) / (K - 1);

  const PetscReal freedom = 1 / fmin(1, fmax(concentration, scatter / 2)), known = (K - 1) * fmin(freedom, 2 / scatter);
  const PetscReal risk = 1 - certificate->settings.confidence, test = (PetscReal)certificate->counts.failed_tests + 1;
  PetscReal       quantile = SVIFisherQuantile(risk / (test * (test + 1)), freedom, known);
  PetscCall(SVIUnify(certificate->problem, 1, &quantile));
  assessment->noise = sqrt(trace);
  assessment->radius = sqrt(trace * quantile);
  assessment->outliers = (PetscBool)(scatter > OUTLYING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAssess(SVICertificate *certificate, Vec x, Vec replicates[], Vec mean, PetscReal samples,
                         SVIAssessment *assessment)
{
  SVIResidual residual;

  PetscFunctionBegin;
  PetscCall(SVINaturalResidual(certificate->problem, x, mean, certificate->central, &residual));
  *assessment = (SVIAssessment){.residual = residual.norm, .rounding = residual.rounding, .samples = samples};
  if (!replicates) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetReplicates(certificate));
  for (PetscInt j = 0; j < K; j++) PetscCall(Probe(certificate, x, replicates[j], mean, certificate->replicates[j]));
  PetscCall(MeasureMoves(certificate, assessment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssessExactly(SVICertificate *certificate, Vec x, SVIAssessment *assessment)
{
  const SVIBatch all = SVIDrawnBatch(certificate->counts.batches, SVIExactSize(certificate->problem));

  PetscFunctionBegin;
  PetscCall(SVIEstimate(certificate->problem, &all, x, certificate->mean));
  if (!SVIStopped(certificate->problem))
    PetscCall(SVIAssess(certificate, x, NULL, certificate->mean, (PetscReal)all.size, assessment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssessDraw(SVICertificate *certificate, Vec x, SVIDraw draw, SVIAssessment *assessment)
{
  SVICertificateCounts *counts = &certificate->counts;
  PetscReal             samples = (PetscReal)draw.samples, variance;

  PetscFunctionBegin;
  PetscCall(SVIDrawReplicates(certificate, draw, x, 1, certificate->mean, &variance));
  const PetscReal own_variance = variance * samples;
  const PetscBool recalled = (PetscBool)(counts->rare_variance > QUIETER * own_variance);
  if (recalled) {
    samples += (PetscReal)counts->rare.samples;
    PetscCall(SVIDrawReplicates(certificate, counts->rare, x, (PetscReal)counts->rare.samples / samples,
                                certificate->mean, &variance));
  }
  if (!SVIStopped(certificate->problem))
    PetscCall(SVIAssess(certificate, x, certificate->replicates, certificate->mean, samples, assessment));
  if (SVIStopped(certificate->problem) || (recalled && assessment->outliers)) PetscFunctionReturn(PETSC_SUCCESS);
  counts->rare = draw;
  counts->rare_variance = assessment->outliers ? own_variance : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAssessAfresh(SVICertificate *certificate, Vec x, PetscInt64 samples, SVIAssessment *assessment)
{
  PetscInt64 each = samples / K;

  PetscFunctionBegin;
  /* If T jumps near the edge of a stratum, all replicates agree and are wrong. An odd sample is as good as plain, and
     adds about that error to their scatter. */
  if (SVIIsStratified(certificate) && each % 2 == 0)
    each += SVICanAfford(certificate->problem, (each + 1) * K) ? 1 : -1;
  if (samples >= SVIExactSize(certificate->problem)) PetscCall(AssessExactly(certificate, x, assessment));
  else PetscCall(AssessDraw(certificate, x, SVIFreshDraw(certificate, each * K), assessment));
  certificate->counts.batches += K;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal UpperBound(const SVIAssessment *assessment)
{
  return assessment->residual + assessment->rounding + assessment->radius;
}

SVIBound SVIGetBound(const SVICertificate *certificate, const SVIAssessment *assessment)
{
  const SVICertificateSettings *settings = &certificate->settings;
  const PetscReal               exact = (PetscReal)SVIExactSize(certificate->problem);
  const PetscReal               excess = assessment->radius > 0 ? assessment->radius / settings->tolerance : 0;
  const PetscReal needed = fmax(ceil(assessment->samples * excess * excess), (PetscReal)settings->min_samples);

  if (assessment->samples >= exact) return (SVIBound){UpperBound(assessment), 1, exact};
  return (SVIBound){UpperBound(assessment), settings->confidence,
                    exact > SVI_MAX_BATCH_SIZE ? needed : fmin(needed, exact)};
}

PetscBool SVIBoundPasses(const SVICertificate *certificate, const SVIAssessment *assessment)
{
  return (PetscBool)(UpperBound(assessment) < certificate->settings.tolerance);
}

/* The radius depends on the scatter alone. While it exceeds the tolerance, no luck in the mean can pass. */
PetscBool SVITestIsRisky(const SVICertificate *certificate, const SVIAssessment *assessment)
{
  return (PetscBool)(assessment->radius > 0 && assessment->radius < certificate->settings.tolerance);
}

PetscBool SVITestBound(SVICertificate *certificate, const SVIAssessment *assessment)
{
  if (SVIBoundPasses(certificate, assessment)) return PETSC_TRUE;
  certificate->counts.failed_tests += SVITestIsRisky(certificate, assessment);
  return PETSC_FALSE;
}
