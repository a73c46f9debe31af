#include "report.h"
#include "internal.h"

typedef struct {
  PetscReal bound, confidence, samples_needed;
} Certificate;

static PetscErrorCode get_certificate(SVI svi, const ReportFacts *facts, Certificate *certificate)
{
  PetscFunctionBeginUser;
  *certificate = (Certificate){.bound = facts->true_residual, .confidence = 1, .samples_needed = NAN};
  if (facts->exact_bound) PetscFunctionReturn(PETSC_SUCCESS);
  const SVIProgress *progress;
  PetscCall(SVIGetProgress(svi, &progress));
  *certificate = (Certificate){progress->residual_bound, progress->confidence, progress->samples_needed};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_certificate(SVI svi, const ReportFacts *facts, PetscBool fell_short)
{
  PetscFunctionBeginUser;
  MPI_Comm    comm = PetscObjectComm((PetscObject)svi);
  Certificate found;
  PetscCall(get_certificate(svi, facts, &found));
  if (!isfinite(found.bound)) PetscCall(PetscPrintf(comm, "residual bound none\n"));
  else if (found.confidence == 1) PetscCall(PetscPrintf(comm, "residual bound %.3e, exact\n", found.bound));
  else
    PetscCall(PetscPrintf(comm, "residual bound %.3e with %.10g%% confidence\n", found.bound, 100 * found.confidence));
  if (fell_short && isfinite(found.samples_needed) && found.samples_needed > 1)
    PetscCall(PetscPrintf(comm, "samples needed about %.2g to certify the tolerance\n", found.samples_needed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode print_checkpoint(SVI svi)
{
  PetscFunctionBeginUser;
  const SVICheckpointStatus *checkpoint;
  PetscCall(SVIGetCheckpointStatus(svi, &checkpoint));
  if (!checkpoint->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(PetscObjectComm((PetscObject)svi), "checkpoint     %s (%s%" PetscInt64_FMT " write%s%s)\n",
                        checkpoint->path, checkpoint->resumed ? "resumed from it, then " : "", checkpoint->writes,
                        checkpoint->writes == 1 ? "" : "s", checkpoint->failure ? " and one that failed" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char ReportStartAdvice[] = "The start already met the tolerance. Unless it was meant to, -svi_atol is too large "
                                 "for the problem's scale: lower it, or use -svi_atol 0 with -svi_rtol.";

PetscErrorCode ReportStartSufficed(SVI svi, PetscBool *sufficed)
{
  PetscFunctionBeginUser;
  SVIConvergedReason reason;
  const SVIProgress *progress, *start;
  PetscReal          tolerance;
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(SVIGetProgress(svi, &progress));
  const PetscBool met = reason > 0 && reason != SVI_CONVERGED_USER ? PETSC_TRUE : PETSC_FALSE;
  /* A resumed solve counts the iterations of its earlier runs too. */
  *sufficed = met && progress->iterations == 0 ? PETSC_TRUE : PETSC_FALSE;
  if (!met || progress->iterations != 1) PetscFunctionReturn(PETSC_SUCCESS);
  /* aseg and seg take a step before they certify. */
  PetscCall(SVIGetHistory(svi, 0, &start));
  PetscCall(SVIGetRelativeTolerance(svi, NULL, &tolerance));
  *sufficed = start->residual <= tolerance ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportPrintTolerance(SVI svi, const char label[])
{
  PetscFunctionBeginUser;
  PetscReal atol, rtol, tolerance;
  PetscCall(SVIGetTolerances(svi, &atol, NULL, NULL, NULL));
  PetscCall(SVIGetRelativeTolerance(svi, &rtol, &tolerance));
  if (rtol == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(PetscObjectComm((PetscObject)svi), "%s%.3e, from %s\n", label, tolerance,
                        tolerance > atol ? "-svi_rtol" : "-svi_atol, since -svi_rtol gave no more"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportPrint(SVI svi, const ReportFacts *facts)
{
  PetscFunctionBeginUser;
  MPI_Comm           comm = PetscObjectComm((PetscObject)svi);
  PetscMPIInt        ranks;
  SVIType            method;
  SVIConvergedReason reason;
  const char        *name, *advice;
  const SVIProgress *progress;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(SVIGetType(svi, &method));
  if (facts->method) method = facts->method;
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(SVIGetConvergedReasonString(svi, &name, &advice));
  PetscCall(SVIGetProgress(svi, &progress));

  PetscCall(PetscPrintf(comm, "method         %s on %d rank%s\n", method, ranks, ranks == 1 ? "" : "s"));
  const PetscBool fell_short = reason <= 0 && !facts->finished ? PETSC_TRUE : PETSC_FALSE;
  if (facts->finished)
    PetscCall(PetscPrintf(comm, "result         finished: this protocol has a fixed length, and ends at no optimum\n"));
  else PetscCall(PetscPrintf(comm, "result         %s (%s)\n", reason > 0 ? "converged" : "not converged", name));
  if (fell_short) PetscCall(PetscPrintf(comm, "               %s\n", advice));
  PetscBool start_sufficed;
  PetscCall(ReportStartSufficed(svi, &start_sufficed));
  if (start_sufficed && !facts->method) PetscCall(PetscPrintf(comm, "               %s\n", ReportStartAdvice));
  PetscCall(ReportPrintTolerance(svi, "tolerance      "));
  PetscCall(PetscPrintf(comm, "iterations     %" PetscInt64_FMT " (%" PetscInt64_FMT " Anderson steps)\n",
                        progress->iterations, progress->anderson_steps));
  PetscInt64 steps, linear_iterations;
  PetscCall(SVIGetNewtonCounts(svi, &steps, &linear_iterations));
  if (steps)
    PetscCall(PetscPrintf(comm, "Newton steps   %" PetscInt64_FMT " (%" PetscInt64_FMT " linear iterations)\n", steps,
                          linear_iterations));
  PetscCall(PetscPrintf(comm, "evaluations    %" PetscInt64_FMT "\n", progress->evaluations));
  if (!isnan(progress->residual))
    PetscCall(PetscPrintf(comm, "residual       %.3e on a batch of %" PetscInt64_FMT "\n", progress->residual,
                          progress->batch_size));
  PetscCall(print_certificate(svi, facts, fell_short));
  if (!isnan(facts->true_residual)) PetscCall(PetscPrintf(comm, "true residual  %.3e\n", facts->true_residual));
  PetscCall(PetscPrintf(comm, "seconds        %.3f\n", progress->seconds));
  PetscCall(print_checkpoint(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

json_t *ReportReal(double value)
{
  return isfinite(value) ? json_real(value) : json_null();
}

/* The bytes in the character that starts the text, or 0 if it is not UTF-8. Jansson is the judge. */
static size_t character_length(const char text[])
{
  for (size_t length = 1; length <= 4 && text[length - 1]; length++) {
    json_t *character = json_stringn(text, length);
    if (!character) continue;
    json_decref(character);
    return length;
  }
  return 0;
}

json_t *ReportString(const char text[])
{
  static const char replacement[] = "\xEF\xBF\xBD";
  char             *valid = malloc(strlen(text) * strlen(replacement) + 1);
  if (!valid) return NULL;
  size_t used = 0;
  while (*text) {
    const size_t length = character_length(text), copied = length ? length : strlen(replacement);
    memcpy(valid + used, length ? text : replacement, copied);
    used += copied;
    text += length ? length : 1;
  }
  valid[used] = 0;
  json_t *string = json_string(valid);
  free(valid);
  return string;
}

PetscErrorCode ReportVector(Vec x, json_t **array)
{
  PetscFunctionBeginUser;
  VecScatter gather;
  Vec        whole;
  PetscCall(VecScatterCreateToZero(x, &gather, &whole));
  PetscCall(VecScatterBegin(gather, x, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(gather, x, whole, INSERT_VALUES, SCATTER_FORWARD));

  PetscInt           n;
  const PetscScalar *values;
  PetscCall(VecGetLocalSize(whole, &n));
  PetscCall(VecGetArrayRead(whole, &values));
  *array = json_array();
  for (PetscInt i = 0; i < n; i++)
    PetscCheck(!json_array_append_new(*array, ReportReal(values[i])), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(VecRestoreArrayRead(whole, &values));
  PetscCall(VecDestroy(&whole));
  PetscCall(VecScatterDestroy(&gather));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportDescribeXError(SVI svi, Vec x, json_t **array)
{
  PetscFunctionBeginUser;
  SVIXErrorStatus status;
  Vec             errors;
  *array = NULL;
  PetscCall(SVIGetXErrorStatus(svi, &status, NULL));
  if (status == SVI_X_ERROR_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(x, &errors));
  PetscCall(SVIGetXError(svi, errors));
  PetscCall(ReportVector(errors, array));
  PetscCall(VecDestroy(&errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode describe_history(SVI svi, json_t **array)
{
  PetscFunctionBeginUser;
  PetscInt length;
  PetscCall(SVIGetHistoryLength(svi, &length));
  *array = json_array();
  for (PetscInt i = 0; i < length; i++) {
    const SVIProgress *record;
    PetscCall(SVIGetHistory(svi, i, &record));
    json_t *entry = json_object();
    int     failed = json_object_set_new(entry, "iteration", json_integer(record->iterations));
    failed |= json_object_set_new(entry, "evaluations", json_integer(record->evaluations));
    failed |= json_object_set_new(entry, "seconds", ReportReal(record->seconds));
    failed |= json_object_set_new(entry, "residual", ReportReal(record->residual));
    failed |= json_object_set_new(entry, "batch_size", json_integer(record->batch_size));
    failed |= json_object_set_new(entry, "step", ReportReal(record->step));
    failed |= json_array_append_new(*array, entry);
    PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode describe_options(SVI svi, json_t **string)
{
  PetscFunctionBeginUser;
  char  *settings, *text;
  size_t length;
  PetscCall(SVIGetSettings(svi, &settings));
  FILE *stream = open_memstream(&text, &length);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  OptionsWriteGiven(stream);
  (void)fputs(settings, stream);
  PetscCheck(!fclose(stream), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  *string = ReportString(text);
  free(text);
  PetscCall(PetscFree(settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportCreate(SVI svi, Vec x, const ReportFacts *facts, json_t **report)
{
  PetscFunctionBeginUser;
  PetscMPIInt        ranks;
  SVIType            method;
  SVIConvergedReason reason;
  const char        *reason_name;
  const SVIProgress *progress;
  SVIKernelLevel     kernels;
  Certificate        certificate;
  PetscReal          tolerance;
  json_t            *options = NULL, *point = NULL, *history = NULL;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)svi), &ranks));
  PetscCall(SVIGetType(svi, &method));
  if (facts->method) method = facts->method;
  PetscCall(SVIGetConvergedReason(svi, &reason));
  PetscCall(SVIGetConvergedReasonString(svi, &reason_name, NULL));
  PetscCall(SVIGetProgress(svi, &progress));
  PetscCall(SVIGetKernelLevel(&kernels));
  PetscCall(get_certificate(svi, facts, &certificate));
  PetscCall(SVIGetRelativeTolerance(svi, NULL, &tolerance));
  PetscCall(describe_options(svi, &options));
  PetscCall(ReportVector(x, &point));
  PetscCall(describe_history(svi, &history));

  const SVICheckpointStatus *checkpoint;
  PetscInt64                 collectives, collective_bytes;
  PetscCall(SVIGetCheckpointStatus(svi, &checkpoint));
  PetscCall(SVIGetTraffic(svi, &collectives, &collective_bytes));

  PetscInt64 newton_steps;
  PetscCall(SVIGetNewtonCounts(svi, &newton_steps, NULL));
  const struct {
    const char *key;
    json_t     *value;
  } members[] = {
      {"method", json_string(method)},
      {"converged", json_boolean(reason > 0)},
      {"reason", json_string(reason_name)},
      {"iterations", json_integer(progress->iterations)},
      {"anderson_steps", json_integer(progress->anderson_steps)},
      {"newton_steps", json_integer(newton_steps)},
      {"evaluations", json_integer(progress->evaluations)},
      {"tolerance", ReportReal(tolerance)},
      {"residual", ReportReal(progress->residual)},
      {"residual_bound", ReportReal(certificate.bound)},
      {"confidence", ReportReal(certificate.confidence)},
      {"samples_needed", ReportReal(certificate.samples_needed)},
      {"true_residual", ReportReal(facts->true_residual)},
      {"seconds", ReportReal(progress->seconds)},
      {"ranks", json_integer(ranks)},
      {"collectives", json_integer(collectives)},
      {"collective_bytes", json_integer(collective_bytes)},
      {"resumed", json_boolean(checkpoint->resumed)},
      {"checkpoint_writes", json_integer(checkpoint->writes)},
      {"checkpoint_seconds", ReportReal(checkpoint->seconds)},
      {"kernels", json_string(SVIKernelLevels[kernels])},
      {"version", json_string(SVI_VERSION)},
      {"options", options},
      {"x", point},
      {"history", history},
  };
  *report = json_object();
  for (size_t i = 0; i < sizeof members / sizeof members[0]; i++)
    PetscCheck(!json_object_set_new(*report, members[i].key, members[i].value), PETSC_COMM_SELF, PETSC_ERR_MEM,
               "out of memory");
  json_t *bars;
  PetscCall(ReportDescribeXError(svi, x, &bars));
  PetscCheck(!bars || !json_object_set_new(*report, "x_error", bars), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}
