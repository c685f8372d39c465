"""Turnbull's estimate of the fraction failed, which assumes no distribution.

With exact times or common readouts it is the Kaplan-Meier estimate, reached in one pass.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, LifeData, Mask

_SETTLED = 1e-9
_MOST_PASSES = 500


class Steps(NamedTuple):
    """A step function: within each (lower, upper], the fraction failed rises to `fraction`."""

    lower: Floats
    upper: Floats
    fraction: Floats


def turnbull(data: LifeData) -> Steps:
    data = data.where(data.informative)
    if not data.failures:
        return Steps(*np.empty((3, 0)))
    # An exact time is the interval that opens just before it.
    opens = np.where(data.lower == data.upper, np.nextafter(data.lower, 0), data.lower)
    starts, ends = _innermost(opens, data.upper)
    first, stop = np.searchsorted(starts, opens), np.searchsorted(ends, data.upper, "right")
    rows = _Rows(first, stop, data.count, data.failed)
    fraction = rows.product_limit(np.linspace(0, 1, len(ends) + 1))
    for _ in range(_MOST_PASSES if (stop - first)[data.failed].max() > 1 else 0):
        last, fraction = fraction, rows.product_limit(rows.newton_step(fraction))
        if abs(fraction - last).max() < _SETTLED:
            break
    rises = np.isfinite(ends) & (np.diff(fraction) > 1e-8 * fraction[1:])
    starts = np.where(starts == np.nextafter(ends, 0), ends, starts)
    return Steps(starts[rises], ends[rises], fraction[1:][rises])


@dataclass(frozen=True, eq=False)
class _Rows:
    """The data as indices into the steps. A row's chance is `fraction[stop] − fraction[first]`.

    Both methods raise the likelihood. Taken in turns, after Wellner and Zhan, they converge far
    sooner than either does alone.
    """

    first: NDArray[np.intp]
    stop: NDArray[np.intp]
    count: Floats
    failed: Mask

    def product_limit(self, fraction: Floats) -> Floats:
        """Share each failure among the places where it may have happened, as in Turnbull's EM."""
        size = len(fraction)
        claim = self.failed * self.count / self._chances(fraction)
        claims = np.bincount(self.first, claim, size) - np.bincount(self.stop, claim, size)
        failing = np.diff(fraction) * np.cumsum(claims)[:-1]
        leaving = np.bincount(self.first, ~self.failed * self.count, size)[1:]
        at_risk = np.cumsum((failing + leaving)[::-1])[::-1]
        hazard = np.divide(failing, at_risk, out=np.zeros(size - 1), where=at_risk > 0)
        hazard[-1] = 1
        return np.append(0, 1 - np.cumprod(1 - hazard))

    def newton_step(self, fraction: Floats) -> Floats:
        """Move each value on its own, and put them back in order: the convex-minorant step."""
        from scipy.optimize import isotonic_regression

        size, chances = len(fraction), self._chances(fraction)
        claim, bend = self.count / chances, self.count / chances**2
        slope = (np.bincount(self.stop, claim, size) - np.bincount(self.first, claim, size))[1:-1]
        weight = (np.bincount(self.stop, bend, size) + np.bincount(self.first, bend, size))[1:-1]
        aim = isotonic_regression(fraction[1:-1] + slope / weight, weights=weight).x
        step = np.concatenate([[0], np.clip(aim, 0, 1), [1]]) - fraction
        for halvings in range(20):
            trial: Floats = fraction + step / 2**halvings
            ratios = self._chances(trial) / chances
            if ratios.min() > 1e-3 and self.count @ np.log(ratios) >= 0:
                return trial
        return fraction

    def _chances(self, fraction: Floats) -> Floats:
        return fraction[self.stop] - fraction[self.first]


def _innermost(opens: Floats, closes: Floats) -> tuple[Floats, Floats]:
    """Return the intervals that can hold probability: each start that an end directly follows."""
    opens, closes = np.unique(opens), np.unique(closes)
    latest = np.searchsorted(opens, closes) - 1
    is_first = np.diff(latest, prepend=-1) > 0
    return opens[latest[is_first]], closes[is_first]
