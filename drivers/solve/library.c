#include "library.h"
#include <dlfcn.h>
#include <svi/plugin.h>

/* The library stays open to the end, since PETSc may keep pointers to its strings. */
static struct {
  const char                   *path;
  __typeof__(SVIPluginSetUp)   *set_up;
  __typeof__(SVIPluginMean)    *mean;
  __typeof__(SVIPluginDestroy) *destroy;
} plugin;

static PetscErrorCode set_up(void *context, SVI svi, Vec *start)
{
  PetscFunctionBeginUser;
  (void)context;
  *start = NULL;
  PetscCall(plugin.set_up(svi, start));
  PetscCheck(*start, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "-problem_library %s: SVIPluginSetUp() created no start",
             plugin.path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode mean(void *context, Vec x, Vec value)
{
  (void)context;
  return plugin.mean(x, value);
}

static PetscErrorCode destroy(void *context)
{
  (void)context;
  return plugin.destroy ? plugin.destroy() : PETSC_SUCCESS;
}

PetscErrorCode LibraryOpen(const char path[], const Problem **problem)
{
  static Problem found;
  char           file[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  /* Without a slash, dlopen would search the system's folders and not this one. */
  PetscCall(PetscSNPrintf(file, sizeof file, "%s%s", strchr(path, '/') ? "" : "./", path));
  void *library = dlopen(file, RTLD_NOW);
  PetscCheck(library, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "-problem_library %s", dlerror());
  plugin.path = path;
  plugin.set_up = dlsym(library, "SVIPluginSetUp");
  plugin.mean = dlsym(library, "SVIPluginMean");
  plugin.destroy = dlsym(library, "SVIPluginDestroy");
  PetscCheck(plugin.set_up, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "-problem_library %s does not define SVIPluginSetUp(); see svi/plugin.h", path);
  found = (Problem){.name = "library", .set_up = set_up, .mean = plugin.mean ? mean : NULL, .destroy = destroy};
  *problem = &found;
  PetscFunctionReturn(PETSC_SUCCESS);
}
