"""Queries a hand entry that looks like a slip. A reason from its author overrides each query."""

from collections.abc import Sequence

from chamberd.model.checks import Check
from chamberd.model.quantities import Observed
from chamberd.model.text import show_reading
from chamberd.state.track import Track
from chamberd.tables.cells import is_amount, unit_in

_WRONG_PREFIX = 300.0  # A prefix is a factor of 1000, and a true value may have drifted by 3.
_FEWEST_AT_ONCE = 3
_LARGEST_BARE_FARADS = 0.1


def of_one(
    written: float | str, value: Observed, check: Check, track: Track | None, *, fails: bool
) -> str | None:
    """Say what is odd about one entry, or return None."""
    shown = show_reading(value, check.unit)
    bare = isinstance(written, str) and is_amount(written) and not unit_in(written.lstrip("<>≤≥= "))
    if bare and check.unit == "Ω" and fails and check.at_least:
        return f"{written!r} has no unit, so it is {shown}, which fails {check.rule()}"
    if bare and check.unit == "F" and (fails or (value.value or 0.0) >= _LARGEST_BARE_FARADS):
        return f"{written!r} has no unit, so it is {shown}"
    ratio = change(value, track)
    if track and track.latest and ratio and not fails and _is_a_leap_to_safety(ratio, check):
        last = show_reading(track.latest.observed, check.unit)
        return f"{shown} is far from the last reading, {last}"
    return None


def of_all(ratios: Sequence[float | None]) -> str | None:
    """Say what is odd about the changes of a set of entries that all fail, or return None."""
    leaps = [r for r in ratios if r and not 1 / _WRONG_PREFIX < r < _WRONG_PREFIX]
    if len(leaps) == len(ratios) >= _FEWEST_AT_ONCE:
        return f"all {len(leaps)} specimens would fail at once, as if the unit were wrong"
    return None


def change(value: Observed, track: Track | None) -> float | None:
    """Return the entry as a multiple of the specimen's last reading, if both are numbers."""
    last = track.latest.observed.exact if track and track.latest else None
    return abs(value.value / last) if last and value.value else None


def _is_a_leap_to_safety(ratio: float, check: Check) -> bool:
    """A leap towards a limit can only reject a lot. One away from it can hide a failure."""
    return ratio >= _WRONG_PREFIX if check.at_least else ratio <= 1 / _WRONG_PREFIX
