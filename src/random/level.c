/* Which vector instructions to use. */
#include "compatibility.h"
#include <stdatomic.h>
#include <svi/random.h>

const char *const SVIKernelLevels[] = {"portable", "avx2", "avx512", "SVIKernelLevel", "SVI_KERNELS_", NULL};

/* The compiler's test also asks whether the operating system saves the wide registers. */
static SVIKernelLevel processor_level(void)
{
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return __builtin_cpu_supports("avx512f") ? SVI_KERNELS_AVX512 : SVI_KERNELS_AVX2;
#endif
  return SVI_KERNELS_PORTABLE;
}

static PetscErrorCode choose_level(int *level)
{
  PetscFunctionBegin;
  const char *name = getenv("SVI_KERNELS");
  PetscInt    limit = SVI_KERNELS_AVX512;
  PetscBool   found = PETSC_TRUE;
  if (name && name[0]) PetscCall(PetscEListFind(SVI_KERNELS_AVX512 + 1, SVIKernelLevels, name, &limit, &found));
  PetscCheck(found, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "The environment variable SVI_KERNELS is \"%s\", but must be portable, avx2 or avx512", name);
  *level = PetscMin((int)limit, (int)processor_level());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVIGetKernelLevel(SVIKernelLevel *level)
{
  /* Every draw asks, and the answer is a fact about the process. */
  static atomic_int chosen = -1;

  PetscFunctionBegin;
  PetscCheck(level, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the level is NULL");
  int known = atomic_load_explicit(&chosen, memory_order_relaxed);
  if (known < 0) {
    PetscCall(choose_level(&known));
    atomic_store_explicit(&chosen, known, memory_order_relaxed);
  }
  *level = (SVIKernelLevel)known;
  PetscFunctionReturn(PETSC_SUCCESS);
}
