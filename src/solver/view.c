/* Reasons, and the solver described for a reader. */
#include "solver.h"

static const struct {
  SVIConvergedReason reason;
  const char        *name, *advice;
} reasons[] = {
    {SVI_CONVERGED_ITERATING, "CONVERGED_ITERATING", "The solve has not ended."},
    {SVI_CONVERGED_SAMPLE, "CONVERGED_SAMPLE",
     "The residual on one batch is under the tolerance, which the true residual need not be."},
    {SVI_CONVERGED_CERTIFIED, "CONVERGED_CERTIFIED",
     "The true residual is under the tolerance, with the set confidence."},
    {SVI_DIVERGED_STAGNATION, "DIVERGED_STAGNATION",
     "The residual stopped falling. Check that the operator is monotone and the problem has a solution, or try another "
     "start."},
    {SVI_DIVERGED_UNBOUNDED, "DIVERGED_UNBOUNDED",
     "The iterates went very far and gained nothing, so there may be no solution. Check the operator's sign and that "
     "the constraints can be met, or bound the set."},
    {SVI_DIVERGED_INFEASIBLE, "DIVERGED_INFEASIBLE",
     "No point of the set meets the linear constraints. The rows that conflict are those whose multipliers are not "
     "zero: relax an upper limit where that is positive or a lower one where it is negative, or widen the set."},
    {SVI_DIVERGED_NOT_CERTIFIED, "DIVERGED_NOT_CERTIFIED",
     "The true residual at this point is above the tolerance, or too near it to tell. Solve from the point, or raise "
     "-svi_atol."},
    {SVI_DIVERGED_CHECKPOINT, "DIVERGED_CHECKPOINT",
     "A checkpoint could not be written, and the last good one is as it was. Make room for it and run again with "
     "-svi_restart."},
    {SVI_DIVERGED_MAX_IT, "DIVERGED_MAX_IT",
     "Raise -svi_max_it or -svi_atol, or check that the problem has a solution."},
    {SVI_DIVERGED_MAX_EVALUATIONS, "DIVERGED_MAX_EVALUATIONS",
     "Raise -svi_max_evaluations or -svi_atol, or check that the problem has a solution."},
    {SVI_DIVERGED_MAX_TIME, "DIVERGED_MAX_TIME", "Raise -svi_max_time or -svi_atol, or use more ranks."},
    {SVI_DIVERGED_NAN, "DIVERGED_NAN",
     "The operator gave a NaN or an infinity, or a norm overflowed. Check the data and the start; if the operator is "
     "undefined outside the set, try -svi_aseg_project."},
    {SVI_DIVERGED_LINE_SEARCH, "DIVERGED_LINE_SEARCH",
     "No step was short enough. Check that the operator is continuous, at least in the mean (a threshold on a discrete "
     "variable is not), and depends on nothing but its sample and x."},
    {SVI_DIVERGED_DOMAIN, "DIVERGED_DOMAIN",
     "The operator is undefined at a point that no shorter step avoids. Try another start, or -svi_aseg_project."},
    {SVI_DIVERGED_INTERRUPTED, "DIVERGED_INTERRUPTED", "The solve was asked to stop."},
    {SVI_CONVERGED_USER, "CONVERGED_USER", "A monitor, or the SNES or Tao around the solver, accepted the iterate."},
    {SVI_DIVERGED_USER, "DIVERGED_USER", "A monitor, or the SNES or Tao around the solver, gave up."},
};

static const char at_rounding[] =
    "The residual is down to rounding error, so the answer is as good as double precision and the operator's own "
    "accuracy allow. Raise -svi_atol above the residual bound, or use -svi_rtol.";

