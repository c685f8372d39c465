"""A readout sheet: a row for each specimen, and a column for each checkpoint."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace

from chamberd.model.errors import BadInput
from chamberd.model.quantities import Observed
from chamberd.tables.cells import is_blank, parse_number, parse_observed
from chamberd.tables.exposure import converted, is_time_unit
from chamberd.tables.headings import SPECIMEN, Heading, name_of
from chamberd.tables.table import Column, Table

_CHECK = ("check", "quantity", "measurement", "parameter", "item", "항목")
_GONE = {"withdrawn", "removed", "wd"}
_AMOUNT = re.compile(r"(?<![\d.,])(\d(?:[\d.,]| (?=\d{3}))*)\s*[(\[]?([^\W\d_]*)[)\]]?")
_FIRST_OR_LAST = re.compile(r"(?<![^\W_])(initial|초기|final|최종)(?![^\W_])", re.IGNORECASE)
_FILLER = {"t", "at", "after"}


@dataclass(frozen=True)
class Cell:
    """One cell of a readout sheet: a specimen's reading at one exposure."""

    specimen: str
    exposure: float
    column: Column
    row: int
    unit: str

    @property
    def text(self) -> str:
        return self.column.texts[self.row]

    def read(self, unit: str, *, defects: bool) -> Observed | None:
        """Return the reading in `unit`, or None if the cell is blank or says "withdrawn"."""
        text, mark = self.text, self.column.table.decimal_mark
        if text.casefold() in _GONE:
            return None
        try:
            return parse_observed(text, unit, self.unit, mark, defects=defects)
        except ValueError as error:
            raise BadInput(self.column.problem(self.row, str(error))) from None


def is_readout(table: Table) -> bool:
    checkpoints = sum(bool(_split(heading)) for heading in table.headings)
    return checkpoints > 1 or (checkpoints == 1 and not table.column("lower", "start", "time"))


def read_cells(table: Table, unit: str, duration: float) -> dict[str, list[Cell]]:
    """Return the cells, keyed by the sheet's name for their quantity, or by "" if it has none.

    Exposure is in `unit`, and a column headed "final" is at `duration`.
    """
    checkpoints = _checkpoints(table, unit, duration)
    labels, units = table.column(*_CHECK), table.column("unit", "units", "단위")
    rest = _without(table.columns, [labels, units, *(column for column, *_ in checkpoints)])
    if not (specimens := table.column(*SPECIMEN) or next(iter(rest), None)):
        raise table.refusal("no column names the specimens", "Add one, headed 'specimen'")
    if unused := _without(rest, [specimens]):
        names = ", ".join(repr(column.heading.text[:40]) for column in unused[:12])
        table.notes.append(f"these columns were not used: {names}")
    cells, specimen = defaultdict(list), ""
    for row, name in enumerate(specimens.texts):
        # A specimen with a row for each check is often named once, in a merged cell.
        if not (specimen := name or specimen * bool(labels)):
            raise BadInput(specimens.problem(row, "the specimen has no name", "Fill it in"))
        for column, exposure, label in checkpoints:
            written = units.texts[row] if units and not is_blank(units.texts[row]) else ""
            cell = Cell(specimen, exposure, column, row, column.heading.unit or written)
            cells[name_of(labels.texts[row]) if labels else label].append(cell)
    return cells


def _checkpoints(table: Table, unit: str, duration: float) -> list[tuple[Column, float, str]]:
    """Return each column of readings, with its exposure and its name for the quantity."""
    found, seen = [], dict[str, list[float]]()
    for column in table.columns:
        if not (parts := _split(column.heading)):
            continue
        amount, written, rest = parts
        label = "_".join(word for word in rest.name.split("_") if word not in _FILLER)
        try:
            named = {"initial": 0.0, "초기": 0.0, "final": duration, "최종": duration}
            exposure = named.get(amount.casefold())
            if exposure is None:
                exposure = converted(parse_number(amount, mark=table.decimal_mark), written, unit)
        except ValueError as error:
            raise table.refusal(f"the heading {column.heading.text!r}: {error}") from None
        before = seen.setdefault(label, [])
        if exposure in before:
            raise table.refusal(f"{column.heading.text!r} repeats a checkpoint", "Keep one column")
        if re.fullmatch(r"\d+[.,]\d{3}", amount) and exposure < max(before, default=0):
            cause = f"{column.heading.text!r} reads as {exposure:g}, before the column to its left"
            raise table.refusal(cause, "Write thousands without a separator")
        before.append(exposure)
        found.append(
            (replace(column, heading=replace(column.heading, unit=rest.unit)), exposure, label)
        )
    return found


def _split(heading: Heading) -> tuple[str, str, Heading] | None:
    """Split a heading such as "IR 200 h (MΩ)" into the exposure, its unit, and the rest."""
    text = unicodedata.normalize("NFKC", heading.text[:300])
    timed = (m for m in _AMOUNT.finditer(text) if is_time_unit(m[2]))
    if found := next(timed, None) or _FIRST_OR_LAST.search(text):
        amount, written = found[1], found[2] if found.re is _AMOUNT else ""
        rest = Heading.of(f"{text[: found.start()]} {text[found.end() :]}".strip())
    elif found := re.fullmatch(r"(?:[Tt] ?=? ?)?(\d[\d., ]*?) ?([(\[].*)?", text):
        amount, written, rest = found[1], "", Heading.of(found[2] or "")
    else:
        return None
    if is_time_unit(heading.unit):  # From a row of units, or from brackets.
        return amount, written or heading.unit, rest
    return amount, written, replace(rest, unit=rest.unit or heading.unit * ("(" not in text))


def _without(columns: list[Column], used: list[Column | None]) -> list[Column]:
    return [c for c in columns if not any(one and one.texts is c.texts for one in used)]
