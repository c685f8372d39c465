"""Predicts when a specimen's drift will reach its limit. This is a warning, never a verdict."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean
from typing import Literal, NamedTuple

Law = Literal["linear", "square-root", "log"]

# One-sided. Strict, because a whole lot is screened at every checkpoint.
SIGNIFICANCE = 0.001

# Each law's transform of time, and its inverse. Log time is ln(1 + t), so that t = 0 can be used.
_AXES: dict[Law, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "linear": (float, float),
    "square-root": (math.sqrt, lambda x: x * x),
    "log": (math.log1p, lambda x: math.expm1(x) if x < 700 else math.inf),
}


@dataclass(frozen=True)
class Drift:
    law: Law
    exposure: float
    """The exposure at which the trend reaches the limit. It is never before the last reading."""


class _Line(NamedTuple):
    """A straight-line fit. Lines sort by their unexplained sum of squares, so the best is least."""

    unexplained: float
    explained: float
    slope: float
    centre: float
    law: Law


def time_to_limit(
    exposures: Sequence[float], values: Sequence[float], limit: float, logarithmic: bool
) -> Drift | None:
    """Extrapolate by the law that fits best. Return None unless the trend clearly nears the limit.

    The limit may lie above or below; the earliest reading is taken to be on its good side.
    `logarithmic` fits ln(value), as suits insulation resistance.
    """
    floor = 0 if logarithmic else -math.inf
    scale: Callable[[float], float] = math.log if logarithmic else float
    points = sorted(
        (exposure, scale(value))
        for exposure, value in zip(exposures, values, strict=True)
        if 0 <= exposure < math.inf and floor < value < math.inf
    )
    times, levels = [time for time, _ in points], [level for _, level in points]
    if len(set(times)) < 3 or len(set(levels)) < 2 or not floor < limit < math.inf:
        return None
    mean, target = fmean(levels), scale(limit)
    deviations = [level - mean for level in levels]
    line = min(_regress(law, times, deviations) for law in _AXES)
    freedom = len(points) - 2
    heads_for_limit = line.slope * (target - levels[0]) > 0
    if not heads_for_limit or line.explained * freedom <= _critical(freedom) * line.unexplained:
        return None
    _, to_exposure = _AXES[line.law]
    exposure = to_exposure(max(line.centre + (target - mean) / line.slope, 0.0))
    return Drift(line.law, max(exposure, times[-1])) if exposure < math.inf else None


def _regress(law: Law, times: list[float], deviations: list[float]) -> _Line:
    to_axis, _ = _AXES[law]
    axis = [to_axis(time) for time in times]
    centre = fmean(axis)
    pairs = [(x - centre, y) for x, y in zip(axis, deviations, strict=True)]
    spread = sum([x * x for x, _ in pairs])
    slope = sum([x * y for x, y in pairs]) / spread if spread else 0.0
    unexplained = sum([(y - slope * x) * (y - slope * x) for x, y in pairs])
    return _Line(unexplained, slope * slope * spread, slope, centre, law)


@cache
def _critical(freedom: int) -> float:
    """Return the square of the Student's t that a slope must exceed to be significant."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, SIGNIFICANCE)) ** 2
