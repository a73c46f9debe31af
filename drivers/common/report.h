/* A solve's summary on the terminal and in JSON. */
#ifndef SVI_DRIVERS_REPORT_H
#define SVI_DRIVERS_REPORT_H

#include <jansson.h>
#include <svi.h>

/* Refuses a path that cannot be written, so that no solve is lost to it, and leaves an existing file alone. NULL is no
   path. If the path is standard output, what PETSc prints moves to standard error. Collective. */
PetscErrorCode ReportCheckWritable(const char option[], const char path[]);

/* Prints the method, the reason, the counts, the residuals and the time. true_residual may be NaN, for unknown. */
PetscErrorCode ReportPrint(SVI svi, PetscReal true_residual);

/* A new object with the solver's keys, for the program to add its own to. It is whole on rank 0. Collective. */
PetscErrorCode ReportCreate(SVI svi, Vec x, PetscReal true_residual, json_t **report);

/* A JSON number, or null for a NaN or an infinity. */
json_t *ReportReal(double value);

/* A JSON string, with U+FFFD for each byte that is not UTF-8. */
json_t *ReportString(const char text[]);

/* Rank 0 writes the report with 17 digits, or the text, so that the file is either whole or as it was. Collective. */
PetscErrorCode ReportWrite(const json_t *report, const char path[]);
PetscErrorCode ReportWriteText(const char text[], const char path[]);

#endif
