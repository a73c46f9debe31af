"""Compares an operator inside svi.solve() with the same arithmetic in a bare NumPy loop. As a program, it times one of
them and prints the seconds."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from aseg import Array
from contenders import BUILD
from timing import Run, Table, run_process

Operator = Callable[[Array, Any], Array]


def market(_: int) -> Operator:
    """The README's example."""

    def operator(x: Array, draws: Any) -> Array:
        price = 10 + draws.normal(1) - x.sum()
        cost = np.array([2, 8, 16]) * draws.uniform(3)
        value: Array = cost - price + x
        return value

    return operator


def regression(n: int) -> Operator:
    """The gradient of a logistic loss, with correlated features."""
    mixing = np.eye(n) + np.random.default_rng(0).standard_normal((n, n)) / (3 * np.sqrt(n))

    def operator(x: Array, draws: Any) -> Array:
        features = draws.normal(n) @ mixing
        labels = features[:, :1] > draws.normal(1)
        value: Array = features * (1 / (1 + np.exp(-features @ x))[:, None] - labels) + 0.1 * x
        return value

    return operator


def diagonal(_: int) -> Operator:
    """Next to no arithmetic on uniforms, which NumPy draws fastest."""
    return lambda x, draws: (0.5 + draws.uniform(len(x))) * x - 1


# name: the operator, its unknowns, and its evaluations
CASES = {"market": (market, 3, 10**7), "regression": (regression, 100, 4 * 10**5), "diagonal": (diagonal, 100, 10**6)}
BARE_BLOCKS = (64, 512, 4096)
LONG, ORDINARY, REPLAY = "one long solve", "ordinary solves", "bare, in their blocks"


class BareDraws:
    def __init__(self) -> None:
        self.count, self.rng = 0, np.random.default_rng(0)

    def normal(self, k: int) -> Array:
        return self.rng.standard_normal((self.count, k))

    def uniform(self, k: int) -> Array:
        return self.rng.random((self.count, k))


def bare_loop(operator: Operator, n: int, blocks: list[int]) -> int:
    draws, x, total = BareDraws(), np.full(n, 0.1), np.zeros(n)
    for count in blocks:
        draws.count = count
        total += operator(x, draws).sum(axis=0)
    return sum(blocks)


def solve(operator: Operator, n: int, options: str = "") -> int:
    import svi  # which only the child process can find

    return svi.solve(operator, np.zeros(n), lower=0, options=options).evaluations


def blocks_of_a_solve(operator: Operator, n: int) -> list[int]:
    blocks = []

    def counting(x: Array, draws: Any) -> Array:
        blocks.append(draws.count)
        return operator(x, draws)

    solve(counting, n)
    return blocks


def time_contender(case: str, contender: str, evaluations: int, _turn: int) -> Run:
    python = ["env", f"PYTHONPATH={BUILD / 'python'}", sys.executable, "-B"]
    output, megabytes = run_process([*python, __file__, case, contender, str(evaluations)])
    return Run(float(output) * evaluations, megabytes, f"{1e9 * float(output):.0f} ns an evaluation")


def compare_python(repeats: int, scale: float) -> None:
    """The solves' times include the solver's own work. An ordinary solve has many short batches, which a loop that is
    free to choose its blocks does not, so those are also replayed."""
    for case, (_, n, full_size) in CASES.items():
        evaluations = max(10**4, round(scale * full_size))
        bare = [f"bare, in blocks of {block}" for block in BARE_BLOCKS]
        contenders = {
            name: partial(time_contender, case, name, evaluations) for name in (LONG, ORDINARY, REPLAY, *bare)
        }
        table = Table(f"NumPy operator: {case}, n = {n}, {evaluations:,} evaluations", contenders, repeats)
        table.compare(LONG, *bare, target=0.7)
        table.compare(ORDINARY, *bare, target=0.7)
        table.compare(ORDINARY, REPLAY)


def main(case: str, contender: str, evaluations: int) -> None:
    make, n, _ = CASES[case]
    operator = make(n)
    if contender in (LONG, ORDINARY):
        solve(operator, n, "-svi_max_it 0")  # which starts MPI
        work = partial(solve, operator, n, f"-svi_atol 1e-12 -svi_max_evaluations {evaluations}" * (contender == LONG))
    else:
        blocks = blocks_of_a_solve(operator, n) if contender == REPLAY else [int(contender.split()[-1])] * 16
        work = partial(bare_loop, operator, n, blocks)
    begin, done = time.process_time(), 0
    while done < evaluations / 2:
        done += work()
    print((time.process_time() - begin) / done)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
