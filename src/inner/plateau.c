#include "plateau.h"

/* A plateau that is this many steps long, or on which x grows by the square of this, is taken to have no end. */
static const PetscReal ENDLESS = 1e7;

void SVIPlateauBegin(SVIPlateau *plateau, PetscReal residual, PetscReal size, PetscReal t)
{
  *plateau = (SVIPlateau){
      .residual = residual, .best = residual, .size = size, .t = t, .origin = plateau->origin, .least = INFINITY};
}

PetscErrorCode SVIPlateauBeginWindow(SVIPlateau *plateau, PetscInt64 window, Vec origin)
{
  PetscFunctionBegin;
  plateau->left = window;
  plateau->previous_least = plateau->least;
  plateau->least = plateau->finest = INFINITY;
  plateau->expansion = 0;
  PetscCall(VecCopy(origin, plateau->origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIPlateauCount(SVIPlateau *plateau, PetscReal residual)
{
  plateau->length++;
  plateau->idle++;
  if (residual < SVI_GAIN * plateau->best) plateau->best = residual, plateau->idle = 0, plateau->leaps = 0;
}

void SVIPlateauNoteStep(SVIPlateau *plateau, const SVIStep *step, PetscReal residual)
{
  plateau->least = fmin(plateau->least, residual);
  plateau->finest = fmin(plateau->finest, step->move > 0 ? step->move / step->size : 0);
  plateau->expansion = fmax(plateau->expansion, step->expansion);
}

/* Far enough along a way with no end, rounding swallows the part of G that drives x, and the residual falls. Such a
   gain does not survive a change in the last bits of x. */
PetscErrorCode SVIPlateauCheckGain(const SVIPlateau *plateau, const SVIExtragradient *extragradient, Vec x,
                                   PetscReal residual, PetscBool *lost)
{
  SVIProblem *problem = extragradient->model->problem;
  Vec         near = extragradient->y;
  SVIResidual found;
  PetscReal   square;

  PetscFunctionBegin;
  *lost = PETSC_FALSE;
  if (SVIStopped(problem) || !(residual < plateau->residual / 2)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIInnerProducts(problem, 1, (SVIInner[]){SVISquare(x, NULL)}, &square));
  if (!(sqrt(square) > ENDLESS * plateau->size)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetUniformVector(problem, 0, near));
  PetscCall(VecPointwiseMult(near, near, x));
  PetscCall(VecAYPX(near, 16 * PETSC_MACHINE_EPSILON, x));
  PetscCall(SVIProjectInPlace(problem, near));
  PetscCall(SVIModelEvaluate(extragradient->model, near, extragradient->Gy));
  PetscCall(SVINaturalResidual(problem, near, extragradient->Gy, NULL, &found));
  *lost = (PetscBool)(!SVIRecoverFromPoint(problem) && !SVIStopped(problem) &&
                      found.norm > plateau->residual / 2 + residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a monotone model, slow progress is never a reason to stop. */
SVIInnerStatus SVIPlateauDiagnose(const SVIPlateau *plateau, PetscInt64 window, PetscReal size)
{
  if (plateau->idle > 2 * SVI_LONG_WINDOW && (plateau->leaps > ENDLESS || size > ENDLESS * ENDLESS * plateau->size))
    return SVI_INNER_UNBOUNDED;
  if (window < SVI_LONG_WINDOW || plateau->least < SVI_GAIN * plateau->previous_least) return SVI_INNER_GOING;
  const PetscBool monotone = (PetscBool)(plateau->expansion < 1 - SVI_GAIN);
  /* Rounding errors in the model look like a want of monotonicity, well before they swallow the steps. */
  if (plateau->finest < (monotone ? 4 : ENDLESS) * PETSC_MACHINE_EPSILON) return SVI_INNER_ROUNDING;
  return monotone || window == SVI_LONG_WINDOW ? SVI_INNER_GOING : SVI_INNER_CYCLING;
}
