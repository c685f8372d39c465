"""How numbers, times and readings are written, so that messages, screens and reports agree."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from difflib import get_close_matches
from typing import Any

from chamberd.model import units
from chamberd.model.quantities import Observed, Quality

Json = dict[str, Any]

# Controls, bidirectional overrides, lone surrogates and the two characters that XML forbids.
_CLOSE_ENOUGH, _MOST_SUGGESTED = 0.72, 50
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {Quality.GOOD: "", Quality.AT_LEAST: "≥ ", Quality.AT_MOST: "≤ "}


def show_reading(observed: Observed, unit: str, limits: Iterable[float | None] = ()) -> str:
    """Write a reading with its unit, and with digits enough to tell it from each of `limits`."""
    if (value := observed.value) is None or observed.quality not in _SIGNS:
        return observed.quality.value.replace("_", " ")
    others = [
        x for x in limits if x is not None and math.isfinite(x) and not math.isclose(x, value)
    ]
    for digits in range(4, 10):
        shown = units.show(value, unit, digits)
        if all(shown != units.show(limit, unit, digits) for limit in others):
            break
    return _SIGNS[observed.quality] + shown


def show_exposure(exposure: float, basis: str) -> str:
    return f"{round(exposure, 2):,.10g} {exposure_unit(basis)}"


def show_total(exposure: float, basis: str) -> str:
    return f"{exposure:,.0f} unit-{basis}"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, such as "1 specimen" or "3 specimens"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str], most: int = 5) -> str:
    """List the first few names, and say how many more there are."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def printable(text: str) -> str:
    """Escape the characters that would control a terminal or break a file."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def moment(time: float | str) -> str:
    """Write a time to the minute in UTC, given seconds since 1970 or ISO 8601."""
    at = (
        datetime.fromisoformat(time) if isinstance(time, str) else datetime.fromtimestamp(time, UTC)
    )
    return f"{at:%Y-%m-%d %H:%M}"


def figure(value: float, digits: int = 3) -> str:
    """Write a number for people, such as 1,234 or 0.0123 or 1.23 × 10⁻⁵."""
    if value and not 1e-3 <= abs(value) < 1e7:
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):g} × 10{str(int(power)).translate(_SUPERSCRIPTS)}"
    kept = max(digits, 4) if abs(value) >= 1000 else digits
    return f"{float(f'{value:.{kept}g}'):,.10g}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:g} %"


def span(seconds: float) -> str:
    return units.show(seconds, "s", 3)


def exposure_unit(basis: str) -> str:
    return "h" if basis == "hours" else "cycles"


def show_rate(value: float, basis: str) -> str:
    if basis == "cycles":
        return f"{figure(value)} per cycle"
    return f"{figure(value * 1e5)} % per 1000 h"


def bounds(ends: list[float | None]) -> str:
    """Write a pair of confidence bounds, where None is an open end."""
    low, high = ends
    if low is not None and high is not None:
        return f"{figure(low)} to {figure(high)}"
    if low is not None:
        return f"at least {figure(low)}"
    return "unbounded" if high is None else f"at most {figure(high)}"


def show_interval(lower: float, upper: float, basis: str) -> str:
    """Write the exposures between which a specimen failed."""
    if not upper:
        return "before any exposure"
    start, end = (f"{round(x, 2):,.10g}" for x in (lower, upper))
    return f"{'at' if start == end else f'{start} to'} {end} {exposure_unit(basis)}"


def nearest(word: object, known: Iterable[str]) -> str | None:
    """Return the known name that a word is probably a slip for."""
    names = {name.lower(): name for name in known}
    close = get_close_matches(str(word).lower()[:100], list(names), n=1, cutoff=_CLOSE_ENOUGH)
    return names[close[0]] if close else None


def suggest(word: object, known: Iterable[str]) -> str:
    """Return the remedy for a name that is not one of `known`."""
    names = list(known)
    if close := nearest(word, names):
        return f"Did you mean {close!r}?"
    return f"Use one of {some(names, _MOST_SUGGESTED)}" if names else "Define it first"
