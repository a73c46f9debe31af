/* -svi_catch_signals. A handler has no argument to find its solver by, so this is the one piece of state that lives
   outside the objects, and only while such a solve runs. */
#include "method.h"

static const int signals[SVI_SIGNALS] = {SIGTERM, SIGINT, SIGUSR1};
static SVI volatile listener;

static void Interrupt(int number)
{
  (void)number;
  (void)SVIInterrupt(listener);
}

void SVICatchSignals(SVI svi, SVIHandlers *previous)
{
  struct sigaction action = {.sa_handler = Interrupt, .sa_flags = SA_RESTART};

  previous->replaced = (PetscBool)svi->chosen.catch_signals;
  if (!previous->replaced) return;
  previous->listener = listener;
  listener = svi;
  for (int s = 0; s < SVI_SIGNALS; s++) (void)sigaction(signals[s], &action, &previous->actions[s]);
}

void SVIReleaseSignals(const SVIHandlers *previous)
{
  if (!previous->replaced) return;
  for (int s = 0; s < SVI_SIGNALS; s++) (void)sigaction(signals[s], &previous->actions[s], NULL);
  listener = previous->listener;
}
