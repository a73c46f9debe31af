/* Rock, paper, scissors with any odd number m of moves: move i beats the moves an odd number of places before it,
   counting round the circle. The unknowns are the two players' mixed strategies, and T is each move's expected loss.
   Each player's payoff matrix has its own shocks, so a sampled game is not zero-sum, and its operator need not be
   monotone. The only equilibrium plays each move with probability 1 / m. */
#include "equilibrium.h"

enum { PLAYERS = 2, DEFAULT_MOVES = 3, MOST_MOVES = 1001 };

static PetscReal payoff(PetscInt moves, PetscInt mine, PetscInt theirs)
{
  if (mine == theirs) return 0;
  return (mine - theirs + moves) % moves % 2 ? 1 : -1;
}

static PetscBool expected_losses(PetscInt n, const PetscReal shocks[], const PetscReal x[], PetscReal value[])
{
  const PetscInt moves = n / PLAYERS;
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal *opponent = i < moves ? x + moves : x;
    value[i] = 0;
    for (PetscInt j = 0; j < moves; j++)
      value[i] -= (payoff(moves, i % moves, j) + shocks[i * moves + j]) * opponent[j];
  }
  return PETSC_TRUE;
}

static PetscErrorCode create(const ProblemSettings *settings, void **context)
{
  PetscFunctionBeginUser;
  const PetscInt moves = settings->n ? settings->n : DEFAULT_MOVES;
  PetscCheck(moves % 2 && moves >= DEFAULT_MOVES && moves <= MOST_MOVES, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "-n is %" PetscInt_FMT ", but -problem game takes an odd number of moves from %d to %d", moves,
             DEFAULT_MOVES, MOST_MOVES);
  const EquilibriumModel model = {.n = PLAYERS * moves,
                                  .shock_count = PLAYERS * moves * moves,
                                  .function = expected_losses,
                                  .noise = 1,
                                  .start_scale = 1};
  PetscCall(EquilibriumCreate(settings, model, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_up(void *context, SVI svi, Vec *start)
{
  PetscFunctionBeginUser;
  PetscInt n;
  PetscCall(EquilibriumSetUp(context, svi, start));
  PetscCall(VecGetSize(*start, &n));
  const PetscInt moves = n / PLAYERS;
  for (PetscInt player = 0; player < PLAYERS; player++) PetscCall(SVIAddSimplex(svi, player * moves, moves, 1, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Problem ProblemGame = {
    .name = "game", .create = create, .set_up = set_up, .mean = EquilibriumMean, .destroy = EquilibriumDestroy};
