/* Algorithm 1 of Qu, Bian and Chen, "An Anderson-accelerated stochastic extragradient method for stochastic VIs", and
   the plain stochastic extragradient method that it accelerates. */
#include "line_search.h"

/* Steps 3 and 4: replaces y_{k+1} by the Anderson(1) point where the safeguards allow. Here F = y_{k+0.5} - x_k and
   F~ = y_{k+1} - x_k. Each test accepts what is smaller, so that a NaN fails it. */
static PetscErrorCode Accelerate(SVI svi, Vec x, Vec y_half, PetscReal norm_F, Vec y_next)
{
  const SVISettings *given = &svi->settings;
  const PetscReal    theta = 1 + (PetscReal)svi->progress.anderson_steps;
  PetscReal          inner[3]; /* ||F~||^2, <F~, F~ - F>, ||F~ - F||^2 */

  PetscFunctionBegin;
  PetscCall(SVIMeasure(
      svi, 3, (SVIInner[]){SVISquare(y_next, x), {y_next, x, y_next, y_half}, SVISquare(y_next, y_half)}, inner));
  const PetscReal alpha = inner[1] / inner[2];
  if (!svi->reason && sqrt(inner[0]) < fmin(norm_F, given->nu * pow(theta, -given->tau)) &&
      fabs(alpha) <= given->max_alpha) {
    PetscCall(VecAXPBY(y_next, alpha, 1 - alpha, x));
    if (given->project_anderson) PetscCall(SVIProjectInPlace(svi, y_next));
    svi->progress.anderson_steps++;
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
    PetscCall(SVIAdvance(svi, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  /* Steps 3 and 4 */
  PetscCall(SVIEstimate(svi, &eta, y_half, Hy));
  PetscCall(SVIProjectStep(svi, x, search.t, Hy, y_next));
  if (svi->method == &SVIMethodASEG) PetscCall(Accelerate(svi, x, y_half, search.move, y_next));
  else PetscCall(SVIMeasure(svi, 0, NULL, NULL));
  if (!svi->reason) svi->progress.step = search.t;
  PetscCall(SVIAdvance(svi, y_next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIMethod SVIMethodASEG = {
    .name = SVIASEG, .scratch = 4, .max_iterations = 1000, .max_evaluations = INT64_MAX, .step = Step};
const SVIMethod SVIMethodSEG = {
    .name = SVISEG, .scratch = 4, .max_iterations = 1000, .max_evaluations = INT64_MAX, .step = Step};
