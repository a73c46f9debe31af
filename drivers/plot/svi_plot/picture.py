"""Lays the panels out, and encodes the picture."""

import io
import math
import warnings
from collections.abc import Callable
from functools import partial

import answer_panels
import portfolio_panels
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from residual_panels import draw_residuals
from results import PANELS, Result
from style import SETTINGS, Curve, Lettering

PANEL_INCHES = (5.0, 4.3)
DOTS_AN_INCH = 130


def compose(results: list[Result], panels: list[str], title: str, lettering: Lettering) -> Figure:
    painters: dict[str, Callable[[Axes, list[Curve]], None]] = {
        "time": partial(draw_residuals, key="seconds"),
        "evaluations": partial(draw_residuals, key="evaluations"),
        "x": answer_panels.draw_answer,
        "x_error": answer_panels.draw_errors,
        "holdings": partial(portfolio_panels.draw_holdings, lettering=lettering),
        "frontier": portfolio_panels.draw_frontier,
        "returns": portfolio_panels.draw_returns,
        "sharpe": partial(portfolio_panels.draw_by_iteration, key="sharpe"),
        "cumulative": partial(portfolio_panels.draw_by_iteration, key="cumulative_return"),
        "objective": partial(portfolio_panels.draw_by_iteration, key="out_of_sample_objective"),
        "training": partial(portfolio_panels.draw_by_iteration, key="objective"),
    }
    labels = lettering.apart([result.label for result in results])
    curves = [Curve(result, labels[k], k, len(results)) for k, result in enumerate(results)]
    rows = math.ceil(len(panels) / 3)
    across = math.ceil(len(panels) / rows)
    height = PANEL_INCHES[1] * rows + (0.3 if title else 0)
    width = PANEL_INCHES[0] * max(across, 1.35)
    figure = Figure(figsize=(width, height), layout="constrained")
    for place, name in enumerate(panels, 1):
        axes = figure.add_subplot(rows, across, place)
        painters[name](axes, [curve for curve in curves if PANELS[name].accepts(curve.result)])
    if title:
        figure.suptitle(lettering(title, int(10 * width)))
    return figure


def render(results: list[Result], panels: list[str], title: str, file_format: str) -> bytes:
    lettering, picture = Lettering(file_format), io.BytesIO()
    with rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Lettering has dealt with those.
        compose(results, panels, title, lettering).savefig(picture, format=file_format, dpi=DOTS_AN_INCH)
    lettering.warn()
    return picture.getvalue()
