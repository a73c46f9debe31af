/* svi-long-batch: what it costs to join the sums of a batch that is long in both directions. */
#include "common/program.h"
#include "common/report.h"

static const char help[] = "svi-long-batch times the mean of T = x + normal noise over one batch, and the share of "
                           "that time that a rank spends\n"
                           "in the reductions between groups, waiting included.\n"
                           "\n"
                           "Options:\n"
                           "  -n N          unknowns (2000000)\n"
                           "  -samples S    the batch's size (60)\n"
                           "  -json FILE    where the figures go (standard output)\n";

static PetscErrorCode add_noise(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  const PetscInt n = *(const PetscInt *)context;

  (void)svi;
  PetscFunctionBeginUser;
  PetscCall(SVIFieldNormal(sample, 0, 0, n, value));
  for (PetscInt i = 0; i < n; i++) value[i] += x[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode time_mean(PetscInt n, PetscInt64 samples, double *seconds)
{
  SVI       svi;
  Vec       x, mean;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(SVICreate(PETSC_COMM_WORLD, &svi));
  PetscCall(SVISetSampleOperator(svi, add_noise, &n));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, n, &x));
  PetscCall(VecDuplicate(x, &mean));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  *seconds = -MPI_Wtime();
  PetscCall(SVIComputeMean(svi, 0, samples, x, mean));
  *seconds += MPI_Wtime();
  /* Scaled like this, it is the length of n standard normals, whose deviation is under one. */
  PetscCall(VecNorm(mean, NORM_2, &norm));
  PetscCheck(fabs(norm * sqrt((double)samples) - sqrt(n)) < 6, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the mean is wrong");
  PetscCall(VecDestroy(&mean));
  PetscCall(VecDestroy(&x));
  PetscCall(SVIDestroy(&svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode run(ExitStatus *status)
{
  const char        *path = "/dev/stdout";
  PetscInt64         n = 2000000, samples = 60;
  PetscLogEvent      event = 0;
  PetscEventPerfInfo reductions = {0};
  double             seconds = 0;

  PetscFunctionBeginUser;
  PetscCall(ProgramGetInt("-n", 1, INT32_MAX / 2, &n, NULL));
  PetscCall(ProgramGetInt("-samples", 1, SVI_MAX_BATCH_SIZE, &samples, NULL));
  PetscCall(ProgramGetString("-json", &path));
  PetscCall(ReportCheckWritable("-json", path));
  PetscCall(ProgramCheckOptions());
  PetscCall(PetscLogDefaultBegin());
  PetscCall(time_mean((PetscInt)n, samples, &seconds));
  PetscCall(PetscLogEventGetId("SVISumBatch", &event));
  PetscCall(PetscLogEventGetPerfInfo(PETSC_DETERMINE, event, &reductions));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &reductions.time, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));

  json_t *report =
      json_pack("{sf sf si}", "seconds", seconds, "reduction_seconds", reductions.time, "reductions", reductions.count);
  PetscCall(ReportWrite(report, path));
  json_decref(report);
  *status = STATUS_SOLVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return ProgramMain(argc, argv, "svi-long-batch", help, run);
}
