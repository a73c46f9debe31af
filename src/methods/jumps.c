/* A segment through x is widened until the batch's mean changes along it by a good part of a sample's deviation. It is
   then halved again and again, towards the larger change. Only across a jump does that change not go to zero. */
#include "jumps.h"

/* Changes, as fractions of the deviation: across a segment that is wide enough, and across no jump that matters. */
static const PetscReal WIDE = 0.25, NEGLIGIBLE = 1e-6;

/* The segment's half-lengths, over 1 + ||x||. */
static const PetscReal SHORTEST = 1e-9, LONGEST = 1e3, WIDENING = 16;

enum { HALVINGS = 48 };

typedef struct {
  Vec point, value;
} End;

static PetscErrorCode Evaluate(SVIProblem *problem, const SVIBatch *batch, const End *end)
{
  PetscFunctionBegin;
  PetscCall(SVIProjectInPlace(problem, end->point));
  PetscCall(SVIEstimate(problem, batch, end->point, end->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIFindJump(SVIProblem *problem, const SVIBatch *batch, Vec x, Vec deviation, Vec scratch[6], Vec jump,
                           PetscBool *found)
{
  End       ends[] = {{scratch[0], scratch[1]}, {scratch[2], scratch[3]}}, middle = {scratch[4], scratch[5]};
  PetscReal squares[2], change = 0;

  PetscFunctionBegin;
  PetscCall(SVIInnerProducts(problem, 2, (SVIInner[]){SVISquare(x, NULL), SVISquare(deviation, NULL)}, squares));
  const PetscReal size = 1 + sqrt(squares[0]), typical = sqrt(squares[1]);
  for (PetscReal length = SHORTEST; length <= LONGEST && change < WIDE * typical && !SVIStopped(problem);
       length *= WIDENING) {
    for (int e = 0; e < 2; e++) {
      PetscCall(VecWAXPY(ends[e].point, (e ? length : -length) * size / typical, deviation, x));
      PetscCall(Evaluate(problem, batch, &ends[e]));
    }
    PetscCall(SVIInnerProducts(problem, 1, (SVIInner[]){SVISquare(ends[0].value, ends[1].value)}, squares));
    change = sqrt(squares[0]);
  }
  for (int h = 0; h < HALVINGS && change > NEGLIGIBLE * typical && !SVIStopped(problem); h++) {
    PetscCall(VecWAXPY(middle.point, 1, ends[0].point, ends[1].point));
    PetscCall(VecScale(middle.point, 0.5));
    PetscCall(Evaluate(problem, batch, &middle));
    PetscCall(SVIInnerProducts(
        problem, 2, (SVIInner[]){SVISquare(ends[0].value, middle.value), SVISquare(ends[1].value, middle.value)},
        squares));
    const int dropped = squares[0] > squares[1];
    const End spare = ends[dropped];
    ends[dropped] = middle;
    middle = spare;
    change = sqrt(squares[!dropped]);
  }
  *found = (PetscBool)(!SVIRecoverFromPoint(problem) && change > NEGLIGIBLE * typical);
  PetscCall(VecWAXPY(jump, -1, ends[0].value, ends[1].value));
  PetscCall(VecScale(jump, (PetscReal)batch->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}
