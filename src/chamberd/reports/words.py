"""How figures are written on screens and in reports, so that the two agree."""

import re
from datetime import UTC, datetime
from typing import Any

from chamberd.model import units
from chamberd.model.checks import Check

Json = dict[str, Any]

# Controls, bidirectional overrides, lone surrogates and the two characters that XML forbids.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def printable(text: str) -> str:
    """Spells out what would steer a terminal or break a file, such as an instrument's garbage."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def moment(time: float | str) -> str:
    """To the minute, in UTC, from seconds since 1970 or ISO 8601."""
    at = (
        datetime.fromisoformat(time) if isinstance(time, str) else datetime.fromtimestamp(time, UTC)
    )
    return f"{at:%Y-%m-%d %H:%M}"


def figure(value: float, digits: int = 3) -> str:
    """1,234 or 0.0123 or 1.23 × 10⁻⁵."""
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


def rate(value: float, basis: str) -> str:
    if basis == "cycles":
        return f"{figure(value)} per cycle"
    return f"{figure(value * 1e5)} % per 1000 h"


def bounds(ends: list[float | None]) -> str:
    low, high = ends
    if low is not None and high is not None:
        return f"{figure(low)} to {figure(high)}"
    if low is not None:
        return f"at least {figure(low)}"
    return "unbounded" if high is None else f"at most {figure(high)}"


def interval(lower: float, upper: float, basis: str) -> str:
    """When a specimen failed."""
    if not upper:
        return "before any exposure"
    start, end = (f"{round(x, 2):,.10g}" for x in (lower, upper))
    return f"{'at' if start == end else f'{start} to'} {end} {exposure_unit(basis)}"


def confirmation(check: Check) -> str:
    if check.in_a_row == 1:
        return "at once"
    return "by measuring again" if check.confirm == "again" else f"by {check.in_a_row} in a row"


def weibayes(life: Json, basis: str) -> str | None:
    """The bound that an assumed shape gives, if the plan assumes one."""
    if not (assumed := life.get("weibayes")) or not (least := assumed["b10"]["lower"]):
        return None
    return (
        f"With shape {assumed['shape']:g} assumed, B10 is at least {figure(least)} "
        f"{exposure_unit(basis)} at {percent(life['confidence'])} (Weibayes; {assumed['method']})"
    )


def changing_rate(life: Json) -> str | None:
    """A caution, where the fit contradicts the constant rate that a rate bound assumes."""
    if not (test := life.get("constant_rate_test")) or not test["rejected"]:
        return None
    trend = "rises" if life["shape"]["estimate"] > 1 else "falls"
    return f"The failure rate {trend} with age, so a constant rate is only its mean over this test"
