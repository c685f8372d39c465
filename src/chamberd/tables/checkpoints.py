"""Headings that name a checkpoint, such as "IR 200 h (MΩ)"."""

import re
import unicodedata
from typing import NamedTuple

from chamberd.tables.asides import names_a_statistic
from chamberd.tables.exposure import is_time_unit
from chamberd.tables.headings import Heading, is_bystander, unit_alone

_FIRST = ("initial", "init", "pre", "before", "baseline", "초기")
_LAST = ("final", "post", "after", "최종")
_AMOUNT = re.compile(r"(?<![\d.,])(\d(?:[\d.,]| (?=\d{3}))*)\s*[(\[]?([^\W\d_]*)[)\]]?")
_BARE = re.compile(r"(?:[Tt] ?=? ?)?(\d[\d.,]*(?: \d{3})*)(?: ?(?=[(\[])| |$)(.*)", re.DOTALL)
_UNIT_FIRST = re.compile(r"([^\W\d_]{3,}) ?(\d[\d.,]*)( .*)?", re.DOTALL)
_NAMED = re.compile(rf"(?<![^\W_])({'|'.join(_FIRST + _LAST)})(?![^\W_])", re.IGNORECASE)
_FILLER = {"t", "at", "after", "test", "stress", "reading", "readings", "value", "readout"}
_VERDICT = {"result", "verdict", "judgement", "judgment", "status", "pass", "fail", "판정", "결과"}
_DERIVED = {"δ", "change", "drift", "shift", "ratio", "diff", "difference", "변화율"}


class Checkpoint(NamedTuple):
    amount: str  # A number, or a word for the first or the last.
    time_unit: str
    label: str  # The sheet's name for what was read, if the heading has one.
    unit: str  # Of the readings.

    @property
    def is_first(self) -> bool:
        return self.amount.casefold() in _FIRST

    @property
    def is_last(self) -> bool:
        return self.amount.casefold() in _LAST


def checkpoint_in(heading: Heading) -> Checkpoint | None:
    """Return what a heading of readings says. A verdict or a change at a checkpoint is none."""
    text = unicodedata.normalize("NFKC", (heading.role or heading.text)[:300])
    if not (parts := _parts(text)):
        return None
    amount, written, others = parts
    rest = Heading.of(others := others.strip(" _-/,@"))
    if is_about_readings(rest):
        return None
    label, unit = list(rest.names.items())[-1]
    if len(others) > 1 and (alone := unit_alone(others)):
        label, unit = "", alone
    if is_time_unit(heading.unit):  # From a row of units, or from brackets.
        written, unit = written or heading.unit, "" if is_time_unit(unit) else unit
    elif heading.role or heading.unit != Heading.of(heading.text).unit:
        unit = heading.unit or unit
    label = "_".join(word for word in label.split("_") if word not in _FILLER)
    return Checkpoint(amount, written, label, unit)


def is_verdict(heading: Heading) -> bool:
    return bool(heading.words & _VERDICT)


def is_derived(heading: Heading) -> bool:
    """Whether it is worked out from the readings, as a change or a minimum is."""
    is_delta = any(word[:1] == "δ" for word in heading.words) and "tan" not in heading.words
    return is_delta or bool(heading.words & _DERIVED - {"δ"}) or names_a_statistic(heading.name)


def is_about_readings(heading: Heading) -> bool:
    return is_verdict(heading) or is_derived(heading) or is_bystander(heading)


def _parts(text: str) -> tuple[str, str, str] | None:
    """Split a heading into the exposure, its unit, and the rest."""
    if found := next((m for m in _AMOUNT.finditer(text) if is_time_unit(m[2])), None):
        return found[1], found[2], f"{text[: found.start()]} {text[found.end() :]}"
    if (found := _UNIT_FIRST.fullmatch(text)) and is_time_unit(found[1]):
        return found[2], found[1], found[3] or ""
    if found := _NAMED.search(text):
        return found[1], "", f"{text[: found.start()]} {text[found.end() :]}"
    return (found[1], "", found[2]) if (found := _BARE.fullmatch(text)) else None
