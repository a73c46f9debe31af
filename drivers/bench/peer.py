"""One timed solve by the paper's method in NumPy, Numba or JAX, in a process of its own. It prints a JSON report."""

import argparse
import importlib
import json
import time

import numpy as np
from aseg import Iterate, Problem, iterates, linear_schedule, true_residual
from checks import check_estimates
from examples import Complementarity

MODULES = {"NumPy": "examples", "Numba": "numba_examples", "JAX": "jax_examples"}


def solve_fixed(problem: Problem, rng: np.random.Generator, iterations: int, size: int) -> tuple[Iterate, float]:
    # Compiles each kernel for this batch size before the clock starts.
    problem.draw(rng, size)(problem.start)
    problem.estimate_once(rng, size, problem.start)
    begin = time.perf_counter()
    last = next(iterate for iterate in iterates(problem, rng, lambda _: size) if iterate.index == iterations)
    return last, time.perf_counter() - begin


def solve_to(problem: Problem, rng: np.random.Generator, tolerance: float) -> tuple[Iterate, float]:
    """Stops at the first iterate whose true residual is small enough. That test is not timed."""
    path = iterates(problem, rng, linear_schedule)
    seconds = 0.0
    while True:
        begin = time.perf_counter()
        iterate = next(path)
        seconds += time.perf_counter() - begin
        if true_residual(problem, iterate.x) <= tolerance:
            return iterate, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", choices=MODULES)
    parser.add_argument("problem", choices=["complementarity", "fractional"])
    parser.add_argument("n", type=int)
    parser.add_argument("problem_seed", type=int)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--fixed", type=int, nargs=2, metavar=("ITERATIONS", "BATCH_SIZE"))
    task.add_argument("--planted", type=float, metavar="TOLERANCE", help="solves to that true residual")
    task.add_argument("--check", action="store_true", help="tests the estimates against the closed form")
    arguments = parser.parse_args()

    example = importlib.import_module(MODULES[arguments.library]).EXAMPLES[arguments.problem]
    problem = example(arguments.n, arguments.problem_seed)
    rng = np.random.Generator(np.random.SFC64(arguments.problem_seed))
    if arguments.check:
        check_estimates(problem)
        return
    if arguments.fixed:
        last, seconds = solve_fixed(problem, rng, *arguments.fixed)
    elif isinstance(problem, Complementarity):
        problem.plant(arguments.problem_seed)
        last, seconds = solve_to(problem, rng, arguments.planted)
    else:
        parser.error("only complementarity can be planted")
    report = {
        "seconds": seconds,
        "iterations": last.index,
        "residual": last.residual,
        "evaluations": last.evaluations,
        "true_residual": true_residual(problem, last.x),
        "x": last.x.tolist(),
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main()
