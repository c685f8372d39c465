"""Turnbull's estimate of the fraction failed, which assumes no distribution.

With exact times or common readouts it is the Kaplan-Meier estimate, reached in one pass.
"""

from typing import NamedTuple

import numpy as np

from chamberd.analysis.life.data import Floats, LifeData

_SETTLED = 1e-10
_MOST_PASSES, _MOST_WORK = 50_000, 100_000_000  # The work is rows × passes.


class Steps(NamedTuple):
    """Somewhere in each (lower, upper], the fraction failed rises to `fraction`."""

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
    failed, size = data.failed, len(ends)
    leaving = np.bincount(first[~failed], data.count[~failed], size)
    spans, span = np.unique(first[failed] * (size + 1) + stop[failed], return_inverse=True)
    (first, stop), count = np.divmod(spans, size + 1), np.bincount(span, data.count[failed])

    # Share each failure among the places where it may have happened, then take the product limit.
    fraction = np.linspace(0, 1, size + 1)
    for _ in range(min(_MOST_PASSES, _MOST_WORK // (size + len(count)))):
        claim = count / (fraction[stop] - fraction[first])
        claims = np.bincount(first, claim, size + 1) - np.bincount(stop, claim, size + 1)
        failing = np.diff(fraction) * np.cumsum(claims)[:-1]
        at_risk = np.cumsum((failing + np.append(leaving[1:], 0))[::-1])[::-1]
        hazard = np.divide(failing, at_risk, out=np.zeros(size), where=at_risk > 0)
        last, fraction = fraction, np.append(0, 1 - np.cumprod(1 - hazard))
        if abs(fraction - last).max() < _SETTLED or (stop - first == 1).all():
            break
    rises = np.isfinite(ends) & (np.diff(fraction) > 1e-6 * fraction[1:] / size)
    starts = np.where(starts == np.nextafter(ends, 0), ends, starts)
    return Steps(starts[rises], ends[rises], fraction[1:][rises])


def _innermost(opens: Floats, closes: Floats) -> tuple[Floats, Floats]:
    """The only places that can hold probability: an opening with a closing next after it."""
    opens, closes = np.unique(opens), np.unique(closes)
    latest = np.searchsorted(opens, closes) - 1
    is_first = np.diff(latest, prepend=-1) > 0
    return opens[latest[is_first]], closes[is_first]
