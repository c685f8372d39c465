"""Cells that hold two numbers: a tally as "1/77", an interval as "168-500", a time as "212:30"."""

import re
from dataclasses import replace

from chamberd.tables.cells import is_blank
from chamberd.tables.checkpoints import checkpoint_in
from chamberd.tables.exposure import unit_of
from chamberd.tables.grid import Stored
from chamberd.tables.headings import Heading, name_of
from chamberd.tables.hints import flag
from chamberd.tables.table import Column, Table

FOUND_OF = re.compile(r"(\d+) ?(?:/|of) ?(\d+)")
FROM_TO = re.compile(r"(\d[\d.,]*) ?(?:[-–~]|to) ?(\d[\d.,]* ?[^\W\d]*)")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(\+?)")
_CLOCK_UNITS = {"h": r"\[?h+\]?(:mm?(:ss?)?)?|hrs?|hours", "min": r"mm?:ss?"}
_OF_THOSE_GOOD = re.compile(
    r"\b(pass(ed|es)?|good|ok|surviv\w+) ?(/|of) ?(total|tested|on test|sample|ss|n)\b", re.I
)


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
    table, heading = column.table, column.heading
    said = " ".join([heading.text, *table.titles])
    counts_the_good = _OF_THOSE_GOOD.search(said) and "fail" not in name_of(heading.text)
    if heading.role == "remaining" or (counts_the_good and not heading.role):
        table.notes.append("a tally such as 76/77 was read as those good, of those on test")
        found = tuple(str(int(n) - int(good)) for good, n in zip(found, on_test, strict=True))
    elif not heading.role and 2 * int(found[0]) > int(on_test[0]) and found[1:]:
        cause = f"{column.texts[0]} may count the failures, or those still good"
        flags = (flag("column", role, heading.text) for role in ("remaining", "failures"))
        raise table.refusal(cause, table.remedy("Head it 'passed/tested' or 'failures'", *flags))
    return column.rewritten(found), column.rewritten(on_test)


def with_durations(table: Table) -> Table:
    """Return the table with times such as 212:30 as plain numbers, where their unit is stated."""
    headings, cells = list(table.headings), list(table.cells)
    for place, column in enumerate(table.columns):
        if not holds_pairs(column, _CLOCK):
            continue
        written = column.heading.any_unit or unit_of([column])
        unit = next(
            (u for u, form in _CLOCK_UNITS.items() if re.fullmatch(form, written, re.I)), ""
        )
        if unit:
            headings[place] = replace(column.heading, unit=unit)
            cells[place] = [_in_sixtieths(cell) for cell in column.texts]
        elif any(
            int(cell.partition(":")[0]) > 24 for cell in filter(_CLOCK.fullmatch, column.levels)
        ):
            cause = f"{column.levels[0]} under {column.heading} may be hours or minutes"
            flags = (flag("unit", column.heading.text, one) for one in ("h:mm", "mm:ss"))
            raise table.refusal(cause, table.remedy("Put (h:mm) in its heading", *flags))
    return replace(table, headings=headings, cells=cells)


def _in_sixtieths(cell: str) -> str:
    if not (parts := _CLOCK.fullmatch(cell)):
        return cell
    return Stored(f"{int(parts[1]) + int(parts[2]) / 60 + int(parts[3] or 0) / 3600!r}{parts[4]}")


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
