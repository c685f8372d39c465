"""Reads a file as a table, finding its headings among titles, units, remarks and totals."""

import os
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import groupby, zip_longest
from pathlib import Path

from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import some
from chamberd.tables.asides import REPEATED, SUMMARY, asides, borne_out
from chamberd.tables.cells import is_amount
from chamberd.tables.grid import MAX_BYTES, MAX_CELLS, Aside, Grid, refuse_size
from chamberd.tables.header import expected_header, header_of, heading_rows, units_in
from chamberd.tables.headings import Heading, name_of
from chamberd.tables.hints import Hints
from chamberd.tables.table import Table
from chamberd.tables.text import read_text

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SKIPPED = "in --skip-row"


def read_table(
    path: str | os.PathLike[str],
    expect: Collection[str] = (),
    *,
    data: bytes | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_optional: bool = False,
    hints: Hints | None = None,
) -> Table:
    """Read CSV, TSV or xlsx; the content tells which. Raises BadInput, naming file and row.

    `expect` holds the headings that the caller knows, which pick out the header row and the sheet.
    With `header_optional`, a table that has none of them is all data. `data` stands in for the
    file's content, as with an upload. A command that has the flags for `hints` passes them even
    if none is given, so that refusals offer those flags.
    """
    stated = hints or Hints()
    names = {name_of(name) for name in (*expect, *stated.columns.values())}
    try:
        grid = _best_grid(_grids(_content(path) if data is None else data, sheet, encoding), names)
        if stated.skipped:
            _leave_out(grid, {i: _SKIPPED for i, n in enumerate(grid.numbers) if stated.skips(n)})
        if not grid.rows:
            raise BadInput(Problem("every row is skipped", "Check --skip-row"))
        if stated.header_row is not None:
            header: int | None = _stated_header(grid, stated.header_row)
        else:
            header = (expected_header if header_optional else header_of)(grid.rows, names)
        return _table(str(path), grid, header, hints)
    except BadInput as error:
        raise BadInput(*(replace(problem, file=str(path)) for problem in error.problems)) from None


def turned(table: Table) -> Table:
    """Return a table with its rows as columns. Its first column becomes the headings."""
    grid = Grid(table.separator, line="column")
    for heading, cells in zip(table.headings, table.cells, strict=True):
        has_unit = heading.unit and grid.rows and heading.unit != Heading.of(heading.text).unit
        with_unit = (f"{c} {heading.unit}" if has_unit and is_amount(c) else c for c in cells)
        grid.add(heading.place, [heading.text, *with_unit])
    if (unit := table.headings[0].unit) and unit not in grid.rows[0][0]:
        grid.rows[0][0] += f" ({unit})"
    grid.notes, grid.asides = table.notes, list(table.asides)
    grid.sheet, grid.other_sheets = table.sheet, list(table.other_sheets)
    hints = table.hints and replace(table.hints, columns={}, units={}, skipped=())
    return replace(_table(table.file, grid, 0, hints), titles=table.titles)


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise BadInput(Problem(error.strerror or str(error), "Check the file's path")) from None


def _grids(data: bytes, sheet: str | None, encoding: str | None) -> Iterable[Grid]:
    if len(data) > MAX_BYTES:
        refuse_size(f"{MAX_BYTES // 10**6} MB")
    if data.startswith(_OLD_EXCEL):
        cause = "this is an old xls workbook, or one with a password"
        raise BadInput(Problem(cause, "Save it as xlsx or CSV, without a password"))
    if data.startswith(_ZIP):
        from chamberd.tables.workbook import read_workbook

        return read_workbook(data, sheet)
    return [read_text(data, encoding)]


def _best_grid(grids: Iterable[Grid], names: set[str]) -> Grid:
    """Return the first sheet with an expected heading, or else the first that is not empty."""
    filled = []
    for grid in grids:
        if grid.rows and (not names or expected_header(grid.rows, names) is not None):
            return grid
        filled += [grid] if grid.rows else []
    if not filled:
        raise BadInput(Problem("the file is empty", "Save or export the table again"))
    return filled[0]


