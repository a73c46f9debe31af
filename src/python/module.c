/* The module's entry point. */
#include "native.h"

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "svi._native", .m_size = -1};

PyMODINIT_FUNC PyInit__native(void)
{
  PyMethodDef *const tables[] = {array_operator_methods, callback_methods, error_methods, object_methods,
                                 option_methods,         rank_methods,     solver_methods};
  PyObject          *module = PyModule_Create(&definition);

  if (!module) return NULL;
  int failed = PyModule_AddStringConstant(module, "VERSION", SVI_VERSION) ||
               PyModule_AddIntConstant(module, "INDEX_BYTES", sizeof(PetscInt));
  for (size_t t = 0; !failed && t < PETSC_STATIC_ARRAY_LENGTH(tables); t++)
    failed = PyModule_AddFunctions(module, tables[t]);
  if (failed) Py_CLEAR(module);
  return module;
}
