/* How the programs set up and run the solver. */
#include "internal.h"
#include <sys/stat.h>
#include <unistd.h>

static const double FIRST_PROGRESS_SECONDS = 1, PROGRESS_SECONDS = 0.25;

static struct {
  double    due;
  PetscBool drawn;
} progress_line;

PetscErrorCode ProgramUsePaperSettings(SVI svi, PetscReal gamma)
{
  PetscFunctionBeginUser;
  PetscCall(SVISetType(svi, SVIASEG));
  PetscCall(SVISetStopType(svi, SVI_STOP_SAMPLE));
  PetscCall(SVISetTolerances(svi, 1e-2, 200, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SVISetLineSearch(svi, gamma, 0.8, 0.5));
  PetscCall(SVIASEGSetSafeguards(svi, 30, 0.6, 5000));
  PetscCall(SVISetBatchSchedule(svi, SVI_BATCH_LINEAR, 20, 5, 0.1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode draw_progress(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  (void)svi, (void)x, (void)context;
  PetscFunctionBeginUser;
  if (progress->seconds < progress_line.due) PetscFunctionReturn(PETSC_SUCCESS);
  progress_line.due = progress->seconds + PROGRESS_SECONDS;
  progress_line.drawn = PETSC_TRUE;
  (void)fprintf(stderr, "\riteration %" PetscInt64_FMT ", residual %.2e, %.2e evaluations, %.0f s\033[K",
                progress->iterations, progress->residual, (double)progress->evaluations, progress->seconds);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Open MPI's mpirun passes standard error on through a pipe, so there it is mpirun's own that counts. */
static PetscBool errors_reach_terminal(void)
{
  if (isatty(STDERR_FILENO)) return PETSC_TRUE;
  struct stat own;
  if (!getenv("OMPI_COMM_WORLD_RANK") || fstat(STDERR_FILENO, &own) || !S_ISFIFO(own.st_mode)) return PETSC_FALSE;
  char link[64], device[64] = "";
  (void)snprintf(link, sizeof link, "/proc/%ld/fd/2", (long)getppid());
  if (readlink(link, device, sizeof device - 1) < 0) return PETSC_FALSE;
  return !strncmp(device, "/dev/pts/", 9) || !strncmp(device, "/dev/tty", 8) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode wants_progress(PetscBool *wanted)
{
  PetscFunctionBeginUser;
  PetscMPIInt rank;
  PetscBool   monitored;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-svi_monitor", &monitored));
  *wanted = rank == 0 && !monitored && errors_reach_terminal() ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode report_failed_checkpoint(SVI svi)
{
  PetscFunctionBeginUser;
  const SVICheckpointStatus *checkpoint;
  PetscCall(SVIGetCheckpointStatus(svi, &checkpoint));
  if (checkpoint->failure)
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "%s: cannot write the checkpoint %s: %s\n", ProgramName(),
                           checkpoint->path, checkpoint->failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode show_progress_of(PetscErrorCode (*work)(SVI, Vec), SVI svi, Vec x)
{
  PetscFunctionBeginUser;
  PetscBool wanted;
  PetscCall(wants_progress(&wanted));
  progress_line.due = wanted ? FIRST_PROGRESS_SECONDS : INFINITY;
  progress_line.drawn = PETSC_FALSE;
  PetscCall(SVIMonitorSet(svi, draw_progress, NULL, NULL));
  const PetscErrorCode code = ProgramRunInterruptibly(work, svi, x);
  if (progress_line.drawn) (void)fputs("\r\033[K", stderr);
  PetscCall(code);
  PetscCall(report_failed_checkpoint(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramSolve(SVI svi, Vec x)
{
  return show_progress_of(SVISolve, svi, x);
}

PetscErrorCode ProgramCertify(SVI svi, Vec x)
{
  return show_progress_of(SVICertify, svi, x);
}

PetscErrorCode ProgramRequireWholeIterate(SVI svi)
{
  PetscFunctionBeginUser;
  MPI_Comm    group;
  PetscMPIInt size;
  PetscCall(SVIGetGroupComm(svi, &group));
  PetscCallMPI(MPI_Comm_size(group, &size));
  PetscCheck(size == 1, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "-svi_group_size must be 1: this problem needs the whole iterate on each rank");
  PetscFunctionReturn(PETSC_SUCCESS);
}
