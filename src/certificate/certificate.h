/* A confidence bound on the true residual, from independent replicates of an estimate of H(x).

   The projection is non-expansive, so the true residual is at most the residual of the replicates' mean plus how far
   that mean's error moves P(x - H). The replicates' scatter shows how large the move can be. */
#ifndef SVI_CERTIFICATE_H
#define SVI_CERTIFICATE_H

#include "problem/problem.h"

enum { SVI_REPLICATES = 32 };

/* Where the batches of SVICertify() begin, since a solve with its seed may have fitted x to earlier ones. */
enum { SVI_LONE_CERTIFICATE = 1 << 30 };

typedef struct {
  PetscReal  tolerance, confidence;
  PetscInt64 min_samples; /* the fewest that a certificate rests on */
  int        sampling;    /* an SVISampling, for the samples within one replicate */
} SVICertificateSettings;

/* Samples that nothing else in the solve shares, as one batch for each replicate. They can be drawn again. */
typedef struct {
  PetscInt64 first;   /* of the batches, for SVIDrawnBatch() */
  PetscInt64 samples; /* in all */
} SVIDraw;

/* All that a certificate remembers between steps. */
typedef struct {
  PetscInt64 failed_tests;  /* that have used up a share of the risk */
  PetscInt64 batches;       /* fresh ones, that have been used */
  PetscInt64 plain_batches; /* the first so many are plain, whatever the settings say */
  PetscInt64 evaluations;   /* of the solve, at the last test */
  SVIDraw    rare;          /* a draw of SVIAssessAfresh(), which may have held a rare event */
  PetscReal  rare_variance; /* that it then showed for one sample, or 0 */
} SVICertificateCounts;

typedef struct {
  SVIProblem            *problem;
  SVICertificateSettings settings;
  SVICertificateCounts   counts;
  Vec                    replicates[SVI_REPLICATES];            /* the last that were drawn */
  Vec                    mean, central, deviation, value, move; /* scratch */
} SVICertificate;

typedef struct {
  PetscReal residual; /* of the mean */
  PetscReal rounding; /* what floating point could hide in that */
  PetscReal noise;    /* the root mean square of the move */
  PetscReal radius;   /* its quantile at the level of the next test */
  PetscReal samples;  /* behind the mean */
  PetscBool outliers; /* a few replicates hold most of the scatter */
} SVIAssessment;

/* What users are told of an assessment. */
typedef struct {
  PetscReal bound, confidence;
  PetscReal samples_needed; /* about how many a bound under the tolerance takes */
} SVIBound;

PetscErrorCode SVICertificateSetUp(SVICertificate *certificate, SVIProblem *problem,
                                   const SVICertificateSettings *settings);

/* Makes certificate->replicates, unless they exist. A solve that draws none does without them. */
PetscErrorCode SVIGetReplicates(SVICertificate *certificate);

/* Whole replicates for at least that many samples. */
PetscInt64 SVIRoundToReplicates(PetscReal samples);

static inline PetscBool SVIIsStratified(const SVICertificate *certificate)
{
  return (PetscBool)(certificate->settings.sampling == SVI_SAMPLING_STRATIFIED &&
                     certificate->counts.batches >= certificate->counts.plain_batches);
}

/* SVIRoundToReplicates(), or for stratified samples the most up to that with a power of two in each replicate. */
PetscInt64 SVIDrawSize(const SVICertificate *certificate, PetscReal samples);

/* The next unused batches. The caller then counts them as used. */
SVIDraw SVIFreshDraw(const SVICertificate *certificate, PetscInt64 samples);

/* The batch with that number, counted from the first that the schedule never uses. */
SVIBatch SVIDrawnBatch(PetscInt64 number, PetscInt64 size);

/* The draw's batch for replicate j, where all of them are averaged at one point. */
SVIBatch SVIReplicateBatch(SVIDraw draw, PetscInt j);

/* mean = (1 - share) mean + share value. It leaves a mean that equals the value exactly as it is. */
PetscErrorCode SVIBlend(Vec mean, PetscReal share, Vec value);

/* Blends the draw's estimates of H(x) into certificate->replicates, and gives their mean and its variance. */
PetscErrorCode SVIDrawReplicates(SVICertificate *certificate, SVIDraw draw, Vec x, PetscReal share, Vec mean,
                                 PetscReal *variance);

/* The mean of the replicates, and its variance summed over the coordinates. */
PetscErrorCode SVIAverageReplicates(SVICertificate *certificate, Vec replicates[], Vec mean, PetscReal *variance);

/* `replicates` is NULL where the mean is exact. They may be certificate->replicates, which this overwrites. */
PetscErrorCode SVIAssess(SVICertificate *certificate, Vec x, Vec replicates[], Vec mean, PetscReal samples,
                         SVIAssessment *assessment);

/* Assesses x on about that many fresh samples, or exactly where that costs no more. If they are far quieter than
   an earlier draw that held a rare event, that draw joins them. */
PetscErrorCode SVIAssessAfresh(SVICertificate *certificate, Vec x, PetscInt64 samples, SVIAssessment *assessment);

SVIBound SVIGetBound(const SVICertificate *certificate, const SVIAssessment *assessment);

PetscBool SVIBoundPasses(const SVICertificate *certificate, const SVIAssessment *assessment);

/* Whether luck could have made the bound pass. A test like that which fails uses up a share of the risk. */
PetscBool SVITestIsRisky(const SVICertificate *certificate, const SVIAssessment *assessment);

/* SVIBoundPasses(), for samples that are tested only once. It counts a risky test that fails. */
PetscBool SVITestBound(SVICertificate *certificate, const SVIAssessment *assessment);

#endif
