"""Where a log's rows begin, and which of its columns is what. In doubt it asks."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.text import some
from chamberd.tables.logs.cells import EXTREME, UNITS, Heading, split_number, unit_named
from chamberd.tables.logs.dates import CLOCK, Day
from chamberd.tables.logs.hints import FLAGS, NO_COLUMN, Hints
from chamberd.tables.logs.lines import HEAD_ROWS, Row

MOST_CODES = 4  # A column with more numbers than this holds no states.
_MOST_HEADER_ROWS = 8
_OF_TIME = ("stamp", "date", "clock")
_IN_FAHRENHEIT = re.compile(r"fahrenheit|\bunits?\W+(deg\w*\W*)?F\b", re.IGNORECASE)

Signature = frozenset[tuple[int, str]]  # The columns that hold a time, and the kind of each.


@dataclass(frozen=True)
class Column:
    place: int
    heading: Heading
    kind: str  # That of most of its cells: one of _OF_TIME, "number", "text" or "".
    suffix: str  # What its cells have after their number.
    parts: tuple[str, ...] = ()  # Its heading's cell in each row of headings.
    cells: Sequence[str] = field(default=(), compare=False)  # Its first ones.

    @property
    def name(self) -> str:
        """What a flag can call it."""
        return self.heading.text or str(self.place + 1)

    def __str__(self) -> str:
        return repr(self.heading.text[:40]) if self.heading.text else f"column {self.place + 1}"

    @property
    def unit(self) -> str | None:
        return unit_named(self.suffix) or self.heading.unit

    def is_called(self, name: str) -> bool:
        """A heading may be given without its unit."""
        own, given = (one.text.casefold() for one in (self.heading, Heading.of(name)))
        return given in (own, re.sub(r" ?([(\[].*|\S*[°%]\S*)$", "", own))

    def is_among(self, names: Sequence[str]) -> bool:
        return any(self.is_called(name) or name == str(self.place + 1) for name in names)

    def foreign_unit(self, quantity: str) -> str | None:
        """Return the unit that it states, if this quantity cannot be in that unit."""
        if not (unit := self.unit):
            other = "%" if self.suffix == "%" else self.heading.other_unit
            return None if (other, quantity) == ("%", "humidity") else other
        is_marked = self.suffix or re.search(r"[(\[°%]", self.heading.text)
        is_a_probe = unit == "A" and (self.heading.named == quantity or not is_marked)
        is_a_probe |= not is_marked and len(re.split(r"[\s_/,]", self.heading.text)[-1]) == 1
        return None if UNITS[unit][1] == quantity or is_a_probe else unit

    @property
    def may_hold_states(self) -> bool:
        """A text that is new in nearly every row, such as a checksum, is no state."""
        if self.kind == "text":
            return len({*self.cells}) <= max(len(self.cells) * 0.9, 20)
        is_quantity = self.unit or self.heading.other_unit or "%" in self.heading.text
        is_plain = not (is_quantity or self.heading.is_set_point or self.heading.is_time)
        is_code = self.kind == "number" and len({*self.cells}) <= MOST_CODES
        return is_plain and (is_code or bool(self.heading.text and not self.kind))


class Reading(NamedTuple):
    column: Column
    unit: str
    is_assumed: bool  # Whether nothing states that unit.


class Layout:
    def __init__(self, head: Sequence[Row], hints: Hints) -> None:
        self._hints, self._head = hints, head
        self.first_row, signature = _first_row(head, hints.header_row or 0)
        body = [row for row in head[self.first_row :] if _is_data(row)]
        self.header = self._header(min((place for place, _ in signature), default=None))
        self.columns = list(_columns(self.header, body, dict(signature)))
        self._require_a_heading_for_each_number()
        self.time = [self._require(name, "--time") for name in hints.time] or self._time()
        self.readings = {q: found for q in FLAGS if (found := self._reading(q))}
        if "bias_voltage" not in self.readings and "bias_current" not in hints.columns:
            self.readings.pop("bias_current", None)
        self.extremes: dict[Column, str] = {}  # With the quantity of each.
        self.extremes = {c: q for q in self.readings for c in self._extremes(q)}
        self.filters: dict[Column, set[str]] = {}  # With the values whose rows count.
        for name, value in hints.only:
            if column := self._called(name, "--only"):
                self.filters.setdefault(column, set()).add(value.strip().casefold())

    @property
    def states(self) -> list[Column]:
        """The columns that may say of a row that it does not count."""
        return [one for one in self._open() if one.may_hold_states and one not in self.filters]

    def _open(self) -> list[Column]:
        used = [*self.time, *(one.column for one in self.readings.values()), *self.extremes]
        return [c for c in self.columns if not (c in used or c.is_among(self._hints.disregarded))]

    def _extremes(self, quantity: str) -> list[Column]:
        """Return the columns of each row's lowest and highest, told by name or by their pairing."""
        own, sides = self.readings[quantity].column, dict[Column, bool]()
        for one in self._open() if quantity != "bias_current" else ():
            if one.kind == "number" and one.heading.concerns(one.unit) == quantity:
                pairs = zip(map(split_number, one.cells), map(split_number, own.cells), strict=True)
                above = {a[0] > b[0] for a, b in pairs if a and b and a[0] != b[0]}
                if one.unit in (own.unit, None) and (len(above) == 1 or one.heading.has(EXTREME)):
                    sides[one] = any(above)
        is_pair = sorted(sides.values()) == [False, True]
        return [one for one in sides if is_pair or one.heading.has(EXTREME)]

    @property
    def unused(self) -> list[Column]:
        used = [*self.time, *(one.column for one in self.readings.values())]
        used += [*self.extremes, *self.filters]
        return [one for one in self.columns if one not in used and one.kind]

    @property
    def listed(self) -> str:
        return some([f"{c.place + 1} {c}" for c in self.columns if c.kind and c.heading.text], 12)

    def _header(self, time_place: int | None) -> Sequence[Row]:
        """Return the row of headings, with any rows of units below it and of groups above it."""
        above = [row for row in self._head[: self.first_row] if any(row)][-_MOST_HEADER_ROWS:]
        if number := self._hints.header_row:
            return [row for row in self._head[number - 1 : self.first_row] if any(row)]
        rows = [row for row in above if sum(map(bool, row)) > 1]
        place = slice(None) if time_place is None else slice(time_place, time_place + 1)
        timed = [row for row in rows if any(_names_a_time(cell) for cell in row[place])]
        worded = [row for row in rows if not all(map(_is_unit, row))]
        if not (main := (timed or worded)[-1:]):
            return []
        at = max(n for n, row in enumerate(above) if row is main[0])
        names_units = any(map(unit_named, main[0])) and len(above[at - 1]) == len(main[0])
        groups = at > 0 and (not above[at - 1][0] or (names_units and above[at - 1] in timed))
        return [row for row in above[at - groups :] if any(row[1:])]

    def _require_a_heading_for_each_number(self) -> None:
        """Decimal commas in a file of commas would shift every column."""
        headed = max(map(len, self.header), default=len(self.columns))
        if any(one.kind == "number" for one in self.columns[headed:]):
            cause = f"its rows have more numbers than its {headed} headings"
            remedy = "If it has decimal commas, export it with semicolons. Or give --log-header-row"
            raise BadInput(Problem(cause, remedy, place=f"row {self.first_row + 1}"))

    def _time(self) -> list[Column]:
        stamps, dates, clocks = ([c for c in self.columns if c.kind == k] for k in _OF_TIME)
        counts = [c for c in self.columns if c.kind == "number" and c.heading.is_time]
        of_day = [c for c in clocks if not c.heading.has("elapsed|remain\\w*|run\\w*|step|total")]
        if stamps:  # Two of them are one moment, as in local time and in UTC.
            return [c for c in stamps if c.heading.has("utc|gmt")][:1] or stamps[:1]
        if dates and (of_day or clocks):
            return [dates[0], (of_day or clocks)[0]]
        if len(found := of_day or clocks or counts) != 1:
            cause = "several columns may hold the time" if found else "no column holds the time"
            raise BadInput(Problem(cause, f"Give --time COLUMN, of: {self.listed}"))
        return found

    def _reading(self, quantity: str) -> Reading | None:
        flag, name = FLAGS[quantity], self._hints.columns.get(quantity)
        if name == NO_COLUMN:
            return None
        if name:
            if not (column := self._called(name, flag)):
                return None  # Another of the files may have it.
            if column.heading.is_set_point:
                cause = f"{column} is a set point, which shows nothing of what happened"
                raise BadInput(Problem(cause, "Name the column of actual values", place=flag))
            if unit := column.foreign_unit(quantity):
                cause = f"{column} is in {unit}, so it is not the {quantity.replace('_', ' ')}"
                remedy = f"Name a column in {ENVIRONMENT_UNITS[quantity]}, or give {flag} none"
                raise BadInput(Problem(cause, remedy, place=flag))
            return self._with_unit(quantity, column)
        given = [self._called(one, flag) for one in self._hints.columns.values()]
        free = (
            c for c in self.columns if c.kind in ("number", "") and c not in (*self.time, *given)
        )
        found = [c for c in free if c.heading.quantity(c.unit) == quantity]
        found = [c for c in found if not c.foreign_unit(quantity)]
        if len(found := [c for c in found if c.kind] or found) > 1:
            choices = " or ".join(f"{flag} {c.place + 1} for {c}" for c in found[:8])
            cause = f"several columns may be the {quantity.replace('_', ' ')}"
            raise BadInput(Problem(cause, f"Give {choices}"))
        return self._with_unit(quantity, found[0]) if found else None

    def _with_unit(self, quantity: str, column: Column) -> Reading:
        written = column.unit if column.unit and UNITS[column.unit][1] == quantity else None
        if quantity != "temperature":
            is_known = written or "%" in column.heading.text + column.suffix
            return Reading(column, written or ENVIRONMENT_UNITS[quantity], not is_known)
        preamble = " ".join(cell for row in self._head[: self.first_row] for cell in row)
        unit = self._hints.unit or written or ("°F" if _IN_FAHRENHEIT.search(preamble) else None)
        return Reading(column, unit or "°C", not unit)

    def _called(self, name: str, flag: str) -> Column | None:
        found = [one for one in self.columns if one.is_called(name)]
        found = found or [one for one in self.columns if name in one.parts and not name.isdigit()]
        if len(found) > 1:
            numbers = " or ".join(str(one.place + 1) for one in found)
            raise BadInput(Problem(f"several columns are {name!r}", f"Give {flag} {numbers}"))
        return next(iter(found or (c for c in self.columns if name == str(c.place + 1))), None)

    def _require(self, name: str, flag: str) -> Column:
        if not (column := self._called(name, flag)):
            raise BadInput(Problem(f"there is no column {name!r}", f"Use {self.listed}", "", flag))
        return column


