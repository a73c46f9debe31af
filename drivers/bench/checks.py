"""Times are worth comparing only if the contenders solved the same problem with the same work."""

import math

import numpy as np
from aseg import Problem, true_residual
from contenders import Result
from timing import BenchmarkError


def check_estimates(problem: Problem) -> None:
    """Both of a peer's ways to estimate H agree with its closed form, to within their own sampling error."""
    rng, x, batches, size = np.random.default_rng(0), problem.start, 32, 20
    kept = [problem.draw(rng, size)(x) for _ in range(batches)]
    streamed = [problem.estimate_once(rng, size, x) for _ in range(batches)]
    for values in kept, streamed:
        error = np.linalg.norm(np.mean(values, axis=0) - problem.mean(x))
        standard_error = math.sqrt(np.var(values, axis=0, ddof=1).sum() / batches)
        if not error <= 4 * standard_error:
            raise BenchmarkError(f"the estimate is {error / standard_error:.1f} standard errors from the mean")


def check_instance(problem: Problem, name: str, result: Result) -> None:
    residual = true_residual(problem, result.x)
    if not math.isclose(residual, result.true_residual, rel_tol=1e-8, abs_tol=1e-12):
        raise BenchmarkError(f"{name} solved another instance: its residual is {residual}, not {result.true_residual}")


def check_same_work(problem: Problem, name: str, result: Result, reference: Result) -> None:
    """Generators differ, and on Example 1 the samples alone move the work by several percent and the final residual
    tenfold. So the work must be close to the reference's, and the residual far below the start's."""
    check_instance(problem, name, result)
    if not math.isclose(result.evaluations, reference.evaluations, rel_tol=0.1):
        raise BenchmarkError(f"{name} took {result.evaluations} evaluations, against {reference.evaluations}")
    initial = true_residual(problem, problem.start)
    if not result.true_residual <= initial / 10:
        raise BenchmarkError(f"{name} brought the residual from {initial:.3g} only to {result.true_residual:.3g}")


def check_same_bits(name: str, result: Result, reference: Result) -> None:
    if not np.array_equal(result.x, reference.x):
        raise BenchmarkError(f"the answer of {name} differs from the first run's")
