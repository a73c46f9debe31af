/* vraseg's inner solver: extragradient with safeguarded Anderson mixing, on the deterministic operator
   G(x) = H_batch(x) + shift. It finds its own step length, and evaluates G only inside X. */
#ifndef SVI_EXTRAGRADIENT_H
#define SVI_EXTRAGRADIENT_H

#include "anderson.h"

typedef struct {
  SVIBatch    batch;
  Vec         shift;
  SVIAnderson anderson;
  Vec         plain; /* the extragradient point that a mixed svi->x stands in for */
  Vec         last;  /* the iterate before svi->x */

  PetscReal  t;
  PetscReal  largest_ratio; /* of the line search's test, since t was last reviewed */
  PetscInt64 since_review, review_after;
  PetscInt64 mixed;          /* whether svi->x is an Anderson point that has yet to prove itself */
  PetscInt64 accepted;       /* Anderson points since the start */
  PetscInt64 retreats;       /* in a row, towards `last` */
  PetscReal  first_gap, gap; /* ||x+ - x|| / t at the start and at the last iterate */
} SVIExtragradient;

/* A step that has been worked out and not yet taken. */
typedef struct {
  PetscReal residual, rounding; /* of G at svi->x; the first is infinite if G failed there */
  PetscBool sound;              /* svi->x stands as an iterate; otherwise the step retreats from it */
  PetscReal t, ratio, gap;
} SVITrial;

PetscErrorCode SVIExtragradientSetUp(SVI svi, SVIExtragradient *solver);

/* Forgets all but the step length, for a new G. */
void SVIExtragradientRestart(SVIExtragradient *solver);

/* Evaluates G at svi->x and, unless the residual is under `enough`, works out the step in scratch vectors. */
PetscErrorCode SVIExtragradientTry(SVI svi, const SVIExtragradient *solver, PetscReal enough, SVITrial *trial);

/* Moves svi->x. */
PetscErrorCode SVIExtragradientTake(SVI svi, SVIExtragradient *solver, const SVITrial *trial);

PetscErrorCode SVIExtragradientArchive(SVIExtragradient *solver, SVIArchive *archive);

#endif
