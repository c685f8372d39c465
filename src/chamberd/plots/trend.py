"""Temperature, humidity and bias over time, against their tolerance bands."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from chamberd.plots import paper

_LINES = ((paper.BLUE, "-"), (paper.BLACK, "--"), (paper.ORANGE, "-."), (paper.GREY, ":"))


class Trace(NamedTuple):
    """One instrument's readings. All times in this module are hours from the plot's origin."""

    label: str
    points: Sequence[tuple[float, float, float]]  # A time, and the lowest and highest value then.
    breaks: Sequence[float]  # In order: times that the line must not cross, as nothing was read.
    as_dots: bool


# A band, as its lower and upper edge at each of some times. They move evenly between those.
Tolerance = tuple[tuple[float, float, float], ...]


class Panel(NamedTuple):
    label: str
    traces: Sequence[Trace]
    tolerances: Sequence[Tolerance]
    from_zero: bool = False


def trend_svg(
    panels: Sequence[Panel],
    time_label: str,
    marks: Sequence[float] = (),
    interruptions: Sequence[tuple[float, float]] = (),
    until: float | None = None,
) -> str:
    """Draw the panels one above another. Marks are dotted, and interruptions are shaded.

    With `until` it is a close-up, whose first panel is taller.
    """
    heights = [0.8 if until is None else 1.5, *[0.8] * len(panels[1:])]
    with paper.sheet(max(0.5 + sum(heights), 1.6)) as figure:
        stack = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[
            :, 0
        ]
        for axes, panel in zip(stack, panels, strict=True):
            draw_panel(axes, panel)
            for time in marks:
                axes.axvline(time, color=paper.GREY, linewidth=0.6, linestyle=":")
            for start, end in interruptions:
                axes.axvspan(start, end, color=paper.ORANGE, alpha=0.45, linewidth=0.8, zorder=1)
        stack[-1].set_xlabel(time_label)
        if until is not None:
            stack[-1].set_xlim(0, max(until, 0.1))
        figure.align_ylabels()
        return paper.to_svg(figure)


def draw_panel(axes: Axes, panel: Panel, *, keyed: bool = True) -> None:
    for trace, (colour, dashes) in zip(panel.traces, _LINES, strict=False):
        style = "." if trace.as_dots else dashes
        axes.plot(*_zigzag(trace), style, color=colour, lw=0.7, label=paper.label(trace.label, 30))
    shapes = [
        [*((time, low) for time, low, _ in band), *((time, high) for time, _, high in band[::-1])]
        for band in panel.tolerances
    ]
    axes.add_collection(PolyCollection(shapes, color=paper.GREEN, alpha=0.25, linewidth=0))
    if panel.from_zero:
        axes.axhline(0, color=paper.GREY, linewidth=0.3)
    axes.autoscale_view()
    axes.set_ylabel(panel.label)
    if keyed and len(panel.traces) > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0, borderaxespad=0)


def _zigzag(trace: Trace) -> tuple[list[float], list[float]]:
    """Return a line through each point's low and high, with a NaN at each break."""
    times: list[float] = []
    values: list[float] = []
    for time, low, high in trace.points:
        if times and bisect_left(trace.breaks, times[-1]) < bisect_left(trace.breaks, time):
            times.append(time)
            values.append(float("nan"))
        falling = bool(values) and values[-1] > (low + high) / 2
        times += [time] * 2
        values += [high, low] if falling else [low, high]
    return times, values
