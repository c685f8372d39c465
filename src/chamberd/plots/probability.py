"""A probability plot of fits: the data's own fractions failed, each fitted line and its bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.turnbull import turnbull
from chamberd.plots import figures
from chamberd.plots.probability_paper import Paper, Place, Ruling, Trace, thinned

_MOST_ROWS_FOR_PROFILE = 2000
_MOST_BANDS = 3  # More would hide each other.
_METHODS = {"profile": "profile-likelihood", "fisher": "Fisher"}


@dataclass(frozen=True)
class Series:
    """A fit, and the data to draw beside it, if any."""

    label: str
    life: Life
    data: LifeData | None
    bounds: bool = True


def side_by_side(lives: Mapping[str, Life]) -> list[Series]:
    """Return a series for each lot or group. One with no failure shows only in the legend."""
    bounds = sum(life.status == "fitted" for life in lives.values()) <= _MOST_BANDS
    series = []
    for name, life in lives.items():
        label = f"{name}\n{life.data.failures:,} of {life.data.specimens:,} failed"
        series.append(Series(label if name else "", life, life.data, bounds))
    return series


def plot_data(life: Life) -> Json:
    """Everything needed to draw one fit, as plain data. An open bound is null."""
    paper, y = on_paper([Series("", life, life.data)]), FAMILIES[life.distribution].quantile
    _, points, line = paper.traces[0]
    return {
        "distribution": life.distribution,
        "confidence": life.confidence,
        "bounds": _method(life),
        "reason": life.reason,
        "points": [{"time": t, "fraction": f, "y": y(f)} for t, f, *_ in points],
        "line": [place._asdict() | {"y": y(place.fraction)} for place in line],
        "ticks": [{"percent": p, "y": y(p / 100)} for p in paper.ruling.percents],
    }


def plot_svg(
    life: Life | Mapping[str, Life], unit: str = "h", title: str = "", simulated: bool = False
) -> str:
    """An `<svg>` element to put in a page: of one fit, or of named groups side by side."""
    paper = on_paper(side_by_side(life if isinstance(life, Mapping) else {"": life}))
    return figures.svg(lambda: paper.draw(unit, title + " (simulated)" * simulated))


def save_plot(
    series: Sequence[Series], path: Path, unit: str, title: str, simulated: bool = False
) -> None:
    figures.save(lambda: on_paper(series).draw(unit, title + " (simulated)" * simulated), path)


def on_paper(series: Sequence[Series], distribution: str | None = None) -> Paper:
    """Lay out the fits on one distribution's paper, by default that of the first."""
    points = [turnbull_points(one.data) if one.data else [] for one in series]
    ruling = Ruling.around(point for each in points for point in each)
    traces = [
        Trace(one.label, each, [] if one.life.reason else [_at(one, f) for f in ruling.along()])
        for one, each in zip(series, points, strict=True)
    ]
    caption = _caption([one.life for one in series], any(trace.has_band for trace in traces))
    return Paper(distribution or series[0].life.distribution, ruling, traces, caption)


def turnbull_points(data: LifeData) -> list[Place]:
    """A readout is drawn at the fraction failed by then; an exact time half-way up its step."""
    lower, upper, after = turnbull(data)
    fraction = np.where(lower == upper, after - np.diff(after, prepend=0) / 2, after)
    return thinned(upper.tolist(), fraction.tolist())


def _method(life: Life) -> str:
    """With thousands of rows the two kinds of bounds agree, and Fisher's are much quicker."""
    return "profile" if len(life.data.count) <= _MOST_ROWS_FOR_PROFILE else "fisher"


def _at(series: Series, fraction: float) -> Place:
    time = series.life.b_life(100 * fraction)
    ends = getattr(time, _method(series.life)) if series.bounds else (0, math.inf)
    estimate, lower, upper = (t if 0 < t < math.inf else None for t in (time.estimate, *ends))
    return Place(estimate, fraction, lower, upper)


def _caption(lives: Sequence[Life], has_band: bool) -> str:
    if not (fitted := [life for life in lives if not life.reason]):
        return f"No estimate: {lives[0].reason}."
    caption = "Points: Turnbull's estimate. Line: maximum likelihood."
    if has_band:
        methods = " or ".join(dict.fromkeys(_METHODS[_method(life)] for life in fitted))
        caption += f" Band: {100 * fitted[0].confidence:g} % two-sided {methods} bounds."
    return caption
