"""The date beside a time of day, in whichever order its numbers stand. No order is ever guessed."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date
from typing import NamedTuple, Self

ORDERS = ("dmy", "mdy", "ymd")
IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
CLOCK = re.compile(
    r"(?<![\d:])(\d{1,5}):([0-5]\d)(?::([0-5]\d)(?:[.,:](\d{1,9}))?)?(?![\d:])", re.ASCII
)

_MONTHS = [
    "jan",
    "feb",
    "m(ar|är|rz)",
    "apr",
    "ma[yi]",
    "jun",
    "jul",
    "aug",
    "sep",
    "o[ck]t",
    "nov",
    "de[cz]",
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_MERIDIEM = re.compile(r"(?<![a-z])([ap])\.? ?m\b\.?|(오전|午前)|(오후|午後)")
_OFFSET = re.compile(r"^ ?(?:z|utc|gmt|(?:utc|gmt)? ?([-+])(\d\d?)(?::?([0-5]\d))?)(?= |$)")
_FIELD = re.compile(r"\d+|[a-zä]{3,}", re.ASCII)
_DATE = re.compile(r"(?:(?:\d{1,4}|[a-zä]{3,9})[-/., 년월일年月日]+){2}\d{1,4}[., 일日]*")
_STATED = re.compile(r"\b(dd|mm|yy)(?:yy)?([-/.])(dd|mm)\2(?:dd|yy)", re.IGNORECASE)
_IN_A_NAME = re.compile(r"(?<!\d)(?:(\d{4}|\d\d)([-_.])(\d\d)\2(\d{4}|\d\d)|(\d{8}|\d{6}))(?!\d)")
_EPOCH = date(1970, 1, 1).toordinal()
_YEARS = range(1980, 2100)


class Day(NamedTuple):
    """All of a time stamp but its time of day."""

    text: str  # The date as it is written, or "" if there is none.
    starts: dict[str, float]  # Its midnight in seconds since 1970, by each order that can read it.
    meridiem: str = ""  # "a" or "p".
    offset: float | None = None  # Seconds ahead of UTC, if it says.

    @classmethod
    def of(cls, before: str, after: str = "") -> Self | None:
        """Read the text on either side of a time of day. Return None if it is no date."""
        if len(before) + len(after) > 80:
            return None
        before, after = (_plain(one) for one in (before, after))
        meridiem = ""
        if found := _MERIDIEM.search(f"{before} {after}"):
            meridiem = found[1] or "ap"[bool(found[3])]
            before, after = (_MERIDIEM.sub("", one).strip() for one in (before, after))
        offset = None
        if zone := _OFFSET.match(after):
            offset = float(f"{zone[1] or '+'}{3600 * int(zone[2] or 0) + 60 * int(zone[3] or 0)}")
            after = after[zone.end() :]
        text = _WEEKDAY.sub("", f"{re.sub(r'(?<=[0-9])t$', '', before)} {after}".strip(" ,_-"))
        starts = _starts(text) if text else {}
        return cls(text, starts, meridiem, offset) if starts or not text else None

    @classmethod
    def in_name(cls, name: str) -> Self | None:
        """Return the date in a file's name, which is where a logger of daily files may keep it."""
        for found in _IN_A_NAME.finditer(name):
            digits = found[5] or ""
            parts = found.group(1, 3, 4) if not digits else (digits[:2], digits[2:4], digits[4:])
            if day := (len(digits) == 8 and cls.of(digits)) or cls.of("-".join(parts)):
                return day
        return None


def stated_order(heading: str) -> str | None:
    """Return the order that a heading such as "Date (DD/MM/YYYY)" states."""
    found = _STATED.search(heading)
    return next((one for one in ORDERS if found and one[0] == found[1][0].lower()), None)


def possible_orders(days: Collection[Day]) -> list[str]:
    """Return the orders that can read every one of these dates, less any that reads them alike."""
    readings: dict[tuple[float, ...], str] = {}
    for order in ORDERS:
        if all(order in day.starts for day in days):
            readings.setdefault(tuple(day.starts[order] for day in days), order)
    return list(readings.values())


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().strip("\ufeff'").split())


def _starts(text: str) -> dict[str, float]:
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not _DATE.fullmatch(text) or len(fields := _FIELD.findall(text)) != 3:
        return {}
    found = {
        order: start
        for order in ORDERS
        if (start := _midnight(dict(zip(order, fields, strict=True)))) is not None
    }
    # A year of four digits in front, or beside a month's name, leaves nothing to ask.
    certain = len(fields[0]) == 4 or (len(fields[2]) == 4 and not "".join(fields).isdigit())
    return dict.fromkeys(ORDERS, *found.values()) if certain and len(found) == 1 else found


def _midnight(fields: dict[str, str]) -> float | None:
    named = (n for n, name in enumerate(_MONTHS, 1) if re.match(name, fields["m"]))
    try:
        year, month = int(fields["y"]), next(named, None) or int(fields["m"])
        year += {2: 2000 if year < 80 else 1900}.get(len(fields["y"]), 0)
        days = date(year, month, int(fields["d"])).toordinal() - _EPOCH
    except ValueError:
        return None
    return days * 86400.0 if year in _YEARS else None
