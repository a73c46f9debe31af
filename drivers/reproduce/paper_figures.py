"""The solves behind the paper's figures, which svi-plot draws."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from paper_tables import METHODS, example_options, portfolio_solve
from published import NIKKEI, Example
from solves import Report, RunError, Solve, Store

QUADRATIC = "-svi_batch_type quadratic -svi_batch_size 2 -svi_batch_lambda 2.0001 -svi_batch_b 0.0001"


@dataclass
class Figure:
    path: Path
    title: str
    panels: str
    solves: list[Solve]
    cap: float | None = None  # seconds

    def label(self, report: Report) -> str:
        cut = f", cut off at {self.cap:g} s" if report["reason"] == "DIVERGED_MAX_TIME" else ""
        return f"{report['method']}{cut}"

    def present(self, store: Store) -> str:
        labels = [self.label(store.report(solve)) for solve in self.solves]
        command: list[str | Path] = [store.build / "bin/svi-plot", *map(store.path, self.solves)]
        command += ["-panels", self.panels, "-title", self.title, "-o", self.path]
        command += [word for label in labels for word in ("-label", label)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RunError(done.stderr.strip())
        return f"{self.path}: {self.title} ({'; '.join(labels)})"


def residual_figure(folder: Path, example: Example, n: int, cap: float) -> Figure:
    gamma = example.figure_gammas[n]
    solves = []
    for method in METHODS:
        schedule = [] if method == "vraseg" else [*QUADRATIC.split(), "-svi_gamma", str(gamma)]
        options = (*example_options(example, n, method, 0), *schedule, "-svi_max_time", str(cap))
        solves.append(Solve("svi-solve", options, cap if schedule else 0))
    title = f"Example {example.number}, n = {n}, gamma = {gamma}, quadratic schedule"
    return Figure(folder / f"example{example.number}-n{n}.png", title, "time", solves, cap)


def portfolio_figure(folder: Path, data: Path) -> Figure:
    title = f"{NIKKEI.name}, by the paper's protocol"
    solves = [portfolio_solve(data, NIKKEI, "paper")]
    return Figure(folder / "portfolio.png", title, "sharpe,cumulative,objective", solves)
