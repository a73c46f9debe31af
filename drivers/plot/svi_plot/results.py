"""Reads and checks JSON results, and says which panels they can fill."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

Series = dict[str, list[float]]  # columns of equal length, with NaN for null
MEASURES = ("sharpe", "cumulative_return", "out_of_sample_objective", "objective")


class InputError(Exception):
    """Its text is the whole message to the user."""


@dataclass
class Portfolio:
    weights: dict[str, float]
    max_weight: float
    own_limits: bool  # from -constraints, which may replace that cap
    mean: float
    variance: float
    periods_per_year: float
    log_returns: bool
    paper_protocol: bool
    frontier: Series
    by_period: Series  # with the compounded returns, unless the report is of version 0.1
    dates: list[datetime]  # of by_period, or empty
    by_iteration: Series
    naive_levels: dict[str, float]


@dataclass
class Result:
    path: Path
    label: str
    converged: bool
    tolerance: float
    final: dict[str, float]  # seconds, evaluations and residual_bound
    history: Series
    portfolio: Portfolio | None
    x: list[float]  # empty, like x_error, unless the result has error bars
    x_error: list[float]


def member(record: object, key: str, kind: type, default: object = None) -> Any:
    value = record.get(key, default) if isinstance(record, dict) else None
    if not isinstance(value, kind):
        raise ValueError(f'"{key}" is missing or malformed')
    return value


def number(record: object, key: str) -> float:
    if isinstance(record, dict) and record.get(key, 0) is None:
        return math.nan
    value = record.get(key) if isinstance(record, dict) else None
    if not isinstance(value, int | float):
        raise ValueError(f'"{key}" is missing or not a number')
    return float(value) if math.isfinite(value) else math.nan


def columns(rows: list[object], *keys: str) -> Series:
    return {key: [number(row, key) for row in rows] for key in keys}


def read_answer(report: dict[str, object]) -> Series:
    if "x_error" not in report:
        return {"x": [], "x_error": []}
    x, errors = member(report, "x", list), member(report, "x_error", list)
    if len(x) != len(errors):
        raise ValueError('"x" and "x_error" differ in length')
    answer = columns([{"x": value, "x_error": error} for value, error in zip(x, errors, strict=True)], "x", "x_error")
    if any(error < 0 for error in answer["x_error"]):
        raise ValueError('"x_error" has a negative entry')
    return answer


def read_portfolio(report: dict[str, object]) -> Portfolio:
    weights, naive = member(report, "weights", dict), member(report, "naive_levels", dict, {})
    in_sample, periods = member(report, "in_sample", dict), member(report, "by_period", list, [])
    by_period = columns(periods, "period", "portfolio", "naive")
    if all("portfolio_compounded" in row for row in periods):
        by_period |= columns(periods, "portfolio_compounded", "naive_compounded")
    dated = all(row.get("date") for row in periods)
    return Portfolio(
        weights={name: number(weights, name) for name in weights},
        max_weight=number(report, "max_weight"),
        own_limits="groups" in report,
        mean=number(in_sample, "mean"),
        variance=number(in_sample, "variance"),
        periods_per_year=number(report, "periods_per_year"),
        paper_protocol=report.get("protocol") == "paper",
        log_returns=member(report, "log_returns", bool, False),
        frontier=columns(member(report, "frontier", list, []), "mean", "variance", "converged"),
        by_period=by_period,
        dates=[datetime.fromisoformat(member(row, "date", str)) for row in periods] if dated else [],
        by_iteration=columns(member(report, "by_iteration", list, []), "iteration", *MEASURES),
        naive_levels={key: number(naive, key) for key in naive},
    )


def read_result(path: Path) -> Result:
    try:
        with path.open("rb") as file:
            start = file.read(4096)
            if not start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
                raise ValueError("it holds no JSON object")
            report = json.loads(start + file.read())
        history = columns(member(report, "history", list), "seconds", "evaluations", "residual")
        # A report of version 0.1 has the tolerance only among its options.
        asked = re.findall(r"-svi_atol (\S+)", member(report, "options", str, "")) or ["0"]
        return Result(
            path=path,
            label=member(report, "method", str),
            converged=member(report, "converged", bool),
            tolerance=number(report, "tolerance") if "tolerance" in report else float(asked[-1]),
            final={key: number(report, key) for key in ("seconds", "evaluations", "residual_bound")},
            history=history,
            portfolio=read_portfolio(report) if "weights" in report else None,
            **read_answer(report),
        )
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is not a -json result of svi-solve or svi-portfolio: {error}") from error


def choose_labels(results: list[Result], given: list[str] | None) -> None:
    """Without -label, takes the shortest names that tell the results apart."""
    if given and len(given) != len(results):
        raise InputError(f"give -label once for each of the {len(results)} results, or not at all")
    choices = [[result.path.stem for result in results], [str(result.path) for result in results]]
    if not all(result.portfolio for result in results):
        choices.insert(0, [result.label for result in results])
    elif len(results) == 1:
        choices.insert(0, ["portfolio"])
    labels = given or next((names for names in choices if len(set(names)) == len(names)), choices[-1])
    for result, label in zip(results, labels, strict=True):
        result.label = label


def has_numbers(values: list[float]) -> bool:
    return not all(map(math.isnan, values))


@dataclass
class Panel:
    description: str
    needs: str = ""
    suits: Callable[[Portfolio], bool] | None = None  # None where any result will do
    needs_bars: bool = False

    def accepts(self, result: Result) -> bool:
        if self.needs_bars:
            return bool(result.x_error)
        return self.suits is None or (result.portfolio is not None and self.suits(result.portfolio))


def by_iteration(description: str, key: str, needs: str) -> Panel:
    return Panel(f"{description} by iteration", needs, lambda portfolio: has_numbers(portfolio.by_iteration[key]))


WITH_BARS = "svi-solve -svi_x_error"
HELD_OUT = "svi-portfolio with periods left out of training"
PANELS = {
    "time": Panel("residual against seconds"),
    "evaluations": Panel("residual against evaluations"),
    "x": Panel("the answer with its error bars", WITH_BARS, needs_bars=True),
    "x_error": Panel("the standard error of each coordinate", WITH_BARS, needs_bars=True),
    "holdings": Panel("the largest weights", "svi-portfolio", lambda p: has_numbers(list(p.weights.values()))),
    "frontier": Panel("the efficient frontier", "svi-portfolio -frontier K", lambda p: bool(p.frontier["mean"])),
    "returns": Panel("what was earned out of sample", HELD_OUT, lambda p: bool(p.by_period["period"])),
    "sharpe": by_iteration("out-of-sample Sharpe ratio", "sharpe", HELD_OUT),
    "cumulative": by_iteration("out-of-sample sum of returns", "cumulative_return", HELD_OUT),
    "objective": by_iteration("out-of-sample objective", "out_of_sample_objective", HELD_OUT),
    "training": by_iteration("in-sample objective", "objective", "svi-portfolio"),
}


def choose_panels(results: list[Result], given: str | None) -> list[str]:
    possible = [name for name, panel in PANELS.items() if any(map(panel.accepts, results))]
    if given is None:
        hidden = ["training"] if "objective" in possible else []
        if not any(result.portfolio and result.portfolio.paper_protocol for result in results):
            hidden = ["sharpe", "cumulative", "objective", "training"]
        possible = [name for name in possible if name not in hidden]
        portfolios = all(result.portfolio for result in results)
        return [name for name in possible if bool(PANELS[name].suits) == portfolios] or possible
    names = list(dict.fromkeys(name.strip() for name in given.split(",")))
    for name in names:
        if name not in PANELS:
            raise InputError(f"-panels takes {', '.join(PANELS)}, not '{name}'")
        if name not in possible:
            raise InputError(f"-panels {name} needs a result of {PANELS[name].needs}")
    return names
