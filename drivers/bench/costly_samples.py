"""Large or slow samples: the time spent joining their sums, and the control example on finer and finer grids."""

import re
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from aseg import Array
from contenders import launcher, run_program
from timing import BenchmarkError, Run, Table, run_process

UNKNOWNS, SAMPLES, MOST_SHARE = 2_000_000, 60, 0.2
GRIDS, MOST_SPREAD, MOST_OVERHEAD = (17, 33, 65, 129), 2, 4
DIRECT = "-pc_type cholesky -pc_factor_mat_ordering_type nd"  # the quickest where a grid has one rank
OUTCOME = re.compile(r"CONVERGED_CERTIFIED after \d+ iterations and (\d+) evaluations\nresidual under \S+ on (\d+) ")


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def measure_reductions(repeats: int, scale: float) -> None:
    samples = max(1, round(scale * SAMPLES))
    shares = []

    def time_batch(_turn: int) -> Run:
        result = run_program("svi-long-batch", f"-n {UNKNOWNS} -samples {samples}", ranks=2)
        shares.append(result.report["reduction_seconds"] / result.report["seconds"])
        return Run(result.report["seconds"], result.megabytes, f"{result.report['reductions']} reductions")

    table = Table(f"One batch of {samples} samples, {UNKNOWNS:,} unknowns", {"2 ranks": time_batch}, repeats)
    table.remark(
        f"in reductions: {median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%} by turn), "
        f"target under {MOST_SHARE:.0%} {verdict(median(shares) < MOST_SHARE)}"
    )


class ControlSolve:
    """The example on one grid and two ranks. It keeps its counts and its answer."""

    def __init__(self, points: int) -> None:
        self.points, self.evaluations, self.samples = points, 0, 0
        self.control: Array = np.zeros((points, points))

    def __call__(self, _turn: int) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "control")
            options = f"{DIRECT} -da_grid_x {self.points} -da_grid_y {self.points} -solution_view binary:{path}"
            output, megabytes = run_process([*launcher(2), "../examples/control", *options.split()], cores=2)
            values = np.frombuffer(path.read_bytes()[-self.control.nbytes :], ">f8")
        found, seconds = OUTCOME.search(output), re.search(r"(\S+) seconds", output)
        if not found or not seconds:
            raise BenchmarkError(f"the control example did not converge:\n{output}")
        self.evaluations, self.samples, self.control = int(found[1]), int(found[2]), values.reshape(self.control.shape)
        return Run(float(seconds[1]), megabytes, f"{self.evaluations:,} evaluations, {self.samples:,} samples")

    def distance(self, finer: "ControlSolve") -> float:
        """In L2, on this grid's points."""
        step = (finer.points - 1) // (self.points - 1)
        return float(np.linalg.norm(self.control - finer.control[::step, ::step])) / (self.points - 1)


def study_grids(_repeats: int, scale: float) -> None:
    """The counts are the same in every run, so each grid has one. A scale under 1 leaves out the finest grids."""
    grids = [points for points in GRIDS if points <= GRIDS[1] or points**2 <= scale * GRIDS[-1] ** 2]
    solves = [ControlSolve(points) for points in grids]
    table = Table("Control of a PDE, by grid", {f"{solve.points}^2": solve for solve in solves}, 1)
    distances = ", ".join(f"{solve.distance(solves[-1]):.2e}" for solve in solves[:-1])
    table.remark(f"distances from the finest grid's answer: {distances}")
    spread = max(solve.evaluations for solve in solves) / min(solve.evaluations for solve in solves)
    table.remark(f"evaluations vary {spread:.2f}x, target under {MOST_SPREAD}x {verdict(spread < MOST_SPREAD)}")
    overhead = max(solve.evaluations / solve.samples for solve in solves)
    table.remark(
        f"evaluations are up to {overhead:.2f}x the certificate's samples, "
        f"target at most {MOST_OVERHEAD}x {verdict(overhead <= MOST_OVERHEAD)}"
    )
