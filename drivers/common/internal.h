/* What the files of this folder share, and the programs do not need. */
#ifndef SVI_DRIVERS_INTERNAL_H
#define SVI_DRIVERS_INTERNAL_H

#include "program.h"

/* The name that starts the program's messages. */
const char *ProgramName(void);

/* Starts keeping this rank's first error message. Call it between MPI_Init() and PetscInitialize(). */
void FailureListen(void);

/* Whether any rank failed, in which case the lowest of them has printed its message. If other ranks are stuck waiting
   for one that failed, it ends the job. Collective. */
PetscBool FailureSettle(const char name[], PetscErrorCode code);

/* Puts together the program's help and what SVISetFromOptions() prints under -help. It must come before any other
   solver reads its options, because PETSc describes a class only the first time. */
PetscErrorCode HelpCompose(const char program_help[]);
const char    *HelpText(void);

/* Writes the program's options that were given and read, each followed by a space, quoted as for a shell. */
void OptionsWriteGiven(FILE *stream);

/* Adds an option to those, or leaves one out because it does not affect the result. */
PetscErrorCode OptionsRemember(const char option[]);
void           OptionsOmit(const char option[]);

#endif
