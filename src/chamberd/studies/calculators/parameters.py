"""The kinds of input that calculators take: how each is described, read from text and shown."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

from chamberd.model import units

FRACTION = "fraction"  # The unit of a share or a chance, which a person sees in percent.

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_RATES = {"fit": 1e-9, "%/1000h": 1e-5, "%/kh": 1e-5, "%/1000cycles": 1e-5}
_RATES |= dict.fromkeys(("/h", "/hr", "/hour", "perhour", "/cycle", "percycle"), 1.0)
_RATE_FORMS = 'Write it like 1e-6/h, 1e-6/cycle, "1000 FIT" or "0.1 %/1000 h"'


class Amount(NamedTuple):
    """A number in whichever unit it was written."""

    value: float
    unit: str

    def to(self, unit: str) -> float:
        """Convert to `unit`. A bare number is refused, since "10" may be hours or years."""
        number = f"{self.value:.12g}"
        if unit and not self.unit:
            raise ValueError(f'{number} has no unit. Write "{number} {unit}" if that is meant')
        if self.unit and not unit:
            raise ValueError(f"it takes no unit. Write {number} if that is meant")
        return units.convert(self.value, self.unit, unit)


@dataclass(frozen=True)
class Parameter:
    """One input of a calculator, and how to read it from text."""

    meaning: str
    read: Callable[[str], object]
    """Raises ValueError, saying how to correct the text."""
    metavar: str
    unit: str = ""
    positional: bool = False
    repeatable: bool = False
    also: str = ""
    """A shorter flag for the command line."""


def read_amount(text: str) -> Amount:
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()
    if not (written := _NUMBER.fullmatch(plain)):
        raise ValueError(f"{text!r} is not a number")
    if written[2].startswith(","):
        raise ValueError(f"{text!r} has a comma. Use a decimal point, and no thousands separator")
    if (value := float(written[1]) + 0.0) and not 1e-30 <= abs(value) <= 1e30:
        raise ValueError(f"{text!r} is out of range. Sizes run from 1e-30 to 1e30")
    return Amount(value, written[2])


def read_number(text: str, unit: str = "") -> float:
    return read_amount(text).to(unit)


def number(meaning: str, unit: str = "", *, also: str = "", repeatable: bool = False) -> Parameter:
    def read(text: str) -> float:
        return read_number(text, unit)

    return Parameter(meaning, read, unit or "NUMBER", unit, repeatable=repeatable, also=also)


def read_span(text: str) -> Amount:
    """Read a time as hours, or a number of cycles."""
    text = text.lower()
    unit = "cycles" if "cycle" in text else "h"
    return Amount(read_number(re.sub(r"unit[- ]?", "", text), unit), unit)


def span(meaning: str) -> Parameter:
    """Describe a time in hours, or in cycles if all the calculator's times and rates are."""
    return Parameter(meaning, lambda text: read_span(text).value, "h|cycles", "h")


def count(meaning: str, *, also: str = "") -> Parameter:
    def read(text: str) -> int:
        if not (value := read_number(text)).is_integer():
            raise ValueError(f"{text!r} is not a whole number")
        return int(value)

    return Parameter(meaning, read, "COUNT", also=also)


def fraction(meaning: str) -> Parameter:
    def read(text: str) -> float:
        value, written = read_amount(text)
        return float(f"{units.convert(value, written, '%') / 100:.14g}") if written else value

    return Parameter(meaning, read, "FRACTION|%", FRACTION)


def rate(meaning: str, *, repeatable: bool = False) -> Parameter:
    def read(text: str) -> float:
        value, written = read_amount(text)
        if (scale := _RATES.get(written.replace(" ", "").lower())) is None:
            raise ValueError(f"{text!r} is not a rate with its unit. {_RATE_FORMS}")
        return float(f"{value * scale:.14g}")

    return Parameter(meaning, read, "/h|FIT", "/h", repeatable=repeatable)


def amount(meaning: str) -> Parameter:
    return Parameter(meaning, read_amount, "AMOUNT")


def text(meaning: str) -> Parameter:
    return Parameter(meaning, str.strip, "NAME")


def choice(meaning: str, choices: Collection[str]) -> Parameter:
    def read(text: str) -> str:
        for each in choices:
            if each.casefold() == text.strip().casefold().replace("_", "-"):
                return each
        raise ValueError(f"{text!r} is not known. Use one of {', '.join(choices)}")

    return Parameter(f"{meaning}: {', '.join(choices)}", read, "NAME")


def file(meaning: str, *, positional: bool = True) -> Parameter:
    return Parameter(meaning, Path, "FILE", positional=positional)


Confidence = Annotated[float, fraction("CL, the confidence")]
AcceptanceNumber = Annotated[int, count("c, the failures allowed")]
AccelerationFactor = Annotated[float, number("AF, life in use over life on test", also="--af")]
Specimens = Annotated[int | None, count("n, the specimens on test")]
Duration = Annotated[float | None, span("t, the length of the test")]
Worksheet = Annotated[str | None, text("the sheet of a workbook")]
Encoding = Annotated[str | None, text("the encoding of a text file, if it is not found")]
Significance = Annotated[float, fraction("α, for the test of normality")]
