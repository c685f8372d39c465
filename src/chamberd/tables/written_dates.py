"""Dates that stand in a sheet's text, and how long a test they leave room for."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
DATE = re.compile(
    rf"(?<![\w.-])(\d{{4}}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./](?:19|20)\d\d|"
    rf"\d\d?[./]\d\d?[./]\d\d|\d\d?[ -]{_MONTH}[ -]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})"
    r"(?:[ T]\d\d?:\d\d(?::\d\d)?)?(?!\w)",
    re.IGNORECASE,
)


def days_spanned(texts: Iterable[str]) -> int | None:
    """Return the days from the first date to the last, or None if there are not two.

    Where day and month could be either way round, it is the shorter span.
    """
    written = [one for text in texts for one in DATE.findall(text)]
    spans = []
    for is_day_first in (True, False) if written[1:] else ():
        with suppress(ValueError):
            days = [_date(one, is_day_first=is_day_first) for one in written]
            spans.append((max(days) - min(days)).days)
    return min(spans, default=None)


def _date(text: str, *, is_day_first: bool) -> date:
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    if named := re.search(_MONTH, text.lower()):
        (day, year), month = numbers, _MONTHS.index(named[0][:3]) + 1
    elif numbers[0] > 31:
        year, month, day = numbers
    else:
        day, month, year = numbers if is_day_first else (numbers[1], numbers[0], numbers[2])
    return date(year + 2000 * (year < 100), month, day)
