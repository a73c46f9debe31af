/* Algorithm 1 of Qu, Bian and Chen, "An Anderson-accelerated stochastic extragradient method for stochastic VIs", and
   the plain stochastic extragradient method that it accelerates. */
#include "anderson.h"
#include "line_search.h"

static PetscErrorCode Start(SVI svi)
{
  return SVIAndersonSetUp(svi, svi->state, 1, 0);
}

/* Steps 3 and 4: replaces y_{k+1} by alpha x_k + (1 - alpha) y_{k+1} where the safeguards allow. That is the Anderson
   mix of x_k, with the residual F = y_{k+0.5} - x_k, and y_{k+1}, with the residual F~ = y_{k+1} - x_k. Each test
   accepts what is smaller, so that a NaN fails it. */
static PetscErrorCode Accelerate(SVI svi, Vec x, Vec y_half, PetscReal norm_F, Vec y_next, PetscReal *theta)
{
  const SVISettings *given = &svi->settings;
  SVIAnderson       *anderson = svi->state;
  PetscReal          square;

  PetscFunctionBegin;
  PetscCall(SVIBeginApart(svi, NULL));
  PetscCall(SVIMeasure(svi, 1, (SVIInner[]){SVISquare(y_next, x)}, &square));
  if (sqrt(square) < fmin(norm_F, given->nu * pow(*theta, -given->tau))) {
    SVIAndersonClear(anderson);
    PetscCall(SVIAndersonPush(svi, anderson, x, y_half, x));
    PetscCall(SVIAndersonPush(svi, anderson, y_next, y_next, x));
    const PetscReal alpha = anderson->weights[0];
    if (fabs(alpha) <= given->max_alpha) {
      PetscCall(SVIAndersonMix(anderson, y_next));
      if (given->project_anderson) PetscCall(SVIProjectInPlace(svi, y_next));
      *theta += 1;
    }
  }

  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(SVI svi)
{
  Vec      x = svi->x, Hx = svi->scratch[0], y_half = svi->scratch[1], Hy = svi->scratch[2], y_next = svi->scratch[3];
  SVIBatch xi, eta;

  PetscFunctionBegin;
  /* Step 1 */
  PetscCall(SVIGetScheduledBatches(svi, &xi, &eta));
  PetscCall(SVIEstimate(svi, &xi, x, Hx));
  PetscCall(SVITestIterate(svi, &xi, Hx));
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);

  /* Step 2 */
  SVILineSearch search = {.batch = &xi, .x = x, .Hx = Hx, .y = y_half, .Hy = Hy, .t = svi->settings.gamma};
  PetscCall(SVILineSearchApply(svi, &search));
  if (search.move == 0) { /* F = 0 says only that x solves this batch's problem */
    PetscCall(SVIAdvance(svi, x, NULL));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  /* Steps 3 and 4 */
  PetscCall(SVIEstimate(svi, &eta, y_half, Hy));
  PetscCall(SVIProjectStep(svi, x, search.t, Hy, y_next));
  PetscReal theta = 1 + (PetscReal)svi->progress.anderson_steps;
  if (svi->method == &SVIMethodASEG) PetscCall(Accelerate(svi, x, y_half, search.move, y_next, &theta));
  PetscCall(SVIAdvance(svi, y_next, &theta));
  if (svi->reason) PetscFunctionReturn(PETSC_SUCCESS);
  svi->progress.anderson_steps = (PetscInt64)theta - 1;
  svi->progress.step = search.t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIMethod SVIMethodASEG = {.name = SVIASEG,
                                 .state_size = sizeof(SVIAnderson),
                                 .start = Start,
                                 .scratch = 4,
                                 .max_iterations = 1000,
                                 .max_evaluations = INT64_MAX,
                                 .step = Step};
const SVIMethod SVIMethodSEG = {
    .name = SVISEG, .scratch = 4, .max_iterations = 1000, .max_evaluations = INT64_MAX, .step = Step};
