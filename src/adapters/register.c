/* Making the types known to PETSc. */
#include "host.h"

PetscErrorCode SVIRegisterAdapters(void)
{
  PetscFunctionBegin;
  PetscCall(SNESRegister(SNESSVI, SNESCreate_SVI));
  PetscCall(TaoRegister(TAOSVI, TaoCreate_SVI));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PetscDLLibraryRegister_svi(void)
{
  return SVIRegisterAdapters();
}
