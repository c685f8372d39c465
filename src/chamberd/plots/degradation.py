"""Specimens' readings against time, each with its line drawn on towards the threshold."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from chamberd.analysis.degradation import FORMS, Outcome
from chamberd.analysis.life.data import Floats
from chamberd.plots import figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 7  # Specimens that each get a look of their own.
_MOST_PATHS, _MOST_MARKS = 60, 25  # For each group, and for each path.
_FARTHEST = 5  # Times the test's length. Beyond that the readings would be too crowded to see.
_LOGARITHMIC_FROM = 30  # The ratio of the greatest value to the least.


@dataclass(frozen=True)
class PathsPlot:
    groups: Mapping[str, Sequence[Outcome]]
    form: str
    quantity: str
    unit: str

    def draw(self, unit: str, title: str) -> "Figure":
        from matplotlib.lines import Line2D

        everyone = [one for group in self.groups.values() for one in group]
        series = {name: _spread(group) for name, group in self.groups.items()}
        if len(series) == 1 and len(everyone) <= _MOST_NAMED:
            series = {one.path.specimen: [one] for one in everyone}
        elif len(series) == 1:
            series = {"readings": _spread(everyone)}
        shown = [one for each in series.values() for one in each]
        figure, axes = figures.frame(unit, title, self._caption(shown, len(everyone)))
        end, keys = _end(everyone), []
        for (name, each), look in zip(series.items(), figures.looks(), strict=False):
            for one in each:
                _draw_path(axes, one, end, look, faint=len(shown) > _MOST_NAMED)
            keys.append((name, Line2D([], [], **look._asdict())))
        limits = {limit for one in shown for limit in _limits(one)}
        if len(limits) <= 2:
            keys += [("threshold", axes.axhline(limit, color="black", lw=1)) for limit in limits][
                :1
            ]
        keys += [
            (label, Line2D([], [], color="black", marker=marker, linestyle=""))
            for label, marker in dict.fromkeys(_ends(one) for one in shown if one.upper <= end)
        ]
        figures.add_legend(figure, keys)
        axes.set_xlim(-end / 50, end)
        self._rule(axes, shown, limits)
        return figure

    def _caption(self, shown: Sequence[Outcome], specimens: int) -> str:
        caption = f"Lines: {FORMS[self.form].formula}, by least squares."
        if not all(one.path.exact.all() for one in shown):
            caption += " An open mark is only a bound, and is on no line."
        return caption + f" {len(shown)} of {specimens:,} specimens." * (len(shown) < specimens)

    def _rule(self, axes: "Axes", shown: Sequence[Outcome], limits: set[float]) -> None:
        """Fit the axis to the readings and the threshold, and let the lines run off it."""
        from matplotlib.ticker import EngFormatter, NullFormatter, StrMethodFormatter

        # A jump may go to any height, which would flatten the other paths.
        read = (_values(one)[~one.path.bad | (one.kind != "jumped")] for one in shown)
        values = np.concatenate([[*limits], *read])
        positive = values[values > 0] if FORMS[self.form].log_value else values
        low, high = positive.min(initial=math.inf), positive.max(initial=-math.inf)
        if low > 0 and high > _LOGARITHMIC_FROM * low:
            axes.set_yscale("log")
            axes.set_ylim(low / 1.5, high * 1.5)
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        elif low < high:
            axes.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
        if self.unit in ("Ω", "F"):
            axes.yaxis.set_major_formatter(EngFormatter())
        name = self.quantity.replace("_", " ")
        axes.set_ylabel(name[:1].upper() + name[1:] + f" ({self.unit})" * bool(self.unit))


def _draw_path(axes: "Axes", one: Outcome, end: float, look: figures.Look, *, faint: bool) -> None:
    colour, marker, dashes = look
    path, values, weight = one.path, _values(one), 0.6 if faint else 1.0
    marked = np.isin(np.arange(len(values)), _evenly(len(values), _MOST_MARKS))
    for rows, face in ((marked & path.exact, colour), (marked & ~path.exact, "none")):
        axes.plot(path.time[rows], values[rows], marker, color=colour, mfc=face, ms=5 * weight)
    if one.kind == "jumped":
        limit = path.high if values[path.bad][-1] > path.high else path.low
        axes.plot(one.upper, limit, _ends(one)[1], color="black", zorder=3)
    if not one.line or one.kind == "jumped":
        return
    stop = path.time[-1] if one.kind == "survivor" else max(min(one.upper, end), path.time[-1])
    start = path.time[path.time > 0][0] if one.line.form.log_time else path.time[0]
    times = np.linspace(start, stop, 60)
    axes.plot(times, one.line.value(times), color=colour, linestyle=dashes, lw=weight, alpha=weight)
    if one.upper <= end:
        axes.plot(
            one.upper, one.line.value(np.array([one.upper])), _ends(one)[1], color="black", zorder=3
        )


def _ends(one: Outcome) -> tuple[str, str]:
    """Return the label and the marker of the way in which a path ends."""
    return ("failed off its line", "*") if one.kind == "jumped" else ("reaches the threshold", "x")


def _values(one: Outcome) -> Floats:
    """Return each reading, or for a bound its one finite end."""
    return np.where(np.isfinite(one.path.least), one.path.least, one.path.most)


def _limits(one: Outcome) -> list[float]:
    return [
        float(f"{limit:.9g}") for limit in (one.path.low, one.path.high) if math.isfinite(limit)
    ]


def _spread(group: Sequence[Outcome]) -> list[Outcome]:
    """Of many specimens, return some from the first to fail to the last."""
    in_order = sorted(group, key=lambda one: one.upper)
    return [in_order[index] for index in _evenly(len(group), _MOST_PATHS)]


def _evenly(size: int, most: int) -> list[int]:
    return [round(place) for place in np.linspace(0, size - 1, min(size, most))]


def _end(everyone: Sequence[Outcome]) -> float:
    tested = max(one.path.time[-1] for one in everyone) or 1.0
    within = [one.upper for one in everyone if one.upper <= _FARTHEST * tested]
    return 1.05 * float(max([tested, *within]))
