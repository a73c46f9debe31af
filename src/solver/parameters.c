/* The calls that set and get a solver's settings. */
#include "solver.h"

#define SET(member, value)                                                                                             \
  PetscCall(SVISettingsSet(SVIComm(svi), &svi->chosen, &svi->chosen.member, (PetscReal)(value)))

SVISettings SVIEffectiveSettings(SVI svi)
{
  SVISettings settings = svi->chosen;
  /* Batches that can be exact stop growing, so iterations alone make a budget, and many are affordable. */
  const PetscBool exact = (PetscBool)(SVIProblemHasOperator(&svi->problem) && SVIExactSize(&svi->problem) < INT64_MAX);

  settings.method.schedule = SVIScheduleWithDefaults(settings.method.schedule);
  if (settings.method.max_iterations < 0) settings.method.max_iterations = exact ? 100000 : svi->method->max_iterations;
  if (settings.max_evaluations < 0) settings.max_evaluations = exact ? INT64_MAX : svi->method->max_evaluations;
  if (settings.method.certificate.sampling < 0)
    settings.method.certificate.sampling = svi->method->stratifies ? SVI_SAMPLING_STRATIFIED : SVI_SAMPLING_PLAIN;
  if (settings.checkpoint.every < 0) settings.checkpoint.every = SVI_CHECKPOINT_SECONDS;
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
  SET(method.certificate.tolerance, atol);
  SET(method.max_iterations, PetscMin(max_iterations, SVI_MAX_ITERATIONS));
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
  if (atol) *atol = settings.method.certificate.tolerance;
  if (max_iterations) *max_iterations = (PetscInt)settings.method.max_iterations;
  if (max_evaluations) *max_evaluations = settings.max_evaluations;
  if (max_time) *max_time = settings.max_time;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetRelativeTolerance(SVI svi, PetscReal rtol)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.rtol, rtol);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetRelativeTolerance(SVI svi, PetscReal *rtol, PetscReal *tolerance)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (rtol) *rtol = svi->chosen.method.rtol;
  if (tolerance) *tolerance = svi->run.certificate.settings.tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetStopType(SVI svi, SVIStopType type)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.stop, type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetCertificate(SVI svi, PetscReal confidence, PetscInt64 min_samples)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.certificate.confidence, confidence);
  SET(method.certificate.min_samples, min_samples);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetSampling(SVI svi, SVISampling sampling)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.certificate.sampling, sampling);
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
  SET(method.depth, depth);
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
  svi->chosen.problem.seed = seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetSeed(SVI svi, uint64_t *seed)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (seed) *seed = svi->chosen.problem.seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetLineSearch(SVI svi, PetscReal gamma, PetscReal rho, PetscReal mu)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.line_search.gamma, gamma);
  SET(method.line_search.rho, rho);
  SET(method.line_search.mu, mu);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIASEGSetSafeguards(SVI svi, PetscReal nu, PetscReal tau, PetscReal max_alpha)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.aseg.nu, nu);
  SET(method.aseg.tau, tau);
  SET(method.aseg.max_alpha, max_alpha);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIASEGSetProject(SVI svi, PetscBool project)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.aseg.project, project);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetBatchSchedule(SVI svi, SVIBatchType type, PetscInt64 size, PetscReal lambda, PetscReal b)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  SET(method.schedule.type, type);
  svi->chosen.method.schedule = (SVISchedule){.type = svi->chosen.method.schedule.type,
                                              .size = -1,
                                              .lambda = -1,
                                              .b = -1,
                                              .max = svi->chosen.method.schedule.max};
  SET(method.schedule.size, size);
  SET(method.schedule.lambda, lambda);
  SET(method.schedule.b, b);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetBatchFunction(SVI svi, SVIScheduleFn *function, void *context)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  svi->chosen.method.schedule.function = function;
  svi->chosen.method.schedule.context = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetBatchMax(SVI svi, PetscInt64 max)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SET(method.schedule.max, max);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetCheckpoint(SVI svi, const char path[], PetscReal every, PetscBool restart)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  SET(checkpoint.every, every);
  SET(checkpoint.restart, restart);
  PetscCall(PetscStrncpy(svi->chosen.checkpoint.path, path ? path : "", sizeof svi->chosen.checkpoint.path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
