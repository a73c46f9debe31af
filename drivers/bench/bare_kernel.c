/* svi-bare-kernel: what a solve would cost if nothing but its sampling took time. */
#include "bare_operator.h"
#include "common/report.h"

static const char help[] =
    "svi-bare-kernel solves as svi-solve -paper does, and then times the same draws and kernels, on the same\n"
    "batches and at the same points, in a plain loop.\n"
    "\n"
    "Options, beside the solver's:\n"
    "  -problem NAME     complementarity (the default) or fractional\n"
    "  -n N, -problem_seed S, -planted  as in svi-solve\n"
    "  -json FILE        writes the time, the passes and the samples (default: standard output)\n";

/* The loop must have summed what the library sums. */
static PetscErrorCode check_last_pass(const BareProblem *bare, const BarePass *pass)
{
  Vec       ours, theirs;
  PetscReal size, difference;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(bare->x, &ours));
  PetscCall(VecDuplicate(bare->x, &theirs));
  if (pass->x) PetscCall(VecPlaceArray(bare->x, pass->x));
  PetscCall(BareGetMean(bare->x, ours));
  PetscCall(SVIComputeMean(bare->svi, pass->batch, pass->size, bare->x, theirs));
  if (pass->x) PetscCall(VecResetArray(bare->x));
  PetscCall(VecAXPY(ours, -1, theirs));
  PetscCall(VecNorm(ours, NORM_2, &difference));
  PetscCall(VecNorm(theirs, NORM_2, &size));
  PetscCheck(difference <= 1e-10 * size, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "the loop's mean is %g from the library's, whose norm is %g", difference, size);
  PetscCall(VecDestroy(&theirs));
  PetscCall(VecDestroy(&ours));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  const Problem *const problems[] = {&ProblemComplementarity, &ProblemFractional};
  const char *const    names[] = {problems[0]->name, problems[1]->name, NULL};
  const char          *path = "/dev/stdout";
  int                  chosen = 0;
  BareProblem          bare;
  const BarePass      *passes;
  size_t               count;

  PetscFunctionBeginUser;
  PetscCall(ProgramGetChoice("-problem", names, &chosen));
  PetscCall(ProgramGetString("-json", &path));
  PetscCall(ReportCheckWritable("-json", path));
  PetscCall(BareCreate(problems[chosen], &bare));
  PetscCall(ProgramCheckOptions());
  PetscCall(BareRecordSolve(&bare, &passes, &count));
  PetscCheck(count > 0, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the solve drew no samples");

  json_int_t   samples = 0;
  const double start = MPI_Wtime();
  for (size_t i = 0; i < count; i++) {
    PetscCall(BareSample(&passes[i]));
    samples += passes[i].size;
  }
  const double seconds = MPI_Wtime() - start;
  PetscCall(check_last_pass(&bare, &passes[count - 1]));

  json_t *report = json_pack("{sf sI sI}", "seconds", seconds, "passes", (json_int_t)count, "samples", samples);
  PetscCall(ReportWrite(report, path));
  json_decref(report);
  PetscCall(BareDestroy(&bare));
  *status = STATUS_SOLVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return ProgramMain(argc, argv, "svi-bare-kernel", help, run);
}
