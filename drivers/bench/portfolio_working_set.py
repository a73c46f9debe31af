"""The capped Markowitz problem by DAQP on a working set. An optimum holds few assets, so this solves for those of the
best means, adds those that the whole gradient favours most, and repeats."""

import numpy as np
from portfolio_solvers import CAP, Array

EQUALITY = 5  # DAQP's mark for such a constraint
MOST_ROUNDS = 100


def by_working_set(mean: Array, risk: Array, aversion: float, factored: bool, tolerance: float, batch: int) -> Array:
    """`risk` is the covariance, or if `factored` the returns, of which only the working set's are centred."""
    from daqp import solve

    batch = min(batch, mean.size)
    weight = aversion / (len(risk) - 1) if factored else aversion
    working = mean.argpartition(-batch)[-batch:]
    scale = 1 / abs(mean[working]).max()
    for _ in range(MOST_ROUNDS):
        size, gains = working.size, mean[working]
        if factored:
            part = risk.take(working, axis=1)
            part -= gains
            hessian = part.T @ part
        else:
            part = risk[working]
            hessian = part.take(working, axis=1)
        hessian *= scale * weight
        lower, upper, sense = np.zeros(size + 1), np.full(size + 1, CAP), np.zeros(size + 1, np.intc)
        lower[-1], upper[-1], sense[-1] = 1, 1, EQUALITY
        held, _, _, details = solve(hessian, -scale * gains, np.ones((1, size)), upper, lower, sense, primal_tol=1e-10)
        multipliers = details["lam"]

        # The portfolio's centred returns sum to zero, so the other factor needs no centring.
        slopes = (part @ (weight * held) @ risk if factored else (weight * held) @ part) - mean
        slopes[working] = np.inf
        wanted = (slopes < -(multipliers[-1] + tolerance) / scale).nonzero()[0]
        if not wanted.size:
            weights = np.zeros(mean.size)
            weights[working] = held
            return weights
        if wanted.size > batch:
            wanted = wanted[slopes[wanted].argpartition(batch)[:batch]]
        working = np.concatenate([working[multipliers[:-1] >= 0], wanted])
    raise ArithmeticError("the working set does not settle")
