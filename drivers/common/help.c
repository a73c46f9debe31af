/* Asks the library to describe its options, so that the programs keep no second list of them. */
#include "internal.h"

static FILE *capture;
static char *text; /* lasts as long as the process */

const char *HelpText(void)
{
  return text;
}

static PetscErrorCode print_to_capture(MPI_Comm comm, const char format[], ...)
{
  (void)comm;
  va_list arguments;
  va_start(arguments, format);
  const PetscErrorCode code = PetscVFPrintf(capture, format, arguments);
  va_end(arguments);
  return code;
}

PetscErrorCode HelpCompose(const char program_help[])
{
  PetscFunctionBeginUser;
  SVI svi;
  PetscCall(SVICreate(PETSC_COMM_SELF, &svi));
  PetscOptions only_help;
  PetscCall(PetscOptionsCreate(&only_help));
  PetscCall(PetscOptionsSetValue(only_help, "-help", NULL));
  size_t length;
  capture = open_memstream(&text, &length);
  PetscCheck(capture, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  (void)fputs(program_help, capture);

  PetscErrorCode (*const print_help)(MPI_Comm, const char[], ...) = PetscHelpPrintf;
  PetscHelpPrintf = print_to_capture;
  PetscCall(PetscOptionsPush(only_help));
  PetscCall(SVISetFromOptions(svi));
  PetscCall(PetscOptionsPop());
  PetscHelpPrintf = print_help;

  PetscCheck(!fclose(capture), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(PetscOptionsDestroy(&only_help));
  PetscCall(SVIDestroy(&svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
