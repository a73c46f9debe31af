#ifndef SVI_DRIVERS_LIBRARY_H
#define SVI_DRIVERS_LIBRARY_H

#include "problems/problem.h"

/* The problem that the shared library of -problem_library defines through svi/plugin.h. It has no context. */
PetscErrorCode LibraryOpen(const char path[], const Problem **problem);

#endif
