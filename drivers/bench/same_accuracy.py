"""Compares the time to one true residual on the planted Example 1."""

import math
from functools import partial

import numpy as np
from checks import check_instance
from contenders import PROBLEM_SEED, N, Result, run_peer, run_program
from examples import Complementarity
from timing import BenchmarkError, Run, Table

TOLERANCE, CONFIDENCE = 3e-2, 0.95
INSTANCE = f"-n {N} -problem_seed {PROBLEM_SEED} -planted"
WARM_SAMPLES, CONFIRMING_SEEDS = 1024, 100


def smallest_sample(tolerance: float) -> int:
    """The true residual of a sample average's solution is the sample's error in T over the free coordinates. These
    errors are independent and all but normal, so their norm has the quantiles of a weighted chi distribution."""
    solution = Complementarity(N, PROBLEM_SEED).plant(PROBLEM_SEED)
    free = solution[solution > 0]
    arctangents = np.arctan(np.outer(free, (np.arange(1000) + 0.5) / 1000))
    of_arctangent = np.mean(arctangents**2, axis=1) / 3 - np.mean(arctangents, axis=1) ** 2 / 4
    variances = of_arctangent + free**2 / 3 + 3  # with those of Y x and q
    squares = np.random.default_rng(0).chisquare(1, (200_000, len(free))) @ variances
    return math.ceil(float(np.quantile(squares, CONFIDENCE)) / tolerance**2)


def check_planted(name: str, result: Result) -> None:
    problem = Complementarity(N, PROBLEM_SEED)
    problem.plant(PROBLEM_SEED)
    check_instance(problem, name, result)


def time_vraseg(tolerance: float, seed: int) -> Run:
    options = f"-problem complementarity {INSTANCE} -svi_type vraseg -svi_atol {tolerance} -svi_seed {seed}"
    result = run_program("svi-solve", options)
    if not result.report["converged"]:
        raise BenchmarkError(f"vraseg did not converge with seed {seed}")
    check_planted("vraseg", result)
    return result.as_run()


def time_paper_method(tolerance: float, _turn: int) -> Run:
    result = run_peer("NumPy", "complementarity", f"--planted {tolerance}")
    check_planted("NumPy", result)
    return result.as_run()


def solve_averages(options: str, seed: int, seeds: int = 1) -> list[Result]:
    result = run_program("svi-sample-average", f"{options} -seed {seed} -seeds {seeds}")
    if not all(solve["converged"] for solve in result.report["solves"]):
        raise BenchmarkError(f"Newton's method did not converge with {options}")
    return [Result(solve, result.megabytes) for solve in result.report["solves"]]


def time_average(options: str, seed: int) -> Run:
    return solve_averages(options, seed)[0].as_run()


def compare_sample_average(repeats: int, scale: float) -> None:
    tolerance = TOLERANCE / math.sqrt(scale)
    samples = smallest_sample(tolerance)
    # An error of a tenth of the tolerance, beside the sample's, adds about half a percent to the true residual.
    plain = f"{INSTANCE} -samples {samples} -snes_atol {tolerance / 10} -snes_linesearch_type basic"
    warm = f"{plain} -warm_samples {min(WARM_SAMPLES, samples)}"
    contenders = {
        "vraseg": partial(time_vraseg, tolerance),
        "sample average": partial(time_average, plain),
        "sample average, warm start": partial(time_average, warm),
    }
    table = Table(f"Time to a true residual of {tolerance:.3g}, planted, n = {N}, a seed a turn", contenders, repeats)
    table.compare("vraseg", "sample average", target=2, goal=5)
    table.compare("vraseg", "sample average, warm start")

    hits = sum(result.true_residual <= tolerance for result in solve_averages(warm, 0, CONFIRMING_SEEDS))
    table.remark(f"averages of {samples:,} samples got there with {hits} of {CONFIRMING_SEEDS} seeds")
    expected = CONFIDENCE * CONFIRMING_SEEDS
    if hits < expected - 3 * math.sqrt(expected * (1 - CONFIDENCE)):
        raise BenchmarkError("the sample average falls short of the accuracy that its size should give")


def compare_paper_method(repeats: int, scale: float) -> None:
    tolerance, peer = TOLERANCE / math.sqrt(scale), "aseg in NumPy, one seed"
    contenders = {"vraseg": partial(time_vraseg, tolerance), peer: partial(time_paper_method, tolerance)}
    title = f"The paper's method, to a true residual of {tolerance:.3g}, planted, n = {N}"
    Table(title, contenders, repeats, once=[peer]).compare("vraseg", peer, target=200, goal=1000)
