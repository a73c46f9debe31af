/* The inner solver's Newton sequence. Like the accelerated one, it promises nothing.

   Its map takes x to the solution of the problem linearised there, with the Jacobian divided by a step t. With the true
   Jacobian and t = 1 that converges quadratically. With another it is a preconditioned projection step, and Anderson's
   mix then does what a Krylov method would. A point is kept if its residual is smaller than the last one's, or if G has
   not turned far against the way to it. The second test suits a PDE, whose residual may grow as its error falls.
   Failing both, the way is searched for the place where G turns. */
#ifndef SVI_INNER_NEWTON_H
#define SVI_INNER_NEWTON_H

#include "anderson.h"
#include "bracket.h"
#include "extragradient.h"
#include "problem/linearised.h"

typedef struct {
  const SVIExtragradient *extragradient;
  SVIAnderson            *anderson;         /* the accelerated sequence's, which rests while this one runs */
  PetscReal               t;                /* 0 while the sequence is not running */
  Vec                     next;             /* the point on trial */
  Vec                     base, value;      /* the last point that was kept, and G there */
  PetscReal               residual, move;   /* there, and of the map from the one before */
  PetscInt64              kept, mixed, far; /* what `next` is */
  SVIBracket              bracket;          /* on the way from the base to a point that was not kept */

  /* The residual, and the move over t, when each had last fallen by half, and the points since either did */
  PetscReal  halved_residual, halved_move;
  PetscInt64 idle, patience;

  PetscInt64 bent, damped; /* in this run, G has bent within a move, and a Jacobian has seemed singular */
} SVINewton;

/* A linearised problem that has been solved, into extragradient->next. */
typedef struct {
  PetscReal       move; /* infinite if there is no solution to use */
  PetscReal       size; /* of x */
  SVINewtonCounts counts;
} SVINewtonMove;

/* Starts from x, with the step that it has if it is running. */
PetscErrorCode SVINewtonRestart(SVINewton *newton, Vec x);

/* Each point takes two turns, so that a solve which ends there pays for no linear solve. The first judges
 the point, where G is extragradient->Gx. The second linearises there, with t the plain sequence's step. Both may
   move newton->next, or end the sequence. The two that take come after SVICommit(). */
PetscErrorCode SVINewtonTakePoint(SVINewton *newton, PetscReal residual);
PetscErrorCode SVINewtonTryMove(const SVINewton *newton, PetscReal t, SVINewtonMove *move);
PetscErrorCode SVINewtonTakeMove(SVINewton *newton, const SVINewtonMove *move);

PetscErrorCode SVINewtonVisit(SVINewton *newton, SVIVisitor *visitor);

#endif
