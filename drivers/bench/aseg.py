"""The paper's Algorithm 1 in NumPy, for a fixed number of iterations on batches of one size."""

from collections.abc import Callable
from dataclasses import dataclass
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
class Solution:
    x: Array
    evaluations: int
    residuals: list[float]  # of each iterate on its own batch, which the paper's stopping rule reads


def solve(problem: Problem, rng: np.random.Generator, iterations: int, size: int) -> Solution:
    x, theta, points = problem.start, 1, 0
    residuals = []
    for iteration in range(iterations + 1):
        estimate = problem.draw(rng, size)
        value = estimate(x)
        points += 1
        residuals.append(natural_residual(problem, x, value))
        if iteration == iterations:
            break

        step = problem.gamma
        half = problem.project(x - step * value)
        if np.array_equal(half, x):
            continue

        while True:
            points += 1
            if step * norm(value - estimate(half)) <= MU * norm(x - half):
                break
            step *= RHO
            if step < np.finfo(float).tiny:
                raise ArithmeticError("the line search cannot end")
            half = problem.project(x - step * value)

        full = problem.project(x - step * problem.estimate_once(rng, size, half))
        points += 1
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
    return Solution(problem.project(x), points * size, residuals)


def natural_residual(problem: Problem, x: Array, value: Array) -> float:
    return float(norm(problem.project(x - value) - x))


def true_residual(problem: Problem, x: Array) -> float:
    return natural_residual(problem, x, problem.mean(x))
