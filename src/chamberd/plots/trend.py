"""Temperature, humidity and bias over time, against their tolerance bands."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from chamberd.plots import paper


class Trace(NamedTuple):
    """One instrument's readings. All times in this module are hours from the plot's origin."""

    label: str
    points: Sequence[tuple[float, float, float]]  # A time, and the lowest and highest value then.
    breaks: Sequence[float]  # Times that the line must not cross, since nothing was read.
    as_dots: bool


class Tolerance(NamedTuple):
    start: float
    end: float
    low: float
    high: float


class Panel(NamedTuple):
    label: str
    traces: Sequence[Trace]
    tolerances: Sequence[Tolerance]
    from_zero: bool = False


def trend_svg(
    panels: Sequence[Panel],
    time_label: str,
    checkpoints: Sequence[float],
    interruptions: Sequence[tuple[float, float]],
) -> str:
    """Draw the panels one above another. Checkpoints are dotted, and interruptions are shaded."""
    with paper.sheet(0.6 + 1.35 * len(panels)) as figure:
        stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, panel in zip(stack, panels, strict=True):
            _draw(axes, panel)
            for time in checkpoints:
                axes.axvline(time, color=paper.GREY, linewidth=0.6, linestyle=":")
            for start, end in interruptions:
                axes.axvspan(start, end, color=paper.RED, alpha=0.25, linewidth=0.8)
        stack[-1].set_xlabel(time_label)
        if len(panels[0].traces) > 1:
            handles = stack[0].get_legend_handles_labels()
            figure.legend(*handles, loc="outside upper right", ncols=2)
        figure.align_ylabels()
        return paper.to_svg(figure)


def close_up_svg(panel: Panel, time_label: str, until: float) -> str:
    """Draw one panel from the origin to `until`."""
    with paper.sheet(1.9) as figure:
        axes = figure.add_subplot()
        _draw(axes, panel)
        axes.set_xlim(0, max(until, 0.1))
        axes.set_xlabel(time_label)
        return paper.to_svg(figure)


def _draw(axes: Axes, panel: Panel) -> None:
    for trace, colour in zip(panel.traces, (paper.BLUE, paper.ORANGE), strict=False):
        style = "." if trace.as_dots else "-"
        axes.plot(*_zigzag(trace), style, color=colour, linewidth=0.7, label=trace.label)
    for start, end, low, high in panel.tolerances:
        axes.fill_between([start, end], low, high, color=paper.GREEN, alpha=0.2, linewidth=0)
    if panel.from_zero:
        axes.axhline(0, color=paper.GREY, linewidth=0.3)
    axes.set_ylabel(panel.label)


def _zigzag(trace: Trace) -> tuple[list[float], list[float]]:
    """Return a line through each point's low and high, with a NaN at each break."""
    times: list[float] = []
    values: list[float] = []
    for time, low, high in trace.points:
        if times and any(times[-1] <= end <= time for end in trace.breaks):
            times.append(time)
            values.append(float("nan"))
        falling = bool(values) and values[-1] > (low + high) / 2
        times += [time] * 2
        values += [high, low] if falling else [low, high]
    return times, values