def fitness(head: list[Row]) -> tuple[int, int]:
    """Rank one way of splitting lines by how many of them then look like a log's rows."""
    data = [row for row in head if _is_data(row)]
    return sum(bool(_signature(row)) for row in data), len(data)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    if not cell or len(cell) > 100:
        return "text" if cell else ""
    if clock := CLOCK.search(cell):
        day = Day.of(cell[: clock.start()], cell[clock.end() :])
        return "text" if day is None else "stamp" if day.text else "clock"
    if (day := Day.of(cell)) and day.text:
        return "date"
    return "number" if split_number(cell) else "text"


def _signature(row: Row) -> Signature:
    return frozenset((n, kind) for n, cell in enumerate(row) if (kind := kind_of(cell)) in _OF_TIME)


def _is_data(row: Row) -> bool:
    kinds = Counter(map(kind_of, row))
    return kinds["number"] >= (1 if kinds["stamp"] or kinds["clock"] or kinds["date"] else 2)


def _first_row(head: Sequence[Row], after: int) -> tuple[int, Signature]:
    """A preamble has times and numbers too, so the rows are those of the commonest form."""
    forms = {n: (_signature(row), len(row)) for n, row in enumerate(head) if _is_data(row)}
    if not (forms := {n: form for n, form in forms.items() if n >= after}):
        cause = f"none of its first {HEAD_ROWS} rows has a time and a reading"
        raise BadInput(Problem(cause, "Check that it is a chamber's log, or give --separator"))
    usual, width = Counter(reversed(forms.values())).most_common(1)[0][0]
    clocks = {place for place, kind in usual if kind != "date"}

    def begins(number: int) -> bool:
        # Midnight may be written as a bare date, and a date only on the first row of its day.
        signature, cells = forms[number]
        labelled = head[number][0].endswith(":")
        return clocks <= dict(signature).keys() and cells >= width and not labelled

    first = next(filter(begins, forms), min(forms))
    return first, frozenset((dict(forms[first][0]) | dict(usual)).items())


