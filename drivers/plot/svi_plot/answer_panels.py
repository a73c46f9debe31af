"""The answer with its error bars, and the bars alone."""

import math

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from style import GREY, Curve, add_legend

UNKNOWN = {"marker": "x", "markersize": 7, "markeredgewidth": 1.4, "linestyle": ""}
MOST_BARS = 100  # more are drawn as a band


def places(curve: Curve, index: int, count: int) -> list[float]:
    """Several results stand side by side at each coordinate."""
    return [i + 0.5 * (index - (count - 1) / 2) / count for i in range(len(curve.result.x))]


def finish(axes: Axes, curves: list[Curve], title: str, label: str) -> None:
    entries = [(Line2D([], [], color=curve.colour, marker=".", linestyle=""), curve.label) for curve in curves]
    if any(math.isnan(error) for curve in curves for error in curve.result.x_error):
        entries.append((Line2D([], [], color=GREY, **UNKNOWN), "not determined"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="coordinate", ylabel=label)
    axes.set_title(title)
    add_legend(axes, entries)


def draw_answer(axes: Axes, curves: list[Curve]) -> None:
    for k, curve in enumerate(curves):
        at, x, errors = places(curve, k, len(curves)), curve.result.x, curve.result.x_error
        if len(x) <= MOST_BARS:
            axes.errorbar(at, x, [2 * error for error in errors], fmt=".", color=curve.colour, capsize=2, linewidth=1)
        else:
            edges = [[value + side * error for value, error in zip(x, errors, strict=True)] for side in (-2, 2)]
            axes.fill_between(at, *edges, color=curve.colour, alpha=0.3, linewidth=0)
            axes.plot(at, x, color=curve.colour, linewidth=0.8)
        unknown = [i for i, error in enumerate(errors) if math.isnan(error)]
        axes.plot([at[i] for i in unknown], [x[i] for i in unknown], color=curve.colour, **UNKNOWN)
    finish(axes, curves, "The answer, with two standard errors", "x")


def draw_errors(axes: Axes, curves: list[Curve]) -> None:
    """An unknown bar is a cross on the top edge."""
    for k, curve in enumerate(curves):
        at, errors = places(curve, k, len(curves)), curve.result.x_error
        axes.plot(at, errors, ".", color=curve.colour, clip_on=False)
        unknown = [place for place, error in zip(at, errors, strict=True) if math.isnan(error)]
        edge = axes.get_xaxis_transform()
        axes.plot(unknown, [1] * len(unknown), transform=edge, clip_on=False, color=curve.colour, **UNKNOWN)
    axes.set_xlim(-0.5, max(len(curve.result.x) for curve in curves) - 0.5)
    axes.set_ylim(0, 1.1 * max((e for curve in curves for e in curve.result.x_error if e > 0), default=1))
    finish(axes, curves, "Standard errors", "standard error of x")
