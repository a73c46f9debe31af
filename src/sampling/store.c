#include "store.h"

enum { ALIGNMENT = 64, LINE = ALIGNMENT / sizeof(PetscReal) };

void SVIStoreBegin(SVIStore *store, PetscBool open, PetscBool same_batch)
{
  store->open = open;
  store->lent = 0;
  if (!same_batch) store->filled = 0;
}

void SVIStoreEnd(SVIStore *store, PetscBool whole)
{
  store->filled = whole ? store->lent : 0;
  store->open = PETSC_FALSE;
}

PetscErrorCode SVIStoreLend(SVIStore *store, size_t count, PetscReal **loan, PetscBool *filled)
{
  PetscFunctionBegin;
  *loan = NULL;
  *filled = PETSC_FALSE;
  if (!store->open || count > store->capacity - store->lent) PetscFunctionReturn(PETSC_SUCCESS);
  if (!store->memory) PetscCall(PetscMalloc(store->capacity * sizeof(PetscReal) + ALIGNMENT, &store->memory));
  char *aligned = (char *)store->memory + (ALIGNMENT - (uintptr_t)store->memory % ALIGNMENT);
  *loan = (PetscReal *)aligned + store->lent;
  *filled = (PetscBool)(store->lent < store->filled);
  store->lent = PetscMin(store->lent + (count + LINE - 1) / LINE * LINE, store->capacity);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIStoreDestroy(SVIStore *store)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(store->memory));
  *store = (SVIStore){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
