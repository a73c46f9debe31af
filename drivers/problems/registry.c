#include "problem.h"

static const Problem *const problems[] = {&ProblemComplementarity, &ProblemFractional, &ProblemAffine,
                                          &ProblemCournot,         &ProblemBraess,     &ProblemGame};
enum { PROBLEM_COUNT = sizeof problems / sizeof problems[0] };

PetscErrorCode ProblemFind(const char name[], const Problem **problem)
{
  PetscFunctionBeginUser;
  const char *names[PROBLEM_COUNT + 1] = {NULL};
  for (int i = 0; i < PROBLEM_COUNT; i++) names[i] = problems[i]->name;
  int index;
  PetscCall(ProgramFindChoice("-problem", name, names, &index));
  *problem = problems[index];
  PetscFunctionReturn(PETSC_SUCCESS);
}
