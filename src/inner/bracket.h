/* A search along a way for the place where G stops pointing along it. Where G is a gradient, that is the least value.

   Places are fractions of the way. A slope is G's component along the way, over minus that at the start. So it is -1 at
   0, and if G is monotone it never falls. It is infinite where the operator fails. */
#ifndef SVI_BRACKET_H
#define SVI_BRACKET_H

#include "problem/visitor.h"

typedef struct {
  PetscReal  at;         /* the place on trial */
  PetscReal  low, high;  /* the nearest with a negative slope, and with a positive one */
  PetscReal  high_slope; /* there */
  PetscReal  straight;   /* where the slope would be 0 if it were linear over the whole way */
  PetscInt64 trials;     /* 0 unless a search is under way */
} SVIBracket;

/* Takes the slope at bracket->at, which for the first trial is 1, and chooses the next place. */
void SVIBracketNarrow(SVIBracket *bracket, PetscReal slope);

PetscErrorCode SVIBracketVisit(SVIBracket *bracket, SVIVisitor *visitor);

#endif
