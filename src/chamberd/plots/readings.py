"""One check's readings through a test: the range of those that passed, and each that failed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.ticker import EngFormatter, NullFormatter

from chamberd.model.checks import Check
from chamberd.plots import paper
from chamberd.state.rules import criteria

_LOGARITHMIC_FROM = 30  # The ratio of the greatest value to the least.
_MOST_OUTLINES = 2000  # More marks than this are drawn as a picture, to keep the file small.
_PREFIXED = ("Ω", "F", "V")


class Range(NamedTuple):
    exposure: float
    least: float
    most: float


def readings_svg(
    check: Check,
    basis: str,
    passed: Sequence[Range],
    failed: Sequence[tuple[float, float]],
    *,
    continuous: bool,
) -> str:
    limits = [limit for limit in criteria.allowed(check, None) if math.isfinite(limit)]
    values = [*limits, *(v for one in passed for v in one[1:]), *(value for _, value in failed)]
    positive = [value for value in values if value > 0] or [1.0]
    logarithmic = check.unit not in ("V", "%") and max(positive) / min(positive) > _LOGARITHMIC_FROM
    floor = min(positive) / 2 if logarithmic else -math.inf  # Where a dead short is drawn.
    exposures = [one.exposure for one in passed]
    lows, highs = ([max(one[end], floor) for one in passed] for end in (1, 2))
    with paper.sheet(2.1) as figure:
        axes = figure.add_subplot(yscale="log" if logarithmic else "linear")
        if continuous:
            axes.fill_between(exposures, lows, highs, color=paper.BLUE, alpha=0.4, label="passed")
        else:
            axes.vlines(exposures, lows, highs, paper.BLUE, linewidth=5, alpha=0.5, label="passed")
            axes.plot(exposures * 2, lows + highs, "_", color=paper.BLUE, markersize=9)
        if failed:
            places = [exposure for exposure, _ in failed], [max(v, floor) for _, v in failed]
            crowded = len(failed) > _MOST_OUTLINES
            axes.plot(*places, "x", color=paper.RED, ms=5, label="failed", rasterized=crowded)
        for place, limit in enumerate(limits):
            label = None if place else "limit"
            axes.axhline(limit, color=paper.RED, linewidth=0.9, linestyle="--", label=label)
        name = check.quantity.replace("_", " ").capitalize()
        if check.unit in _PREFIXED:
            axes.yaxis.set_major_formatter(EngFormatter(check.unit))
            axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_ylabel(f"{name} (%)" if check.unit == "%" else name)
        axes.set_xlabel("Exposure (h)" if basis == "hours" else "Cycles")
        figure.legend(loc="outside right upper")
        return paper.to_svg(figure)
