"""Runs one-rank solves side by side, and keeps their reports for the next time."""

import hashlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

Report = dict[str, Any]

# PETSc reads options from the environment, and the kernels can be chosen there.
SETTINGS = ("PETSC_OPTIONS", "SVI_KERNELS")


class RunError(Exception):
    pass


@dataclass(frozen=True)
class Solve:
    program: str
    options: tuple[str | Path, ...]  # a Path is an input file
    cost: float = field(default=0, compare=False)  # orders the solves, and need not be accurate

    def __str__(self) -> str:
        return shlex.join([self.program, *map(str, self.options)])


@cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@dataclass(frozen=True)
class Store:
    """The reports in a folder, each named after all that decides it."""

    build: Path
    folder: Path

    def path(self, solve: Solve) -> Path:
        # The binaries hold the version.
        binaries = [self.build / "bin" / solve.program, *sorted(self.build.glob("lib/libsvi.so*"))]
        parts = [digest(part) if isinstance(part, Path) else part for part in [*binaries, *solve.options]]
        key = json.dumps([parts, [os.environ.get(name) for name in SETTINGS]])
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:20]}.json"

    def report(self, solve: Solve) -> Report:
        report: Report = json.loads(self.path(solve).read_text("utf-8"))
        return report

    def run(self, solve: Solve) -> Solve:
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            output = Path(scratch) / "report.json"
            done = subprocess.run(
                [self.build / "bin" / solve.program, *solve.options, "-json", output],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                check=False,
            )
            if done.returncode not in (0, 2) or not output.exists():
                raise RunError(f"`{solve}` ended with status {done.returncode}: {done.stderr.strip()}")
            if json.loads(output.read_text("utf-8"))["reason"] == "DIVERGED_INTERRUPTED":
                raise RunError(f"`{solve}` was interrupted")
            output.replace(self.path(solve))
        return solve

    def complete(self, solves: Iterable[Solve], cores: int, fresh: bool) -> None:
        """Runs those that have no report, the longest first, so that the cores finish together."""
        self.folder.mkdir(parents=True, exist_ok=True)
        wanted = list(dict.fromkeys(solves))
        missing = [solve for solve in wanted if fresh or not self.path(solve).exists()]
        missing.sort(key=lambda solve: -solve.cost)
        print(f"{len(missing)} solves to run, {len(wanted) - len(missing)} reused", file=sys.stderr)
        pool = ThreadPoolExecutor(cores)
        try:
            for count, future in enumerate(as_completed([pool.submit(self.run, solve) for solve in missing]), 1):
                solve = future.result()
                print(f"[{count}/{len(missing)}] {self.report(solve)['seconds']:.3g} s: {solve}", file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)
