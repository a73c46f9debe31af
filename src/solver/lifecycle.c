/* Creating and destroying a solver, and reading its options. */
#include "solver.h"

PetscErrorCode SVICreate(MPI_Comm comm, SVI *created)
{
  SVI svi;

  PetscFunctionBegin;
  SVICheckPointer(created);
  *created = NULL;
  PetscCall(SVIInitializePackage());
  PetscCall(PetscHeaderCreate(svi, SVI_CLASSID, "SVI", "Stochastic variational inequality solver", "SVI", comm,
                              SVIDestroy, SVIView));
  svi->chosen = SVIDefaultSettings;
  SVIProblemInitialize(&svi->problem, svi);
  svi->run = (SVIRun){.progress = {.residual = NAN, .residual_bound = INFINITY, .samples_needed = NAN},
                      .observe = SVIRunMonitors,
                      .context = svi};
  PetscCall(SVISetType(svi, SVIVRASEG));
  *created = svi;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIDestroy(SVI *handle)
{
  PetscFunctionBegin;
  SVICheckPointer(handle);
  SVI svi = *handle;
  if (!svi) PetscFunctionReturn(PETSC_SUCCESS);
  SVICheckHandle(svi);
  *handle = NULL;
  if (--svi->hdr.refct > 0) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(SVIMonitorCancel(svi));
  PetscCall(SVIReleaseViewer(&svi->view_output.viewer));
  PetscCall(SVIReleaseViewer(&svi->reason_output.viewer));
  PetscCall(SVIProblemDestroy(&svi->problem));
  PetscCall(VecDestroy(&svi->x_error));
  PetscCall(SVIRunDestroy(&svi->run));
  PetscCall(PetscHeaderDestroy(&svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Listed for -help and opened now, so that a bad file name is refused before the solve. */
static PetscErrorCode OutputFromOptions(SVI svi, SVIOptionItems PetscOptionsObject, const char option[],
                                        const char help[], SVIOutput *output)
{
  PetscBool given;
  SVIOutput opened;

  PetscFunctionBegin;
  PetscCall(PetscOptionsName(option, help, "SVISetFromOptions", &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsCreateViewer(SVIComm(svi), svi->hdr.options, svi->hdr.prefix, option, &opened.viewer,
                                     &opened.format, NULL));
  PetscCall(SVIReleaseViewer(&output->viewer));
  *output = opened;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(SVI svi, SVIOptionItems PetscOptionsObject)
{
  char      type[64];
  PetscBool given, cancel = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscOptionsString("-svi_type", "Method: vraseg, aseg or seg", "SVISetType", svi->hdr.type_name, type,
                               sizeof type, &given));
  if (given) PetscCall(SVISetType(svi, type));
  const SVISettings shown = SVIEffectiveSettings(svi);
  PetscCall(SVISettingsFromOptions(&svi->chosen, &shown, PetscOptionsObject));
  PetscCall(SVIArrangeRanks(svi));
  char path[PETSC_MAX_PATH_LEN];
  PetscCall(PetscOptionsString("-svi_checkpoint", "File to save the solve's state in", "SVISetCheckpoint",
                               svi->chosen.checkpoint.path, path, sizeof path, &given));
  PetscCheck(!given || path[0], SVIComm(svi), PETSC_ERR_ARG_WRONG, "-svi_checkpoint needs a file name");
  if (given) PetscCall(PetscStrncpy(svi->chosen.checkpoint.path, path, sizeof path));
  PetscCall(PetscOptionsBool("-svi_monitor_cancel", "Remove the monitors that the program set", "SVIMonitorCancel",
                             cancel, &cancel, NULL));
  if (cancel) PetscCall(SVIMonitorCancel(svi));
  PetscCall(
      OutputFromOptions(svi, PetscOptionsObject, "-svi_monitor", "Print a line an iteration", &svi->monitor_output));
  PetscCall(OutputFromOptions(svi, PetscOptionsObject, "-svi_converged_reason", "Print why the solve ended",
                              &svi->reason_output));
  PetscCall(
      OutputFromOptions(svi, PetscOptionsObject, "-svi_view", "Print the solver after the solve", &svi->view_output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetFromOptions(SVI svi)
{
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscObjectOptionsBegin((PetscObject)svi);
  /* Returning from inside the block would leave PETSc unable to open another. */
  error = ReadOptions(svi, PetscOptionsObject);
  PetscOptionsEnd();
  PetscCall(error);
  PetscCall(SVIKSPSetFromOptions(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISetOptionsPrefix(SVI svi, const char prefix[])
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)svi, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIAppendOptionsPrefix(SVI svi, const char prefix[])
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  PetscCall(PetscObjectAppendOptionsPrefix((PetscObject)svi, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetOptionsPrefix(SVI svi, const char *prefix[])
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (prefix) PetscCall(PetscObjectGetOptionsPrefix((PetscObject)svi, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}
