"""Strict readers for the pieces of a text reply. Each raises BadReply rather than guess."""

import math
import re

from chamberd.drivers.errors import BadReply
from chamberd.model.quantities import Observed, Quality

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
FLAGGED = Observed(None, Quality.ERROR)

_NUMBER = re.compile(NUMBER)
_FLAGS = {"1": True, "+1": True, "ON": True, "0": False, "+0": False, "OFF": False}
# SCPI writes infinity as 9.9E37 and "not a number" as 9.91E37, in many spellings.
_LEAST_CODE, _LEAST_NAN = 9e37, 9.905e37


def unexpected(reply: str, wanted: str) -> BadReply:
    return BadReply(f"expected {wanted}, but got {reply[:80]!r}")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip()) is not None


def coded(text: str) -> float:
    """A number, with SCPI's codes turned into ±infinity and NaN."""
    if not is_number(text):
        raise unexpected(text, "a number")
    value = float(text.strip())
    if abs(value) < _LEAST_CODE:
        return value
    return math.copysign(math.inf, value) if abs(value) < _LEAST_NAN else math.nan


def number(text: str) -> float:
    if not math.isfinite(value := coded(text)):
        raise unexpected(text, "a value")
    return value


def integer(text: str) -> int:
    """Status words often come as floats, such as +2.151000E+04."""
    if not (value := number(text)).is_integer():
        raise unexpected(text, "a whole number")
    return int(value)


def flag(text: str) -> bool:
    if (state := _FLAGS.get(text.strip().upper())) is None:
        raise unexpected(text, "on or off")
    return state


def fields(text: str, *counts: int, separator: str = ",") -> list[str]:
    """Trimmed fields, of which there must be one of `counts`."""
    found = [field.strip() for field in text.split(separator)]
    if len(found) not in counts:
        raise unexpected(text, f"{' or '.join(map(str, counts))} fields")
    return found


def observed(value: float, low: float | None = None, high: float | None = None) -> Observed:
    """A reading from a meter with this range. Past either end it is only a bound."""
    if high is not None and value > high:
        return Observed(high, Quality.AT_LEAST)
    if low is not None and value < low:
        return Observed(low, Quality.AT_MOST)
    return Observed(value) if math.isfinite(value) else FLAGGED


def signed(word: int) -> int:
    """Return the number that a 16-bit register holds in two's complement."""
    return word - 0x10000 if word & 0x8000 else word


def named_bits(word: int, names: dict[int, str]) -> str | None:
    """The names of the bits that are set, counted from 0, or None."""
    return ", ".join(name for bit, name in names.items() if word >> bit & 1) or None


def agrees(found: object, wanted: object, within: float) -> bool:
    if isinstance(found, int | float) and isinstance(wanted, int | float):
        return abs(found - wanted) <= within + 1e-9 * abs(wanted)
    return found == wanted


def shown(value: object, unit: str = "") -> str:
    """Write a setting's value for a message."""
    if isinstance(value, bool) or value is None:
        return "on" if value else "off"
    return f"{value:g} {unit}".strip() if isinstance(value, int | float) else str(value)
