"""A probability plot: the data's own fractions failed, the fitted line and its bounds.

On this paper, log(time) against `y`, the fitted distribution is a straight line.
"""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamberd.analysis.life.data import LifeData
from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.families import FAMILIES
from chamberd.analysis.life.result import Life
from chamberd.analysis.life.turnbull import turnbull
from chamberd.model.errors import BadInput, Problem

FORMATS = ("png", "svg", "pdf")
_PERCENTS = (*(10.0**-n for n in range(10, 0, -1)), 0.2, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99)
_MOST_POINTS = 500
_MOST_ROWS_FOR_PROFILE = 2000
_LINE_POINTS = 24


@dataclass(frozen=True)
class Series:
    """A fit, and the data to draw beside it, if any."""

    label: str
    life: Life
    data: LifeData | None
    bounds: bool = True


def plot_data(life: Life) -> Json:
    """Everything needed to draw one fit, as plain data. An open bound is null."""
    return _plotted([Series("", life, life.data)])[0]


def plot_svg(life: Life, unit: str = "h", title: str = "", simulated: bool = False) -> str:
    """An `<svg>` element to put in a page. The same fit always gives the same text."""
    image = _render([Series("", life, life.data)], "svg", unit, title, simulated).decode()
    return image[image.index("<svg") :]


def save_plot(
    series: Sequence[Series], path: Path, unit: str, title: str, simulated: bool = False
) -> None:
    if not path.parent.is_dir():
        raise BadInput(Problem("its folder does not exist", "Make it first", str(path)))
    path.write_bytes(_render(series, _image_format(path), unit, title, simulated))


def _image_format(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in FORMATS:
        remedy = f"End its name in .{', .'.join(FORMATS)}"
        raise BadInput(Problem("this is not the name of an image", remedy, str(path)))
    return suffix


def _plotted(series: Sequence[Series]) -> list[Json]:
    """Each series, over one range of fractions."""
    quantile = FAMILIES[series[0].life.distribution].quantile
    points = [_points(one.data) if one.data else [] for one in series]
    fractions = [fraction for each in points for _, fraction in each]
    least = min(0.01, min(fractions, default=1) / 1.5)
    bottom = max((p for p in _PERCENTS if p / 100 <= least), default=_PERCENTS[0])
    top = max([0.99, *((1 + fraction) / 2 for fraction in fractions)])
    hazards = np.geomspace(-math.log1p(-bottom / 100), -math.log1p(-top), _LINE_POINTS)
    along = (-np.expm1(-hazards)).tolist()
    ticks = [p for p in (*_PERCENTS, 99.9) if bottom <= p <= top * 100 + 1e-9]
    return [
        {
            "distribution": one.life.distribution,
            "confidence": one.life.confidence,
            "bounds": _method(one.life),
            "reason": one.life.reason,
            "points": [{"time": t, "fraction": f, "y": quantile(f)} for t, f in each],
            "line": []
            if one.life.reason
            else [_on_line(one, f) | {"y": quantile(f)} for f in along],
            "ticks": [{"percent": p, "y": quantile(p / 100)} for p in ticks],
        }
        for one, each in zip(series, points, strict=True)
    ]


def _points(data: LifeData) -> list[tuple[float, float]]:
    """A readout is drawn at the fraction failed by then; an exact time half-way up its step."""
    lower, upper, after = turnbull(data)
    fraction = np.where(lower == upper, after - np.diff(after, prepend=0) / 2, after)
    shown = (fraction < 1 - 1e-9).nonzero()[0]
    if len(shown) > _MOST_POINTS:  # Evenly over the paper, so that the tails keep their points.
        odds = np.log(fraction[shown] / (1 - fraction[shown]))
        marks = np.linspace(odds[0], odds[-1], _MOST_POINTS)
        shown = shown[np.unique(np.searchsorted(odds, marks))]
    return list(zip(upper[shown].tolist(), fraction[shown].tolist(), strict=True))


def _method(life: Life) -> str:
    """With thousands of rows the two kinds of bounds agree, and Fisher's are much quicker."""
    return "profile" if len(life.data.count) <= _MOST_ROWS_FOR_PROFILE else "fisher"


def _on_line(series: Series, fraction: float) -> Json:
    time = series.life.b_life(100 * fraction)
    ends = getattr(time, _method(series.life)) if series.bounds else (0, math.inf)
    estimate, lower, upper = (t if 0 < t < math.inf else None for t in (time.estimate, *ends))
    return {"time": estimate, "lower": lower, "upper": upper, "fraction": fraction}


def _render(series: Sequence[Series], kind: str, unit: str, title: str, simulated: bool) -> bytes:
    from matplotlib import rc_context

    from chamberd.plots.probability_paper import draw

    image = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with rc_context({"svg.hashsalt": "chamberd", "text.parse_math": False}):
        labels = [one.label for one in series]
        figure = draw(labels, _plotted(series), unit, title + " (simulated)" * simulated)
        figure.savefig(image, format=kind, dpi=150, metadata=undated)
    return image.getvalue()
