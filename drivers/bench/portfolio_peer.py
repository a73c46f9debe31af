"""One peer of svi-portfolio, in a process of its own. It takes a request as JSON and answers in JSON."""

import json
import sys
from dataclasses import asdict, dataclass
from functools import partial
from importlib import import_module
from itertools import product
from operator import itemgetter
from time import perf_counter
from timeit import repeat
from typing import Any

import numpy as np
from portfolio_solvers import CAP, OPTIONS, SOLVERS, Array, Program
from portfolio_working_set import by_working_set

ACCURACY = 1e-9  # of the objective, relative, and of each constraint
WORKING_SET = "DAQP"
BATCHES = 10, 15, 25, 40  # the assets that it may add in a round
PEERS = [WORKING_SET, *SOLVERS]
BLOCK = 1024  # rows, which stay in the cache from the products to the sums


@dataclass(frozen=True)
class Setting:
    solver: str
    factored: bool
    tolerance: float
    options: dict[str, Any]


def moments(returns: Array) -> tuple[Array, Array]:
    """The mean and the covariance, without a centred copy."""
    count, n = returns.shape
    sums, products, ones = np.zeros(n), np.zeros((n, n)), np.ones(BLOCK)
    for first in range(0, count, BLOCK):
        block = returns[first : first + BLOCK]
        products += block.T @ block
        sums += ones[: len(block)] @ block
    return sums / count, (products - np.outer(sums, sums / count)) / (count - 1)


class Judge:
    def __init__(self, returns: Array, aversion: float) -> None:
        self.aversion = aversion
        self.mean, self.covariance = moments(returns)

    def objective(self, weights: Array) -> float:
        return float(self.aversion / 2 * weights @ self.covariance @ weights - self.mean @ weights)

    def lower_bound(self, weights: Array) -> float:
        """On the optimum, by convexity: the least that the tangent at any weights takes on the capped simplex."""
        gradient = self.aversion * self.covariance @ weights - self.mean
        return self.objective(weights) - float(gradient @ weights - np.sort(gradient)[: round(1 / CAP)].mean())

    def error(self, weights: Array, optimum: float) -> float:
        violations = [-weights.min(), weights.max() - CAP, abs(weights.sum() - 1)]
        return float(np.max([abs(self.objective(weights) / optimum - 1), *violations]))


def scaled_program(mean: Array, risk: Array, aversion: float, factored: bool) -> Program:
    """Scales the gradient to about 1. `risk` is the covariance, or the centred returns if `factored`."""
    divisor = len(risk) - 1 if factored else 1
    variance = (np.vdot(risk, risk) if factored else risk.trace()) / divisor / mean.size
    scale = max(aversion * variance, np.abs(mean).max())
    weight = aversion / scale / divisor
    return Program(risk * (weight**0.5 if factored else weight), -mean / scale, factored)


def pose(returns: Array, aversion: float, factored: bool) -> Program:
    if not factored:
        return scaled_program(*moments(returns), aversion, factored)
    mean = returns.mean(axis=0)
    return scaled_program(mean, returns - mean, aversion, factored)


def solve(program: Program, setting: Setting) -> Array:
    return SOLVERS[setting.solver](program, setting.tolerance, setting.options)


def find_weights(returns: Array, aversion: float, setting: Setting) -> Array:
    if setting.solver != WORKING_SET:
        return solve(pose(returns, aversion, setting.factored), setting)
    mean, risk = (np.ones(len(returns)) @ returns / len(returns), returns) if setting.factored else moments(returns)
    return by_working_set(mean, risk, aversion, setting.factored, setting.tolerance, setting.options["batch"])


def tune_working_set(returns: Array, aversion: float, optimum: float) -> Setting | None:
    """The fastest batch and form. The forms differ before the solve too, so all the work is timed."""
    judge, times = Judge(returns, aversion), []
    repeats = 10 if returns.size < 1e7 else 1
    for factored, batch in product((True, False), BATCHES):
        setting = Setting(WORKING_SET, factored, ACCURACY, {"batch": batch})
        work = partial(find_weights, returns, aversion, setting)
        if judge.error(work(), optimum) <= ACCURACY:
            times.append((min(repeat(work, number=1, repeat=repeats)), setting))
    return min(times, key=itemgetter(0))[1] if times else None


def tune(returns: Array, aversion: float, solver: str, optimum: float) -> Setting | None:
    """The fastest of the forms and options, each at the loosest tolerance that is accurate."""
    if solver == WORKING_SET:
        return tune_working_set(returns, aversion, optimum)
    judge = Judge(returns, aversion)
    count, n = returns.shape
    best, least = None, np.inf
    # A factor with more rows than columns is larger than the covariance, and one with very few is far smaller.
    for factored in [True] * (count < n) + [False] * (n < 3 * count):
        program = pose(returns, aversion, factored)
        for options in OPTIONS[solver]:
            # Only polishing gets many more digits than the tolerance asks for.
            for digits in range(1 if options.get("polishing") else 6, 13):
                setting = Setting(solver, factored, 10.0**-digits, options)
                seconds, weights = attempt(program, setting)
                if judge.error(weights, optimum) <= ACCURACY:
                    if seconds < 1.5 * least:
                        seconds = min(seconds, attempt(program, setting)[0])
                    if seconds < least:
                        best, least = setting, seconds
                    break
                if seconds > 1.2 * least:  # a tighter tolerance would be slower still
                    break
    return best


def attempt(program: Program, setting: Setting) -> tuple[float, Array]:
    start = perf_counter()
    try:
        weights = solve(program, setting)
    except (ArithmeticError, ValueError):  # CVXOPT's, when a tolerance is beyond it
        weights = np.full(program.linear.size, np.nan)
    return perf_counter() - start, weights


def measure(path: str, aversion: float, setting: Setting, from_file: bool, warm: bool) -> dict[str, object]:
    """A warm peer has solved the problem, or the first rows of a file, once before. Its package is imported anyway."""
    import_module(setting.solver.lower())
    in_memory = None if from_file else np.load(path)
    if warm:
        rehearsal = np.load(path, mmap_mode="r")[:BLOCK] if in_memory is None else in_memory
        find_weights(np.asarray(rehearsal), aversion, setting)
    start = perf_counter()
    returns = np.asarray(np.load(path, mmap_mode="r")) if in_memory is None else in_memory
    weights = find_weights(returns, aversion, setting)
    return {"seconds": perf_counter() - start, "weights": weights.tolist()}


def main() -> None:
    request = json.loads(sys.argv[1])
    path, aversion = request["path"], request["aversion"]
    if "setting" in request:
        answer = measure(path, aversion, Setting(**request["setting"]), request["from_file"], request["warm"])
        print(json.dumps(answer))
    else:
        best = tune(np.asarray(np.load(path, mmap_mode="r")), aversion, request["solver"], request["optimum"])
        print(json.dumps(best and asdict(best)))


if __name__ == "__main__":
    main()
