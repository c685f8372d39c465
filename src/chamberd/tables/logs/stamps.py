"""A log's time cells, gathered row by row and then turned into moments in UTC."""

import re
from array import array
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from chamberd.model.errors import BadInput, Problem
from chamberd.model.times import UTC_ZONE, Zone, read_time, zone_named
from chamberd.tables.logs import dates
from chamberd.tables.logs.cells import split_number
from chamberd.tables.logs.dates import CLOCK, Day
from chamberd.tables.logs.hints import TIME_UNITS
from chamberd.tables.logs.layout import Column
from chamberd.tables.logs.lines import Row
from chamberd.tables.logs.series import Floats, runs

_DAY, _QUARTER = 86400.0, 900.0
_MOST_DATES = 20_000
_EXCEL_1970 = 25569.0  # Days.
_COUNTED_IN = {"ms": 1e-3, "s|secs?|seconds?": 1.0, "mins?|minutes?": 60.0, "h|hrs?|hours?": 3600.0}
_TWO_PARTS = {"min": r"m+(in\w*)?\.? ?: ?s+(e[ck]\w*)?", "h": r"h+(rs?|ours?)? ?: ?m+(in\w*)?"}
_ZONE = re.compile(r"(?<![A-Za-z])(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?(?![A-Za-z])", re.I)


class Stamps:
    """Dates stay unread until all are known, since a late one may show the order of the first."""

    def __init__(self, columns: Sequence[Column], file_name: str, unit: str | None) -> None:
        """`unit` is that of the first number of an elapsed time, if a person has stated it."""
        self.columns = columns
        self.days: list[Day] = []
        self.is_counter = all(one.kind == "number" for one in columns)
        self._named = Day.in_name(file_name)
        self._places = [one.place for one in columns]
        self._known: dict[tuple[str, str], int | None] = {}
        self._day_of, self._seconds = array("i"), array("d")
        self._headings = " ".join(one.heading.text for one in columns)
        self._in_two_parts = array("b")  # Whether each row's time is like 12:30.
        form = r"(?<![\w:]){}(?![\w:])"
        named = (
            x
            for x, parts in _TWO_PARTS.items()
            if re.search(form.format(parts), self._headings, re.I)
        )
        self._unit = unit or next(named, None)
        self._is_stated = bool(unit) or self._unit == "min"

    def take(self, row: Row) -> bool:
        """Keep a row's time. Return whether it has one."""
        text = row[self._places[0]]
        if self.is_counter:
            number = split_number(text)
            if number and not number[1]:
                self._seconds.append(number[0])
            return bool(number and not number[1])
        if len(self._places) > 1:
            text = f"{text} {row[self._places[1]]}"
        if not (clock := CLOCK.search(text)):
            # A spreadsheet writes midnight as a bare date.
            return self.columns[0].kind == "stamp" and self._keep((text, ""), 0.0, None)
        hours, minutes, seconds, fraction = clock.groups("0")
        of_day = int(hours) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction}")
        return self._keep((text[: clock.start()], text[clock.end() :]), of_day, clock.lastindex)

    @property
    def dated(self) -> list[Day]:
        """The dates in its rows, or else the one in the file's name."""
        own = [day for day in self.days if day.text]
        return own or ([self._named] if self._named and not self.is_elapsed else [])

    @property
    def is_elapsed(self) -> bool:
        """Whether it counts from its start, and is not a time of day."""
        named = self.columns[0].heading.has("elapsed|duration|run\\w*|rel\\w*")
        return self.is_counter or self._is_stated or named or max(self._seconds, default=0.0) > _DAY

    @property
    def counted_in(self) -> str | None:
        """The unit that a flag or a heading gives to the first number of an elapsed time."""
        return self._unit if self.is_elapsed and not self.dated else None

    @property
    def stated_order(self) -> str | None:
        return dates.stated_order(self._headings)

    @property
    def stated_zone(self) -> Zone | None:
        return zone_named(found[0]) if (found := _ZONE.search(self._headings)) else None

    def moments(self, order: str, zone: Zone, start: str | None) -> tuple[Floats, bool]:
        """Return each row's seconds since 1970, and whether they depend on the zone."""
        seconds = np.array(self._seconds)
        if self.is_counter:
            return self._counted(seconds, zone, start)
        if self.is_elapsed and not self.dated:
            return self._began(start, zone) + self._elapsed(seconds), True
        if start and not self.dated and seconds[0] == 0 and (np.diff(seconds) >= 0).all():
            self._elapsed(seconds)  # It may as well count from 0:00 as begin at midnight.
        places = np.array(self._day_of)
        meridiem = np.array([{"": -1, "a": 0, "p": 1}[day.meridiem] for day in self.days])[places]
        seconds = np.where(meridiem < 0, seconds, seconds % (_DAY / 2) + meridiem * _DAY / 2)
        wall = self._midnights(order, zone, start, seconds) + seconds
        offsets = np.array([day.offset for day in self.days], float)[places]
        naive = np.isnan(offsets)
        moments = wall - offsets
        moments[naive] = _from_wall(wall[naive], zone)
        return moments, bool(naive.any())

    def _keep(self, around: tuple[str, str], seconds: float, parts: int | None) -> bool:
        if (place := self._known.get(around, -1)) == -1:
            if len(self.days) > _MOST_DATES:
                raise BadInput(Problem(f"it has over {_MOST_DATES:,} dates", "Check --time"))
            if day := Day.of(*around):
                self.days.append(day)
            place = len(self.days) - 1 if day else None
            if day or len(self._known) < 2 * _MOST_DATES:
                self._known[around] = place
        if place is None or (not parts and not self.days[place].text):
            return False
        self._day_of.append(place)
        self._seconds.append(seconds)
        self._in_two_parts.append(parts == 2)
        return True

    def _elapsed(self, seconds: Floats) -> Floats:
        """An elapsed time of 12:30 may be hours and minutes, or minutes and seconds."""
        in_two_parts = np.array(self._in_two_parts, bool)
        if in_two_parts.any() and self._unit not in _TWO_PARTS:
            cause = f"{self.columns[0]} may be in hours and minutes, or in minutes and seconds"
            raise BadInput(Problem(cause, "Give --time-unit h, or --time-unit min"))
        return np.where(in_two_parts & (self._unit == "min"), seconds / 60, seconds)

    def _midnights(self, order: str, zone: Zone, start: str | None, seconds: Floats) -> Floats:
        """A row with no date has that of the row before it, or the next if midnight has passed."""
        own = np.array([day.starts.get(order, np.nan) for day in self.days])[np.array(self._day_of)]
        if np.isnan(own[0]):
            if self._named and not start:
                own[0] = self._named.starts[order]
            else:
                began = zone.clock(self._began(start, zone))
                own[0] = datetime(began.year, began.month, began.day, tzinfo=UTC).timestamp()
        steps = np.diff(seconds, prepend=seconds[0])
        passed: Floats = np.cumsum(1.0 * (steps < -_DAY / 2) - (steps > _DAY - _QUARTER))
        source = np.maximum.accumulate(np.where(np.isnan(own), 0, np.arange(len(own))))
        midnights: Floats = own[source] + (passed - passed[source]) * _DAY
        return midnights

    def _counted(self, numbers: Floats, zone: Zone, start: str | None) -> tuple[Floats, bool]:
        heading, typical = self.columns[0].heading, float(np.median(numbers))
        if self._unit and self._is_stated:
            return self._began(start, zone) + numbers * TIME_UNITS[self._unit], True
        for factor in (1.0, 1e-3):
            if 5e8 < typical * factor < 4e9 and numbers.min() > 0:
                return numbers * factor, False
        if unit := next((n for words, n in _COUNTED_IN.items() if heading.has(words)), None):
            return self._began(start, zone) + numbers * unit, True
        if 30_000 < typical < 70_000 and np.ptp(numbers) < 2000 and (numbers % 1).any():
            return _from_wall(np.round((numbers - _EXCEL_1970) * _DAY), zone), True
        cause = f"{self.columns[0]} holds numbers, and does not say what they count"
        raise BadInput(Problem(cause, "Give --time-unit h, min or s"))

    def _began(self, start: str | None, zone: Zone) -> float:
        if start is None:
            cause = f"{self.columns[0]} has no date, and nor has the file's name"
            cause = f"{self.columns[0]} counts from the log's start" if self.is_elapsed else cause
            raise BadInput(Problem(cause, 'Say when it began: --start "2031-05-17 08:30"'))
        return read_time(start, zone, "--start").moment.timestamp()


