/* Progress, history and monitors. */
#include "solver.h"

/* How long -svi_monitor stays silent during costly samples: so many seconds, or this share of a long solve so far. */
static const PetscLogDouble SILENT_SECONDS = 2, SILENT_SHARE = 0.01;

PetscErrorCode SVIRunMonitors(void *context, SVIProgress *record)
{
  SVI                      svi = context;
  SVIRun                  *run = &svi->run;
  const SVIConvergedReason before = svi->problem.reason;

  PetscFunctionBegin;
  record->seconds = run->progress.seconds = MPI_Wtime() - svi->problem.origin;
  if (svi->monitor_output.viewer) PetscCall(SVIMonitorDefault(svi, &run->progress, run->x, svi->monitor_output.viewer));
  svi->last_line = svi->problem.origin + record->seconds;
  if (!svi->monitor_count) PetscFunctionReturn(PETSC_SUCCESS);
  Vec x;
  PetscCall(SVIShowUnknowns(&svi->problem, run->x, &x));
  PetscCall(VecLockReadPush(x));
  svi->monitoring = PETSC_TRUE;
  for (PetscInt m = 0; m < svi->monitor_count; m++)
    SVIRanksDefer(&svi->problem.ranks, svi->monitors[m].function(svi, &run->progress, x, svi->monitors[m].context));
  svi->monitoring = PETSC_FALSE;
  PetscCall(VecLockReadPop(x));
  /* A monitor that ends the solve ends it at this iterate. */
  if (svi->problem.reason != before &&
      (run->answer_iteration != run->progress.iterations || run->answer_residual != run->progress.residual))
    PetscCall(SVIRunSetAnswer(run, run->progress.residual, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIReportSamples(SVI svi, PetscInt64 done, PetscInt64 size)
{
  const PetscLogDouble now = MPI_Wtime(), seconds = now - svi->problem.origin;
  PetscViewer          viewer = svi->monitor_output.viewer;

  PetscFunctionBegin;
  /* Only the first rank prints, so the clocks need not agree. */
  if (!viewer || svi->problem.ranks.rank || now - svi->last_line < fmax(SILENT_SECONDS, SILENT_SHARE * seconds))
    PetscFunctionReturn(PETSC_SUCCESS);
  svi->last_line = now;
  PetscCall(PetscViewerASCIIAddTab(viewer, svi->hdr.tablevel));
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "    SVI sample %" PetscInt64_FMT " of %" PetscInt64_FMT
                                   " in this batch, after %" PetscInt64_FMT " evaluations and %.0f s\n",
                                   done, size, svi->run.progress.evaluations, seconds));
  PetscCall(PetscViewerASCIISubtractTab(viewer, svi->hdr.tablevel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetIterate(SVI svi, Vec x)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  SVICheckPointer(x);
  PetscCheck(svi->monitoring, PETSC_COMM_SELF, PETSC_ERR_ORDER, "only a monitor can ask for the iterate");
  PetscCall(SVIExportUnknowns(&svi->problem, svi->run.x, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetConvergedReason(SVI svi, SVIConvergedReason reason)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCheck(svi->monitoring, PETSC_COMM_SELF, PETSC_ERR_ORDER, "only a monitor can set the reason");
  PetscCheck(reason >= SVI_DIVERGED_USER && reason <= SVI_CONVERGED_USER, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "%d is not a reason", (int)reason);
  if (!svi->problem.reason) SVIStop(&svi->problem, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetProgress(SVI svi, const SVIProgress **progress)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (progress) *progress = &svi->run.progress;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetTraffic(SVI svi, PetscInt64 *collectives, PetscInt64 *bytes)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (collectives) *collectives = svi->collectives;
  if (bytes) *bytes = svi->bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetCheckpointStatus(SVI svi, const SVICheckpointStatus **status)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (status) *status = &svi->checkpoint.status;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetHistoryLength(SVI svi, PetscInt *length)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (length) *length = (PetscInt)svi->run.history_length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetHistory(SVI svi, PetscInt index, const SVIProgress **record)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCheck(index >= 0 && index < svi->run.history_length, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "the history has %" PetscInt64_FMT " records and none at index %" PetscInt_FMT, svi->run.history_length,
             index);
  if (record) *record = &svi->run.history[index];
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
