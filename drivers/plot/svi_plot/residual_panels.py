"""The residual against a solve's cost."""

import math

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from style import GREY, Curve, add_legend

BOUND = {"marker": "D", "markersize": 6, "markeredgewidth": 1.4, "linestyle": "", "zorder": 3}
ZERO = {"marker": "v", "markersize": 7, "linestyle": "", "zorder": 4}


def draw_curve(axes: Axes, curve: Curve, key: str, floor: float) -> Line2D:
    """A logarithmic axis has no zero, so a residual of zero is drawn at the floor, with a mark."""
    result = curve.result
    points = [(x, y) for x, y in zip(result.history[key], result.history["residual"], strict=True) if x > 0 and y >= 0]
    line = curve.draw(axes, [x for x, _ in points], [max(y, floor) for _, y in points])
    end, bound = result.final[key], result.final["residual_bound"]
    if end > 0 and bound >= 0:
        if points:
            axes.plot([points[-1][0], end], [max(points[-1][1], floor), max(bound, floor)], ":", color=curve.colour)
        face = curve.colour if result.converged else "white"
        axes.plot(end, max(bound, floor), color=curve.colour, markerfacecolor=face, **BOUND)
    zeros = [x for x, y in [*points, (end, bound)] if y == 0]
    axes.plot(zeros, [floor] * len(zeros), color=curve.colour, markeredgecolor="white", **ZERO)
    return line


def draw_residuals(axes: Axes, curves: list[Curve], key: str) -> None:
    results = [curve.result for curve in curves]
    bounds = [result.final["residual_bound"] for result in results]
    residuals = bounds + [y for result in results for y in result.history["residual"]]
    tolerances = sorted({result.tolerance for result in results if 0 < result.tolerance < math.inf})
    floor = min((y for y in residuals + tolerances if y > 0), default=1e-15) / 10

    entries = [(draw_curve(axes, curve, key, floor), curve.label) for curve in curves]
    for tolerance in tolerances:
        owners = [curve.colour for curve in curves if curve.result.tolerance == tolerance]
        colour = owners[0] if len(tolerances) > 1 and len(owners) == 1 else GREY
        line = axes.axhline(tolerance, color=colour, linestyle="--", linewidth=1, zorder=1.8)
        entries.append((line, f"tolerance {tolerance:.3g}"))
    if any(bound >= 0 for bound in bounds):
        entries.append((Line2D([], [], color=GREY, **BOUND), "final bound on true residual"))
    if 0 in residuals:
        entries.append((Line2D([], [], color=GREY, **ZERO), "exactly zero"))

    costs = [x for result in results for x in [*result.history[key], result.final[key]] if x > 0]
    if costs and any(y >= 0 for y in residuals):
        axes.set(xscale="log" if max(costs) > 100 * min(costs) else "linear", yscale="log")
        if axes.get_xscale() == "linear":
            axes.locator_params(axis="x", nbins=5)
    else:
        axes.text(0.5, 0.25, "no residual was recorded", transform=axes.transAxes, horizontalalignment="center")
        axes.set(xticks=[], yticks=[])
    axes.set_xlabel("seconds" if key == "seconds" else "operator evaluations")
    axes.set_ylabel("residual, as the method estimates it")
    axes.set_title("Residual against " + ("time" if key == "seconds" else "evaluations"))
    add_legend(axes, entries)
