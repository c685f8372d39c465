"""A table that has been read: columns to look up by name, whose errors name file and row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain
from typing import TypeVar

from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import Observed
from chamberd.model.text import some
from chamberd.tables.cells import (
    DoubtfulMark,
    is_blank,
    is_number,
    marks_shown,
    parse_number,
    parse_observed,
)
from chamberd.tables.grid import Aside
from chamberd.tables.headings import Heading, name_of
from chamberd.tables.hints import Hints, flag

MOST_PROBLEMS = 10
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Table:
    """A table's columns. `notes` say what was assumed or left out, and are for the user to see."""

    file: str
    headings: list[Heading]
    cells: list[Sequence[str]]  # By column.
    row_numbers: Sequence[int]
    separator: str = ","
    notes: list[str] = field(default_factory=list)
    hints: Hints | None = None  # None if the command has no flags for them.
    hinted: set[str] = field(default_factory=set)  # The columns that `hints` name and it has.
    titles: Sequence[str] = ()  # The rows above the headings.
    asides: Sequence[Aside] = ()  # Every row that is not data, unless the user skips it.
    sheet: str = ""  # Of a workbook.
    other_sheets: Sequence[str] = ()  # Those that hold something, unless the user chose a sheet.
    header_row: int | None = None
    is_turned: bool = False  # Whether its rows are the file's columns.

    def __len__(self) -> int:
        return len(self.row_numbers)

    @cached_property
    def columns(self) -> list["Column"]:
        return [Column(self, *column) for column in zip(self.headings, self.cells, strict=True)]

    def column(self, *names: str) -> "Column | None":
        """Return the column with the first of `names` that is found, in any letter case."""
        return Columns(self, self.columns).column(*names)

    def without(self, *used: "Column | None") -> "Columns":
        return Columns(self, self.columns).without(*used)

    def require(self, *names: str) -> "Column":
        if column := self.column(*names):
            return column
        raise self.refusal(f"there is no column {names[0]!r}", f"The headings are {self.listed}")

    @property
    def listed(self) -> str:
        """The headings, for a message."""
        texts = list(map(str, self.headings[:13]))
        return ", ".join(texts[:12]) + (" …" if texts[12:] else "")

    def problem(self, index: int, cause: str, remedy: str = "") -> Problem:
        """Return a problem about the `index`-th row of data, naming its row in the file."""
        return Problem(cause, remedy, self.file, f"{self.lines[0]} {self.row_numbers[index]}")

    @property
    def stated(self) -> Hints:
        return self.hints or Hints()

    @property
    def lines(self) -> tuple[str, str]:
        """What its rows and its columns are in the file."""
        return ("column", "row") if self.is_turned else ("row", "column")

    def remedy(self, edit: str, *flags: str) -> str:
        """Return the flags that would settle a doubt, or else how to edit the file."""
        return f"Give {', or '.join(flags)}" if self.hints else edit

    def name_unused(self, columns: Sequence["Column"]) -> None:
        if names := [str(column.heading) for column in columns]:
            self.notes.append(f"these {self.lines[1]}s were not used: {some(names, 12)}")

    def refusal(self, cause: str, remedy: str = "") -> BadInput:
        return BadInput(Problem(cause, remedy, self.file))

    @cached_property
    def decimal_mark(self) -> str:
        """The mark by which "1,234" and "1.234" are read, or "" if it cannot be told.

        The table's other numbers decide it, or else its separator.
        """
        if self.stated.decimal_mark:
            return self.stated.decimal_mark
        everything = chain.from_iterable(self.cells)
        with_comma = {cell for cell in everything if "," in cell}
        if not with_comma and self.separator != ";":
            return "."
        with_point = {cell for cell in chain.from_iterable(self.cells) if "." in cell}
        if len(shown := marks_shown(with_comma | with_point)) == 1:
            return shown.pop()
        return "." if self.separator == "," and not shown else ""


