"""An estimate with its two kinds of confidence bounds."""

import math
from collections.abc import Callable
from functools import cached_property
from statistics import NormalDist
from typing import Any

from chamberd.analysis.life.newton import Maximum
from chamberd.analysis.life.profile import profile_end
from chamberd.analysis.life.targets import Target

Json = dict[str, Any]


def exp(power: float) -> float:
    """Return e to this power, or infinity where that would overflow."""
    return math.exp(power) if power < 709 else math.inf


def reciprocal_exp(power: float) -> float:
    return exp(-power)


class Estimate:
    """A maximum-likelihood estimate. Bounds are two-sided; an open end is 0 or infinite."""

    estimate: float

    def __init__(
        self, top: Maximum, target: Target, confidence: float, shown: Callable[[float], float] = exp
    ) -> None:
        self._top, self._target, self._shown = top, target, shown
        self._z = NormalDist().inv_cdf((1 + confidence) / 2)
        self.centre = target.value(top.point.theta)  # Fisher bounds are symmetric about this.
        self.estimate = shown(self.centre)

    @property
    def margin(self) -> float:
        """The distance from `centre` to either Fisher bound."""
        return self._z * self._error

    @cached_property
    def fisher(self) -> tuple[float, float]:
        """Bounds from the observed information. Quick, but too narrow when failures are few."""
        return self._ends(lambda z: self.centre + z * self._error)

    @cached_property
    def profile(self) -> tuple[float, float]:
        """Bounds from the likelihood ratio, with every other parameter refitted."""
        if not self._error:  # Such as the factor between a condition and itself.
            return self.fisher
        return self._ends(lambda z: profile_end(self._top, self._target, self._error, z))

    def to_json(self, *, profile: bool = True) -> Json:
        document: Json = {"estimate": self._json(self.estimate)}
        document["fisher"] = [self._json(end) for end in self.fisher]
        if profile:
            document["profile"] = [self._json(end) for end in self.profile]
        return document

    def __repr__(self) -> str:
        return f"Estimate({self.estimate:.6g}, fisher=({self.fisher[0]:.6g}, {self.fisher[1]:.6g}))"

    @cached_property
    def _error(self) -> float:
        gradient = self._target.plane(self.centre)[0] / self._target.pace(self._top.point.theta)
        return math.sqrt(max(float(gradient @ self._top.covariance @ gradient), 0))

    def _ends(self, end: Callable[[float], float]) -> tuple[float, float]:
        low, high = sorted(self._shown(end(z)) for z in (-self._z, self._z))
        return low, high

    def _json(self, value: float) -> float | None:
        is_open = math.isinf(value) or (value == 0 and self._shown in (exp, reciprocal_exp))
        return None if is_open else value
