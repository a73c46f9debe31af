#include "bracket.h"

static const PetscReal SHRINK = 10; /* the factor by which the way is cut back until a slope is negative */

/* The secant through the last two positive slopes lands on a kink, and on the zero of a linear slope. It takes turns
   with a bisection unless it does as well. */
void SVIBracketNarrow(SVIBracket *bracket, PetscReal slope)
{
  const PetscReal width = bracket->high - bracket->low;
  PetscReal       secant = NAN;

  if (bracket->trials++ == 0) {
    secant = 1 / (1 + slope);
    *bracket = (SVIBracket){.high = 1, .high_slope = slope, .straight = secant, .trials = 1};
    bracket->at = fmax(secant, 1 / SHRINK);
    return;
  }
  if (slope < 0) {
    bracket->low = bracket->at;
  } else {
    secant = bracket->at - slope * (bracket->high - bracket->at) / (bracket->high_slope - slope);
    bracket->high = bracket->at;
    bracket->high_slope = slope;
  }
  const PetscReal left = bracket->high - bracket->low;
  if (left < 0.6 * width && secant > bracket->low && secant < bracket->high - left / SHRINK) bracket->at = secant;
  else bracket->at = bracket->low > 0 ? sqrt(bracket->low * bracket->high) : bracket->high / SHRINK;
}

PetscErrorCode SVIBracketVisit(SVIBracket *bracket, SVIVisitor *visitor)
{
  return SVIVisitFields(visitor, &bracket->at, &bracket->low, &bracket->high, &bracket->high_slope, &bracket->straight,
                        &bracket->trials);
}
