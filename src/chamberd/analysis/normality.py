"""Whether readings look like one normal population, all within ±3σ (methods C and D)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from chamberd.analysis.checks import require, require_fraction

# Shapiro-Wilk's p-value is tabulated for these sample sizes.
FEWEST, MOST = 3, 5000
# No reading is further than (n − 1)/√n standard deviations from its own sample's mean.
FEWEST_FOR_LIMITS = 11


@dataclass(frozen=True)
class Normality:
    count: int
    mean: float
    sd: float
    w: float
    p_value: float
    normal: bool
    outside: tuple[int, ...]
    """The indices of the readings that lie beyond the limits."""

    @property
    def limits(self) -> tuple[float, float]:
        return self.mean - 3 * self.sd, self.mean + 3 * self.sd

    @property
    def valid(self) -> bool:
        return self.normal and not self.outside


def obstacle(values: Sequence[float]) -> str:
    """Say why `values` cannot be tested for normality, or return "" if they can."""
    if not FEWEST <= len(values) <= MOST:
        return f"the test takes {FEWEST} to {MOST:,} readings, not {len(values):,}"
    if not all(abs(value) < 1e100 for value in values):
        return "a reading is too large, or is not a number"
    if math.isclose(min(values), max(values), rel_tol=1e-12, abs_tol=1e-100):
        return "the readings are all the same"
    return ""


def normality(values: Sequence[float], significance: float = 0.05) -> Normality:
    from scipy.stats import shapiro

    require_fraction(significance=significance)
    require(not (cause := obstacle(values)), "", cause)
    mean, sd = fmean(values), stdev(values)
    # Standardise first, because scipy takes a range as small as femtofarads for zero.
    scores = [(value - mean) / sd for value in values]
    w, p_value = map(float, shapiro(scores))
    outside = tuple(place for place, score in enumerate(scores) if abs(score) > 3)
    return Normality(len(values), mean, sd, w, p_value, p_value >= significance, outside)
