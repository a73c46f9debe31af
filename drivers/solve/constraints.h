/* svi-solve's linear constraints: their options, and their part of the summary and of the report. */
#ifndef SVI_DRIVERS_CONSTRAINTS_H
#define SVI_DRIVERS_CONSTRAINTS_H

#include "common/report.h"

/* Each is NULL unless it is given. A limit is a number or a path. */
typedef struct {
  const char *matrix, *lower, *upper;
} ConstraintOptions;

PetscErrorCode ConstraintsGetOptions(ConstraintOptions *options);

/* Reads the files, and gives the solver the constraints on x. */
PetscErrorCode ConstraintsLoad(const ConstraintOptions *options, SVI svi, Vec x);

/* A sequential vector with an entry for each of the solver's constraints, or NULL if it has none. */
PetscErrorCode ConstraintsCreateVector(SVI svi, Vec *vector);

/* Both do nothing for a solver that has no constraints. */
PetscErrorCode ConstraintsPrint(SVI svi);
PetscErrorCode ConstraintsReport(SVI svi, json_t *report);

#endif
