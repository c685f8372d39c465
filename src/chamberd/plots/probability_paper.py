"""Draws what `probability_plot` has worked out."""

import textwrap
from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from chamberd.analysis.life.estimate import Json

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_MARKERS = "os^Dv<>PX"
_METHODS = {"profile": "profile-likelihood", "fisher": "Fisher"}
_MOST_LABELS = 16


def draw(labels: Sequence[str], plots: Sequence[Json], unit: str, title: str) -> Figure:
    figure = Figure(figsize=(7.5, 5.2), layout="constrained")
    axes = figure.add_subplot(xscale="log")
    span = _span(plots)
    keys = [
        _draw_series(axes, plot, span, colour, marker)
        for plot, colour, marker in zip(plots, cycle(_COLOURS), cycle(_MARKERS))
    ]
    _rule(axes, plots[0]["ticks"], span)
    axes.set_xlabel("Cycles" if unit == "cycles" else f"Time ({unit})" if unit else "Time")
    axes.set_ylabel(f"Failed (%), {plots[0]['distribution'].capitalize()} paper")
    axes.set_title(title.strip(), loc="left", fontsize=11)
    if any(labels):
        shown = [textwrap.shorten(label, 40, placeholder="…") for label in labels[:_MOST_LABELS]]
        figure.legend(
            keys[: len(shown)], shown, loc="outside right upper", frameon=False, fontsize=9
        )
    figure.supxlabel(textwrap.fill(_caption(plots), 120), fontsize=8, color="#444444")
    return figure


def _draw_series(
    axes: Axes, plot: Json, span: tuple[float, float], colour: str, marker: str
) -> Line2D:
    line, points = plot["line"], plot["points"]
    heights = [place["y"] for place in line]
    if any(place["lower"] or place["upper"] for place in line):
        lower = [max(place["lower"] or 0, span[0] / 1e3) for place in line]
        upper = [min(place["upper"] or 1e300, span[1] * 1e3) for place in line]
        axes.fill_betweenx(heights, lower, upper, color=colour, alpha=0.15, linewidth=0)
    axes.plot([place["time"] for place in line], heights, color=colour, linewidth=1.4)
    times, fractions = ([point[key] for point in points] for key in ("time", "y"))
    axes.plot(times, fractions, marker, color=colour, markersize=5)
    return Line2D([], [], color=colour, marker=marker * bool(points), linestyle="-" if line else "")


def _span(plots: Sequence[Json]) -> tuple[float, float]:
    """Every point, and each line as far as the median."""
    times = [point["time"] for plot in plots for point in plot["points"]]
    times += [
        p["time"] for plot in plots for p in plot["line"] if p["time"] and p["fraction"] < 0.7
    ]
    return max(min(times, default=10) / 2, 1e-120), min(max(times, default=1000) * 2, 1e120)


def _rule(axes: Axes, ticks: Sequence[Json], span: tuple[float, float]) -> None:
    axes.set_xlim(*span)
    axes.set_yticks([tick["y"] for tick in ticks], [f"{tick['percent']:g}" for tick in ticks])
    axes.set_ylim(ticks[0]["y"], max(ticks[-1]["y"], axes.dataLim.y1))
    steps = (1, 2, 5) if span[1] / span[0] < 500 else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=steps))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: _short(time)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(which="major", color="#d0d0d0", linewidth=0.6)
    axes.grid(which="minor", color="#eeeeee", linewidth=0.5)
    axes.set_axisbelow(True)


def _short(time: float) -> str:
    return f"{time:,g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def _caption(plots: Sequence[Json]) -> str:
    plot = next((plot for plot in plots if plot["line"]), None)
    if plot is None:
        return f"No estimate: {plots[0]['reason']}."
    caption = "Points: Turnbull's estimate. Line: maximum likelihood."
    if any(place["lower"] or place["upper"] for one in plots for place in one["line"]):
        method = _METHODS[plot["bounds"]]
        caption += f" Band: {100 * plot['confidence']:g} % two-sided {method} bounds."
    return caption
