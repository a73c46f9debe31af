/* Newton steps in vraseg's inner solver. They need X to be made of boxes and simplices, with or without linear
   constraints. The calls are logically collective. */
#ifndef SVI_NEWTON_H
#define SVI_NEWTON_H

#include <petscksp.h>
#include <svi/types.h>

/* J stands for the Jacobian of H. It may be only near that, as the Jacobian at the mean coefficient is, which costs
   iterations and never correctness. It lives on the communicator of SVIGetGroupComm(), and its entries must be stored.
   `function` fills and assembles it for the point x, collectively on the group, or is NULL for a constant J.
   Without a J, the steps use the matrix of SVISetAffineOperator() or, up to 2000 unknowns, differences. */
typedef PetscErrorCode    SVIJacobianFn(SVI svi, Vec x, Mat J, void *context);
SVI_EXTERN PetscErrorCode SVISetJacobian(SVI svi, Mat J, SVIJacobianFn *function, void *context);
SVI_EXTERN PetscErrorCode SVIGetJacobian(SVI svi, Mat *J, SVIJacobianFn **function, void **context);

/* -svi_model_solver. AUTO, the default, turns to Newton steps once they look cheaper than going on without. NEWTON
   takes them from the start. Both fall back on extragradient where they fail. */
typedef enum { SVI_MODEL_SOLVER_AUTO, SVI_MODEL_SOLVER_EXTRAGRADIENT, SVI_MODEL_SOLVER_NEWTON } SVIModelSolver;
SVI_EXTERN PetscErrorCode SVISetModelSolver(SVI svi, SVIModelSolver solver);

/* The linear solver of those steps, which is LU unless you change it, as with -svi_pc_type gamg. It belongs to the
   solver, and is made anew if the group size changes. */
SVI_EXTERN PetscErrorCode SVIGetKSP(SVI svi, KSP *ksp);

/* The Newton steps of the last solve, each with one matrix, and the KSP's iterations in all. Not collective. */
SVI_EXTERN PetscErrorCode SVIGetNewtonCounts(SVI svi, PetscInt64 *steps, PetscInt64 *linear_iterations);

#endif
