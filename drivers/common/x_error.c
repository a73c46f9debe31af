/* Error bars on the terminal. */
#include "internal.h"
#include "report.h"

enum { SHOWN = 6 };

/* Gives the first few bars, and names the first few coordinates whose bars are infinite. */
static PetscErrorCode print_bars(MPI_Comm comm, const json_t *bars)
{
  PetscFunctionBeginUser;
  const size_t n = json_array_size(bars);
  size_t       unknown = 0;
  for (size_t i = 0; i < PetscMin(n, SHOWN); i++) {
    const json_t *bar = json_array_get(bars, i);
    PetscCall(PetscPrintf(comm, " %.2g", json_is_null(bar) ? INFINITY : json_real_value(bar)));
  }
  PetscCall(PetscPrintf(comm, "%s\n", n > SHOWN ? " ..." : ""));
  for (size_t i = 0; i < n; i++)
    if (json_is_null(json_array_get(bars, i)) && unknown++ < SHOWN)
      PetscCall(PetscPrintf(comm, "%s x[%zu]", unknown == 1 ? "undetermined  " : "", i));
  if (unknown > SHOWN) PetscCall(PetscPrintf(comm, " and %zu more", unknown - SHOWN));
  if (unknown) PetscCall(PetscPrintf(comm, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportPrintXError(SVI svi, Vec x)
{
  PetscFunctionBeginUser;
  MPI_Comm        comm = PetscObjectComm((PetscObject)svi);
  SVIXErrorStatus status;
  const char     *explanation;
  json_t         *bars;
  PetscCall(SVIGetXErrorStatus(svi, &status, &explanation));
  PetscCall(ReportDescribeXError(svi, x, &bars));
  if (!bars) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(comm, "x error       "));
  PetscCall(status <= SVI_X_ERROR_UNDETERMINED ? print_bars(comm, bars) : PetscPrintf(comm, " none\n"));
  PetscCall(PetscPrintf(comm, "               %s\n", explanation));
  json_decref(bars);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportRefuseXError(const char why[])
{
  PetscFunctionBeginUser;
  PetscBool asked = PETSC_FALSE;
  PetscCall(ProgramGetFlag("-svi_x_error", &asked));
  PetscCheck(!asked, PETSC_COMM_SELF, PETSC_ERR_SUP, "-svi_x_error does not apply: %s", why);
  PetscFunctionReturn(PETSC_SUCCESS);
}