def _stated_header(grid: Grid, number: int) -> int:
    if number not in grid.numbers:
        raise BadInput(Problem(f"row {number} is empty", "Check --header-row"))
    return grid.numbers.index(number)


def _table(file: str, grid: Grid, header: int | None, hints: Hints | None) -> Table:
    stated, width = hints or Hints(), max(map(len, grid.rows))
    if width * len(grid.rows) > MAX_CELLS:
        refuse_size(f"{MAX_CELLS:,} cells")
    taken, texts = range(0), [f"column {n + 1}" for n in range(width)]
    if header is not None:
        taken, texts = heading_rows(grid.rows, header)
    titles = [" ".join(filter(None, row)) for row in grid.rows[: taken.start]]
    first_row = grid.numbers[taken.start] if taken else None
    last = grid.rows[taken.stop - 1] if taken else texts
    _leave_out(grid, dict.fromkeys(range(taken.start), "above the headings"))
    del grid.rows[: len(taken)], grid.numbers[: len(taken)]
    headings = [Heading.of(text) for text in texts]
    if len(texts) > 1 and grid.rows and (units := units_in(grid.rows[0])):
        units += [""] * len(headings)
        headings = [replace(h, unit=h.unit or u) for h, u in zip(headings, units, strict=False)]
        grid.notes.append(f"{grid.line} {grid.numbers[0]} was read as the units")
        del grid.rows[0], grid.numbers[0]
    _leave_out(grid, asides(grid.rows, last))
    _require_rows(grid, len(headings))
    table = Table(file, [], [], grid.numbers, grid.separator, grid.notes)
    table = replace(
        table,
        hints=hints,
        titles=titles,
        asides=grid.asides,
        sheet=grid.sheet,
        other_sheets=grid.other_sheets,
        header_row=first_row,
        is_turned=grid.line != "row",
    )
    columns = zip(headings, zip_longest(texts, *grid.rows, fillvalue=""), strict=False)
    for place, (heading, cells) in enumerate(columns, 1):
        names = stated.naming(heading, place)
        table.hinted.update(names)
        if names.intersection(stated.ignored):
            table.notes.append(f"column {heading} is in --ignore, and was left out")
        elif any(cells):
            named = heading if heading.text else replace(heading, text=f"#{place}")
            table.headings.append(replace(stated.applied(named, names), place=place))
            table.cells.append(cells[1:])
    return table


def _leave_out(grid: Grid, reasons: dict[int, str]) -> None:
    """Take rows out of the grid, and name them in its notes. `reasons` is by index."""
    if not reasons:
        return
    texts = {index: " ".join(filter(None, grid.rows[index])) for index in reasons}
    right = borne_out(grid.rows, reasons)
    grid.asides += [
        Aside(grid.numbers[i], [*filter(None, grid.rows[i])], reasons[i], grid.line, i in right)
        for i in sorted(reasons)
        if reasons[i] not in (_SKIPPED, REPEATED)
    ]
    for reason, group in groupby(sorted(reasons, key=lambda i: (reasons[i], i)), reasons.get):
        shown = {
            i: next(filter(None, grid.rows[i])) if reason == SUMMARY else texts[i] for i in group
        }
        rows = [
            f"{grid.numbers[i]} ({text[:60] + '…' * bool(text[60:])!r})"
            for i, text in shown.items()
        ]
        grid.notes.append(
            f"left out as {reason}: {grid.line}{'s' * bool(rows[1:])} {some(rows, 8)}"
        )
    grid.numbers = [number for i, number in enumerate(grid.numbers) if i not in reasons]
    grid.rows = [row for i, row in enumerate(grid.rows) if i not in reasons]


def _require_rows(grid: Grid, width: int) -> None:
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        if len(row) > width and any(row[width:]):
            cause = f"there are {len(row)} cells under {width} headings"
            remedy = "Put quotes around a cell that holds the separator, such as a decimal comma"
            raise BadInput(Problem(cause, remedy, place=f"row {number}"))
    if not grid.rows:
        raise BadInput(Problem("there are headings, but no rows under them"))
