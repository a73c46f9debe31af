"""Compares the time to one true residual on the planted Example 1."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from checks import check_instance
from contenders import PROBLEM_SEED, N, Result, run_peer, run_program
from examples import Complementarity
from same_work import AS_ON_A_CLUSTER
from timing import BenchmarkError, Run, Table

TOLERANCE, PAPER_TOLERANCE, LONG_TOLERANCE, CONFIDENCE = 1e-3, 3e-2, 8e-6, 0.95
INSTANCE = f"-n {N} -problem_seed {PROBLEM_SEED} -planted"
WARM_SAMPLES, CONFIRMING_SEEDS = 128, 20


def floor(tolerance: float) -> float:
    """The variance of T, summed over the free coordinates, over the squared tolerance."""
    solution = Complementarity(N, PROBLEM_SEED).plant(PROBLEM_SEED)
    free = solution[solution > 0]
    arctangents = np.arctan(np.outer(free, (np.arange(1000) + 0.5) / 1000))
    of_arctangent = np.mean(arctangents**2, axis=1) / 3 - np.mean(arctangents, axis=1) ** 2 / 4
    return float(np.sum(of_arctangent + free**2 / 3 + 3)) / tolerance**2  # with the variances of Y x and q


def check_planted(name: str, result: Result) -> None:
    problem = Complementarity(N, PROBLEM_SEED)
    problem.plant(PROBLEM_SEED)
    check_instance(problem, name, result)


def time_vraseg(tolerance: float, seed: int, sampling: str = "stratified", ranks: int = 1) -> Run:
    options = f"-problem complementarity {INSTANCE} -svi_atol {tolerance} -svi_seed {seed} -svi_sampling {sampling}"
    result = run_program("svi-solve", options, ranks, AS_ON_A_CLUSTER)
    if not result.report["converged"]:
        raise BenchmarkError(f"vraseg did not converge with seed {seed}")
    check_planted("vraseg", result)
    run = result.as_run()
    return replace(run, note=f"{run.note}, {result.evaluations / floor(tolerance):.3g} floors")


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


def best_average(tolerance: float) -> tuple[int, str]:
    """The least power of two of stratified samples that gets there as often as vraseg promises, and its options."""
    samples = WARM_SAMPLES
    while True:
        # An error of a tenth of the tolerance, beside the sample's, adds about half a percent to the true residual.
        options = (
            f"{INSTANCE} -stratified -samples {samples} -warm_samples {WARM_SAMPLES} -snes_atol {tolerance / 10} "
            "-snes_linesearch_type basic"
        )
        hits = sum(result.true_residual <= tolerance for result in solve_averages(options, 0, CONFIRMING_SEEDS))
        if hits >= CONFIDENCE * CONFIRMING_SEEDS:
            return samples, options
        samples *= 2


def compare_sample_average(repeats: int, scale: float) -> None:
    tolerance = TOLERANCE / math.sqrt(scale)
    samples, options = best_average(tolerance)
    contenders = {"vraseg": partial(time_vraseg, tolerance), "sample average": partial(time_average, options)}
    table = Table(f"Time to a true residual of {tolerance:.3g}, planted, n = {N}, a seed a turn", contenders, repeats)
    table.compare("vraseg", "sample average", target=1.2, goal=2)
    table.remark(f"the average has {samples:,} stratified samples and a warm start")


def compare_streams(repeats: int, scale: float) -> None:
    tolerance = TOLERANCE / math.sqrt(scale)
    contenders = {name: partial(time_vraseg, tolerance, sampling=name) for name in ("stratified", "plain")}
    table = Table(f"vraseg's streams, to {tolerance:.3g}, planted, n = {N}", contenders, repeats, once=["plain"])
    table.compare("stratified", "plain", target=50, goal=300)


def compare_vraseg_ranks(repeats: int, scale: float) -> None:
    tolerance = LONG_TOLERANCE / math.sqrt(scale)
    counts = {"one rank": 1, "two ranks": 2}
    contenders = {name: partial(time_vraseg, tolerance, ranks=ranks) for name, ranks in counts.items()}
    table = Table(f"vraseg on ranks, to {tolerance:.3g}, planted, n = {N}", contenders, repeats)
    table.compare("two ranks", "one rank", target=1.85, goal=1.95)


def compare_paper_method(repeats: int, scale: float) -> None:
    tolerance, peer = PAPER_TOLERANCE / math.sqrt(scale), "aseg in NumPy, one seed"
    contenders = {"vraseg": partial(time_vraseg, tolerance), peer: partial(time_paper_method, tolerance)}
    title = f"The paper's method, to a true residual of {tolerance:.3g}, planted, n = {N}"
    Table(title, contenders, repeats, once=[peer]).compare("vraseg", peer, target=200, goal=1000)
