"""Times contenders in turn, prints their figures, and keeps them for a JSON file."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import cycle
from pathlib import Path
from statistics import median
from typing import Any

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS")
NOT_CONVERGED = 2  # the exit status, which a run of fixed length ends with too

tables: list[dict[str, Any]] = []


class BenchmarkError(Exception):
    """A run failed, or its figures cannot be trusted."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # the peak resident memory of the largest process
    note: str = ""  # such as the work done and the accuracy reached


def run_process(command: Sequence[str], cores: int = 1) -> tuple[str, float]:
    """Runs a command on so many cores, with one thread for each library. Gives its output and its peak megabytes."""
    chosen = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
    environment = os.environ | dict.fromkeys(THREADS, "1")
    with tempfile.NamedTemporaryFile("r") as peak:
        # GNU time, since the peak that the kernel reports for a child of this process includes this process.
        wrappers = ["time", "--quiet", "--format=%M", f"--output={peak.name}", "taskset", "--cpu-list", chosen]
        process = subprocess.run([*wrappers, *command], env=environment, capture_output=True, text=True, check=False)
        if process.returncode not in (0, NOT_CONVERGED):
            raise BenchmarkError(f"this failed: {' '.join(command)}\n{process.stderr.strip()}")
        return process.stdout, int(peak.read()) * 1024 / 1e6


class Table:
    """Runs each contender `repeats` times, giving it the number of the turn, and prints the times. They take turns so
    that a slow spell of the machine falls on all alike. Those named in `once` are too slow to repeat."""

    def __init__(
        self, title: str, contenders: Mapping[str, Callable[[int], Run]], repeats: int, once: Sequence[str] = ()
    ) -> None:
        print(f"\n{title}", flush=True)
        self.runs: dict[str, list[Run]] = {name: [] for name in contenders}
        self.ratios: list[dict[str, object]] = []
        self.remarks: list[str] = []
        for turn in range(repeats):
            for name, contender in contenders.items():
                if turn == 0 or name not in once:
                    self.runs[name].append(contender(turn))

        print(f"  {'':30}{'median s':>10}{'least':>10}{'most':>10}{'peak MB':>9}")
        for name, runs in self.runs.items():
            times = "".join(f"{summary(self.times(name)):10.4g}" for summary in (median, min, max))
            middle = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
            print(f"  {name:30}{times}{self.megabytes(name):9.0f}  {middle.note}".rstrip(), flush=True)
        figures = {name: [asdict(run) for run in runs] for name, runs in self.runs.items()}
        tables.append({"title": title, "runs": figures, "ratios": self.ratios, "remarks": self.remarks})

    def times(self, name: str) -> list[float]:
        return [run.seconds for run in self.runs[name]]

    def seconds(self, name: str) -> float:
        return median(self.times(name))

    def megabytes(self, name: str) -> float:
        return max(run.megabytes for run in self.runs[name])

    def remark(self, text: str) -> None:
        print(f"  {text}")
        self.remarks.append(text)

    def compare(self, subject: str, *peers: str, target: float | None = None, goal: float | None = None) -> None:
        """Prints how many times faster the subject is than the fastest of the peers."""
        peer = min(peers, key=self.seconds)
        ratio = self.seconds(peer) / self.seconds(subject)
        turns = [theirs / ours for ours, theirs in zip(self.times(subject), cycle(self.times(peer)))]
        marks = {"target": target, "goal": goal}
        verdicts = "".join(
            f", {name} {mark:g}x {'met' if ratio >= mark else 'MISSED'}" for name, mark in marks.items() if mark
        )
        print(f"  {subject} against {peer}: {ratio:.2f}x ({min(turns):.2f} to {max(turns):.2f} by turn){verdicts}")
        self.ratios.append({"subject": subject, "peer": peer, "ratio": ratio, "by_turn": turns, **marks})


def write_figures(path: Path, facts: Mapping[str, object]) -> None:
    path.write_text(json.dumps({**facts, "tables": tables}, indent=1) + "\n")
