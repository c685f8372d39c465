"""A table that has been read: columns to look up by name, whose errors name file and row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TypeVar

from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import Observed
from chamberd.tables.cells import is_blank, marks_shown, parse_number, parse_observed
from chamberd.tables.headings import Heading, name_of

MOST_PROBLEMS = 10
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Table:
    """A table's columns. `notes` say what was assumed or left out, and are for the user to see."""

    file: str
    headings: Sequence[Heading]
    cells: Sequence[Sequence[str]]  # By column.
    row_numbers: Sequence[int]
    separator: str = ","
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def columns(self) -> list["Column"]:
        return [Column(self, *column) for column in zip(self.headings, self.cells, strict=True)]

    def column(self, *names: str) -> "Column | None":
        """Return the column with the first of `names` that is found, in any letter case."""
        for name in names:
            found = [
                replace(column, heading=heading)
                for column in self.columns
                if (heading := column.heading.called(name_of(name)))
            ]
            if len(found) > 1:
                twins = " and ".join(repr(column.heading.text) for column in found)
                raise self.refusal(f"the columns {twins} both give {name}", "Keep only one")
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> "Column":
        if column := self.column(*names):
            return column
        raise self.refusal(f"there is no column {names[0]!r}", f"The headings are {self.listed}")

    @property
    def listed(self) -> str:
        """The headings, for a message."""
        texts = [repr(heading.text[:40]) for heading in self.headings]
        return ", ".join(texts[:12]) + (" …" if texts[12:] else "")

    def problem(self, index: int, cause: str, remedy: str = "") -> Problem:
        """Return a problem about the `index`-th row of data, naming its row in the file."""
        return Problem(cause, remedy, self.file, f"row {self.row_numbers[index]}")

    def refusal(self, cause: str, remedy: str = "") -> BadInput:
        return BadInput(Problem(cause, remedy, self.file))

    @cached_property
    def decimal_mark(self) -> str:
        """The mark by which "1,234" and "1.234" are read, or "" if it cannot be told.

        The table's other numbers decide it, or else its separator.
        """
        everything = chain.from_iterable(self.cells)
        with_comma = {cell for cell in everything if "," in cell}
        if not with_comma and self.separator != ";":
            return "."
        with_point = {cell for cell in chain.from_iterable(self.cells) if "." in cell}
        if len(shown := marks_shown(with_comma | with_point)) == 1:
            return shown.pop()
        return "." if self.separator == "," and not shown else ""


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Each method returns a value per row, or raises BadInput for the bad cells."""

    table: Table
    heading: Heading
    texts: Sequence[str]

    def numbers(self, unit: str | None = None, *, blank: float | None = None) -> list[float]:
        """Return the numbers in `unit`, or the heading's. An empty cell is `blank`, or refused."""
        written, mark = self.heading.unit, self.table.decimal_mark

        def number(cell: str) -> float:
            if blank is not None and is_blank(cell):
                return blank
            return parse_number(cell, unit, written, mark)

        return self.parse(number)

    def observed(self, unit: str, *, defects: bool = False) -> list[Observed | None]:
        """Return the readings in `unit`, with None for an empty cell."""
        written, mark = self.heading.unit, self.table.decimal_mark
        return self.parse(lambda cell: parse_observed(cell, unit, written, mark, defects=defects))

    def parse(self, read: Callable[[str], T]) -> list[T]:
        """Apply `read` to every cell. It returns the cell's value, or raises ValueError."""
        known: dict[str, T] = {}
        problems: list[Problem] = []
        for index, cell in enumerate(self.texts):
            if cell not in known:
                try:
                    known[cell] = read(cell)
                except ValueError as error:
                    problems.append(self.problem(index, str(error)))
                    if len(problems) == MOST_PROBLEMS:
                        break
        if problems:
            raise BadInput(*problems)
        return [known[cell] for cell in self.texts]

    def problem(self, index: int, cause: str, remedy: str = "") -> Problem:
        in_row = self.table.problem(index, cause, remedy)
        return replace(in_row, place=f"{in_row.place}, column {self.heading.text!r}")
