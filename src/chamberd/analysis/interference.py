"""Load-strength interference of two independent normal populations (method D)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from chamberd.analysis.checks import require, require_count, require_fraction, require_not_negative

Interval = tuple[float, float]


@dataclass(frozen=True)
class Summary:
    """A sample's mean and standard deviation, and its size if that is known."""

    mean: float
    sd: float
    count: int | None = None

    def __post_init__(self) -> None:
        require_not_negative(sd=self.sd)
        if self.count is not None:
            require_count(2, count=self.count)

    @classmethod
    def of(cls, values: Sequence[float]) -> "Summary":
        require(len(values) >= 2, "", "a sample needs at least 2 values")
        return cls(fmean(values), stdev(values), len(values))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    def intervals(self, confidence: float) -> tuple[Interval, Interval] | None:
        """Return two-sided intervals on the mean (Student's t) and the variance (χ²).

        The result is None if the sample's size is unknown.
        """
        from scipy.special import chdtri, stdtrit

        require_fraction(confidence=confidence)
        if self.count is None:
            return None
        freedom, tail = self.count - 1, (1 - confidence) / 2
        half = -float(stdtrit(freedom, tail)) * self.sd / math.sqrt(self.count)
        low, high = (freedom * self.variance / float(chdtri(freedom, p)) for p in (tail, 1 - tail))
        return (self.mean - half, self.mean + half), (low, high)


@dataclass(frozen=True)
class Interference:
    safety_margin: float
    loading_roughness: float
    reliability: float
    failure_probability: float


def interference(strength: Summary, load: Summary) -> Interference:
    from scipy.special import ndtr

    spread = math.hypot(strength.sd, load.sd)
    require(spread > 0, "", "neither the load nor the strength varies, so chance plays no part")
    margin = (strength.mean - load.mean) / spread
    return Interference(margin, load.sd / spread, float(ndtr(margin)), float(ndtr(-margin)))
