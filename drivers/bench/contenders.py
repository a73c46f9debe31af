"""Runs one contender on one case, in a fresh process, and reads back what it measured."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from aseg import Array

SETUP = Path(__file__).resolve().parents[2] / "jobs" / "setup.sh"
ITERATION_LIMIT = 2  # the exit status
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class BenchmarkError(Exception):
    """A run failed, or its figures cannot be trusted."""


@dataclass(frozen=True)
class Case:
    problem: str
    n: int
    iterations: int
    batch_size: int
    seed: int = 1


@dataclass(frozen=True)
class Result:
    seconds: float  # of the solve alone
    evaluations: int
    true_residual: float
    x: Array
    megabytes: float  # the peak resident memory of the largest process
    kernels: str | None


class Contender(Protocol):
    @property
    def name(self) -> str: ...

    def command(self, case: Case, report: Path) -> list[str]:
        """A command that solves the case and writes a JSON report with the keys of svi-solve's."""


@dataclass(frozen=True)
class Svi:
    ranks: int

    @property
    def name(self) -> str:
        return f"SVI, {self.ranks} rank{'s' if self.ranks > 1 else ''}"

    def command(self, case: Case, report: Path) -> list[str]:
        options = (
            f"-problem {case.problem} -n {case.n} -problem_seed {case.seed} -paper -svi_type aseg -svi_atol 0 "
            f"-svi_max_it {case.iterations} -svi_batch_type constant -svi_batch_size {case.batch_size} "
            "-svi_final_bound false"
        )
        launch = ["bash", "-c", 'source "$0" && launch "$@"', str(SETUP), str(self.ranks)]
        return [*launch, "svi-solve", *options.split(), "-json", str(report)]


@dataclass(frozen=True)
class Peer:
    name: str
    script: str

    def command(self, case: Case, report: Path) -> list[str]:
        arguments = (case.problem, case.n, case.iterations, case.batch_size, case.seed, report)
        return [sys.executable, str(Path(__file__).with_name(self.script)), *map(str, arguments)]


def run(contender: Contender, case: Case) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        path, peak = Path(folder, "report.json"), Path(folder, "peak")
        # GNU time, since the peak that the kernel reports for a child of this process includes this process.
        command = ["time", "--quiet", "--format=%M", f"--output={peak}", *contender.command(case, path)]
        process = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True, check=False)
        if process.returncode not in (0, ITERATION_LIMIT) or not path.exists():
            raise BenchmarkError(f"{contender.name} failed on {case.problem}:\n{process.stderr.strip()}")
        report = json.loads(path.read_text())
        kilobytes = int(peak.read_text())
    if report["iterations"] != case.iterations:
        raise BenchmarkError(f"{contender.name} stopped after {report['iterations']} of {case.iterations} iterations")
    return Result(
        seconds=report["seconds"],
        evaluations=report["evaluations"],
        true_residual=report["true_residual"],
        x=np.array(report["x"]),
        megabytes=kilobytes * 1024 / 1e6,
        kernels=report.get("kernels"),
    )
