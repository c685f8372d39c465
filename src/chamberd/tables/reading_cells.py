"""The cells of a readout sheet, and the unit that each is in."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median

from chamberd.model.errors import BadInput
from chamberd.model.quantities import Observed
from chamberd.tables.cells import is_number, parse_number, parse_observed, unit_in
from chamberd.tables.hints import flag
from chamberd.tables.table import Column

_GONE = {"withdrawn", "removed", "wd"}
_IN_A_TITLE = re.compile(
    r"(?:[(\[]|\b(?i:in|units?)\b|단위)\W{0,3}([pnuμmkKMGT]?(?:Ω|[Oo]hms?)|[pnuμ]F)\b"
)
_ALIKE = 300  # Numbers within this factor of each other may share a unit. Prefixes go by 1000.


@dataclass(frozen=True)
class Cell:
    """One cell of a readout sheet: a specimen's reading at one exposure."""

    specimen: str
    exposure: float
    column: Column
    row: int
    unit: str  # Of a bare number.

    @property
    def text(self) -> str:
        return self.column.texts[self.row]

    @property
    def own_unit(self) -> str:
        return unit_in(self.text.lstrip("<>≤≥= "))

    @property
    def is_withdrawal(self) -> bool:
        return self.text.casefold() in _GONE

    def read(self, unit: str, *, defects: bool) -> Observed | None:
        """Return the reading in `unit`, or None if the cell is blank or says "withdrawn"."""
        if self.is_withdrawal:
            return None
        try:
            mark = self.column.table.decimal_mark
            return parse_observed(self.text, unit, self.unit, mark, defects=defects)
        except ValueError as error:
            raise BadInput(self.column.bad_cell(self.row, error)) from None

    def repeats(self, first: "Cell") -> BadInput:
        table, heading = self.column.table, self.column.heading
        if first.column.table is table and first.row == self.row:
            remedy = table.remedy("Keep one column", flag("ignore", heading.text))
            return table.refusal(f"{heading} repeats a checkpoint", remedy)
        cause = f"{self.specimen} already has a reading here"
        remedy = table.remedy("Keep only one", f"--skip-row {table.row_numbers[self.row]}")
        return BadInput(self.column.problem(self.row, cause, remedy))


def with_units(cells: list[Cell], titles: Sequence[str]) -> list[Cell]:
    """Give bare numbers the unit that the user states, or that the sheet states once.

    `cells` are those of one quantity. Raises BadInput where the unit could be either of two.
    """
    numbers = [cell for cell in cells if is_number(cell.text)]
    bare = [cell for cell in numbers if not (cell.unit or cell.own_unit)]
    stated = [cell for cell in numbers if cell.unit or cell.own_unit]
    table = cells[0].column.table
    if not bare:
        return cells
    if not (unit := table.stated.unit):
        in_titles = {
            u for t in titles for u in _IN_A_TITLE.findall(unicodedata.normalize("NFKC", t))
        }
        unit = _carried(bare, stated) if stated else ""
        if not unit and len(in_titles) == 1:
            unit = in_titles.pop()
        if unit:
            table.notes.append(f"{unit} is stated once, and was taken for the bare numbers too")
    return [cell if cell.unit else replace(cell, unit=unit) for cell in cells]


def _carried(bare: Sequence[Cell], stated: Sequence[Cell]) -> str:
    """Return the unit of `stated` if it holds for `bare`, or "" if they are plainly not in it."""
    units = list(dict.fromkeys(cell.own_unit or cell.unit for cell in stated))
    low, high = sorted((_typical(bare), _typical(stated)))
    are_alike, in_headings = high <= _ALIKE * low, any(cell.unit for cell in stated)
    if not (are_alike or in_headings):
        return ""
    is_first = all(cell.row == 0 for cell in stated) or all(not cell.exposure for cell in stated)
    has_no_prefix = len(units[0]) == 1 and units[0] not in "pnuμkKMGT"
    if are_alike and len(units) == 1 and (in_headings or is_first or has_no_prefix):
        return units[0]
    column = bare[0].column
    cause = f"{bare[0].text} has no unit, where other readings are in {' and '.join(units[:3])}"
    remedy = column.table.remedy(
        "State it", flag("unit", column.heading.text, "UNIT"), "--unit UNIT"
    )
    raise BadInput(column.problem(bare[0].row, cause, remedy))


def _typical(cells: Sequence[Cell]) -> float:
    """Return the median size of the numbers as they are written, whatever their units."""
    sizes = []
    for cell in cells[:: max(len(cells) // 500, 1)]:
        with suppress(ValueError):
            mark = cell.column.table.decimal_mark or "."
            sizes.append(abs(parse_number(cell.text.lstrip("<>≤≥= "), None, cell.own_unit, mark)))
    return median(sizes or [0.0])