def _names_a_time(cell: str) -> bool:
    return Heading.of(cell).is_time and not cell.endswith(":")


def _is_unit(cell: str) -> bool:
    return not cell.strip("-%") or cell[0] in "([" or unit_named(cell) is not None


def _columns(header: Sequence[Row], body: Sequence[Row], times: dict[int, str]) -> Iterator[Column]:
    cells = list(zip_longest(*body, fillvalue=""))
    spanning = [""] * len(header)
    for place, (parts, own) in enumerate(
        zip_longest(zip_longest(*header, fillvalue=""), cells, fillvalue=())
    ):
        # A heading over several columns stands only in the first of them.
        for level, part in enumerate(parts):
            spans = any(parts[level + 1 :]) and not any(parts[:level])
            spanning[level] = part or spanning[level] * spans
        words = (f"({one})" if unit_named(one) else one for one in spanning[: len(parts)])
        numbers = [found for cell in own if (found := split_number(cell))]
        suffix = Counter(unit for _, unit in numbers).most_common(1)[0][0] if numbers else ""
        kind = times.get(place) or ("number" if numbers else "text" if _has_words(own) else "")
        yield Column(place, Heading.of(" ".join(words).lstrip("# ")), kind, suffix, parts, own)


def _has_words(cells: Sequence[str]) -> bool:
    """A channel may have no reading at first, and is then still a column of numbers."""
    return any(cell.strip("-*#?. ").casefold() not in ("", "nan", "n/a") for cell in cells)
