#include "extragradient.h"

PetscLogEvent SVI_LineSearch;

static const PetscReal AIM = 0.9; /* the ratio to plan for, as a fraction of mu */

PetscErrorCode SVIExtragradientSetUp(SVIExtragradient *extragradient, const SVIScaling *scaling,
                                     const SVILineSearchSettings *settings)
{
  Vec v[5];

  PetscFunctionBegin;
  PetscCall(SVIGetVectors(scaling->model->problem, 5, v));
  *extragradient = (SVIExtragradient){scaling->model, scaling, *settings, v[0], v[1], v[2], v[3], v[4]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SVIExtragradientNextStep(const SVIExtragradient *extragradient, const SVIStep *step, PetscReal growth)
{
  return fmin(step->t * fmin(growth, AIM * extragradient->settings.mu / step->ratio), SVI_LARGEST);
}

/* Works out the step of length step->t. `change` is ||G(y) - G(x)||. The ratio is infinite where the operator fails. */
static PetscErrorCode Try(const SVIExtragradient *extragradient, Vec x, SVIStep *step, PetscReal *change)
{
  Vec            Gx = extragradient->Gx, y = extragradient->y, Gy = extragradient->Gy, next = extragradient->next;
  Vec            weights = SVIScalingWeights(extragradient->scaling);
  const SVIInner wanted[] = {SVIWeightedSquare(x, y, weights),
                             SVIWeightedSquare(y, next, weights),
                             {Gy, Gx, y, next, NULL},
                             SVIWeightedSquare(x, NULL, weights),
                             SVISquare(Gy, Gx),
                             {Gy, Gx, x, y, NULL}};
  PetscReal      inner[6];

  PetscFunctionBegin;
  PetscCall(SVIScalingStep(extragradient->scaling, x, step->t, Gx, y));
  PetscCall(SVIModelEvaluate(extragradient->model, y, Gy));
  PetscCall(SVIScalingStep(extragradient->scaling, x, step->t, Gy, next));
  PetscCall(SVIInnerProducts(extragradient->model->problem, 6, wanted, inner));
  step->move = sqrt(inner[0]);
  step->size = sqrt(inner[3]);
  step->ratio = inner[0] > 0 && inner[1] > 0 ? step->t * fmax(inner[2], 0) / step->move / sqrt(inner[1]) : 0;
  step->expansion = inner[0] > 0 ? step->t * inner[5] / inner[0] : 0;
  *change = sqrt(inner[4]);
  step->obstacle = SVIRecoverFromPoint(extragradient->model->problem);
  if (step->obstacle || !(inner[0] + inner[1] + inner[4] < INFINITY)) step->ratio = *change = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Search(const SVIExtragradient *extragradient, Vec x, PetscReal threshold, SVIStep *step)
{
  const SVIModel    *model = extragradient->model;
  PetscReal          factor = extragradient->settings.rho, change = 0;
  PetscReal          first_move = 0, first_change = 0; /* since the operator last behaved as a smooth one would */
  SVIConvergedReason obstacle = SVI_CONVERGED_ITERATING;

  PetscFunctionBegin;
  for (;;) {
    PetscCall(Try(extragradient, x, step, &change));
    if (SVIStopped(model->problem)) PetscFunctionReturn(PETSC_SUCCESS);
    /* A step that has shrunk until y = x passes the test and proves nothing. */
    if (step->move == 0 && !step->obstacle) step->obstacle = obstacle;
    if (step->move == 0 || step->ratio <= threshold) PetscFunctionReturn(PETSC_SUCCESS);

    /* At a jump, a much shorter move changes G by about as much. */
    if (!(change > first_change / 2 && first_change < INFINITY) || first_move == 0)
      first_move = step->move, first_change = change;
    obstacle = step->obstacle                                 ? step->obstacle
               : step->move < first_move / SVI_LARGEST_FACTOR ? SVI_DIVERGED_LINE_SEARCH
                                                              : SVI_CONVERGED_ITERATING;

    /* The factor is squared at each failure, so a first step that is wrong by many orders of magnitude costs few
     * trials. */
    const PetscReal suggested =
        step->ratio < INFINITY ? SVIExtragradientNextStep(extragradient, step, 1) / step->t : 0.5;
    factor = fmax(fmin(factor, suggested), 1 / SVI_LARGEST_FACTOR);
    step->t *= factor;
    factor *= factor;
  }
}

/* ||(x - y) / (t D)|| */
static PetscErrorCode FindSlope(const SVIExtragradient *extragradient, Vec x, SVIStep *step)
{
  const SVIScaling *scaling = extragradient->scaling;
  PetscReal         square;

  PetscFunctionBegin;
  step->slope = step->move / step->t;
  if (!scaling->active) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecWAXPY(extragradient->scratch, -1, extragradient->y, x));
  PetscCall(VecPointwiseMult(extragradient->scratch, extragradient->scratch, scaling->weights));
  PetscCall(SVIInnerProducts(extragradient->model->problem, 1, (SVIInner[]){SVISquare(extragradient->scratch, NULL)},
                             &square));
  step->slope = sqrt(square) / step->t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIExtragradientStep(const SVIExtragradient *extragradient, Vec x, PetscReal t, PetscReal threshold,
                                    SVIStep *step)
{
  PetscFunctionBegin;
  *step = (SVIStep){.t = t};
  PetscCall(PetscLogEventBegin(SVI_LineSearch, 0, 0, 0, 0));
  PetscCall(Search(extragradient, x, threshold, step));
  PetscCall(FindSlope(extragradient, x, step));
  PetscCall(PetscLogEventEnd(SVI_LineSearch, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIExtragradientLook(const SVIExtragradient *extragradient, Vec x, PetscReal t, SVIStep *step)
{
  const SVIInner wanted = SVIWeightedSquare(x, extragradient->y, SVIScalingWeights(extragradient->scaling));
  PetscReal      square;

  PetscFunctionBegin;
  PetscCall(SVIScalingStep(extragradient->scaling, x, t, extragradient->Gx, extragradient->y));
  PetscCall(SVIInnerProducts(extragradient->model->problem, 1, &wanted, &square));
  *step = (SVIStep){.t = t, .move = sqrt(square)};
  PetscCall(FindSlope(extragradient, x, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}
