/* 0 <= x <= caps and sum(x) = total. The projection is clamp(x - shift, 0, caps) for the shift that gives the right
   sum. That sum is piecewise linear and falls as the shift grows, so Newton's method ends in a few passes over x. */
#include "set.h"
#include "simd/vectorise.h"

/* How far, relative to the total, rounding may leave a sum from it. */
#define SLACK (4 * PETSC_MACHINE_EPSILON)

/* Separate partial sums, since a compiler may not reorder a single one to vectorise it. */
enum { LANES = 32 };

/* Above the passes needed to halve a bracket from the largest number to the smallest, at three passes a halving. */
enum { MAX_PASSES = 8192 };

/* The unevaluated sum high + low. One real could not tell 1e12 - 0.1 from its neighbours to more than four places. */
typedef struct {
  PetscReal high, low;
} Shift;

/* Knuth's two-sum, which loses nothing. */
static inline Shift exact_sum(PetscReal a, PetscReal b)
{
  const PetscReal sum = a + b, part = sum - a;
  return (Shift){sum, (a - (sum - part)) + (b - part)};
}

static inline Shift advance(Shift shift, PetscReal step)
{
  const Shift moved = exact_sum(shift.high, step);
  return exact_sum(moved.high, moved.low + shift.low);
}

/* (to - from) / 2, which cannot overflow. */
static inline PetscReal half_distance(Shift from, Shift to)
{
  return (to.high / 2 - from.high / 2) + (to.low - from.low) / 2;
}

static inline PetscBool is_between(Shift lower, Shift shift, Shift upper)
{
  return (PetscBool)(half_distance(lower, shift) > 0 && half_distance(shift, upper) > 0);
}

/* No coordinate can exceed the total, so that stands in for a cap that is missing or infinite. */
static inline PetscReal cap_of(const PetscScalar caps[], PetscInt i, PetscReal total)
{
  return caps ? PetscMin(caps[i], total) : total;
}

static inline PetscReal weight_of(PetscReal x, Shift shift, PetscReal cap)
{
  const PetscReal shifted = (x - shift.high) - shift.low, positive = PetscMax(0, shifted);
  return PetscMin(positive, cap);
}

/* Weights are split into multiples of a unit in the last place of 2 * total, whose sum is exact while it is near the
   total, and the tiny remainders. So the error of the sum does not grow with the number of coordinates. */
enum { COARSE, FINE, FREE, TALLIES };

static inline void tally(int count, const PetscReal weights[], const PetscReal caps[], PetscReal total,
                         PetscReal tallies[TALLIES][LANES])
{
  for (int lane = 0; lane < count; lane++) {
    const PetscReal weight = weights[lane], coarse = (weight + 2 * total) - 2 * total;
    tallies[COARSE][lane] += coarse;
    tallies[FINE][lane] += weight - coarse;
    tallies[FREE][lane] += (weight != caps[lane] ? 1.0 : 0.0) * (weight != 0 ? 1.0 : 0.0);
  }
}

SVI_VECTORISE static void tally_weights(const SVIFactor *simplex, const PetscScalar x[], Shift shift,
                                        PetscReal sums[TALLIES])
{
  const PetscReal total = simplex->scalars[0];
  const int       lanes = (int)PetscMin(LANES, simplex->local);
  PetscReal       tallies[TALLIES][LANES];
  for (int lane = 0; lane < lanes; lane++) tallies[COARSE][lane] = tallies[FINE][lane] = tallies[FREE][lane] = 0;
  for (PetscInt first = 0; first < simplex->local; first += LANES) {
    const int count = (int)PetscMin(LANES, simplex->local - first);
    PetscReal caps[LANES], weights[LANES];
    for (int lane = 0; lane < count; lane++) {
      caps[lane] = cap_of(simplex->data[0], first + lane, total);
      weights[lane] = weight_of(x[first + lane], shift, caps[lane]);
    }
    tally(count, weights, caps, total, tallies);
  }
  for (int lane = 0; lane < lanes; lane++)
    for (int kind = 0; kind < TALLIES; kind++) sums[kind] += tallies[kind][lane];
}

