/* A guard against a user's projection that is not the metric's, which would lead to wrong solutions. */
#include "metric.h"
#include "multipliers.h"

/* A projection may be inexact by this fraction of the point, and the cosine of a right angle by the second. */
static const PetscReal INEXACT = 1e-4, ASKEW = 1e-3;

enum { POINT, NORMAL, OTHER, VECTORS };

/* If p is the projection of y, no point of X makes an acute angle with y at p. If p is only the Euclidean projection,
   that of p + M (y - p) does, unless the mass makes no difference there. */
static PetscErrorCode TryPoint(SVIProblem *problem, Vec v[VECTORS], PetscReal largest_mass, PetscBool *acute)
{
  PetscReal inner[4];

  PetscFunctionBegin;
  PetscCall(VecCopy(v[POINT], v[NORMAL]));
  PetscCall(SVIProjectInPlace(problem, v[POINT]));
  PetscCall(VecAXPY(v[NORMAL], -1, v[POINT]));
  PetscCall(VecPointwiseMult(v[OTHER], problem->mass, v[NORMAL]));
  PetscCall(VecAYPX(v[OTHER], 1 / largest_mass, v[POINT]));
  PetscCall(SVIProjectInPlace(problem, v[OTHER]));
  PetscCall(SVIInnerProducts(problem, 4,
                             (SVIInner[]){{v[NORMAL], NULL, v[OTHER], v[POINT], NULL},
                                          SVISquare(v[NORMAL], NULL),
                                          SVISquare(v[OTHER], v[POINT]),
                                          SVISquare(v[POINT], NULL)},
                             inner));
  const PetscReal normal = sqrt(inner[1]), move = sqrt(inner[2]);
  *acute = (PetscBool)(inner[0] > ASKEW * normal * move && move > INEXACT * (normal + sqrt(inner[3])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICheckProjection(SVIProblem *problem)
{
  static const PetscReal reaches[] = {1e-2, -1e-2, 1, -1, 1e2, -1e2, 1e4, -1e4};
  Vec                    v[VECTORS], masses;
  PetscReal              least, most;
  PetscBool              acute = PETSC_FALSE;

  PetscFunctionBegin;
  if (!problem->projection || !problem->mass) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SVIGetVectors(problem, VECTORS, v));
  PetscCall(SVIShowUnknowns(problem, problem->mass, &masses));
  PetscCall(SVIGetRange(problem, masses, &least, &most));
  for (size_t r = 0; r < PETSC_STATIC_ARRAY_LENGTH(reaches) && !acute; r++) {
    PetscCall(SVIGetUniformVector(problem, (PetscInt)r, v[POINT]));
    PetscCall(VecShift(v[POINT], -0.25));
    PetscCall(VecAYPX(v[POINT], reaches[r], problem->x));
    PetscCall(TryPoint(problem, v, most, &acute));
  }
  PetscCheck(!acute, problem->ranks.all, PETSC_ERR_ARG_INCOMP,
             "the function of SVISetProjection() does not give the nearest point in the norm of SVISetMetric()");
  PetscFunctionReturn(PETSC_SUCCESS);
}
