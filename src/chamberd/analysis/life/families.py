"""The standard distributions of z: extreme value (Weibull, exponential) and normal (lognormal)."""

import math
from statistics import NormalDist
from typing import Protocol

import numpy as np

from chamberd.analysis.life.data import Floats

# A logarithm, with its first and second derivatives in z.
Curve = tuple[Floats, Floats, Floats]

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_LARGEST_Z = 600.0  # Keeps exp(z) finite, far beyond any probability that matters.


class Family(Protocol):
    def quantile(self, fraction: float) -> float: ...
    def log_density(self, z: Floats) -> Curve: ...
    def log_survival(self, z: Floats) -> Curve: ...
    def log_between(self, low: Floats, high: Floats) -> Floats: ...


class ExtremeValue:
    def quantile(self, fraction: float) -> float:
        return math.log(-math.log1p(-fraction))

    def log_density(self, z: Floats) -> Curve:
        minus_hazard = self.log_survival(z)[0]
        return z + minus_hazard, 1 + minus_hazard, minus_hazard

    def log_survival(self, z: Floats) -> Curve:
        minus_hazard = -np.exp(np.minimum(z, _LARGEST_Z))
        return minus_hazard, minus_hazard, minus_hazard

    def log_between(self, low: Floats, high: Floats) -> Floats:
        minus_gain = np.exp(high) * np.expm1(low - high)
        between: Floats = np.log(-np.expm1(minus_gain)) - np.exp(low)
        return between


class Normal:
    def quantile(self, fraction: float) -> float:
        return NormalDist().inv_cdf(fraction)

    def log_density(self, z: Floats) -> Curve:
        return -0.5 * z * z - _LOG_ROOT_TWO_PI, -z, np.full_like(z, -1.0)

    def log_survival(self, z: Floats) -> Curve:
        from scipy.special import log_ndtr

        value = log_ndtr(-z)
        hazard = np.exp(-0.5 * z * z - _LOG_ROOT_TWO_PI - value)
        return value, -hazard, hazard * (z - hazard)

    def log_between(self, low: Floats, high: Floats) -> Floats:
        from scipy.special import log_ndtr

        # Mirrored into the lower tail, where the difference keeps its digits.
        near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
        between: Floats = near + np.log(-np.expm1(far - near))
        return between


FAMILIES: dict[str, Family] = {
    "weibull": ExtremeValue(),
    "lognormal": Normal(),
    "exponential": ExtremeValue(),
}
