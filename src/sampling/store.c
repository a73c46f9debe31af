#include "store.h"
#include <sys/mman.h>

enum { HUGE_PAGE = 1 << 21, LINE = 64 / sizeof(PetscReal) };

/* Huge pages, where the system has them, save thousands of page faults and most misses of the TLB. */
static PetscErrorCode Allocate(SVIStore *store)
{
  const size_t bytes = store->capacity * sizeof(PetscReal);

  PetscFunctionBegin;
  PetscCall(PetscMalloc(bytes + HUGE_PAGE, &store->memory));
  store->start = (PetscReal *)((char *)store->memory + (HUGE_PAGE - (uintptr_t)store->memory % HUGE_PAGE));
#ifdef MADV_HUGEPAGE
  (void)madvise(store->start, bytes, MADV_HUGEPAGE);
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SVIStoreBegin(SVIStore *store, PetscBool open, PetscBool same_batch)
{
  store->open = open;
  store->lent = 0;
  if (!same_batch) store->filled = 0;
}

void SVIStoreEnd(SVIStore *store, PetscBool whole)
{
  if (store->open) store->filled = whole ? store->lent : 0;
  store->open = PETSC_FALSE;
}

PetscErrorCode SVIStoreLend(SVIStore *store, size_t count, PetscReal **loan, PetscBool *filled)
{
  PetscFunctionBegin;
  *loan = NULL;
  *filled = PETSC_FALSE;
  if (!store->open || count > store->capacity - store->lent) PetscFunctionReturn(PETSC_SUCCESS);
  if (!store->memory) PetscCall(Allocate(store));
  *loan = store->start + store->lent;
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
