/* One extragradient step on a model, with a line search: y = P(x - t D G(x)) and then x+ = P(x - t D G(y)).

   The step passes if t <G(y) - G(x), y - x+> <= mu ||x - y|| ||y - x+||. For a monotone G and any solution x*, that
   gives ||x+ - x*||^2 <= ||x - x*||^2 - (1 - mu^2) ||x - y||^2. The usual test, t ||G(y) - G(x)|| <= mu ||x - y||,
   implies this one, which in addition ignores the directions that X blocks. */
#ifndef SVI_EXTRAGRADIENT_H
#define SVI_EXTRAGRADIENT_H

#include "scaling.h"

/* The first step, the factor that shortens it, and the threshold of the test. */
typedef struct {
  PetscReal gamma, rho, mu;
} SVILineSearchSettings;

extern PetscLogEvent SVI_LineSearch;

/* It has no lasting state. */
typedef struct {
  const SVIModel       *model;
  const SVIScaling     *scaling;
  SVILineSearchSettings settings;
  Vec                   Gx;          /* given */
  Vec                   y, Gy, next; /* found */
  Vec                   scratch;
} SVIExtragradient;

typedef struct {
  PetscReal          t;
  PetscReal          ratio;      /* that the test compares with mu */
  PetscReal          expansion;  /* -t <G(y) - G(x), y - x> / ||y - x||^2, which is never positive if G is monotone */
  PetscReal          move, size; /* ||y - x|| and ||x|| */
  SVIConvergedReason obstacle;   /* why no step passed: a jump (LINE_SEARCH), a NaN or a domain error; or 0 */
  PetscReal          slope;      /* the size of G(x), less what X blocks within this step */
} SVIStep;

/* The residual by which progress is judged. The natural one never exceeds the way to a bound that G points at, so where
   G is large it hides a gain, and then jumps as soon as an entry changes sign. */
static inline PetscReal SVIStepResidual(const SVIStep *step, PetscReal natural)
{
  return fmax(natural, step->slope);
}

PetscErrorCode SVIExtragradientSetUp(SVIExtragradient *extragradient, const SVIScaling *scaling,
                                     const SVILineSearchSettings *settings);

/* Shortens t until the ratio is at most `threshold`. */
PetscErrorCode SVIExtragradientStep(const SVIExtragradient *extragradient, Vec x, PetscReal t, PetscReal threshold,
                                    SVIStep *step);

/* Finds y, the move and the slope alone, which takes no evaluation. */
PetscErrorCode SVIExtragradientLook(const SVIExtragradient *extragradient, Vec x, PetscReal t, SVIStep *step);

/* The step that would come near to failing the test if G were linear, or `growth` times this one if that is less. */
PetscReal SVIExtragradientNextStep(const SVIExtragradient *extragradient, const SVIStep *step, PetscReal growth);

#endif
