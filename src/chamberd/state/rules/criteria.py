"""One reading against one check's limits."""

import math

from chamberd.model.checks import Check
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Verdict
from chamberd.state.lot import Lot
from chamberd.state.track import Reading, Track


def allowed(check: Check, baseline: float | None) -> tuple[float, float]:
    """The least and the greatest value that pass. Relative limits need the `baseline`."""
    low, high = specified(check, baseline)
    if guard := check.guard_band:
        low = _tidy(low + guard.at(low)) if math.isfinite(low) else low
        high = _tidy(high - guard.at(high)) if math.isfinite(high) else high
    return low, high


def specified(check: Check, baseline: float | None) -> tuple[float, float]:
    """The limits themselves, before any guard band."""
    lows, highs = [-math.inf, check.at_least], [math.inf, check.at_most]
    if check.below is not None:
        highs.append(math.nextafter(check.below, -math.inf))
    if baseline is not None and check.max_fall is not None:
        lows.append(_tidy(baseline - abs(baseline) * check.max_fall / 100))
    if baseline is not None and check.max_rise is not None:
        highs.append(_tidy(baseline + abs(baseline) * check.max_rise / 100))
    return max(x for x in lows if x is not None), min(x for x in highs if x is not None)


def verdict(check: Check, observed: Observed, baseline: float | None) -> Verdict | None:
    """None for a reading that cannot be trusted, or a bound that leaves a limit undecided."""
    if not observed.informative or observed.value is None:
        return None
    least = -math.inf if observed.quality is Quality.AT_MOST else observed.value
    most = math.inf if observed.quality is Quality.AT_LEAST else observed.value
    low, high = allowed(check, baseline)
    if most < low or least > high:
        return "fail"
    if check.relative and baseline is None:
        return None
    return "pass" if low <= least and most <= high else None


def judged(lot: Lot, specimen: str, name: str, reading: Reading, track: Track) -> Verdict | None:
    """Return the verdict on a specimen's reading, which follows those in `track`."""
    check, observed = lot.plan.check_for(specimen, name), reading.observed
    early = track.is_before_baseline(reading)
    if not check.applies(lot.specimens[specimen].own(reading.exposure), has_baseline=not early):
        return None
    # A reading that breaks an absolute limit may be a glitch, so it is no baseline.
    if early or track.is_baseline(reading):
        absolute = {"max_rise": None, "max_fall": None}
        return verdict(
            check.model_copy(update=absolute) if check.relative else check, observed, None
        )
    found = verdict(check, observed, track.baseline)
    # Below a baseline that was out of range, the true fall may be any size.
    in_range = track.baseline_is_bound and observed.quality is not Quality.AT_LEAST
    return None if in_range and found == "pass" else found


def _tidy(limit: float) -> float:
    """A reading of exactly +20 % must not fail on the last bit of a float."""
    return float(f"{limit:.13g}")
