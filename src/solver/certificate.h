/* A confidence bound on the true residual, from independent replicates of an estimate of H(x).

   The projection is non-expansive, so the true residual is at most the residual of the replicates' mean plus how far
   that mean's error moves P(x - H). The replicates' scatter shows how large the move can be. */
#ifndef SVI_CERTIFICATE_H
#define SVI_CERTIFICATE_H

#include "method.h"

typedef struct {
  PetscReal residual;    /* of the mean */
  PetscReal rounding;    /* what floating point could hide in that */
  PetscReal noise;       /* the root mean square of the move */
  PetscReal radius;      /* its quantile at the level of the next look */
  PetscReal next_radius; /* and at that of the look after */
  PetscReal samples;     /* behind the mean */
} SVIAssessment;

/* Whole replicates for at least that many samples. */
PetscInt64 SVIRoundToReplicates(PetscReal samples);

/* A batch that nothing else in the solve shares. Draws are numbered, from svi->looks.draws on. */
SVIBatch SVIFreshBatch(SVI svi, PetscInt draw, PetscInt64 size);

/* Fills svi->replicates with estimates of H(x), or of H(x) - H(base), from `samples` fresh samples in all. Gives
   their mean and its variance, summed over the coordinates. The caller then adds SVI_REPLICATES to the draws. */
PetscErrorCode SVIDrawReplicates(SVI svi, PetscInt64 samples, Vec x, Vec base, Vec mean, PetscReal *variance);
PetscErrorCode SVIAverage(SVI svi, Vec replicates[], Vec mean, PetscReal *variance);

/* `replicates` is NULL where the mean is exact. This overwrites svi->replicates, which may be the ones assessed. */
PetscErrorCode SVIAssess(SVI svi, Vec x, Vec replicates[], Vec mean, PetscReal samples, SVIAssessment *assessment);

/* Assesses x on about that many fresh samples, or exactly where that costs no more. */
PetscErrorCode SVIAssessAfresh(SVI svi, Vec x, PetscInt64 samples, SVIAssessment *assessment);

static inline PetscReal SVIBound(const SVIAssessment *assessment)
{
  return assessment->residual + assessment->rounding + assessment->radius;
}

/* Reports the bound, and the samples that the tolerance would take, in svi->progress. */
void SVIReportBound(SVI svi, const SVIAssessment *assessment);

/* Whether the bound is under the tolerance. A look that fails and might have passed is charged to the risk, which
   widens the assessment's radius. */
PetscBool SVILook(SVI svi, SVIAssessment *assessment);

#endif
