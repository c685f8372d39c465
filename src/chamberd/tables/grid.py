"""A file's cells as numbered rows, whatever its format, and the limits on its size."""

from dataclasses import dataclass, field
from typing import NoReturn

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.hints import flag

MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384  # As in a spreadsheet.
MAX_CELLS = 20_000_000
MAX_BYTES = 200_000_000


class Stored(str):
    """A number that a workbook stored as one, so its point is certainly a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Aside:
    """A row that is not data, such as a title, a footnote or a row of averages."""

    number: int
    cells: list[str]  # Those that are filled in.
    reason: str
    line: str = "row"
    is_borne_out: bool = False  # Whether it is a statistic that the data give too.

    @property
    def text(self) -> str:
        return " ".join(self.cells)

    @property
    def flag(self) -> str:
        """The flag that says that it does not matter."""
        return f"--skip-row {self.number}" if self.line == "row" else flag("ignore", self.cells[0])


@dataclass
class Grid:
    """The rows that are not empty, each with the number that an editor shows beside it."""

    separator: str = ""
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    asides: list[Aside] = field(default_factory=list)
    sheet: str = ""
    other_sheets: list[str] = field(default_factory=list)  # Not empty, and the user chose none.
    line: str = "row"  # What its rows are in the file: "column", once it has been turned.

    def add(self, number: int, cells: list[str]) -> None:
        if len(cells) > MAX_COLUMNS:
            refuse_size(f"{MAX_COLUMNS:,} columns", "Give each specimen or reading a row instead")
        if any(cells):
            self.rows.append(cells)
            self.numbers.append(number)


def refuse_size(
    limit: str, remedy: str = "Merge equal rows with a count column, or split the file"
) -> NoReturn:
    raise BadInput(Problem(f"the table is over the limit of {limit}", remedy))
