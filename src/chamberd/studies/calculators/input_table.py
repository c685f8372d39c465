"""Reads a calculator's table. No unit is assumed, and every unused column is reported."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import Observed
from chamberd.tables import Column, Table, read_table
from chamberd.tables.cells import is_amount, unit_in

Names = Collection[str]
"""The headings that one column may go by. Messages use the first."""

LARGEST = 1e30
MOST_ROWS = 100_000


@dataclass
class InputTable:
    """A table, and which of its columns have been used."""

    table: Table
    used: set[str] = field(default_factory=set)

    @classmethod
    def read(
        cls, file: Path, sheet: str | None, encoding: str | None, *known: Names
    ) -> "InputTable":
        table = read_table(file, [*chain(*known)], sheet=sheet, encoding=encoding)
        if len(table) > MOST_ROWS:
            raise table.refusal(f"a calculator takes {MOST_ROWS:,} rows, not {len(table):,}")
        return cls(table)

    def column(self, names: Names) -> Column | None:
        if column := self.table.column(*names):
            self.used.add(column.heading.text)
        return column

    def require(self, names: Names) -> Column:
        return self.column(names) or self.table.require(*names)

    def labels(self, names: Names) -> list[str]:
        """Return a label for each row: its cell in this column, or else its row number."""
        column = self.column(names)
        texts = column.texts if column else [""] * len(self.table)
        numbered = zip(texts, self.table.row_numbers, strict=True)
        return [str(text) or f"row {number}" for text, number in numbered]

    @property
    def notes(self) -> list[str]:
        spare = [repr(h.text) for h in self.table.headings if h.text not in self.used]
        notes = [*self.table.notes, *([f"columns not used: {', '.join(spare)}"] if spare else [])]
        return [f"{note[0].upper()}{note[1:]}." for note in notes]

    @contextmanager
    def blamed(self, index: int | None = None) -> Iterator[None]:
        """Add this file, and the `index`-th row if given, to any BadInput from the block."""

        def placed(problem: Problem) -> Problem:
            if problem.file:
                return problem
            row = "" if index is None else f"row {self.table.row_numbers[index]}"
            place = ", ".join(filter(None, (row, problem.place.replace("_", " "))))
            return replace(problem, file=self.table.file, place=place)

        try:
            yield
        except BadInput as error:
            raise BadInput(*map(placed, error.problems)) from None


def unit_of(column: Column) -> str:
    """Return the heading's unit, or else that of the first cell to have one."""
    return column.heading.unit or next(filter(None, map(unit_in, column.texts)), "")


def numbers(column: Column, unit: str, *, blank: float | None = None) -> list[float]:
    """Return a column in `unit`. Unless that is empty, the heading or cells must state a unit."""
    _require_units(column, unit)
    values = column.numbers(unit, blank=blank)
    _require_in_range(column, values)
    return values


def observations(column: Column, unit: str) -> list[Observed | None]:
    """Like `numbers`, but for readings, which may be bounds such as ">1E12", or empty."""
    _require_units(column, unit)
    cells = column.observed(unit)
    _require_in_range(column, [cell.value if cell else None for cell in cells])
    return cells


def _require_in_range(column: Column, values: Iterable[float | None]) -> None:
    for index, value in enumerate(values):
        if value and (abs(value) > LARGEST or abs(value) < 1 / LARGEST):
            cause = f"{value:g} is out of range"
            raise BadInput(column.problem(index, cause, "Sizes run from 1e-30 to 1e30"))


def _require_units(column: Column, unit: str) -> None:
    if unit and not column.heading.unit:
        for index, cell in enumerate(column.texts):
            if is_amount(cell) and not unit_in(cell.lstrip("<>≤≥= ")):
                remedy = f'Put it in the heading, as in "{column.heading.text} ({unit})"'
                raise BadInput(column.problem(index, f"{cell} has no unit", remedy))
