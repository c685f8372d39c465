"""One file of a log: its rows read into arrays, and a note of whatever was set aside."""

from array import array
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import counted, some, span
from chamberd.model.times import show_time
from chamberd.tables.logs.asides import Said, States, Texts
from chamberd.tables.logs.cells import UNITS, Heading, Numbers, has_words, split_number
from chamberd.tables.logs.hints import Hints
from chamberd.tables.logs.layout import Column, Layout, fitness
from chamberd.tables.logs.lines import Lines, Row
from chamberd.tables.logs.series import Floats, Places, Series, first_of_each
from chamberd.tables.logs.stamps import Stamps

# Outside these, a number is a logger's code for a fault, such as -999 or 9.9E37.
POSSIBLE = {
    "temperature": (-200.0, 400.0),
    "humidity": (0.0, 105.0),
    "bias_voltage": (-1e5, 1e5),
    "bias_current": (-1e3, 1e3),
}
_LONGEST_STEP_BACK = 2 * 3600.0
_YEAR_2128 = 5e9
_ROWS_PER_REPORT = 20_000
_MOST_LISTED = 5


class LogFile:
    def __init__(self, path: Path, hints: Hints, advance: Callable[[int], None]) -> None:
        """`advance` is told the bytes that have been read."""
        self.path, self.notes = path, list[str]()
        self._lines = Lines(path, hints, fitness)
        self.layout = Layout(self._lines.head, hints)
        self.stamps = Stamps(self.layout.time, path.name, hints.time_unit)
        read = [one.column for one in self.layout.readings.values()]
        self._values = {column: array("d") for column in (*read, *self.layout.extremes)}
        self._words = {column: Texts(column) for column in read}
        self._states = States([*self.layout.states, *self.layout.filters], self.layout.filters)
        # These are known once `series` has been called.
        self.states, self.words, self.disowned = list[Said](), list[Said](), np.empty(0)
        self.extremes: dict[tuple[str, str], Series] = {}
        self._numbers, self._skipped = array("i"), array("i")  # Of rows, as an editor counts.
        self._read(advance)

    @property
    def rows(self) -> int:
        return len(self._numbers)

    def series(self, times: Floats, since: float, until: float) -> dict[str, Series]:
        """Return the readings between two times, given the time of each row."""
        values = {q: self._converted(q, one.column) for q, one in self.layout.readings.items()}
        kept = np.flatnonzero((times >= since) & (times <= until))
        if len(odd := kept[(times[kept] <= 0) | (times[kept] >= _YEAR_2128)]):
            place = f"row {self._numbers[odd[0]]}"
            raise BadInput(
                Problem("its time is out of range", "Correct it, or --start", place=place)
            )
        if len(kept) > 1 and np.median(np.diff(times[kept])) < 0:
            kept = kept[::-1]
        every = kept
        if (np.diff(times[kept]) <= 0).any():
            fresh = first_of_each(times[kept], *(one[kept] for one in values.values()))
            if repeats := len(kept) - len(fresh):
                self.notes.append(f"{counted(repeats, 'row')} that only repeat another count once")
            kept = kept[fresh]
            self._note_steps_back(times[kept], np.array(self._numbers)[kept])
        kept = kept[~np.isin(kept, self._set_aside(times, every))]
        for extreme, quantity in self.layout.extremes.items():
            own = self._converted(quantity, extreme)
            good = kept[~np.isnan(own[kept])]
            self.extremes[quantity, str(extreme)] = Series(times[good], own[good])
        found = {}
        for quantity, own in values.items():
            good = kept[~np.isnan(own[kept])]
            if blank := len(kept) - len(good):
                column = self.layout.readings[quantity].column
                self.notes.append(f"{column} has no reading in {counted(blank, 'row')}")
            if len(good):
                found[quantity] = Series.merged([Series(times[good], own[good])])
        return found

    def _set_aside(self, times: Floats, places: Places) -> Places:
        """Gather what the rows say beside their readings. Return those that --only leaves out."""
        counts, at = np.ones(len(places), bool), times[places]
        for one in self._states.columns:
            if (allowed := self.layout.filters.get(one.column)) is not None:
                texts, which = Said(one, at, places).rows()
                own = np.array([text.casefold() in allowed for text in texts])[which]
                self.notes.append(f"{one.column} leaves out {counted(int((~own).sum()), 'row')}")
                counts &= own
        kept, at = places[counts], at[counts]
        open_ = (one for one in self._states.columns if one.column not in self.layout.filters)
        self.states = [Said(one, at, kept) for one in open_]
        for one in (one for one in self._words.values() if one.rows):
            worded = kept[np.isin(kept, one.rows)]
            self.words.append(Said(one, times[worded], worded))
        self.disowned = np.concatenate([times[places[~counts]], *(x.times for x in self.words)])
        return places[~counts]

    def _numbers_of(self, column: Column) -> Numbers:
        if not (words := self._words.get(column)):
            return Numbers(column.suffix)
        return Numbers(column.suffix, lambda cell: words.add(self.rows - 1, cell))

    def _is_a_message(self, row: Row) -> bool:
        """A logger may write an alarm as a short row: its time, and then its words."""
        after = row[max(one.place for one in self.layout.time) + 1 :]
        return any(has_words(cell) and not split_number(cell) for cell in after)

    def _read(self, advance: Callable[[int], None]) -> None:
        layout, take, keep_number = self.layout, self.stamps.take, self._numbers.append
        readers = [
            (column.place, self._numbers_of(column), values.append)
            for column, values in self._values.items()
        ]
        width = max(one.place for one in (*layout.time, *self._values)) + 1
        states = self._states
        rows: Iterator[tuple[int, Row]] = enumerate(self._lines.rows(), 1)
        for number, row in islice(rows, layout.first_row, None):
            if len(row) < width and (not self._lines.separator or self._is_a_message(row)):
                row += [""] * width  # A workbook stores no empty cells at a row's end.
            if len(row) >= width and take(row):
                if states.columns:
                    states.see(len(self._numbers), row)
                keep_number(number)
                for place, numbers, keep in readers:
                    keep(numbers[row[place]])
            elif any(cells := [cell.strip().lstrip("\ufeff") for cell in row]):
                self._skip(number, cells)
            if not number % _ROWS_PER_REPORT:
                advance(self._lines.bytes_read())
        self._account_for_skipped_rows()

    def _account_for_skipped_rows(self) -> None:
        if self._skipped:
            first = some([*map(str, self._skipped[: _MOST_LISTED + 1])], _MOST_LISTED)
            first = first.replace(" and 1 more", " and more")
            what = f"{counted(len(self._skipped), 'row')} with no time, or cut short ({first})"
            if len(self._skipped) > max(self.rows, 20) or not self.rows:
                raise BadInput(Problem(f"it has {what}", "Check --time and --separator"))
            self.notes.append(f"skipped {what}")
        if not self.rows:
            raise BadInput(Problem("no row has a time", "Check --time"))

    def _skip(self, number: int, cells: Row) -> None:
        """A logger that restarts writes its headings again, perhaps for other columns."""
        self._skipped.append(number)
        own = self.layout.time[0].place
        for before in self.layout.header:
            names_it = own < len(before) and Heading.of(before[own]).is_time
            if names_it and cells[own : own + 1] == [before[own]]:
                used = (one.column.place for one in self.layout.readings.values())
                if any(cells[n : n + 1] != before[n : n + 1] for n in used):
                    remedy = "Split the file there, and give both parts"
                    raise BadInput(Problem("the headings change", remedy, place=f"row {number}"))

    def _converted(self, quantity: str, column: Column) -> Floats:
        _, _, factor, offset = UNITS[self.layout.readings[quantity].unit]
        values = np.array(self._values[column])
        values[np.abs(values) > 1e9] = np.nan
        # Rounded, so that 188.6 °F is still within 85 ± 2 °C.
        converted = np.round(values * factor + offset, 9)
        low, high = POSSIBLE[quantity]
        return np.where((converted >= low) & (converted <= high), converted, np.nan)

    def _note_steps_back(self, times: Floats, numbers: Floats) -> None:
        steps = np.diff(times)
        if not (steps < 0).any():
            return
        at = int(steps.argmin())
        what = f"its clock goes back by {span(-steps[at])}, to {show_time(times[at + 1])}"
        if -steps[at] > _LONGEST_STEP_BACK:
            remedy = "Correct those rows, or leave them out with --since and --until"
            raise BadInput(Problem(what, remedy, place=f"row {numbers[at + 1]}"))
        advice = ". If summer time ended there, give --zone" * bool(3000 <= -steps[at] <= 3600)
        self.notes.append(f"at row {numbers[at + 1]} {what}, and that time counts once{advice}")
