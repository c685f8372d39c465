"""What a person can state about a log. Each field has a flag."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from chamberd.model.times import Zone

NO_COLUMN, REPEATS = "none", "repeats"
TIME_UNITS = {"h": 3600.0, "min": 60.0, "s": 1.0}
# Each quantity that a log can show, and the flag that names its column.
FLAGS = {
    "temperature": "--temperature",
    "humidity": "--humidity",
    "bias_voltage": "--bias",
    "bias_current": "--current",
}


@dataclass(frozen=True)
class Hints:
    """A column is given by its heading, or by its number from 1."""

    columns: Mapping[str, str] = field(default_factory=dict)  # By quantity. May be NO_COLUMN.
    time: tuple[str, ...] = ()  # One column, or those of the date and of the time of day.
    unit: str | None = None  # Of the temperature.
    date_order: str | None = None
    zone: Zone | None = None
    start: str | None = None  # When a log with no dates began.
    since: str | None = None
    until: str | None = None
    header_row: int | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_unit: str | None = None  # Of the first number of an elapsed time.
    measured: tuple[str, ...] = ()  # The quantities that are readings though they never waver.
    only: tuple[tuple[str, str], ...] = ()  # A column of states, and a value whose rows count.
    disregarded: tuple[str, ...] = ()  # Columns, the beginnings of words in cells, or REPEATS.

    def disregards(self, text: str) -> bool:
        return text.casefold().startswith(tuple(one.casefold() for one in self.disregarded))
