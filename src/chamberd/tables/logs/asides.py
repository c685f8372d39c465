"""What a log says beside its readings: its columns of states, and words where a number belongs."""

from array import array
from collections.abc import Callable, Collection, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from chamberd.tables.logs.cells import split_number
from chamberd.tables.logs.layout import MOST_CODES, Column
from chamberd.tables.logs.lines import Row
from chamberd.tables.logs.series import Floats, Places

_MOST_TEXTS, _ANY_OTHER = 200, "…"


class Said(NamedTuple):
    """A column's texts, and the rows of one file to which they belong."""

    texts: "Texts"
    times: Floats  # Of the rows,
    places: Places  # and where those stand in the file.

    @property
    def column(self) -> Column:
        return self.texts.column

    def rows(self) -> tuple[list[str], Places]:
        """Return the texts, and which of them each row has."""
        latest = np.searchsorted(self.texts.rows, self.places, "right") - 1
        return list(self.texts.known), np.array(self.texts.which, np.intp)[latest]


class Texts:
    """One column's texts, each with the place of the row in which it came."""

    def __init__(self, column: Column) -> None:
        self.column, self.known = column, dict[str, int]()
        self.rows, self.which = array("i"), array("B")
        self._numbers = 0  # Of the known texts.

    def add(self, row: int, cell: str) -> None:
        text = cell.strip()[:80]
        if text not in self.known and len(self.known) >= _MOST_TEXTS:
            text = _ANY_OTHER
        self._numbers += text not in self.known and bool(split_number(text))
        self.rows.append(row)
        self.which.append(self.known.setdefault(text, len(self.known)))

    @property
    def is_a_state(self) -> bool:
        """Numbers are codes for states only while they are few."""
        return self._numbers <= MOST_CODES


class States:
    """Follows the columns that may hold a state. Only a row in which one changes costs time."""

    def __init__(self, columns: Sequence[Column], named: Collection[Column]) -> None:
        """Those that a person has `named` are followed whatever they turn out to hold."""
        self._sure = {*named, *(one for one in columns if one.kind == "text")}
        self.columns = [Texts(one) for one in columns]
        self._width = max((one.place + 1 for one in columns), default=0)
        self._last: Sequence[str | None] = [None] * self._width
        self._watch()

    def see(self, place: int, row: Row) -> None:
        if len(row) < self._width:
            row = row + [""] * self._width
        if self._pick(row) == self._pick(self._last):
            return
        changed = [x for x in self.columns if row[x.column.place] != self._last[x.column.place]]
        for one in changed:
            one.add(place, row[one.column.place])
        self._last = row
        if spent := [one for one in changed if not (one.is_a_state or one.column in self._sure)]:
            self.columns = [one for one in self.columns if one not in spent]
            self._watch()

    def _watch(self) -> None:
        places = [one.column.place for one in self.columns]
        self._pick: Callable[[Sequence[str | None]], object] = (
            itemgetter(*places) if places else bool
        )
