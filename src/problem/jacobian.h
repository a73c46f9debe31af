/* Where the Jacobian comes from, and the linear solver that uses it. */
#ifndef SVI_JACOBIAN_H
#define SVI_JACOBIAN_H

#include "lcp/system.h"
#include "linearised.h"
#include <svi/newton.h>

typedef struct {
  Mat            given; /* these three are the user's */
  SVIJacobianFn *function;
  void          *context;
  SVISystem      system; /* its KSP lasts from solve to solve, and the rest while the problem is laid out */
} SVIJacobian;

/* Between solves. */
PetscErrorCode SVIJacobianSet(SVIJacobian *jacobian, Mat J, SVIJacobianFn *function, void *context);
PetscErrorCode SVIJacobianReset(SVIJacobian *jacobian);
PetscErrorCode SVIJacobianDestroy(SVIJacobian *jacobian);

/* Makes the KSP on the group, unless it exists. */
PetscErrorCode SVIProblemGetKSP(SVIProblem *problem, KSP *ksp);

/* Whether the KSP's preconditioner is a complete factorisation. */
PetscErrorCode SVIProblemFactorises(SVIProblem *problem, PetscBool *factorises);

/* The matrix that stands for the Jacobian, or NULL if differences are to. */
PetscErrorCode SVIChooseJacobian(SVIProblem *problem, Mat *J);

/* Brings that matrix to the point x, and gives a reference to it, in a format whose rows can be read. */
PetscErrorCode SVIEvaluateJacobian(SVIProblem *problem, Vec x, Mat *J);

/* A new dense matrix of differences, which are taken within X. The arrays hold this rank's bounds. */
PetscErrorCode SVIDifferenceJacobian(SVIProblem *problem, const SVILinearised *at, const PetscReal lower[],
                                     const PetscReal upper[], Mat *J);

/* Counts the entries of J, which is NULL for differences, and says whether a factorisation with the constraints would
   fill most of its matrix, or is too small to care. */
PetscErrorCode SVIMeasureJacobian(const SVIProblem *problem, Mat J, PetscReal *entries, PetscBool *dense);

#endif
