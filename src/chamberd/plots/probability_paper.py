"""Probability paper, on which log(time) against the fraction failed is a straight line."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from chamberd.analysis.life.families import FAMILIES
from chamberd.plots import figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

_PERCENTS = (*(10.0**-n for n in range(10, 0, -1)), 0.2, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99)
_MOST_POINTS = 500


class Place(NamedTuple):
    """A time and the fraction failed by then. On a line it may have bounds, where None is open."""

    time: float | None
    fraction: float
    lower: float | None = None
    upper: float | None = None


class Trace(NamedTuple):
    label: str
    points: Sequence[Place] = ()
    line: Sequence[Place] = ()

    @property
    def has_band(self) -> bool:
        return any(place.lower or place.upper for place in self.line)


class Ruling(NamedTuple):
    """The fractions at the paper's lower and upper edges."""

    bottom: float
    top: float

    @classmethod
    def around(cls, points: Iterable[Place]) -> "Ruling":
        fractions = [point.fraction for point in points]
        least = min(0.01, min(fractions, default=1) / 1.5)
        bottom = max((p for p in _PERCENTS if p / 100 <= least), default=_PERCENTS[0])
        return cls(bottom / 100, max([0.99, *((1 + fraction) / 2 for fraction in fractions)]))

    @property
    def percents(self) -> list[float]:
        return [p for p in (*_PERCENTS, 99.9) if self.bottom <= p / 100 <= self.top + 1e-11]

    def along(self, places: int = 24) -> list[float]:
        """Return fractions from edge to edge, at which to work out a line."""
        hazards = np.geomspace(-math.log1p(-self.bottom), -math.log1p(-self.top), places)
        return [-math.expm1(-hazard) for hazard in hazards]


def thinned(times: Iterable[float], fractions: Iterable[float]) -> list[Place]:
    """Return the points that fit the paper: of very many, an even spread that keeps the tails."""
    points = [Place(t, f) for t, f in zip(times, fractions, strict=True) if f < 1 - 1e-9]
    if len(points) <= _MOST_POINTS:
        return points
    odds = [math.log(point.fraction / (1 - point.fraction)) for point in points]
    kept = np.unique(np.searchsorted(odds, np.linspace(odds[0], odds[-1], _MOST_POINTS)))
    return [points[index] for index in kept]


@dataclass(frozen=True)
class Paper:
    """Any traces on one distribution's paper."""

    distribution: str
    ruling: Ruling
    traces: Sequence[Trace]
    caption: str

    def draw(self, unit: str, title: str) -> "Figure":
        figure, axes = figures.frame(unit, title, self.caption)
        axes.set_xscale("log")
        span = self._span()
        axes.set_xlim(*span)  # First, or a line that runs very far overflows the autoscaling.
        looks, keys = figures.looks(), []
        for trace in self.traces:
            look = next(looks) if trace.points or trace.line else figures.Look("none", "", "")
            keys.append((trace.label, self._draw_trace(axes, trace, span, look)))
        self._rule(axes, span)
        figures.add_legend(figure, keys)
        return figure

    def _heights(self, fractions: Iterable[float]) -> list[float]:
        return [FAMILIES[self.distribution].quantile(fraction) for fraction in fractions]

    def _draw_trace(
        self, axes: "Axes", trace: Trace, span: tuple[float, float], look: figures.Look
    ) -> "Line2D":
        from matplotlib.lines import Line2D

        colour, marker, dashes = look
        heights = self._heights(place.fraction for place in trace.line)
        if trace.has_band:
            lower = [max(place.lower or 0, span[0] / 1e3) for place in trace.line]
            upper = [min(place.upper or 1e300, span[1] * 1e3) for place in trace.line]
            axes.fill_betweenx(heights, lower, upper, color=colour, alpha=0.15, linewidth=0)
        axes.plot(_times(trace.line), heights, color=colour, linestyle=dashes, linewidth=1.4)
        heights = self._heights(point.fraction for point in trace.points)
        axes.plot(_times(trace.points), heights, marker, color=colour, markersize=5)
        marker = marker if trace.points else ""
        return Line2D([], [], color=colour, marker=marker, linestyle=dashes if trace.line else "")

    def _span(self) -> tuple[float, float]:
        """Every point, and each line as far as the median."""
        places = [point for trace in self.traces for point in trace.points]
        places += [place for trace in self.traces for place in trace.line if place.fraction < 0.7]
        times = [place.time for place in places if place.time]
        return max(min(times, default=10) / 2, 1e-120), min(max(times, default=1000) * 2, 1e120)

    def _rule(self, axes: "Axes", span: tuple[float, float]) -> None:
        from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

        percents = self.ruling.percents
        axes.set_yticks(self._heights(p / 100 for p in percents), [f"{p:g}" for p in percents])
        axes.set_ylim(*self._heights(self.ruling))
        axes.set_ylabel(f"Failed (%), {self.distribution.capitalize()} paper")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if span[1] / span[0] < 500 else (1,))
        )
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: _short(time)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(which="minor", color="#eeeeee", linewidth=0.5)


def _times(places: Iterable[Place]) -> list[float]:
    return [place.time or math.nan for place in places]


def _short(time: float) -> str:
    return f"{time:,g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
