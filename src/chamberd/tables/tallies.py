"""Cells that hold two numbers: "1/77" for failures of those on test, "168-500" for an interval."""

import re
from dataclasses import replace

from chamberd.tables.cells import is_blank
from chamberd.tables.checkpoints import checkpoint_in
from chamberd.tables.headings import Heading
from chamberd.tables.table import Column, Table

FOUND_OF = re.compile(r"(\d+) ?(?:/|of) ?(\d+)")
FROM_TO = re.compile(r"(\d[\d.,]*) ?(?:[-–~]|to) ?(\d[\d.,]* ?[^\W\d]*)")


def holds_pairs(column: Column, form: re.Pattern[str]) -> bool:
    """Whether it has this form. The last row, of survivors, may have another."""
    sample = column.levels[:20]
    return bool(sample) and all(map(form.fullmatch, sample[:-1] or sample))


def found_and_on_test(column: Column) -> tuple[Column, Column]:
    def pair(cell: str) -> tuple[str, str]:
        if not (parts := FOUND_OF.fullmatch(cell)):
            raise ValueError(f"{cell[:40]!r} is not like 1/77, the failures of those on test")
        return parts[1], parts[2]

    found, on_test = zip(*column.parse(pair), strict=True)
    return column.rewritten(found), column.rewritten(on_test)


def starts_and_ends(column: Column) -> tuple[Column, Column]:
    """Split intervals. Any other cell, such as ">1000", is left as the end."""
    pairs = [found.groups() if (found := FROM_TO.fullmatch(c)) else ("", c) for c in column.texts]
    starts, ends = zip(*pairs, strict=True)
    return column.rewritten(starts), column.rewritten(ends)


def unstacked(table: Table) -> Table:
    """Return a row for each readout, if the table has a column of tallies for each instead."""
    readouts = [
        (column, f"{at.amount} {at.time_unit}".strip())
        for column in table.columns
        if (at := checkpoint_in(Heading.of(column.heading.text))) and holds_pairs(column, FOUND_OF)
    ]
    if len(readouts) < 2:
        return table
    cells = [
        (row, time, column.texts[row])
        for row in range(len(table))
        for column, time in readouts
        if not is_blank(column.texts[row])
    ]
    rows, times, tallies = zip(*cells, strict=True)
    rest = table.without(*(column for column, _ in readouts)).columns
    table.notes.append(f"each of {len(readouts)} columns was read as the failures at a readout")
    return replace(
        table,
        headings=[*(one.heading for one in rest), Heading.of("readout"), readouts[0][0].heading],
        cells=[*([one.texts[row] for row in rows] for one in rest), times, tallies],
        row_numbers=[table.row_numbers[row] for row in rows],
    )