def _from_wall(wall: Floats, zone: Zone) -> Floats:
    """Turn a clock's readings into UTC. In an hour that repeats, the rows' order tells which."""
    if zone is UTC_ZONE or not len(wall):
        return wall
    if np.median(np.diff(wall) if len(wall) > 1 else 0) < 0:
        return _from_wall(wall[::-1], zone)[::-1]
    quarters, place = np.unique(wall // _QUARTER * _QUARTER, return_inverse=True)
    behind = np.array([_behind(quarter, zone) for quarter in quarters])
    moments: Floats = wall + behind[:, 0][place]
    for first, last in zip(*runs((behind[:, 0] != behind[:, 1])[place]), strict=True):
        steps = np.diff(wall[first : last + 1])
        back = np.flatnonzero(steps < 0 if steps.any() else steps == 0)
        # A file that begins in that hour and runs on out of it can only be the second pass.
        begins_in_it = first == 0 and last + 1 < len(wall)
        again = first + back[0] + 1 if len(back) else first if begins_in_it else last + 1
        moments[again : last + 1] = wall[again : last + 1] + behind[place[first], 1]
    return moments


def _behind(quarter: float, zone: Zone) -> tuple[float, float]:
    """Return what to add to the clock to get UTC, on its first pass and on its last."""
    shown = datetime.fromtimestamp(min(max(quarter, _DAY), 5e9), UTC)
    if not (instants := zone.instants(shown.replace(tzinfo=None))):
        cause = f"it has rows at {shown:%Y-%m-%d %H:%M}, which clocks skipped in {zone.name}"
        raise BadInput(
            Problem(cause, "If its clock stays on winter time, give --zone +01:00 or so")
        )
    return instants[0] - shown.timestamp(), instants[-1] - shown.timestamp()