@dataclass(frozen=True, eq=False)
class Columns:
    """Some of a table's columns: those that have no role yet."""

    table: Table
    columns: Sequence["Column"]

    def column(self, *names: str) -> "Column | None":
        """Return the column that the user has cast as one of `names`, or the first so headed."""
        for stated in (True, False):
            for name in map(name_of, names):
                found = [
                    replace(column, heading=heading)
                    for column in self.columns
                    if name in column.heading.names
                    and bool(column.heading.role) == stated
                    and (heading := column.heading.called(name))
                ]
                if len(found) > 1:
                    twins = " and ".join(str(column.heading) for column in found[:5])
                    second = flag("ignore", f"#{found[1].heading.place}")
                    remedy = self.table.remedy("Keep only one", f"{second} to leave out the second")
                    raise self.table.refusal(f"the columns {twins} both give {name}", remedy)
                if found:
                    return found[0]
        return None

    def without(self, *used: "Column | None") -> "Columns":
        gone = {column.origin for column in used if column}
        return Columns(self.table, [one for one in self.columns if one.origin not in gone])

    def where(self, keep: "Callable[[Column], object]") -> "Columns":
        return Columns(self.table, [column for column in self.columns if keep(column)])


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Each method returns a value per row, or raises BadInput for the bad cells."""

    table: Table
    heading: Heading
    texts: Sequence[str]
    made_from: "Column | None" = None

    @property
    def origin(self) -> int:
        """What tells this column from the table's others, under whichever name it was found."""
        return self.made_from.origin if self.made_from else id(self.texts)

    @cached_property
    def levels(self) -> list[str]:
        """Its different cells, but for blanks, in the order in which they come."""
        return [cell for cell in dict.fromkeys(self.texts) if not is_blank(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of its cells are numbers. One bad cell is then reported as that."""
        sample = self.levels[:200]
        return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)

    def labels(self) -> list[str]:
        """Return each cell as a label. Spellings that differ only in letter case are one."""
        spellings: dict[str, str] = {}
        return self.parse(
            lambda c: "" if is_blank(c) else spellings.setdefault(c.casefold(), c[:200])
        )

    def quoted(self) -> str:
        """Quote its first few cells that are filled in, with their rows."""
        rows = zip(self.table.row_numbers, self.texts, strict=True)
        line = self.table.lines[0]
        return some([f"{line} {number} {cell[:60]!r}" for number, cell in rows if cell])

    def rewritten(self, texts: Iterable[str]) -> "Column":
        return replace(self, texts=list(texts), made_from=self)

    def filled_down(self) -> "Column":
        """Carry each cell into the empty ones under it, if it is laid out as merged cells are."""
        filled = [cell for cell in self.texts if cell]
        merged = 2 * len(filled) <= len(self.texts) or len(set(filled)) == len(filled)
        if len(filled) == len(self.texts) or not self.texts[0] or not merged:
            return self
        self.table.notes.append(f"an empty cell under {self.heading} was read as the one above it")
        return self.rewritten(accumulate(self.texts, lambda above, cell: cell or above))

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
                    problems.append(self.bad_cell(index, error))
                    if len(problems) == MOST_PROBLEMS:
                        break
        if problems:
            raise BadInput(*problems)
        return [known[cell] for cell in self.texts]

    def problem(self, index: int, cause: str, remedy: str = "") -> Problem:
        in_row = self.table.problem(index, cause, remedy)
        return replace(in_row, place=f"{in_row.place}, {self.table.lines[1]} {self.heading}")

    def bad_cell(self, index: int, error: ValueError) -> Problem:
        table, flags = self.table, ""
        if isinstance(error, DoubtfulMark):
            flags = '--decimal-mark "." or ","'
        elif "is not a number" in str(error) and not table.is_turned:
            flags = f"--skip-row {table.row_numbers[index]}"
        offered = table.hints and flags
        return self.problem(index, str(error), f"Correct it, or give {flags}" if offered else "")
