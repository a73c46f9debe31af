/* The efficient frontier, at evenly spaced means. The minimiser of w'Cw / 2 - reward m'w has a mean that rises with the
   reward, piecewise linearly, so a few interpolations find each point. Every solve starts from the one before. */
#include "exact.h"

enum { MOST_SOLVES_A_POINT = 60 };

/* How far a mean may miss its target, as a share of the spacing. The last point must be the frontier's end. */
static const PetscReal slack = 0.02, last_slack = 1e-7;

typedef struct {
  PetscReal reward, mean, variance;
  PetscBool converged;
} Point;

typedef struct {
  SVI        svi;
  Markowitz  problem;
  Vec        x;
  PetscReal *weights, *product; /* w and C w */
  PetscReal  first_reward;      /* to try after 0 */
  Point      point, above;      /* that of x, and the last that overshot a target */
  PetscInt64 iterations;        /* spent on this point */
  PetscBool  interrupted;
} Tracer;

static PetscErrorCode measure_point(Tracer *tracer)
{
  const Covariance  *covariance = &tracer->problem.covariance;
  const PetscReal   *weights = tracer->weights;
  const PetscScalar *x;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(tracer->x, &x));
  PetscCall(MarkowitzMultiply(&tracer->problem, x, tracer->product));
  MarkowitzGetWeights(&tracer->problem, x, tracer->weights);
  PetscCall(VecRestoreArrayRead(tracer->x, &x));
  PetscReal mean = 0, variance = 0;
  for (PetscInt i = 0; i < covariance->assets; i++) {
    mean += weights[i] * covariance->mean[i];
    variance += weights[i] * tracer->product[i];
  }
  tracer->point.mean = mean;
  tracer->point.variance = PetscMax(variance, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve_at(Tracer *tracer, PetscReal risk_aversion, PetscReal reward)
{
  SVIConvergedReason reason;
  const SVIProgress *progress;

  PetscFunctionBeginUser;
  PetscCall(MarkowitzSetObjective(tracer->svi, &tracer->problem, risk_aversion, reward));
  PetscCall(ProgramRunInterruptibly(SVISolve, tracer->svi, tracer->x));
  PetscCall(SVIGetConvergedReason(tracer->svi, &reason));
  PetscCall(SVIGetProgress(tracer->svi, &progress));
  tracer->interrupted = reason == SVI_DIVERGED_INTERRUPTED ? PETSC_TRUE : PETSC_FALSE;
  tracer->iterations += progress->iterations;
  tracer->point = (Point){.reward = reward, .converged = reason > 0 ? PETSC_TRUE : PETSC_FALSE};
  PetscCall(measure_point(tracer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve that fails ends the search, since its mean says nothing of where to go next. */
static PetscErrorCode move_to_mean(Tracer *tracer, PetscReal target, PetscReal tolerance)
{
  Point below = tracer->point, *above = &tracer->above;

  PetscFunctionBeginUser;
  if (below.converged && below.mean >= target - tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  for (int solves = 0; solves < MOST_SOLVES_A_POINT; solves++) {
    PetscReal reward = PetscMax(2 * below.reward, tracer->first_reward);
    if (above->mean > target && below.mean < target) {
      const PetscReal share = (target - below.mean) / (above->mean - below.mean);
      reward = below.reward + PetscClipInterval(share, 0.02, 0.9) * (above->reward - below.reward);
    }
    PetscCall(solve_at(tracer, 1, reward));
    if (!tracer->point.converged || PetscAbsReal(tracer->point.mean - target) <= tolerance) break;
    if (tracer->point.mean < target) below = tracer->point;
    else *above = tracer->point;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode report_point(const Portfolio *portfolio, const Tracer *tracer, json_t *points)
{
  const Point     *point = &tracer->point;
  const char      *reason;
  const PetscReal *weights = tracer->weights;
  json_t          *held = json_object();
  size_t           holdings = 0;

  PetscFunctionBeginUser;
  PetscCall(SVIGetConvergedReasonString(tracer->svi, &reason, NULL));
  for (PetscInt i = 0; portfolio->table.names && i < portfolio->assets; i++)
    if (PortfolioCleanWeight(weights[i]) != 0)
      CALL_JSON(json_object_set_new(held, portfolio->table.names[i], ReportReal(weights[i])));
  for (PetscInt i = 0; i < portfolio->assets; i++) holdings += PetscAbsReal(weights[i]) >= LEAST_WEIGHT_SHOWN;
  const PetscReal risk_aversion = point->reward > 0 ? 1 / point->reward : INFINITY, year = portfolio->periods_per_year;
  PRINT("  %12.4f%% %12.4f%% %13.6g %8zu%s%s\n", 100 * year * point->mean, 100 * PetscSqrtReal(year * point->variance),
        risk_aversion, holdings, point->converged ? "" : "  not converged: ", point->converged ? "" : reason);
  CALL_JSON(
      json_array_append_new(points, json_pack("{so so so sb ss sI so}", "mean", ReportReal(point->mean), "variance",
                                              ReportReal(point->variance), "risk_aversion", ReportReal(risk_aversion),
                                              "converged", (int)point->converged, "reason", reason, "iterations",
                                              (json_int_t)tracer->iterations, "weights", held)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode trace(const Portfolio *portfolio, Tracer *tracer, PetscInt count, json_t *points,
                            PetscBool *converged)
{
  PetscFunctionBeginUser;
  /* The start has the highest mean, unless a group's limit forbids it. */
  PetscCall(portfolio->constraints.group_count ? solve_at(tracer, 0, 1) : measure_point(tracer));
  const Point highest = tracer->point;
  PetscCall(solve_at(tracer, 1, 0));
  const Point     safest = tracer->point;
  const PetscReal range = highest.mean - safest.mean, spacing = range / (PetscReal)(count - 1);
  const PetscReal rounding = 1e-12 * (PetscAbsReal(highest.mean) + PetscAbsReal(safest.mean));
  /* The first reward if the frontier were one parabola. */
  if (range > rounding) tracer->first_reward = (highest.variance - safest.variance) / range / (PetscReal)(count - 1);
  if (tracer->first_reward <= 0) tracer->first_reward = 1;

  *converged = highest.converged;
  if (!highest.converged)
    PRINT("  not converged: the search for the highest mean, so these points may stop short of it\n");
  for (PetscInt k = 0; k < count; k++) {
    const PetscReal tolerance = (k < count - 1 ? slack : last_slack) * spacing + rounding;
    if (k > 0) PetscCall(move_to_mean(tracer, safest.mean + (PetscReal)k * spacing, tolerance));
    PetscCall(report_point(portfolio, tracer, points));
    if (!tracer->point.converged) *converged = PETSC_FALSE;
    if (tracer->interrupted) break;
    tracer->iterations = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PortfolioTraceFrontier(const Portfolio *portfolio, PetscInt count, json_t *report, PetscBool *converged)
{
  Tracer  tracer = {.point.converged = PETSC_TRUE, .above.mean = -INFINITY};
  json_t *points = json_array();

  PetscFunctionBeginUser;
  PetscCall(SVICreate(PETSC_COMM_WORLD, &tracer.svi));
  PetscCall(ExactProtocol.configure(tracer.svi));
  PetscCall(SVISetFromOptions(tracer.svi));
  /* The checkpoint belongs to the portfolio's own solve. */
  PetscCall(SVISetCheckpoint(tracer.svi, NULL, PETSC_DEFAULT, PETSC_FALSE));
  PetscCall(ExactSetUp(tracer.svi, portfolio, &tracer.problem, &tracer.x));
  PetscCall(PetscMalloc2(portfolio->assets, &tracer.weights, portfolio->assets, &tracer.product));
  PRINT("\nEfficient frontier, in sample and for a year:\n  %13s %13s %13s %8s\n", "mean return", "volatility",
        "risk aversion", "holdings");
  PetscCall(trace(portfolio, &tracer, count, points, converged));
  if (report) CALL_JSON(json_object_set(report, "frontier", points));
  json_decref(points);
  PetscCall(PetscFree2(tracer.weights, tracer.product));
  PetscCall(MarkowitzDestroy(&tracer.problem));
  PetscCall(VecDestroy(&tracer.x));
  PetscCall(SVIDestroy(&tracer.svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
