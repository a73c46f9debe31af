/* The options that say how to read text files of prices or returns. */
#include "reading.h"

const char ReadingHelp[] = "";

PetscErrorCode ReadingCheckOptions(void)
{
  return PETSC_SUCCESS;
}
