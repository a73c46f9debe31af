/* Turns SIGTERM, SIGINT and SIGUSR1 into a request to stop, which waits for a solve if none is running. */
#include "internal.h"
#include <signal.h>
#include <stdatomic.h>

/* Atomic, because the handler may run on a thread of MPI's or of the BLAS. */
static _Atomic(SVI) listener;
static atomic_bool  received, had_ctrl_c, solve_started;

static void request_stop(int number)
{
  if (number == SIGINT && atomic_exchange(&had_ctrl_c, 1) && !solve_started) {
    (void)signal(SIGINT, SIG_DFL);
    (void)raise(SIGINT);
  }
  received = 1;
  SVI svi = listener;
  if (svi) (void)SVIInterrupt(svi);
}

void ProgramCatchSignals(void)
{
  const int        signals[] = {SIGTERM, SIGINT, SIGUSR1};
  struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
  (void)sigemptyset(&action.sa_mask);
  for (size_t i = 0; i < sizeof signals / sizeof signals[0]; i++) (void)sigaction(signals[i], &action, NULL);
}

PetscErrorCode ProgramRunInterruptibly(PetscErrorCode (*work)(SVI, Vec), SVI svi, Vec x)
{
  PetscFunctionBeginUser;
  solve_started = 1;
  listener = svi;
  if (received) (void)SVIInterrupt(svi);
  const PetscErrorCode code = work(svi, x);
  listener = NULL;
  PetscFunctionReturn(code);
}
