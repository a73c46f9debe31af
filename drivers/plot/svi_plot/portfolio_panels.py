"""A portfolio's holdings, frontier and returns."""

import math
from collections.abc import Sequence

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from style import GREY, Curve, Lettering, add_legend

MOST_HOLDINGS = 15
LEAST_WEIGHT = 5e-7  # as in svi-portfolio's summary
LONGEST_NAME = 24
TITLES = {
    "sharpe": "Out-of-sample Sharpe ratio",
    "cumulative_return": "Out-of-sample sum of returns",
    "out_of_sample_objective": "Out-of-sample objective",
    "objective": "In-sample objective",
}


def percent(value: float, _position: int) -> str:
    return f"{round(100 * value, 12) + 0:.8g}%".replace("-", "\N{MINUS SIGN}")


def draw_holdings(axes: Axes, curves: list[Curve], lettering: Lettering) -> None:
    held = [{name: w for name, w in curve.portfolio.weights.items() if abs(w) >= LEAST_WEIGHT} for curve in curves]
    names = list(dict.fromkeys(name for weights in held for name in weights))
    names.sort(key=lambda name: -max(abs(weights.get(name, 0)) for weights in held))
    shown, rest = names[:MOST_HOLDINGS], names[MOST_HOLDINGS:]
    height, entries = 0.75 / len(curves), []
    for k, (curve, weights) in enumerate(zip(curves, held, strict=True)):
        places = [row + (k - (len(curves) - 1) / 2) * height for row in range(len(shown))]
        bars = axes.barh(places, [weights.get(name, 0) for name in shown], height, color=curve.colour)
        entries.append((Patch(color=curve.colour), curve.label))
        if len(curves) == 1:
            axes.bar_label(bars, [f"{weights[name]:.1%}" for name in shown], padding=3, fontsize=8.5)
    labels = lettering.apart(shown, LONGEST_NAME)
    # The ticks were made before the lettering found fonts for these names.
    axes.set_yticks(range(len(shown)), labels, fontfamily=rcParams["font.family"])
    axes.set_ylim(max(len(shown), 1) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.grid(False, axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(percent)
    others = ", ".join(f"{sum(weights.get(name, 0) for name in rest):.1%}" for weights in held)
    axes.set_xlabel(f"weight (not shown: {others} in {len(rest)} more)" if rest else "weight")
    if len(curves) > 1:
        axes.set_title("Holdings")
        add_legend(axes, entries)
    else:
        portfolio = curves[0].portfolio
        limits = "within their limits" if portfolio.own_limits else f"capped at {100 * portfolio.max_weight:.3g}%"
        remark = limits if curves[0].result.converged else "not converged"
        if (
            not portfolio.own_limits
            and len(portfolio.weights) > 1
            and portfolio.max_weight < 1 / len(portfolio.weights) + 1e-6
        ):
            remark = "the cap leaves no choice"
        axes.set_title(f"Holdings: {len(names)} of {len(portfolio.weights)}, {remark}")


def annualise(variance: float, mean: float, periods_per_year: float) -> tuple[float, float]:
    """The volatility and the mean return of a year."""
    variance *= periods_per_year
    return math.sqrt(variance) if variance >= 0 else math.nan, mean * periods_per_year


def draw_frontier(axes: Axes, curves: list[Curve]) -> None:
    chosen = {"marker": "*", "markersize": 14, "markeredgecolor": "white", "linestyle": "", "zorder": 3}
    failed = {"marker": "x", "linestyle": ""}
    entries = []
    for curve in curves:
        portfolio, frontier = curve.portfolio, curve.portfolio.frontier
        points = [
            (*annualise(variance, mean, portfolio.periods_per_year), good)
            for variance, mean, good in zip(frontier["variance"], frontier["mean"], frontier["converged"], strict=True)
        ]
        line = curve.draw(axes, [x for x, _, _ in points], [y if good else math.nan for _, y, good in points])
        entries.append((line, curve.label if len(curves) > 1 else "frontier"))
        bad = [(x, y) for x, y, good in points if not good]
        axes.plot([x for x, _ in bad], [y for _, y in bad], color=curve.colour, **failed)
        axes.plot(
            *annualise(portfolio.variance, portfolio.mean, portfolio.periods_per_year), color=curve.colour, **chosen
        )
    colour = GREY if len(curves) > 1 else curves[0].colour
    entries.append((Line2D([], [], color=colour, **chosen), "the portfolio found"))
    if not all(all(curve.portfolio.frontier["converged"]) for curve in curves):
        entries.append((Line2D([], [], color=colour, **failed), "not converged"))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(percent)
    axes.yaxis.set_major_formatter(percent)
    axes.set(title="In-sample efficient frontier", xlabel="volatility a year")
    logs = all(curve.portfolio.log_returns for curve in curves)
    axes.set_ylabel("mean log return a year" if logs else "mean return a year")
    add_legend(axes, entries)


def compare_with_naive(
    axes: Axes, curves: list[Curve], series: Sequence[tuple[Sequence[object], list[float]]], naive: list[list[float]]
) -> None:
    """Results on the same assets and periods share one naive line. A naive series of one value is a level."""
    entries = [(curve.draw(axes, x, y), curve.label) for curve, (x, y) in zip(curves, series, strict=True)]
    shared = all(values == naive[0] for values in naive)
    for curve, (x, _), values in list(zip(curves, series, naive, strict=True))[: 1 if shared else None]:
        look = {"color": GREY if shared else curve.colour, "linestyle": "--", "linewidth": 1.1}
        line = axes.axhline(values[0], **look) if len(values) == 1 else axes.plot(x, values, **look)[0]
        entries.append((line, "naive (equal weights)" if shared else f"naive for {curve.label}"))
    add_legend(axes, entries)


def draw_returns(axes: Axes, curves: list[Curve]) -> None:
    portfolios = [curve.portfolio for curve in curves]
    dated = all(len(portfolio.dates) > 1 for portfolio in portfolios)
    compounded = all("portfolio_compounded" in portfolio.by_period for portfolio in portfolios)
    own, naive = ("portfolio_compounded", "naive_compounded") if compounded else ("portfolio", "naive")
    series = [(p.dates if dated else p.by_period["period"], p.by_period[own]) for p in portfolios]
    compare_with_naive(axes, curves, series, [portfolio.by_period[naive] for portfolio in portfolios])
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        axes.set_xlabel("period")
    axes.yaxis.set_major_formatter(percent)
    if compounded:
        earned = series[0][1][-1]
        total = f": {earned:+.2%}".replace("-", "\N{MINUS SIGN}") if len(curves) == 1 and abs(earned) < 1e4 else ""
        axes.set(title=f"Earned out of sample{total}", ylabel="compounded return")
    else:
        axes.set_ylabel("sum of log returns" if all(p.log_returns for p in portfolios) else "sum of returns")
        axes.set_title(TITLES["cumulative_return"] + ", not compounded")


def draw_by_iteration(axes: Axes, curves: list[Curve], key: str) -> None:
    portfolios = [curve.portfolio for curve in curves]
    series = [(portfolio.by_iteration["iteration"], portfolio.by_iteration[key]) for portfolio in portfolios]
    compare_with_naive(axes, curves, series, [[portfolio.naive_levels.get(key, math.nan)] for portfolio in portfolios])
    axes.set_ylabel("mean over deviation, for one period" if key == "sharpe" else "")
    if key == "cumulative_return":
        axes.yaxis.set_major_formatter(percent)
    lengths = [max(iterations) for iterations, _ in series]
    if max(lengths) > 20 * max(min(lengths), 1):  # or the shortest solve would be a speck
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.set_xlim(-0.3, 1.3 * max(lengths))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.set(title=f"{TITLES[key]} by iteration", xlabel="iteration")
