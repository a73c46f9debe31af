"""Runs one contender in a fresh process, and reads back what it measured."""

import json
import os
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from aseg import Array
from timing import Run, run_process

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SVI_BUILD", ROOT / "build"))
N, PROBLEM_SEED = 100, 1


@dataclass(frozen=True)
class Case:
    """A fixed number of iterations of aseg, on batches of one size."""

    problem: str
    iterations: int
    batch_size: int
    n: int = N

    def __str__(self) -> str:
        return f"{self.problem}, n = {self.n}, iterations = {self.iterations}, batch = {self.batch_size:,}"

    def scaled(self, factor: float) -> "Case":
        return replace(self, batch_size=max(1, round(factor * self.batch_size)))

    def options(self) -> str:
        return (
            f"-problem {self.problem} -n {self.n} -problem_seed {PROBLEM_SEED} -svi_atol 0 -svi_final_bound false "
            f"-svi_max_it {self.iterations} -svi_batch_type constant -svi_batch_size {self.batch_size}"
        )


@dataclass(frozen=True)
class Result:
    report: dict[str, Any]  # with the keys of svi-solve's
    megabytes: float

    @property
    def x(self) -> Array:
        return np.array(self.report["x"])

    @property
    def evaluations(self) -> int:
        return int(self.report["evaluations"])

    @property
    def true_residual(self) -> float:
        return float(self.report["true_residual"])

    def as_run(self) -> Run:
        note = f"{self.evaluations:,} evaluations, true residual {self.true_residual:.2e}"
        return Run(self.report["seconds"], self.megabytes, note)


def launcher(ranks: int, settings: Sequence[str] = ()) -> list[str]:
    """What comes before the name of a program in build/bin to run it under mpirun."""
    return ["env", *settings, "bash", "-c", 'source "$0" && launch "$@"', str(ROOT / "jobs" / "setup.sh"), str(ranks)]


def run_program(program: str, options: str, ranks: int = 1, settings: Sequence[str] = ()) -> Result:
    """One of the build's programs under mpirun, with settings for its environment."""
    launch = launcher(ranks, settings)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.json")
        _, megabytes = run_process([*launch, program, *options.split(), "-json", str(path)], cores=ranks)
        return Result(json.loads(path.read_text()), megabytes)


def run_svi(case: Case, ranks: int = 1, settings: Sequence[str] = ()) -> Result:
    return run_program("svi-solve", f"-paper {case.options()}", ranks, settings)


def run_peer(library: str, problem: str, task: str) -> Result:
    script = Path(__file__).with_name("peer.py")
    python = ["env", f"NUMBA_CACHE_DIR={BUILD / 'numba-cache'}", "JAX_PLATFORMS=cpu", sys.executable, "-B"]
    output, megabytes = run_process([*python, str(script), library, problem, str(N), str(PROBLEM_SEED), *task.split()])
    return Result(json.loads(output or "{}"), megabytes)
