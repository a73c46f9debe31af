/* The solve: its start, the loop over steps, and the answer. */
#include "final_bound.h"
#include "methods/tolerance.h"
#include "problem/metric.h"
#include "search.h"
#include "signals.h"
#include "x_error.h"

/* One call of SVISolve() or SVICertify(). */
typedef struct {
  SVI              svi;
  const SVIMethod *method;
  SVISettings      settings; /* with the defaults filled in */
  PetscLogDouble   started;
} Solve;

/* The share of the budgets that is held back for a method that can conclude. */
static const PetscReal CONCLUSION = 1.0 / 16;

/* Lets the solve go on until all but that share of its budgets is spent. */
static void SetBudget(const Solve *solve, PetscReal held_back)
{
  const SVISettings *settings = &solve->settings;
  SVIProblem        *problem = &solve->svi->problem;
  const PetscInt64   evaluations =
      settings->max_evaluations - (solve->method == &SVIMethodCertify ? 0 : SVIFinalBoundReserve(problem, settings));

  SVIProblemSetBudget(problem, &solve->svi->run.progress.evaluations,
                      evaluations - (PetscInt64)(held_back * (PetscReal)evaluations),
                      solve->started + (1 - held_back) * settings->max_time);
}

static PetscErrorCode StartCheckpoints(const Solve *solve)
{
  SVI svi = solve->svi;
  /* A solve that has ended before it begins neither reads nor writes one. */
  const SVICheckpointSettings *settings =
      SVIStopped(&svi->problem) ? &SVIDefaultSettings.checkpoint : &svi->chosen.checkpoint;
  char options[SVI_OPTIONS_LENGTH] = "";

  PetscFunctionBegin;
  if (svi->chosen.checkpoint.path[0]) {
    PetscCall(PetscSNPrintf(options, sizeof options, "-svi_type %s",
                            solve->method == &SVIMethodCertify ? solve->method->name : svi->hdr.type_name));
    PetscCall(SVISettingsToOptions(&solve->settings, solve->method->name, PETSC_FALSE, options, sizeof options));
  }
  PetscCall(SVICheckpointStart(&svi->checkpoint, settings, &svi->run, solve->method, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(const Solve *solve, Vec x, SVISearch *search)
{
  SVIProblem        *problem = &solve->svi->problem;
  SVIRun            *run = &solve->svi->run;
  const SVISettings *settings = &solve->settings;
  PetscReal          square;

  PetscFunctionBegin;
  PetscCall(SVIImportUnknowns(problem, x, problem->x));
  PetscCall(SVIRanksBroadcast(&problem->ranks, problem->x));
  PetscCall(SVIRecallMultipliers(problem, problem->x, NULL));
  PetscCall(SVIInnerProducts(problem, 1, (SVIInner[]){SVISquare(problem->x, NULL)}, &square));
  PetscCheck(square < INFINITY, problem->ranks.all, PETSC_ERR_ARG_OUTOFRANGE,
             "the start holds a NaN, an infinity or a number whose square overflows");
  if (solve->method != &SVIMethodCertify) PetscCall(SVIProjectInPlace(problem, problem->x));
  PetscCall(SVICheckProjection(problem));

  PetscCall(SVIRunSetUp(run, problem, &settings->method, problem->x));
  PetscCall(PetscCalloc1(solve->method->state_size, (char **)&run->state));
  PetscCall(solve->method->start(run));
  /* A signal that came early stops the first step, once there is a state to save. */
  SetBudget(solve, run->can_conclude ? CONCLUSION : 0);
  PetscCall(SVISearchAtStart(search, run));
  SVIRunTakeSnapshot(run);
  PetscCall(StartCheckpoints(solve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(const SVIMethod *method, SVIRun *run)
{
  SVIStepOutcome outcome;

  PetscFunctionBegin;
  SVIProblemBeginStep(run->problem);
  PetscCall(run->start_samples ? SVIMeasureStart(run) : method->step(run));
  PetscCall(SVIProblemEndStep(run->problem, &outcome));
  if (outcome == SVI_STEP_DONE || outcome == SVI_STEP_DIVERGED) SVIRunTakeSnapshot(run);
  if (outcome == SVI_STEP_DIVERGED) {
    SVIVisitor first_group = SVIProblemFirstGroupVisitor(run->problem);
    PetscCall(SVIRunVisitCourse(run, &first_group));
    PetscCall(SVIRunVisitEnding(run, &first_group));
    if (method->visit) PetscCall(method->visit(run, &first_group));
  }
  if (outcome == SVI_STEP_DIVERGED || outcome == SVI_STEP_REPEAT) SVIRunRestoreSnapshot(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It comes after the last checkpoint, so a solve that resumes with more goes on as if it had always had that. For the
   same reason a solve that can resume does not converge here. */
static PetscErrorCode Conclude(const Solve *solve)
{
  SVIProblem              *problem = &solve->svi->problem;
  SVIRun                  *run = &solve->svi->run;
  const SVIConvergedReason reason = SVIStopped(problem);
  const PetscInt64         spare =
      reason == SVI_DIVERGED_MAX_EVALUATIONS ? PetscMax(problem->max_evaluations - run->progress.evaluations, 0) : 0;

  PetscFunctionBegin;
  if (!run->can_conclude || (reason != SVI_DIVERGED_MAX_EVALUATIONS && reason != SVI_DIVERGED_MAX_TIME))
    PetscFunctionReturn(PETSC_SUCCESS);
  run->concluding = reason;
  run->certificate.counts.batches += SVI_REPLICATES; /* which the abandoned step may have used */
  problem->ranks.raised[SVI_ALERT_TIME] = 0;
  SetBudget(solve, 0);
  PetscCall(solve->method->conclude(run, spare));
  SVIRunTakeSnapshot(run);
  while (!SVIStopped(problem)) PetscCall(Step(solve->method, run));
  if (SVIStopped(problem) < 0 || solve->settings.checkpoint.path[0]) SVIStop(problem, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(const Solve *solve, Vec x)
{
  SVIProblem     *problem = &solve->svi->problem;
  SVIRun         *run = &solve->svi->run;
  Vec             answer = run->answer;
  const PetscBool infeasible = (PetscBool)(SVIStopped(problem) == SVI_DIVERGED_INFEASIBLE);

  PetscFunctionBegin;
  run->progress.residual = run->answer_residual;
  if (solve->method == &SVIMethodCertify) {
    /* The multipliers are the answer's, but x stays the user's even where the constraints cannot be met. */
    Vec unknowns;
    PetscCall(SVIShowUnknowns(problem, run->x, &unknowns));
    PetscCall(SVICopyUnknowns(unknowns, answer));
    PetscCall(SVIKeepMultipliers(problem, answer, infeasible));
    PetscCall(SVIFindXError(solve->svi, &solve->settings, solve->started, answer, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* An answer with a bound is in X, and projecting it again could change its last bits. */
  if (run->progress.residual_bound == INFINITY) PetscCall(SVIProjectInPlace(problem, answer));
  PetscCall(SVIRanksAgree(&problem->ranks, 0, NULL));
  if (!infeasible) PetscCall(SVIFinalBound(run, &solve->settings, solve->started));
  if (SVIStopped(problem) < 0 && run->kept.bound.bound < run->progress.residual_bound) {
    answer = run->kept.x;
    run->progress.residual = run->kept.residual;
    SVIRunSetBound(run, run->kept.bound);
  }
  PetscCall(SVIRanksBroadcast(&problem->ranks, answer));
  PetscCall(SVIExportUnknowns(problem, answer, x));
  PetscCall(SVIKeepMultipliers(problem, answer, infeasible));
  PetscCall(SVIFindXError(solve->svi, &solve->settings, solve->started, answer, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(SVIProblem *problem, Vec x, void *context)
{
  const Solve *solve = context;
  SVISearch    search;

  PetscFunctionBegin;
  PetscCall(Start(solve, x, &search));
  while (!SVIStopped(problem)) {
    PetscCall(Step(solve->method, &solve->svi->run));
    PetscCall(SVICheckpointAfterStep(&solve->svi->checkpoint));
    PetscCall(SVISearchAfterStep(&search, &solve->svi->run));
  }
  PetscCall(Conclude(solve));
  PetscCall(Finish(solve, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVISolve(SVI svi, Vec x)
{
  SVIHandlers handlers;

  PetscFunctionBegin;
  SVICheckIdle(svi);
  PetscCall(SVICheckOperator(svi));
  SVIRanks *ranks = &svi->problem.ranks;
  Solve     solve = {svi, svi->method, SVIEffectiveSettings(svi), MPI_Wtime()};
  svi->problem.origin = svi->last_line = solve.started;
  svi->problem.sampler.report = SVIReportSamples;
  ranks->collectives = ranks->bytes = 0;
  svi->x_error_status = SVI_X_ERROR_NONE;
  PetscCall(VecDestroy(&svi->x_error));
  SVICatchSignals(svi, &handlers);
  PetscCall(PetscLogEventBegin(SVI_Solve, svi, 0, 0, 0));
  const PetscErrorCode error = SVIWithLayout(svi, x, Iterate, &solve);
  PetscCall(PetscLogEventEnd(SVI_Solve, svi, 0, 0, 0));
  SVICheckpointEnd(&svi->checkpoint);
  SVIReleaseSignals(&handlers);
  svi->problem.sampler.report = NULL;
  if (svi->run.state && solve.method->destroy) PetscCall(solve.method->destroy(svi->run.state));
  PetscCall(PetscFree(svi->run.state));
  svi->collectives = ranks->collectives;
  svi->bytes = ranks->bytes;
  svi->run.progress.seconds = MPI_Wtime() - svi->problem.origin;
  ranks->raised[SVI_ALERT_INTERRUPT] = ranks->raised[SVI_ALERT_TIME] = 0;
  PetscCall(error);
  PetscCall(SVIViewOutcome(svi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SVICertify(SVI svi, Vec x)
{
  PetscFunctionBegin;
  SVICheckIdle(svi);
  const SVIMethod *method = svi->method;
  svi->method = &SVIMethodCertify;
  const PetscErrorCode error = SVISolve(svi, x);
  svi->method = method;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
