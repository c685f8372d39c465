"""Each specimen's readings through a test: a group to a panel, or a failure to a panel.

Shape and weight carry every meaning, so the plots can be read in grey.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator
from numpy.typing import NDArray

from chamberd.model import units
from chamberd.plots import paper, trend

Numbers = NDArray[np.float64]

ABREAST = 3  # Panels of single specimens.
_MOST_OUTLINES = 8000  # More points than this are drawn as a picture, to keep the file small.
_MOST_DOTS = 12  # A curve of more readings than this is only a line.
_MOST_NAMES = 6
_MARKS_ACROSS, _MARKS_UP = 90, 200  # Marks closer than one such cell are drawn once.
_MARKS: dict[str, dict[str, Any]] = {
    "reading": {"marker": "o", "ms": 2.5, "color": paper.BLUE, "mew": 0},
    "at least this": {"marker": "^", "ms": 4.5, "color": paper.BLACK, "mfc": "white", "mew": 0.6},
    "at most this": {"marker": "v", "ms": 4.5, "color": paper.BLACK, "mfc": "white", "mew": 0.6},
    "outside the limit": {"marker": "x", "ms": 4.5, "color": paper.RED, "mew": 1.0},
}
_LINES: dict[str, dict[str, Any]] = {
    "did not fail here": {"color": paper.PALE, "linewidth": 0.6},
    "nearest the limit": {"color": paper.BLACK, "linewidth": 0.6},
    "failed": {"color": paper.RED, "linewidth": 1.1},
    "limit": {"color": paper.BLACK, "linewidth": 1.1, "linestyle": "--"},
    "geometric mean": {"color": paper.BLACK, "linewidth": 1.6, "marker": "D", "ms": 3.5},
}


class Curve(NamedTuple):
    name: str
    x: Numbers
    y: Numbers
    bound: NDArray[np.int8]  # 1 where the value is at least y, -1 where at most, and else 0.
    bad: NDArray[np.bool_]
    failed: bool


class Limit(NamedTuple):
    value: float
    start: float = -math.inf
    end: float = math.inf


class Scale(NamedTuple):
    label: str
    unit: str  # Written with each tick, under its own prefix.
    logarithmic: bool


class Panel(NamedTuple):
    title: str
    curves: Sequence[Curve]
    limits: Sequence[Limit]
    scale: Scale
    means: Sequence[tuple[float, float]] = ()
    shaded: tuple[float, float] | None = None  # The interval in which a specimen failed.


def groups_svg(panels: Sequence[Panel], x_label: str, climate: Sequence[trend.Panel] = ()) -> str:
    """Draw the panels on one scale, one above another, with the climate beneath."""
    heights = [1.6 if len(panels) == 1 else 1.15] * len(panels) + [0.42] * len(climate)
    with paper.sheet(0.55 + sum(heights) + 0.15 * len(heights)) as figure:
        stack = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
        view, used = _view(panels), set()
        for axes, panel in zip(stack[:, 0], panels, strict=False):
            used |= _draw(axes, panel, view)
            _name_failures(axes, panel.curves, view)
            axes.set_ylabel(panel.scale.label)
        for axes, beneath in zip(stack[len(panels) :, 0], climate, strict=True):
            trend.draw_panel(axes, beneath, keyed=False)
            axes.yaxis.set_major_locator(MaxNLocator(3))
        stack[-1, 0].set_xlabel(x_label)
        keys = [Line2D([], [], label=k, **_LINES[k]) for k in _LINES if k in used]
        keys += [Line2D([], [], ls="", label=k, **_MARKS[k]) for k in _MARKS if k in used]
        figure.legend(handles=keys, loc="outside upper right", ncols=7, columnspacing=1.2)
        figure.align_ylabels()
        return paper.to_svg(figure)


def singles_svg(panels: Sequence[Panel], x_label: str) -> str:
    """Draw small panels, each on its own scale. They are placed by rule, which is quicker."""
    rows = math.ceil(len(panels) / ABREAST)
    height = 1.3 * rows + 0.2
    with paper.sheet(height, laid_out=False) as figure:
        edges = {"left": 0.08, "right": 0.985, "top": 1 - 0.2 / height, "bottom": 0.42 / height}
        grid = figure.add_gridspec(rows, ABREAST, wspace=0.36, hspace=0.58, **edges)
        for place, panel in enumerate(panels):
            axes = figure.add_subplot(grid[divmod(place, ABREAST)])
            _draw(axes, panel, _view([panel]), ticks=4)
            axes.xaxis.set_major_locator(MaxNLocator(4))
            axes.set_title(paper.label(panel.title, 34), fontsize=7.5, y=1)
            axes.tick_params(labelsize=7)
            axes.set_xlabel(x_label if place >= len(panels) - ABREAST else "")
        return paper.to_svg(figure)


def _view(panels: Sequence[Panel]) -> tuple[float, float]:
    """Return the values in sight. An open circuit must not flatten the other curves."""
    curves = [curve for panel in panels for curve in panel.curves]
    limits = [limit.value for panel in panels for limit in panel.limits]
    every = np.concatenate([limits, *(curve.y for curve in curves)])
    if panels[0].scale.logarithmic:
        positive = every[every > 0] if (every > 0).any() else np.ones(1)
        room = max((positive.max() / positive.min()) ** 0.07, 1.5)
        return float(positive.min() / room), float(positive.max() * room)
    sound = np.concatenate([limits, *(curve.y[~curve.bad] for curve in curves)])
    low, high = (sound.min(), sound.max()) if sound.size else (every.min(), every.max())
    reach = high - low or abs(high) or 1.0
    low, high = max(every.min(), low - reach), min(every.max(), high + reach)
    return float(low - 0.08 * reach), float(high + 0.08 * reach)


def _draw(axes: Axes, panel: Panel, view: tuple[float, float], ticks: int = 6) -> set[str]:
    """Return the names of the lines and marks that it used."""
    _rule(axes, panel.scale, view, ticks)
    axes.set_ylim(view)
    axes.set_title(paper.label(panel.title, 90))
    curves, used = [_in_sight(curve, view, panel.scale) for curve in panel.curves], set()
    crowded = sum(len(curve.x) for curve in curves) > _MOST_OUTLINES
    for name, failed in (("did not fail here", False), ("failed", True)):
        if lines := [
            np.column_stack(c[1:3]) for c in curves if c.failed == failed and c.x.size > 1
        ]:
            style = _LINES[name] | ({"linewidth": 0.5 + 0.4 * failed} if crowded else {})
            axes.add_collection(LineCollection(lines, rasterized=crowded, zorder=2, **style))
            used.add(name)
    used |= _mark(axes, curves, view, panel.scale)
    if crowded:
        used |= _pick_out_the_nearest(axes, curves, panel.limits)
    if panel.means:
        axes.plot(*zip(*panel.means, strict=True), zorder=4, **_LINES["geometric mean"])
        used.add("geometric mean")
    if panel.shaded:
        axes.axvspan(*panel.shaded, facecolor="#e4e4e4", edgecolor="#bbbbbb", zorder=0)
    ends = [end for curve in curves for end in curve.x[[0, -1]]] or [0.0, 1.0]
    first, last = min(0.0, *ends), max(ends) or 1.0
    axes.update_datalim([(first, view[0]), (last, view[1])])
    for value, start, end in panel.limits:
        axes.plot([max(start, first), min(end, last)], [value] * 2, zorder=3, **_LINES["limit"])
        used.add("limit")
    axes.margins(x=0.02)
    return used


def _rule(axes: Axes, scale: Scale, view: tuple[float, float], ticks: int) -> None:
    if scale.logarithmic:
        axes.set_yscale("log")
        decades = math.log10(view[1] / view[0])
        axes.yaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if decades < 1.5 else (1,), numticks=ticks + 3 * (ticks > 4))
        )
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: units.show(y + 0.0, scale.unit, 6)))


def _in_sight(curve: Curve, view: tuple[float, float], scale: Scale) -> Curve:
    """A reading off the scale is drawn at its edge, as a bound."""
    low, high = _along(np.array([0.03, 0.97]), view, scale)
    off = (curve.y > view[1]).astype(np.int8) - (curve.y < view[0])
    y = np.where(off > 0, high, np.where(off < 0, low, curve.y))
    return curve._replace(y=y, bound=np.where(off, off, curve.bound))


def _along(share: Numbers, view: tuple[float, float], scale: Scale) -> Numbers:
    low, high = view
    return low * (high / low) ** share if scale.logarithmic else low + (high - low) * share


def _mark(axes: Axes, curves: Sequence[Curve], view: tuple[float, float], scale: Scale) -> set[str]:
    if not curves:
        return set()
    x, y, bound, bad = (np.concatenate([curve[n] for curve in curves]) for n in (1, 2, 3, 4))
    few = np.concatenate([np.full(c.x.size, c.x.size <= _MOST_DOTS) for c in curves])
    up = np.searchsorted(_along(np.linspace(0, 1, _MARKS_UP), view, scale), y)
    cells = np.round(x / (np.ptp(x) or 1) * _MARKS_ACROSS) * (_MARKS_UP + 1) + up
    chosen = few & (bound == 0) & ~bad, bound > 0, bound < 0, bad & (bound == 0)
    used = set()
    for (name, style), mask in zip(_MARKS.items(), chosen, strict=True):
        # A bound that is outside the limit keeps its shape, and is filled.
        filled = style | {"color": paper.RED, "mfc": paper.RED}
        for part, look in ((mask & ~bad, style), (mask & bad, filled)):
            if part.any():
                once = np.flatnonzero(part)[np.unique(cells[part], return_index=True)[1]]
                axes.plot(x[once], y[once], ls="", zorder=3, **look)
                used.add(name)
    return used


def _pick_out_the_nearest(axes: Axes, curves: Sequence[Curve], limits: Sequence[Limit]) -> set[str]:
    """In a crowd, the curve that came nearest to failing is drawn dark, so that its dip shows."""
    gaps = [
        (float(np.abs(curve.y[judged] - limit.value).min()), place)
        for limit in limits
        for place, curve in enumerate(curves)
        if not curve.failed and (judged := (curve.x >= limit.start) & (curve.x <= limit.end)).any()
    ]
    if not gaps:
        return set()
    nearest = curves[min(gaps)[1]]
    axes.plot(nearest.x, nearest.y, zorder=2.5, **_LINES["nearest the limit"])
    return {"nearest the limit"}


def _name_failures(axes: Axes, curves: Sequence[Curve], view: tuple[float, float]) -> None:
    """Name each failed curve at its end, where there are few and the names would not collide."""
    failed = [curve for curve in curves if curve.failed and curve.bad.any()]
    to_axes, taken = axes.transScale + axes.transLimits, list[Numbers]()
    axes.autoscale_view(scaley=False)
    for curve in failed if len(failed) <= _MOST_NAMES else ():
        place = np.clip(to_axes.transform((curve.x[-1], np.clip(curve.y[-1], *view))), 0.05, 0.95)
        if all((abs(place - other) > (0.12, 0.09)).any() for other in taken):
            taken.append(place)
            side = -1 if place[0] > 0.88 else 1
            axes.annotate(
                paper.label(curve.name, 16),
                (place[0], place[1]),
                (6 * side, 0),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=7,
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
            )
