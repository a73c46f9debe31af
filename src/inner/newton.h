/* The inner solver's Newton sequence. Like the accelerated one, it promises nothing.

   Its map takes x to the solution of the problem linearised there, with the Jacobian divided by a step t <= 1. With the
   true Jacobian and t = 1 that converges quadratically. With another it is a preconditioned projection step, and
   Anderson's mix then does what a Krylov method would. A point is kept if its residual, or the move that the map makes
   from it, is smaller than at the last one. The second test suits a PDE, whose residual may grow as its error falls. */
#ifndef SVI_INNER_NEWTON_H
#define SVI_INNER_NEWTON_H

#include "anderson.h"
#include "extragradient.h"
#include "problem/linearised.h"

typedef struct {
  const SVIExtragradient *extragradient;
  SVIAnderson            *anderson; /* the accelerated sequence's, which rests while this one runs */
  PetscReal               t;        /* 0 while the sequence is not running */
  Vec                     next, value, base; /* the point on trial, G there, and the last one that was kept */
  PetscReal               residual;          /* at the first; 0 until G is known there */
  PetscReal               base_residual, base_move;
  PetscReal               halved; /* the residual when it had last fallen by half */
  PetscInt64              idle;   /* points since then */
} SVINewton;

/* A linearised problem that has been solved, into extragradient->next. */
typedef struct {
  PetscReal       move; /* over t; infinite if there is no solution to use */
  PetscReal       size; /* of x */
  SVINewtonCounts counts;
} SVINewtonMove;

/* Starts from x, with the step that it has if it is running. */
PetscErrorCode SVINewtonRestart(SVINewton *newton, Vec x);

/* Each point takes two turns, so that a solve which ends there pays for no linear solve. The first notes the residual
   of the point, where G is extragradient->Gx. The second linearises there, with t the plain sequence's step. Both may
   move newton->next, or end the sequence. The two that take come after SVICommit(). */
PetscErrorCode SVINewtonTakePoint(SVINewton *newton, PetscReal residual);
PetscErrorCode SVINewtonTryMove(const SVINewton *newton, PetscReal t, SVINewtonMove *move);
PetscErrorCode SVINewtonTakeMove(SVINewton *newton, const SVINewtonMove *move);

PetscErrorCode SVINewtonVisit(SVINewton *newton, SVIVisitor *visitor);

#endif
