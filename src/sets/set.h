/* A product of simple sets and the projection on it. It knows nothing of the solver. */
#ifndef SVI_SET_H
#define SVI_SET_H

#include "compatibility.h"
#include <petscvec.h>

typedef struct SVIFactor SVIFactor;

/* A kind of factor. Its arrays hold this rank's `local` coordinates of the factor. */
typedef struct {
  const char *name;
  /* Refuses data that leave the set empty. Collective on factor->comm. */
  PetscErrorCode (*check)(const SVIFactor *factor);
  /* Overwrites x with its projection, in the norm that 1 / factor->ease weights. Collective on factor->comm. */
  PetscErrorCode (*project)(const SVIFactor *factor, PetscScalar x[]);
  /* Optional: move = P(x - h) - x, free of the cancellation in that formula. */
  void (*move)(const SVIFactor *factor, const PetscScalar x[], const PetscScalar h[], PetscScalar move[]);
} SVIFactorKind;

extern const SVIFactorKind SVIFactorBox; /* lower and upper bounds are vectors[0] and [1], or else scalars[0] and [1] */
extern const SVIFactorKind SVIFactorSimplex;   /* scalars[0] is the total, and vectors[0] the caps or NULL */
extern const SVIFactorKind SVIFactorBall;      /* scalars[0] is the radius, and vectors[0] the centre or NULL */
extern const SVIFactorKind SVIFactorHalfSpace; /* scalars[0] is the offset, and vectors[0] the normal */
extern const SVIFactorKind SVIFactorCone;

struct SVIFactor {
  const SVIFactorKind *kind;
  PetscInt             first, count; /* global coordinates; a negative count reaches to the last */
  PetscReal            scalars[2];
  Vec                  vectors[2]; /* of the iterate's length, or NULL */

  /* From SVIProductSetUp() */
  MPI_Comm     comm;          /* PETSC_COMM_SELF where one rank holds the whole factor */
  PetscInt     size;          /* count, resolved */
  PetscInt     offset, local; /* this rank's coordinates: where they start in its array, and how many */
  PetscInt     start;         /* the global index of the first of them */
  PetscScalar *data[2];       /* copies of this rank's coordinates of the vectors, or NULL */

  /* From SVIProductSetMetric(): the factor's least mass over that of each coordinate. It is NULL on all ranks where the
     Euclidean projection serves, as it does on a box and under an even mass. */
  PetscReal *ease;
};

/* Combines the values of the ranks of factor->comm in place, with no message where that is one rank. */
PetscErrorCode SVIFactorReduce(const SVIFactor *factor, void *values, PetscMPIInt count, MPI_Datatype type, MPI_Op op);

/* The first global coordinate whose entry i of the factor's arrays is `faulty`, or -1. Collective on factor->comm. */
typedef PetscBool SVIFaultFn(const SVIFactor *factor, PetscInt i);
PetscErrorCode    SVIFactorFindFault(const SVIFactor *factor, SVIFaultFn *faulty, PetscInt *coordinate);

/* Refuses a NaN or an infinity in vectors[0], which the message calls `role`. Collective on factor->comm. */
PetscErrorCode SVIFactorCheckFinite(const SVIFactor *factor, const char role[]);

/* The larger of `largest` and |value|. A NaN counts as infinite, since MPI_MAX could drop it. */
static inline PetscReal SVILarger(PetscReal largest, PetscReal value)
{
  return isnan(value) ? INFINITY : PetscMax(largest, fabs(value));
}

/* The power of two at or below the ranks' largest `largest`, in units of which sums and squares neither overflow nor
   vanish. Its reciprocal is finite. An infinite `largest` gives NaN. Collective on factor->comm. */
PetscErrorCode SVIFactorFindUnit(const SVIFactor *factor, PetscReal largest, PetscReal *unit);

/* Overwrites u with q = u / (a + s b), for the least s >= 0 at which ||q|| <= 1. Here a = a[0] + a[1] ease is not
   negative, and b likewise is positive. Collective on factor->comm. */
typedef struct {
  PetscReal a[2], b[2];
} SVISecular;
PetscErrorCode SVIFactorShrink(const SVIFactor *factor, SVISecular terms, PetscScalar u[], PetscReal *root);

/* Starts as all zeros. Set-up sorts the factors by their first coordinate. */
typedef struct {
  PetscInt   count, capacity;
  SVIFactor *factors;
} SVIProduct;

/* Appends a copy of the factor, and takes references to its vectors. */
PetscErrorCode SVIProductAdd(SVIProduct *product, const SVIFactor *factor);
PetscErrorCode SVIProductClear(SVIProduct *product);

/* Lays the factors out like `model`, reads their vectors through `import`, which copies a user's Vec into one laid
   out like `model`, and checks them. Collective on `model`, and an error is raised on all its ranks. */
typedef PetscErrorCode SVIImportFn(void *context, Vec from, Vec to);
PetscErrorCode         SVIProductSetUp(SVIProduct *product, Vec model, SVIImportFn *import, void *context);

/* Makes the projection the one in the norm that `mass` weights, until the next set-up. Collective on `mass`, which is
   laid out like the model. */
PetscErrorCode SVIProductSetMetric(SVIProduct *product, Vec mass);

/* Collective on x. A NaN stays a NaN. Except in a box, it or an infinity turns the whole factor into NaN. */
PetscErrorCode SVIProductProject(const SVIProduct *product, Vec x);

/* move = P(x - h) - x. `exact` says whether it is free of rounding errors of the size of x. Collective on x.
   `move` is neither x nor h. */
PetscErrorCode SVIProductMove(const SVIProduct *product, Vec x, Vec h, Vec move, PetscBool *exact);

/* Replaces v by its mean on each factor other than a box. Collective on v. */
PetscErrorCode SVIProductAverage(const SVIProduct *product, Vec v);

/* One line a factor, or one for a run of like factors. */
PetscErrorCode SVIProductView(const SVIProduct *product, PetscViewer viewer);

#endif
