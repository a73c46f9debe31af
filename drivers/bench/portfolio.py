"""Times svi-portfolio against DAQP, OSQP, Clarabel and CVXOPT, on real markets and on a large table of scenarios."""

import json
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from portfolio_peer import ACCURACY, PEERS, WORKING_SET, Judge
from portfolio_solvers import Array
from timing import BenchmarkError, Run, Table, run_process

HERE = Path(__file__).resolve().parent
MARKETS = {
    "indtrack5": "orlib/indtrack5.txt",
    "indtrack6": "orlib/indtrack6.txt",
    "indtrack7": "orlib/indtrack7.txt",
    "CSI300": "china/csi300_close_wide_adjusted_2016_2021.csv",
}
HARDER = "indtrack6", 100
SCENARIOS, ASSETS, SCENARIO_AVERSION = 1_000_000, 100, 5


def run_svi(folder: Path, *options: object) -> tuple[dict[str, Any], float]:
    program = Path(os.environ.get("SVI_BUILD", HERE.parents[1] / "build")) / "bin" / "svi-portfolio"
    report = folder / "report.json"
    megabytes = run_process([str(word) for word in (program, *options, "-json", report)])[1]
    return json.loads(report.read_text()), megabytes


def weights_of(report: dict[str, Any]) -> Array:
    return np.array(list(report["weights"].values()), float)


class Contest:
    """One problem. `path` is a .npy file of the training returns, and `options` give SVI the same ones."""

    def __init__(self, path: Path, aversion: float, options: list[object], from_file: bool) -> None:
        self.path, self.aversion, self.from_file = path, aversion, from_file
        self.options = [*options, "-risk_aversion", aversion]
        self.judge = Judge(np.asarray(np.load(path, mmap_mode="r")), aversion)
        # The bound holds wherever its weights come from. If it were loose, SVI itself would fail the check.
        tight = run_svi(path.parent, *self.options, "-svi_atol", 1e-14, "-svi_max_it", 2000)[0]
        self.optimum = self.judge.lower_bound(weights_of(tight))
        if not self.judge.error(weights_of(tight), self.optimum) < ACCURACY / 10:
            raise BenchmarkError(f"the optimum of {path.stem} is not known well enough to judge the answers")
        self.settings = {solver: self.ask(solver=solver, optimum=self.optimum)[0] for solver in PEERS}

    def ask(self, **request: object) -> tuple[Any, float]:
        text = json.dumps({"path": str(self.path), "aversion": self.aversion, **request})
        output, megabytes = run_process([sys.executable, "-B", str(HERE / "portfolio_peer.py"), text])
        return json.loads(output.splitlines()[-1]), megabytes

    def checked(self, name: str, weights: Array) -> str:
        error = self.judge.error(weights, self.optimum)
        if not error <= ACCURACY:
            raise BenchmarkError(f"{name} errs by {error:.1e} on {self.path.stem}")
        return f"error {error:.0e}"

    def time_svi(self, whole_process: bool, _turn: int) -> Run:
        start = perf_counter()
        report, megabytes = run_svi(self.path.parent, *self.options)
        whole, clock = perf_counter() - start, report["wall_seconds"]
        seconds = whole if whole_process else clock["solve"] + (clock["read"] if self.from_file else 0)
        return Run(seconds, megabytes, f"{self.checked('SVI', weights_of(report))}, {report['iterations']} iterations")

    def time_peer(self, setting: dict[str, Any], whole_process: bool, warm: bool, _turn: int) -> Run:
        start = perf_counter()
        answer, megabytes = self.ask(setting=setting, from_file=self.from_file, warm=warm)
        seconds = perf_counter() - start if whole_process else answer["seconds"]
        notes = [
            self.checked(setting["solver"], np.array(answer["weights"])),
            "factor form" if setting["factored"] else "dense",
            f"tolerance {setting['tolerance']:.0e}",
            *(f"{name} {value}" for name, value in setting["options"].items()),
        ]
        return Run(seconds, megabytes, ", ".join(notes))

    def compare(self, title: str, repeats: int, whole_process: bool = False, **marks: float) -> None:
        peers: dict[str, Callable[[int], Run]] = {
            f"NumPy and {solver}" if self.from_file else solver: partial(
                self.time_peer, setting, whole_process, not whole_process
            )
            for solver, setting in self.settings.items()
            if setting
        }
        if not peers:
            raise BenchmarkError(f"no peer is accurate on {self.path.stem}")
        # SVI's time is that of the first solve in its process, while the peers have had a rehearsal.
        setting = None if self.from_file else self.settings[WORKING_SET]
        first = {f"{WORKING_SET}, first solve": partial(self.time_peer, setting, False, False)} if setting else {}
        table = Table(title, {"SVI": partial(self.time_svi, whole_process), **peers, **first}, repeats)
        for solver in (solver for solver, setting in self.settings.items() if not setting):
            print(f"  {solver} reached {ACCURACY:.0e} with no setting")
        table.compare("SVI", *peers, **marks)
        if first:
            table.compare("SVI", *first)


def compare_market(folder: Path, name: str, aversion: float, repeats: int, **marks: float) -> None:
    source, copy = Path(os.environ["SVI_TEST_DATA"]) / MARKETS[name], folder / "prices.csv"
    report = run_svi(folder, "-prices", source, "-table_csv", copy)[0]
    columns = range(1, len(report["weights"]) + 1)
    prices = np.loadtxt(copy, delimiter=",", skiprows=1, usecols=columns, encoding="utf-8-sig")
    returns = np.log(prices[1:] / prices[:-1])[: report["train_periods"]]
    path = folder / f"{name}.npy"
    np.save(path, returns)
    title = f"{name}, {len(columns)} assets, {len(returns)} periods, risk aversion {aversion}: returns to weights"
    Contest(path, aversion, ["-prices", source], from_file=False).compare(title, repeats, False, **marks)


def write_scenarios(path: Path, count: int) -> None:
    """Daily returns of a market of five factors."""
    generator = np.random.default_rng(1)
    means, own = generator.uniform(0, 1e-3, ASSETS), generator.uniform(0.01, 0.03, ASSETS)
    loadings = generator.normal(0.002, 0.004, (5, ASSETS))
    table = np.empty((count, ASSETS))
    for first in range(0, count, 10_000):
        draws = generator.standard_normal((min(10_000, count - first), ASSETS + 5))
        table[first : first + len(draws)] = means + own * draws[:, :ASSETS] + draws[:, ASSETS:] @ loadings
    np.save(path, table)
    os.sync()  # or the writing would go on during the runs


def compare_scenarios(folder: Path, count: int, repeats: int) -> None:
    path = folder / "scenarios.npy"
    write_scenarios(path, count)
    contest = Contest(path, SCENARIO_AVERSION, ["-returns", path, "-train_periods", count], from_file=True)
    title = f"{count:,} scenarios of {ASSETS} assets: file to weights"
    contest.compare(f"{title}, without start-up and imports", repeats, target=1, goal=2)
    contest.compare(f"{title}, the whole process", repeats, whole_process=True)


def compare_portfolios(repeats: int, scale: float) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if os.environ.get("SVI_TEST_DATA"):
            for market in MARKETS:
                compare_market(folder, market, 1, repeats, target=1, goal=2)
            compare_market(folder, *HARDER, repeats, target=1, goal=2)
        else:
            print("\nThe real markets are skipped, since SVI_TEST_DATA does not say where their files are.")
        compare_scenarios(folder, max(10 * ASSETS, round(scale * SCENARIOS)), repeats)
