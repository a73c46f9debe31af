/* What the inner solver has seen since its residual last halved, and whether that shows that it can get no further. */
#ifndef SVI_PLATEAU_H
#define SVI_PLATEAU_H

#include "extragradient.h"

/* Why the solver can get no further. */
typedef enum {
  SVI_INNER_GOING,
  SVI_INNER_ROUNDING, /* its steps are lost in rounding error */
  SVI_INNER_JUMP,     /* the model is discontinuous at the scale of its steps */
  SVI_INNER_CYCLING,  /* it gains nothing, on a model that is not monotone */
  SVI_INNER_UNBOUNDED /* it has gone very far and gained nothing */
} SVIInnerStatus;

enum { SVI_LONG_WINDOW = 64 }; /* iterations: the least that can end the solve */

/* A plateau is cut into windows, and each window ends with a review. */
typedef struct {
  PetscReal  residual, size, t; /* at its start: the residual, ||x|| and the shortest step */
  PetscInt64 length, rescalings;
  PetscReal  best;  /* residual of either sequence */
  PetscInt64 idle;  /* iterations since that fell */
  PetscReal  leaps; /* the most steps that the accelerated sequence has skipped in that time */

  /* The plain sequence in this window */
  PetscInt64 left;                  /* iterations */
  Vec        origin;                /* where it began */
  PetscReal  least, previous_least; /* residuals, the second in the window before */
  PetscReal  finest;                /* the shortest step, relative to x */
  PetscReal  expansion;             /* the largest that a step showed */
} SVIPlateau;

/* A window must be begun next. */
void           SVIPlateauBegin(SVIPlateau *plateau, PetscReal residual, PetscReal size, PetscReal t);
PetscErrorCode SVIPlateauBeginWindow(SVIPlateau *plateau, PetscInt64 window, Vec origin);

/* Notes an iterate of any sequence, and a step of the plain one. */
void SVIPlateauCount(SVIPlateau *plateau, PetscReal residual);
void SVIPlateauNoteStep(SVIPlateau *plateau, const SVIStep *step, PetscReal residual);

/* Whether this residual at x, if it would end the plateau, is only rounding error. It overwrites y and Gy. */
PetscErrorCode SVIPlateauCheckGain(const SVIPlateau *plateau, const SVIExtragradient *extragradient, Vec x,
                                   PetscReal residual, PetscBool *lost);

/* At the end of a window of this length, with x of this size. */
SVIInnerStatus SVIPlateauDiagnose(const SVIPlateau *plateau, PetscInt64 window, PetscReal size);

#endif
