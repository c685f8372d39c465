"""One reading for each specimen: from a column of a table, or from a checkpoint of a run."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from chamberd.cli.calc.source import Source, observations, unit_of
from chamberd.model.quantities import QUANTITIES, Observed
from chamberd.tables import SPECIMEN, Column
from chamberd.tables.cells import is_amount

_READING = ("reading", "value")


class Readings(NamedTuple):
    observed: Sequence[tuple[str, Observed]]
    unit: str
    notes: list[str]


def from_table(
    file: Path, heading: str | None, sheet: str | None, encoding: str | None
) -> Readings:
    names = (heading,) if heading else _READING
    source = Source.read(file, sheet, encoding, SPECIMEN, names, QUANTITIES.keys())
    labels = source.labels(SPECIMEN)
    column = source.require(names) if heading else source.column(names) or _only_numbers(source)
    unit = unit_of(column)
    cells = [*zip(labels, observations(column, unit), strict=True)]
    empty = [label for label, seen in cells if seen is None]
    notes = [f"There is no reading for {', '.join(empty)}."] if empty else []
    return Readings([(label, seen) for label, seen in cells if seen], unit, notes + source.notes)


def _only_numbers(source: Source) -> Column:
    columns = [
        column
        for column in source.table.columns
        if column.heading.text not in source.used and any(map(is_amount, column.texts))
    ]
    if len(columns) != 1:
        cause = f"{len(columns)} columns hold numbers"
        raise source.table.refusal(cause, f"Choose one of {source.table.listed} with --column")
    source.used.add(columns[0].heading.text)
    return columns[0]
