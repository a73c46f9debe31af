/* A solve's summary on the terminal and in JSON. */
#ifndef SVI_DRIVERS_REPORT_H
#define SVI_DRIVERS_REPORT_H

#include <jansson.h>
#include <svi.h>

/* Refuses a path that cannot be written, so that no solve is lost to it, and leaves an existing file alone. NULL is no
   path. If the path is standard output, what PETSc prints moves to standard error. Collective. */
PetscErrorCode ReportCheckWritable(const char option[], const char path[]);

/* What a program knows of a solve, and the solver does not. */
typedef struct {
  PetscReal   true_residual; /* NaN for unknown */
  PetscBool   exact_bound;   /* true_residual takes the place of the solver's bound */
  PetscBool   finished;      /* a protocol of fixed length ran to its end, so there is nothing to advise */
  const char *method;        /* what ran in place of a solve, or NULL */
} ReportFacts;

/* Whether the solve converged from a start that already met the tolerance, and what to tell the user then. */
PetscErrorCode    ReportStartSufficed(SVI svi, PetscBool *sufficed);
extern const char ReportStartAdvice[];

/* Under -svi_rtol, prints the label and the tolerance that was in force. */
PetscErrorCode ReportPrintTolerance(SVI svi, const char label[]);

/* Prints the method, the reason, the counts, the residuals, the bound, the time and the checkpoint. */
PetscErrorCode ReportPrint(SVI svi, const ReportFacts *facts);

/* A new object with the solver's keys, for the program to add its own to. It is whole on rank 0. Collective. */
PetscErrorCode ReportCreate(SVI svi, Vec x, const ReportFacts *facts, json_t **report);

/* The error bars of x as a JSON array, which is whole on rank 0, or NULL if none were asked for. The second call prints
   them, and says what they mean. Collective. */
PetscErrorCode ReportDescribeXError(SVI svi, Vec x, json_t **array);
PetscErrorCode ReportPrintXError(SVI svi, Vec x);

/* For a program whose users would take error bars for something else. */
PetscErrorCode ReportRefuseXError(const char why[]);

/* A JSON number, or null for a NaN or an infinity. */
json_t *ReportReal(double value);

/* An array of all the entries, on the first rank of the vector's communicator. Collective on that. */
PetscErrorCode ReportVector(Vec x, json_t **array);

/* A JSON string, with U+FFFD for each byte that is not UTF-8. */
json_t *ReportString(const char text[]);

/* Rank 0 writes the report with 17 digits, or the text, so that the file is either whole or as it was. Collective. */
PetscErrorCode ReportWrite(const json_t *report, const char path[]);
PetscErrorCode ReportWriteText(const char text[], const char path[]);

#endif