PetscErrorCode SVIGetConvergedReason(SVI svi, SVIConvergedReason *reason)
{
  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (reason) *reason = svi->problem.reason;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetConvergedReasonString(SVI svi, const char *name[], const char *advice[])
{
  size_t r = 0;

  PetscFunctionBegin;
  SVICheckHandle(svi);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(reasons); k++)
    if (reasons[k].reason == svi->problem.reason) r = k;
  if (name) *name = reasons[r].name;
  if (advice)
    *advice = reasons[r].reason == SVI_DIVERGED_STAGNATION && svi->run.at_rounding ? at_rounding : reasons[r].advice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewReason(SVI svi, PetscViewer viewer)
{
  const char *name, *advice;

  PetscFunctionBegin;
  PetscCall(SVIGetConvergedReasonString(svi, &name, &advice));
  PetscCall(PetscViewerASCIIPrintf(viewer, "SVI solve %s due to %s iterations %" PetscInt64_FMT "\n",
                                   svi->problem.reason > 0 ? "converged" : "did not converge", name,
                                   svi->run.progress.iterations));
  if (svi->problem.reason < 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", advice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewSettings(SVI svi, PetscViewer viewer)
{
  char *settings;

  PetscFunctionBegin;
  PetscCall(SVIGetSettings(svi, &settings));
  for (const char *option = strstr(settings, " -svi_"); option;) {
    const char *next = strstr(++option, " -svi_");
    PetscCall(PetscViewerASCIIPrintf(viewer, "%.*s\n", (int)(next ? (size_t)(next - option) : strlen(option)), option));
    option = next;
  }
  PetscCall(PetscFree(settings));
  if (svi->chosen.method.schedule.function)
    PetscCall(PetscViewerASCIIPrintf(viewer, "batch sizes: the program's own\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewProblem(SVI svi, PetscViewer viewer)
{
  const SVIOperator *op = &svi->problem.sampler.op;

  PetscFunctionBegin;
  if (svi->problem.ranks.groups)
    PetscCall(PetscViewerASCIIPrintf(viewer, "ranks: %d groups of %d\n", svi->problem.ranks.groups,
                                     svi->problem.ranks.group_size));
  if (SVIHasSampledTerm(op))
    PetscCall(PetscViewerASCIIPrintf(viewer, "operator term: by %s\n",
                                     op->sample ? "sample"
                                     : op->vec  ? "collective sample"
                                                : "block"));
  if (op->evaluate)
    PetscCall(PetscViewerASCIIPrintf(viewer, "operator term: %s\n",
                                     svi->problem.affine.given ? "affine"
                                     : op->accumulate          ? "by statistics"
                                                               : "deterministic"));
  if (op->rows) PetscCall(PetscViewerASCIIPrintf(viewer, "scenarios: %" PetscInt64_FMT "\n", op->rows));
  if (svi->problem.projection) PetscCall(PetscViewerASCIIPrintf(viewer, "set: the program's own projection\n"));
  else PetscCall(SVIProductView(&svi->problem.product, viewer));
  if (svi->problem.constraints.given)
    PetscCall(PetscViewerASCIIPrintf(viewer, "linear constraints: %" PetscInt_FMT "\n", svi->problem.constraints.rows));
  if (svi->problem.metric) PetscCall(PetscViewerASCIIPrintf(viewer, "metric: a lumped mass matrix\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewNewton(SVI svi, PetscViewer viewer)
{
  KSP     ksp = svi->problem.jacobian.system.ksp;
  PC      pc;
  KSPType method = KSPPREONLY;
  PCType  preconditioner = PCLU;

  PetscFunctionBegin;
  if (ksp) PetscCall(KSPGetType(ksp, &method));
  if (ksp) PetscCall(KSPGetPC(ksp, &pc));
  if (ksp) PetscCall(PCGetType(pc, &preconditioner));
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "Newton steps %" PetscInt64_FMT ", iterations of %s with %s %" PetscInt64_FMT "\n",
                                   svi->run.newton.steps, method, preconditioner, svi->run.newton.iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIView(SVI svi, PetscViewer viewer)
{
  PetscBool ascii;

  PetscFunctionBegin;
  SVICheckHandle(svi);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(SVIComm(svi), &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectPrintClassNamePrefixType((PetscObject)svi, viewer));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(ViewSettings(svi, viewer));
  PetscCall(ViewProblem(svi, viewer));
  if (svi->run.newton.steps) PetscCall(ViewNewton(svi, viewer));
  if (svi->problem.reason) {
    const SVIProgress *progress = &svi->run.progress;
    PetscCall(ViewReason(svi, viewer));
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "residual %g, bound %g, evaluations %" PetscInt64_FMT ", Anderson steps %" PetscInt64_FMT "\n",
        (double)progress->residual, (double)progress->residual_bound, progress->evaluations, progress->anderson_steps));
  }
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewTo(SVI svi, const SVIOutput *output, PetscErrorCode (*view)(SVI, PetscViewer))
{
  PetscFunctionBegin;
  if (!output->viewer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerPushFormat(output->viewer, output->format));
  PetscCall(view(svi, output->viewer));
  PetscCall(PetscViewerPopFormat(output->viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIViewOutcome(SVI svi)
{
  PetscFunctionBegin;
  PetscCall(ViewTo(svi, &svi->reason_output, ViewReason));
  PetscCall(ViewTo(svi, &svi->view_output, SVIView));
  PetscFunctionReturn(PETSC_SUCCESS);
}
