/* The models G(x) = H_m(x) - H_m(z) + g from which error bars come: an estimate g of H near the answer, with its
   replicates, and a few independent batches m. Their errors average out, and their disagreement shows those errors. */
#ifndef SVI_LOCAL_MODELS_H
#define SVI_LOCAL_MODELS_H

#include "accurate.h"
#include "pool.h"

enum { SVI_LOCAL_MODELS = 4 };

typedef struct {
  SVIProblem       *problem;
  SVICertificate   *certificate; /* which counts the batches that have been used */
  SVIAccurateSolver solver;      /* of the model that is in use */

  Vec       anchor, mean;    /* z and g */
  Vec      *replicates;      /* or NULL where g is exact */
  Vec       noise;           /* the standard error of g in each coordinate */
  Vec       deviation, jump; /* of one sample; the second only where the models are rough */
  PetscBool rough;           /* T jumps, so the models are staircases */

  PetscInt  count; /* 1 where they would all be the same */
  SVIBatch  batch[SVI_LOCAL_MODELS];
  Vec       shifts[SVI_LOCAL_MODELS];
  PetscReal width; /* of a change in a model that spans enough stairs, in the solver's scaling; or 0 */

  Vec scratch[6];
} SVILocalModels;

/* The models must start as all zeros. */
PetscErrorCode SVILocalModelsSetUp(SVILocalModels *models, SVIProblem *problem, const SVILineSearchSettings *settings,
                                   PetscInt64 most_turns);

/* Takes the pool's estimate of H or, if `pool` is NULL, draws about that many samples at x. It then looks for jumps. */
PetscErrorCode SVILocalModelsEstimate(SVILocalModels *models, SVICertificate *certificate, SVIPool *pool, Vec x,
                                      PetscReal samples);

/* Draws models of that size, and scales the solver to them. */
PetscErrorCode SVILocalModelsDraw(SVILocalModels *models, PetscInt64 size);

/* Gives model k to the solver. */
PetscErrorCode SVILocalModelsUse(SVILocalModels *models, PetscInt k);

/* Whether a fresh batch of that size changes from a to b otherwise than the first model does. */
PetscErrorCode SVILocalModelsDiffer(SVILocalModels *models, PetscInt64 size, Vec a, Vec b, PetscBool *differ);

/* How far a round trip from x should go, in the solver's scaling. */
PetscErrorCode SVILocalModelsReach(const SVILocalModels *models, Vec x, PetscReal *reach);

/* sum += factor (a - b)^2, in each coordinate. */
PetscErrorCode SVILocalModelsAddSquare(const SVILocalModels *models, Vec sum, PetscReal factor, Vec a, Vec b);

#endif
