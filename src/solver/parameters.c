/* The calls that set and get a solver's settings. */
#include "method.h"

#define SET(member, value)                                                                                             \
  PetscCall(SVISettingsSet(SVIComm(svi), &svi->chosen, &svi->chosen.member, (PetscReal)(value)))

SVISettings SVIEffectiveSettings(SVI svi)
{
  SVISettings settings = svi->chosen;
  /* Batches that can be exact stop growing, so iterations alone make a budget, and many are affordable. */
  const PetscBool exact = (PetscBool)(SVIHasOperator(svi) && SVISamplerExactSize(&svi->sampler) < INT64_MAX);

  settings.schedule = SVIScheduleWithDefaults(settings.schedule);
  if (settings.max_iterations < 0) settings.max_iterations = exact ? 100000 : svi->method->max_iterations;
  if (settings.max_evaluations < 0) settings.max_evaluations = exact ? INT64_MAX : svi->method->max_evaluations;
  if (settings.checkpoint_every < 0) settings.checkpoint_every = 60;
  return settings;
}

PetscErrorCode SVIGetSettings(SVI svi, char **options)
{
  char text[2048];

  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(options);
  const SVISettings settings = SVIEffectiveSettings(svi);
  PetscCall(PetscSNPrintf(text, sizeof text, "-svi_type %s", svi->hdr.type_name));
  PetscCall(SVISettingsToOptions(&settings, svi->method->name, PETSC_TRUE, text, sizeof text));
  PetscCall(PetscStrallocpy(text, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetTolerances(SVI svi, PetscReal atol, PetscInt max_iterations, PetscInt64 max_evaluations,
                                PetscReal max_time)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(atol, atol);
  SET(max_iterations, PetscMin(max_iterations, SVI_MAX_ITERATIONS));
  SET(max_evaluations, max_evaluations);
  SET(max_time, max_time);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetTolerances(SVI svi, PetscReal *atol, PetscInt *max_iterations, PetscInt64 *max_evaluations,
                                PetscReal *max_time)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  const SVISettings settings = SVIEffectiveSettings(svi);
  if (atol) *atol = settings.atol;
  if (max_iterations) *max_iterations = (PetscInt)settings.max_iterations;
  if (max_evaluations) *max_evaluations = settings.max_evaluations;
  if (max_time) *max_time = settings.max_time;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetStopType(SVI svi, SVIStopType type)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(stop, type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetCertificate(SVI svi, PetscReal confidence, PetscInt64 min_samples)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(confidence, confidence);
  SET(min_samples, min_samples);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetFinalBound(SVI svi, PetscBool bound)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(final_bound, bound);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIVRASEGSetDepth(SVI svi, PetscInt depth)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(depth, depth);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetCatchSignals(SVI svi, PetscBool catch_signals)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(catch_signals, catch_signals);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetSeed(SVI svi, uint64_t seed)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  svi->chosen.seed = seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetSeed(SVI svi, uint64_t *seed)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (seed) *seed = svi->chosen.seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetLineSearch(SVI svi, PetscReal gamma, PetscReal rho, PetscReal mu)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(gamma, gamma);
  SET(rho, rho);
  SET(mu, mu);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIASEGSetSafeguards(SVI svi, PetscReal nu, PetscReal tau, PetscReal max_alpha)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(nu, nu);
  SET(tau, tau);
  SET(max_alpha, max_alpha);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIASEGSetProject(SVI svi, PetscBool project)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(project_anderson, project);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetBatchSchedule(SVI svi, SVIBatchType type, PetscInt64 size, PetscReal lambda, PetscReal b)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  SET(schedule.type, type);
  svi->chosen.schedule = (SVISchedule){
      .type = svi->chosen.schedule.type, .size = -1, .lambda = -1, .b = -1, .max = svi->chosen.schedule.max};
  svi->schedule = NULL;
  SET(schedule.size, size);
  SET(schedule.lambda, lambda);
  SET(schedule.b, b);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetBatchFunction(SVI svi, SVIScheduleFn *function, void *context)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  svi->schedule = function;
  svi->schedule_context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetBatchMax(SVI svi, PetscInt64 max)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(schedule.max, max);
  PetscFunctionReturn(PETSC_SUCCESS);
}
