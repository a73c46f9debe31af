/* A problem for svi-solve that a test can catch in the middle. From iteration 2 on, and for as long as the file
   "hold" exists, every sample is slow. The file "held" says that the solve has got there. The answer is 1. */
#include <svi/plugin.h>

static PetscBool holding = PETSC_FALSE;

static PetscErrorCode Watch(SVI svi, const SVIProgress *progress, Vec x, void *context)
{
  (void)svi, (void)x, (void)context;
  holding = progress->iterations >= 2 ? PETSC_TRUE : PETSC_FALSE;
  return 0;
}

static PetscErrorCode Operator(SVI svi, SVISample *sample, const PetscScalar x[], PetscScalar value[], void *context)
{
  (void)svi, (void)context;
  if (holding) PetscCall(PetscTestFile("hold", 'r', &holding));
  if (holding) {
    FILE *held = fopen("held", "w");
    PetscCheck(held && !fclose(held), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write the file held");
    PetscCall(PetscSleep(0.01));
  }

  PetscReal shocks[2];
  PetscCall(SVIDrawUniform(sample, 2, shocks));
  value[0] = (0.5 + shocks[0]) * atan(x[0] - 1) + shocks[1] - 0.5;
  return 0;
}

PetscErrorCode SVIPluginSetUp(SVI svi, Vec *start)
{
  PetscCall(SVISetSampleOperator(svi, Operator, NULL));
  PetscCall(SVIMonitorSet(svi, Watch, NULL, NULL));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, start));
  return 0;
}
