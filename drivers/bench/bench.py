"""Times SVI and its peers in turn on the same solves, and shows how SVI's memory grows with the batch."""

import argparse
import sys
from dataclasses import replace
from statistics import median

import machine
from checks import check_estimates, check_result
from contenders import BenchmarkError, Case, Contender, Peer, Result, Svi, run
from examples import EXAMPLES

PEERS = [Peer("NumPy", "numpy_peer.py")]
SPEED_CASES = [
    Case("complementarity", n=100, iterations=20, batch_size=10_000),
    Case("fractional", n=100, iterations=8, batch_size=2000),
]
MEMORY_CASE = Case("complementarity", n=10, iterations=1, batch_size=1_000_000)


def print_heading(case: Case, detail: str) -> None:
    print(f"\n{case.problem}, n = {case.n}, iterations = {case.iterations}, {detail}", flush=True)


def compare_speed(case: Case, repeats: int) -> None:
    print_heading(case, f"batch = {case.batch_size:,}, runs = {repeats}")
    problem = EXAMPLES[case.problem](case.n, case.seed)
    check_estimates(problem)
    one_rank, two_ranks = Svi(1), Svi(2)
    contenders: list[Contender] = [one_rank, two_ranks, *PEERS]
    results: dict[Contender, list[Result]] = {contender: [] for contender in contenders}
    # In turn, so that a slow spell of the machine falls on all alike.
    for _ in range(repeats):
        for contender, runs in results.items():
            runs.append(run(contender, case))
            check_result(problem, contender.name, runs[-1], results[one_rank][0])

    seconds = {contender: [result.seconds for result in runs] for contender, runs in results.items()}
    print(f"  {'':14}{'median s':>9}{'least':>9}{'most':>9}{'evaluations':>14}{'true residual':>15}{'peak MB':>9}")
    for contender, runs in results.items():
        times, peak = seconds[contender], max(result.megabytes for result in runs)
        print(
            f"  {contender.name:14}{median(times):9.3f}{min(times):9.3f}{max(times):9.3f}"
            f"{runs[0].evaluations:14,}{runs[0].true_residual:15.3e}{peak:9.1f}"
        )
    print(f"  SVI's kernels: {results[one_rank][0].kernels}")
    pairs: list[tuple[Contender, Contender]] = [*((one_rank, peer) for peer in PEERS), (two_ranks, one_rank)]
    for subject, baseline in pairs:
        ratio = median(seconds[baseline]) / median(seconds[subject])
        turns = [theirs / ours for ours, theirs in zip(seconds[subject], seconds[baseline], strict=True)]
        print(f"  {subject.name} against {baseline.name}: {ratio:.2f}x ({min(turns):.2f} to {max(turns):.2f} by turn)")


def compare_memory(case: Case) -> None:
    print_heading(case, "peak memory of one rank")
    peaks = []
    for size in case.batch_size, 10 * case.batch_size:
        peaks.append(run(Svi(1), replace(case, batch_size=size)).megabytes)
        print(f"  batch = {size:<12,}{peaks[-1]:7.1f} MB")
    print(f"  ratio: {peaks[1] / peaks[0]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of each contender on each case")
    parser.add_argument("--scale", type=float, default=1, help="a factor on every batch size, such as 0.1 for a trial")
    arguments = parser.parse_args()
    if arguments.repeats < 1 or not 0 < arguments.scale <= 1e6:
        parser.error("--repeats must be at least 1, and --scale above 0 and at most 1e6")

    def scaled(case: Case) -> Case:
        return replace(case, batch_size=max(1, round(arguments.scale * case.batch_size)))

    print(machine.describe())
    try:
        for case in SPEED_CASES:
            compare_speed(scaled(case), arguments.repeats)
        compare_memory(scaled(MEMORY_CASE))
    except (BenchmarkError, OSError) as error:
        sys.exit(f"bench: {error}")


if __name__ == "__main__":
    main()
