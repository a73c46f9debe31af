/* What the programs share: start-up, error reporting and the exit status. */
#ifndef SVI_DRIVERS_PROGRAM_H
#define SVI_DRIVERS_PROGRAM_H

#include <svi.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

typedef enum { STATUS_SOLVED = 0, STATUS_BAD_INPUT = 1, STATUS_NOT_CONVERGED = 2 } ExitStatus;

/* The whole of main(). It starts PETSc with one BLAS thread a rank, answers -help with `help` and then the solver's
   options, and calls `run`. An error from `run`, on any or all ranks, becomes one line "name: message" on standard
   error and exit status 1. */
int ProgramMain(int argc, char **argv, const char name[], const char help[], PetscErrorCode (*run)(ExitStatus *status));

/* Call it first in main(). From then on SIGTERM, SIGINT and SIGUSR1 interrupt the solve that is running, and all later
   ones. Only a second SIGINT before the first solve ends the process. */
void ProgramCatchSignals(void);

/* Calls SVISolve() or SVICertify() so that those signals reach it. */
PetscErrorCode ProgramRunInterruptibly(PetscErrorCode (*work)(SVI, Vec), SVI svi, Vec x);

/* Read an option if it is given, and refuse a missing or malformed value by the option's name. `given` may be NULL.
   A real must be finite. A string belongs to the options database. */
PetscErrorCode ProgramGetInt(const char option[], PetscInt64 least, PetscInt64 most, PetscInt64 *value,
                             PetscBool *given);
PetscErrorCode ProgramGetReal(const char option[], PetscReal *value, PetscBool *given);
PetscErrorCode ProgramGetFlag(const char option[], PetscBool *value);
PetscErrorCode ProgramGetString(const char option[], const char **value);
PetscErrorCode ProgramGetChoice(const char option[], const char *const choices[], int *index); /* NULL ends choices */

/* The position of an option's value among the choices, or an error that lists them. */
PetscErrorCode ProgramFindChoice(const char option[], const char value[], const char *const choices[], int *index);

/* Whether all of the text is a number. An infinity is one, and NaN is not. */
PetscBool ProgramParseReal(const char text[], PetscReal *value);

/* Refuses any option that nothing has read, and any stray argument. Call it before the work starts. */
PetscErrorCode ProgramCheckOptions(void);

/* Lists the options that are still unread in the report, for code that will read them through PETSc. */
PetscErrorCode ProgramReportUnreadOptions(void);

/* Refuses -svi_group_size above 1, for a problem whose iterate cannot be split. */
PetscErrorCode ProgramRequireWholeIterate(SVI svi);

/* Sets aseg, the sample rule and the parameters of the paper's tables, with the given gamma. */
PetscErrorCode ProgramUsePaperSettings(SVI svi, PetscReal gamma);

/* SVISolve() and SVICertify(), open to signals, with a progress line where standard error is a terminal and the run is
   long. A checkpoint that could not be written is reported there too. */
PetscErrorCode ProgramSolve(SVI svi, Vec x);
PetscErrorCode ProgramCertify(SVI svi, Vec x);

#endif
