/* The problems of svi-solve. Each uses the public API alone. */
#ifndef SVI_DRIVERS_PROBLEM_H
#define SVI_DRIVERS_PROBLEM_H

#include "common/program.h"

typedef struct {
  PetscInt n;    /* -n, or 0 for the problem's own default */
  uint64_t seed; /* -problem_seed */
} ProblemSettings;

typedef struct {
  const char *name;
  /* Reads and checks the problem's own options into a new context, and does no other work. */
  PetscErrorCode (*create)(const ProblemSettings *settings, void **context);
  /* The gamma of the paper's tables for this instance. NULL where the paper has none. */
  PetscReal (*paper_gamma)(void *context);
  /* Gives the solver its operator and set, and creates the start on the solver's group communicator. */
  PetscErrorCode (*set_up)(void *context, SVI svi, Vec *start);
  /* value = H(x) in closed form. NULL where there is none. */
  PetscErrorCode (*mean)(void *context, Vec x, Vec value);
  PetscErrorCode (*destroy)(void *context);
} Problem;

extern const Problem ProblemComplementarity, ProblemFractional, ProblemAffine, ProblemCournot, ProblemBraess,
    ProblemGame;

/* The problem of that name, or an error that lists the names. */
PetscErrorCode ProblemFind(const char name[], const Problem **problem);

#endif
