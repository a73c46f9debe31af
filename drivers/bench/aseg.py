"""The paper's Algorithm 1 in NumPy."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Protocol

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

Array = NDArray[np.float64]
Estimate = Callable[[Array], Array]

NU, MAX_ALPHA, TAU, RHO, MU = 30.0, 5000.0, 0.6, 0.8, 0.5


class Problem(Protocol):
    gamma: float
    start: Array

    def project(self, x: Array) -> Array: ...

    def mean(self, x: Array) -> Array:
        """H(x) in closed form."""

    def draw(self, rng: np.random.Generator, size: int) -> Estimate:
        """The estimate of H on a new batch, good until the next batch is drawn."""

    def estimate_once(self, rng: np.random.Generator, size: int, x: Array) -> Array:
        """The estimate of H(x) on a new batch that is not needed again."""


@dataclass(frozen=True)
class Iterate:
    index: int
    x: Array  # projected, since an Anderson step can leave the set
    evaluations: int
    residual: float  # on its own batch, which the paper's stopping rule reads


def linear_schedule(iteration: int) -> int:
    """The batch sizes of the paper's tables."""
    return 20 * math.ceil((iteration + 5) * math.pow(math.log(iteration + 5), 1.1))


def iterates(problem: Problem, rng: np.random.Generator, schedule: Callable[[int], int]) -> Iterator[Iterate]:
    x, theta, evaluations = problem.start, 1, 0
    for iteration in count():
        size = schedule(iteration)
        estimate = problem.draw(rng, size)
        value = estimate(x)
        evaluations += size
        yield Iterate(iteration, problem.project(x), evaluations, natural_residual(problem, x, value))

        step = problem.gamma
        half = problem.project(x - step * value)
        if np.array_equal(half, x):
            continue

        while True:
            evaluations += size
            if step * norm(value - estimate(half)) <= MU * norm(x - half):
                break
            step *= RHO
            if step < np.finfo(float).tiny:
                raise ArithmeticError("the line search cannot end")
            half = problem.project(x - step * value)

        full = problem.project(x - step * problem.estimate_once(rng, size, half))
        evaluations += size
        half_move, full_move = half - x, full - x
        alpha = MAX_ALPHA + 1
        if norm(full_move) < min(float(norm(half_move)), NU * theta**-TAU):
            change = full_move - half_move
            alpha = float(full_move @ change / (change @ change))

        if abs(alpha) <= MAX_ALPHA:
            x = alpha * x + (1 - alpha) * full
            theta += 1
        else:
            x = full


def natural_residual(problem: Problem, x: Array, value: Array) -> float:
    return float(norm(problem.project(x - value) - x))


def true_residual(problem: Problem, x: Array) -> float:
    return natural_residual(problem, x, problem.mean(x))