/* By how much the weights at this shift exceed the total, and how many of them lie strictly between their bounds. */
static PetscErrorCode measure(const SVIFactor *simplex, const PetscScalar x[], Shift shift, PetscReal *excess,
                              PetscReal *slope)
{
  PetscFunctionBegin;
  const PetscReal total = simplex->scalars[0];
  PetscReal       sums[TALLIES] = {0};
  tally_weights(simplex, x, shift, sums);
  PetscCall(SVIFactorReduce(simplex, sums, TALLIES, MPIU_REAL, MPI_SUM));
  *excess = (sums[COARSE] - total) + sums[FINE];
  *slope = sums[FREE];
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal smallest, largest, mean;
} Survey;

static PetscErrorCode survey(const SVIFactor *simplex, const PetscScalar x[], Survey *result)
{
  PetscFunctionBegin;
  const PetscReal share = 1 / (PetscReal)simplex->size;
  PetscReal       smallest = INFINITY, largest = -INFINITY, mean = 0;
  for (PetscInt i = 0; i < simplex->local; i++) {
    smallest = PetscMin(smallest, x[i]);
    largest = PetscMax(x[i], largest);
    mean += share * x[i];
  }
  PetscReal extremes[2] = {-smallest, largest};
  PetscCall(SVIFactorReduce(simplex, extremes, 2, MPIU_REAL, MPI_MAX));
  PetscCall(SVIFactorReduce(simplex, &mean, 1, MPIU_REAL, MPI_SUM));
  *result = (Survey){-extremes[0], extremes[1], mean};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Newton's method inside a bracket, which is halved instead where a step would leave it or progress is slow. */
static PetscErrorCode find_shift(const SVIFactor *simplex, const PetscScalar x[], Survey range, Shift *result)
{
  PetscFunctionBegin;
  const PetscReal total = simplex->scalars[0], size = (PetscReal)simplex->size;
  const PetscBool capped = (PetscBool)(simplex->vectors[0] != NULL);
  Shift           lower = exact_sum(capped ? range.smallest : range.largest, -2 * total), upper = {range.largest, 0};
  Shift           shift = exact_sum(range.mean, -total / size); /* the answer if no bound is active */
  /* A point that may lie in the set is first tried as it is, so that its zeros stay zeros. */
  if (range.smallest >= 0 && PetscAbsReal(shift.high) <= SLACK * total) shift = (Shift){0, 0};
  if (!is_between(lower, shift, upper)) shift = exact_sum(range.largest, -total / 2);

  PetscReal last = INFINITY, before_last = INFINITY;
  for (int pass = 0; pass < MAX_PASSES; pass++) {
    PetscReal excess = 0, slope = 0;
    PetscCall(measure(simplex, x, shift, &excess, &slope));
    if (excess > 0) lower = shift;
    else upper = shift;
    const PetscReal error = PetscAbsReal(excess), radius = half_distance(lower, upper);
    if (error <= SLACK / 2 * total || radius * size <= SLACK / 8 * total) break;

    const Shift newton = slope > 0 ? advance(shift, excess / slope) : shift;
    shift = error <= before_last / 2 && is_between(lower, newton, upper) ? newton : advance(lower, radius);
    before_last = last;
    last = error;
  }
  *result = shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the mass varies, each coordinate is shifted in proportion to its ease. This makes that shift, by the same
   bracketed Newton's method in plain arithmetic. The Euclidean projection then clamps, and mends the rounding. */
static PetscErrorCode shift_with_mass(const SVIFactor *simplex, PetscScalar x[])
{
  PetscFunctionBegin;
  const PetscReal total = simplex->scalars[0], *ease = simplex->ease;
  PetscReal       bracket[2] = {-INFINITY, -INFINITY};
  for (PetscInt i = 0; i < simplex->local; i++)
    bracket[0] = fmax(bracket[0], (total - x[i]) / ease[i]), bracket[1] = fmax(bracket[1], x[i] / ease[i]);
  PetscCall(SVIFactorReduce(simplex, bracket, 2, MPIU_REAL, MPI_MAX));
  PetscReal lower = -bracket[0], upper = bracket[1], shift = 0, last = INFINITY, before_last = INFINITY;
  for (int pass = 0; pass < MAX_PASSES; pass++) {
    PetscReal sums[2] = {0, 0};
    for (PetscInt i = 0; i < simplex->local; i++) {
      const PetscReal cap = cap_of(simplex->data[0], i, total),
                      weight = weight_of(x[i], (Shift){shift * ease[i], 0}, cap);
      sums[0] += weight;
      if (weight > 0 && weight < cap) sums[1] += ease[i];
    }
    PetscCall(SVIFactorReduce(simplex, sums, 2, MPIU_REAL, MPI_SUM));
    const PetscReal excess = sums[0] - total, newton = shift + excess / sums[1];
    if (excess > 0) lower = fmax(lower, shift);
    else upper = fmin(upper, shift);
    const PetscReal next =
        fabs(excess) <= before_last / 2 && lower < newton && newton < upper ? newton : lower / 2 + upper / 2;
    if (fabs(excess) <= SLACK * sqrt((PetscReal)simplex->size) * total || newton == shift || next == shift) break;
    shift = next;
    before_last = last;
    last = fabs(excess);
  }
  for (PetscInt i = 0; i < simplex->local; i++) x[i] -= shift * ease[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode project(const SVIFactor *simplex, PetscScalar x[])
{
  PetscFunctionBegin;
  Survey range;
  PetscCall(survey(simplex, x, &range));
  if (simplex->ease && isfinite(range.mean)) {
    PetscCall(shift_with_mass(simplex, x));
    PetscCall(survey(simplex, x, &range));
  }
  if (!isfinite(range.mean)) {
    for (PetscInt i = 0; i < simplex->local; i++) x[i] = NAN;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Shift shift = {0, 0};
  PetscCall(find_shift(simplex, x, range, &shift));
  const PetscReal total = simplex->scalars[0];
  for (PetscInt i = 0; i < simplex->local; i++) x[i] = weight_of(x[i], shift, cap_of(simplex->data[0], i, total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool has_bad_cap(const SVIFactor *simplex, PetscInt i)
{
  return (PetscBool) !(simplex->data[0][i] >= 0);
}

static PetscErrorCode check(const SVIFactor *simplex)
{
  PetscFunctionBegin;
  const PetscReal total = simplex->scalars[0];
  PetscCheck(total >= 0 && total < INFINITY, simplex->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The total of a simplex must be finite and not negative, but is %g", (double)total);
  PetscCheck(simplex->size > 0, simplex->comm, PETSC_ERR_ARG_OUTOFRANGE, "A simplex needs at least one coordinate");
  if (!simplex->vectors[0]) PetscFunctionReturn(PETSC_SUCCESS);

  PetscInt coordinate;
  PetscCall(SVIFactorFindFault(simplex, has_bad_cap, &coordinate));
  PetscCheck(coordinate < 0, simplex->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The cap of coordinate %" PetscInt_FMT " is negative or not a number", coordinate);
  PetscReal excess = 0, slope = 0;
  PetscCall(measure(simplex, simplex->data[0], (Shift){0, 0}, &excess, &slope));
  PetscCheck(excess >= -SLACK * total, simplex->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The caps of coordinates %" PetscInt_FMT " to %" PetscInt_FMT
             " sum to %.15g, so they cannot reach the total %.15g",
             simplex->first, simplex->first + simplex->size - 1, (double)(total + excess), (double)total);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SVIFactorKind SVIFactorSimplex = {.name = "simplex", .check = check, .project = project};
