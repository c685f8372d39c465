"""Reads one cell as a number or a reading. A bad cell raises ValueError, saying what is wrong."""

import math
import re
import unicodedata
from collections.abc import Iterable

from chamberd.model import units
from chamberd.model.quantities import Observed, Quality
from chamberd.tables.grid import Stored

# "OL" does not say where the meter's range ended, so an open circuit is filed as this or more.
OPEN_CIRCUIT = 1e12

_BLANKS = {"", "*", "-", "--", "–", "—", "na", "n/a", "nan", "null"}
_OPEN = {"ol", "o.l", "o.l.", "0l", "open", "over", "overflow", "overload", "ovld", "inf", "∞"}
_DEFECTS = {
    **dict.fromkeys(("pass", "passed", "ok", "good", "none"), 0.0),
    **dict.fromkeys(("fail", "failed", "ng", "bad", "breakdown"), 1.0),
    **dict.fromkeys(("합격", "양호", "정상"), 0.0),
    **dict.fromkeys(("불합격", "불량", "고장"), 1.0),
}
# "Withstood? No" and "Breakdown? No" are opposites, so these answer nothing by themselves.
_TWO_FACED = {"yes", "no", "y", "n", "true", "false", "있음", "없음", "예", "아니오"}
_SCPI_OVERFLOW, _SCPI_NO_VALUE = 9.9e37, 9.91e37
_BOUNDS = dict.fromkeys(">≥", Quality.AT_LEAST) | dict.fromkeys("<≤", Quality.AT_MOST)

_AMOUNT = re.compile(r"([-+]?)([.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)([eE][-+]?\d+)?\s*(\D*)", re.ASCII)
_WITH_MARK = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d*)?"),
}


class DoubtfulMark(ValueError):
    """A number such as 1.234 could be read in two ways."""


def parse_number(cell: str, unit: str | None = None, written: str = "", mark: str = ".") -> float:
    """Return the cell's value in `unit`, or unconverted if that is None.

    A bare number is in the unit `written` in its heading, or else in `unit` itself. `mark` is the
    decimal mark, which decides what "1,234" and "1.234" mean; if it is empty, they are refused.
    """
    if not (amount := _AMOUNT.fullmatch(_plain(cell))) or not (marks := _marks(amount)):
        raise ValueError(f"{_quoted(cell)} is not a number" if cell else "the cell is empty")
    sign, digits, exponent, own_unit = amount.groups("")
    if len(marks) == 1 or isinstance(cell, Stored) or digits.isdigit():
        mark = marks[0]
    elif not mark and ("." in digits or "," in digits):
        raise DoubtfulMark(
            f"{_quoted(cell)} may hold a decimal mark or a thousands separator. "
            "Write thousands without one, and decimals with another number of digits"
        )
    plain = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
    if not math.isfinite(value := float(sign + plain + exponent)):
        raise ValueError(f"{_quoted(cell)} is too large")
    return _converted(value, own_unit, written, unit)


def parse_observed(
    cell: str, unit: str, written: str = "", mark: str = ".", *, defects: bool = False
) -> Observed | None:
    """Read a cell such as "20 MΩ", ">1E12" or "OL". Return None for a blank.

    With `defects`, the reading is a count of them, and may be a word such as "pass" or "fail".
    """
    word = _plain(cell).casefold()
    if is_blank(word):
        return None
    if defects and word in _DEFECTS:
        return Observed(_DEFECTS[word])
    if defects and word in _TWO_FACED:
        raise ValueError(f"{_quoted(cell)} could mean a pass or a failure. Write pass or fail")
    if unit == "Ω" and word in ("short", "shorted"):
        return Observed(0.0, Quality.AT_MOST)
    code = _meter_code(word)
    if unit == "Ω" and code == _SCPI_OVERFLOW:
        return Observed(OPEN_CIRCUIT, Quality.AT_LEAST)
    if code:
        return Observed(None, Quality.ERROR)
    if defects and not is_amount(cell):
        raise ValueError(f"{_quoted(cell)} is not a number. Write pass, fail or a count of defects")
    if quality := _BOUNDS.get(word[0]):
        return Observed(parse_number(_plain(cell)[1:].lstrip("= "), unit, written, mark), quality)
    return Observed(parse_number(cell, unit, written, mark))


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def is_amount(cell: str) -> bool:
    return _AMOUNT.fullmatch(_plain(cell).lstrip("<>≤≥= ")) is not None


def is_number(cell: str) -> bool:
    """Whether it is an amount that some decimal mark makes sense of, which 17.05.2031 is not."""
    amount = _AMOUNT.fullmatch(_plain(cell).lstrip("<>≤≥= ").rstrip("+"))
    return bool(amount and _marks(amount))


def unit_in(cell: str) -> str:
    """Return the unit written after a cell's number, or ""."""
    return amount[4] if (amount := _AMOUNT.fullmatch(_plain(cell))) else ""


def marks_shown(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks used by those cells that can be read in one way only."""
    typed = (cell for cell in cells if not isinstance(cell, Stored))
    amounts = (_AMOUNT.fullmatch(_plain(cell).lstrip("<>≤≥= ")) for cell in typed)
    return {marks for amount in amounts if amount and len(marks := _marks(amount)) == 1}


def _marks(amount: re.Match[str]) -> str:
    """Return each decimal mark with which these digits make a valid number."""
    digits, exponent = amount.group(2, 3)
    marks = "".join(mark for mark, form in _WITH_MARK.items() if form.fullmatch(digits))
    # Nobody groups thousands in front of an exponent.
    return "".join(mark for mark in marks if mark in digits) or marks if exponent else marks


def _meter_code(word: str) -> float | None:
    """Return SCPI's code for overflow or for no value, if the cell means one of those."""
    if word in _OPEN:
        return _SCPI_OVERFLOW
    code = re.fullmatch(r"\+?9[.,]9(1?)0*e\+?37", word)
    return code and (_SCPI_NO_VALUE if code[1] else _SCPI_OVERFLOW)


def _converted(value: float, own_unit: str, written: str, unit: str | None) -> float:
    if unit is None:
        unit = written
    if unit in ("Ω", "F") and own_unit in tuple("pnuμkKMGT"):  # "20M", "470p"
        own_unit += unit
    if not unit and (own_unit or written).startswith("%"):
        return value / 100
    if not unit and own_unit:
        raise ValueError(f"a plain number is expected, not one in {_quoted(own_unit)}")
    source = own_unit or written
    return units.convert(value, source, unit) if source and unit and source != unit else value


def _plain(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")


def _quoted(cell: str) -> str:
    return repr(str(cell) if len(cell) <= 40 else cell[:40] + "…")
