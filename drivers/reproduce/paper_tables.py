"""The solves behind the paper's tables, and the tables as Markdown."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from published import TOLERANCE, Cell, DataSet, Example
from solves import Report, Solve, Store

METHODS = ("aseg", "seg", "vraseg")
PROTOCOLS = {"paper": "paper's protocol", "exact": "exact optimum"}


def markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in [headings, *rows])
    return "\n".join([head, "|---" * len(headings) + "|", *body])


def shown(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def example_options(example: Example, n: int, method: str, seed: int) -> tuple[str, ...]:
    """The methods share a seed's instance and start. The paper's do no work on a final bound."""
    settings = f"-svi_atol {TOLERANCE}" if method == "vraseg" else "-paper -svi_final_bound false"
    line = f"-problem {example.problem} -n {n} -problem_seed {seed} -svi_seed {seed} -svi_type {method} {settings}"
    return tuple(line.split())


class ExampleTable:
    def __init__(self, example: Example, sizes: Sequence[int], seeds: int) -> None:
        self.example, self.seeds = example, seeds
        self.cells = {(n, method): self.plan(n, method) for n in sizes for method in METHODS}
        self.solves = [solve for cell in self.cells.values() for solve in cell]

    def plan(self, n: int, method: str) -> list[Solve]:
        published = self.example.table[n].get(method)
        cost = published.seconds if published else self.example.table[n]["aseg"].seconds / 10
        return [Solve("svi-solve", example_options(self.example, n, method, seed), cost) for seed in range(self.seeds)]

    def present(self, store: Store) -> str:
        rows = (
            [str(n), f"`{method}`", *summarise([*map(store.report, cell)], self.example.table[n].get(method))]
            for (n, method), cell in self.cells.items()
        )
        headings = ["n", "method", "iterations", "paper", "Anderson steps", "paper", "seconds", "paper"]
        headings += ["true residual", "false stops", "unfinished"]
        return f"## Example {self.example.number}, means of {self.seeds} seeds\n\n{markdown(headings, rows)}"


def summarise(reports: Sequence[Report], published: Cell | None) -> list[str]:
    """Means are over all runs. A stop is false if the true residual is above the tolerance."""

    def mean(key: str, style: str) -> str:
        values = [report[key] for report in reports]
        return "undefined" if None in values else format(fmean(values), style)

    stops = [report["true_residual"] for report in reports if report["converged"]]
    false_stops = sum(residual is None or residual > TOLERANCE for residual in stops)
    return [
        mean("iterations", ".1f"),
        shown(published.iterations if published else None, ".1f"),
        "" if reports[0]["method"] == "seg" else mean("anderson_steps", ".1f"),
        shown(published.anderson_steps if published else None, ".1f"),
        mean("seconds", ".4f"),
        shown(published.seconds if published else None, ".4f"),
        mean("true_residual", ".1e"),
        f"{false_stops} of {len(stops)}",
        str(len(reports) - len(stops)),
    ]


def portfolio_solve(data: Path, data_set: DataSet, protocol: str) -> Solve:
    return Solve("svi-portfolio", ("-prices", data / data_set.file, *data_set.options, "-protocol", protocol))


class PortfolioTable:
    def __init__(self, data: Path, data_sets: Sequence[DataSet]) -> None:
        self.plan = {each: {name: portfolio_solve(data, each, name) for name in PROTOCOLS} for each in data_sets}
        self.solves = [solve for protocols in self.plan.values() for solve in protocols.values()]

    def present(self, store: Store) -> str:
        held_out, training = [], []
        for data_set, protocols in self.plan.items():
            reports = {protocol: store.report(solve) for protocol, solve in protocols.items()}
            for label, ours, theirs in [
                ("naive", reports["exact"]["naive"], data_set.naive),
                (PROTOCOLS["paper"], reports["paper"]["out_of_sample"], data_set.aseg),
                (PROTOCOLS["exact"], reports["exact"]["out_of_sample"], None),
            ]:
                sharpe = [shown(ours["sharpe"], ".4f"), shown(theirs.sharpe if theirs else None, ".4f")]
                annual = [shown(ours["annual_return"], ".4f"), shown(theirs.annual_return if theirs else None, "g")]
                held_out.append([data_set.name, label, *sharpe, *annual])
            training += [[data_set.name, PROTOCOLS[name], *describe_fit(report)] for name, report in reports.items()]
        first = markdown(["data", "portfolio", "Sharpe ratio", "paper", "annual return", "paper"], held_out)
        second = markdown(["data", "portfolio", "assets", "objective", "sum of weights", "true residual"], training)
        return f"## Portfolios, out of sample\n\n{first}\n\n## Portfolios, on the training periods\n\n{second}"


def describe_fit(report: Report) -> list[str]:
    weights = report["weights"].values()
    return [
        str(len(weights)),
        shown(report["objective"], ".6f"),
        shown(sum(weights), ".4f"),
        shown(report["true_residual"], ".1e"),
    ]
