/* Progress, history and monitors. */
#include "method.h"

PetscErrorCode SVIReserveHistory(SVI svi, PetscInt length)
{
  PetscFunctionBegin;
  if (length <= svi->history_capacity) PetscFunctionReturn(PETSC_SUCCESS);
  svi->history_capacity = length + length / 2 + 256;
  PetscCall(PetscRealloc((size_t)svi->history_capacity * sizeof(SVIProgress), &svi->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIRecord(SVI svi, PetscReal residual, PetscInt64 samples)
{
  PetscFunctionBegin;
  PetscCall(SVIReserveHistory(svi, svi->history_length + 1));
  svi->progress.residual = residual;
  svi->progress.batch_size = samples;
  svi->progress.seconds = SVISeconds(svi);
  svi->history[svi->history_length++] = svi->progress;
  /* The bound is the answer's, which can be an earlier iterate. */
  if (svi->answer_iteration != svi->progress.iterations)
    svi->history[svi->history_length - 1].residual_bound = INFINITY;

  if (svi->monitor_output.viewer) PetscCall(SVIMonitorDefault(svi, &svi->progress, svi->x, svi->monitor_output.viewer));
  if (!svi->monitor_count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecLockReadPush(svi->x));
  svi->monitoring = PETSC_TRUE;
  for (PetscInt m = 0; m < svi->monitor_count; m++)
    SVIRanksDefer(&svi->ranks, svi->monitors[m].function(svi, &svi->progress, svi->x, svi->monitors[m].context));
  svi->monitoring = PETSC_FALSE;
  PetscCall(VecLockReadPop(svi->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetIterate(SVI svi, Vec x)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(x);
  PetscCheck(svi->monitoring, PETSC_COMM_SELF, PETSC_ERR_ORDER, "only a monitor can ask for the iterate");
  PetscCall(SVIExport(svi, svi->x, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetConvergedReason(SVI svi, SVIConvergedReason reason)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCheck(svi->monitoring, PETSC_COMM_SELF, PETSC_ERR_ORDER, "only a monitor can set the reason");
  PetscCheck(reason >= SVI_DIVERGED_USER && reason <= SVI_CONVERGED_USER, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "%d is not a reason", (int)reason);
  if (svi->reason || !reason) PetscFunctionReturn(PETSC_SUCCESS);
  svi->reason = reason;
  if (svi->answer_iteration != svi->progress.iterations || svi->answer_residual != svi->progress.residual)
    PetscCall(SVISetAnswer(svi, svi->progress.residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetProgress(SVI svi, const SVIProgress **progress)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (progress) *progress = &svi->progress;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetTraffic(SVI svi, PetscInt64 *collectives, PetscInt64 *bytes)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (collectives) *collectives = svi->traffic[0];
  if (bytes) *bytes = svi->traffic[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetHistoryLength(SVI svi, PetscInt *length)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (length) *length = svi->history_length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetHistory(SVI svi, PetscInt index, const SVIProgress **record)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCheck(index >= 0 && index < svi->history_length, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "the history has %" PetscInt_FMT " records and none at index %" PetscInt_FMT, svi->history_length, index);
  if (record) *record = &svi->history[index];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIMonitorSet(SVI svi, SVIMonitorFn *monitor, void *context, PetscErrorCode (*destroy)(void **))
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  SVICheckPointer(monitor);
  for (PetscInt m = 0; m < svi->monitor_count; m++)
    if (svi->monitors[m].function == monitor && svi->monitors[m].context == context &&
        svi->monitors[m].destroy == destroy)
      PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(svi->monitor_count < SVI_MAX_MONITORS, SVIComm(svi), PETSC_ERR_ARG_OUTOFRANGE,
             "a solver takes at most %d monitors", SVI_MAX_MONITORS);
  svi->monitors[svi->monitor_count++] = (SVIMonitor){monitor, context, destroy};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIMonitorCancel(SVI svi)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  while (svi->monitor_count > 0) {
    SVIMonitor *monitor = &svi->monitors[--svi->monitor_count];
    if (monitor->destroy) PetscCall(monitor->destroy(&monitor->context));
  }
  PetscCall(SVIReleaseViewer(&svi->monitor_output.viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIMonitorDefault(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  PetscViewer viewer = context;

  PetscFunctionBegin;
  (void)x;
  SVICheckHandle(svi);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(SVIComm(svi), &viewer));
  PetscCall(PetscViewerASCIIAddTab(viewer, svi->hdr.tablevel));
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "%3" PetscInt64_FMT " SVI residual %.6e batch %" PetscInt64_FMT
                                   " step %.3e evaluations %" PetscInt64_FMT "\n",
                                   progress->iterations, (double)progress->residual, progress->batch_size,
                                   (double)progress->step, progress->evaluations));
  PetscCall(PetscViewerASCIISubtractTab(viewer, svi->hdr.tablevel));
  PetscFunctionReturn(PETSC_SUCCESS);
}
