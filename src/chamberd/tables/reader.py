"""Reads a file as a table, finding its headings among titles, units, remarks and totals."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.cells import is_amount
from chamberd.tables.grid import MAX_BYTES, Grid, refuse_size
from chamberd.tables.headings import Heading, name_of, unit_alone
from chamberd.tables.table import Table
from chamberd.tables.text import read_text

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HEADER_WITHIN = 100  # rows
_SUMMARY = re.compile(r"(grand_)?totals?|sum|summe|mean|average|합계|평균")
_REMARK = re.compile(r"#+( |$)|```")


def read_table(
    path: str | os.PathLike[str],
    expect: Collection[str] = (),
    *,
    data: bytes | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_optional: bool = False,
) -> Table:
    """Read CSV, TSV or xlsx; the content tells which. Raises BadInput, naming file and row.

    `expect` holds the headings that the caller knows, which pick out the header row and the sheet.
    With `header_optional`, a table that has none of them is all data. `data` stands in for the
    file's content, as with an upload.
    """
    names = {name_of(name) for name in expect}
    try:
        grid = _best_grid(_grids(_content(path) if data is None else data, sheet, encoding), names)
        header = _expected_header(grid.rows, names)
        if header is None and not header_optional:
            header = _likely_header(grid.rows)
        return _table(str(path), grid, header)
    except BadInput as error:
        raise BadInput(*(replace(problem, file=str(path)) for problem in error.problems)) from None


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
        if grid.rows and (not names or _expected_header(grid.rows, names) is not None):
            return grid
        filled += [grid] if grid.rows else []
    if not filled:
        raise BadInput(Problem("the file is empty", "Save or export the table again"))
    return filled[0]


def _expected_header(rows: list[list[str]], names: set[str]) -> int | None:
    """Find the row with most expected headings. A tie goes to the fuller row, not a title."""

    def score(index: int) -> tuple[int, int]:
        headings = [Heading.of(cell) for cell in rows[index][:100] if cell and cell[-1] != ":"]
        known = {
            name for name in names for one in headings if name in one.name and one.called(name)
        }
        return len(known), len(headings)

    best = max(range(min(len(rows), _HEADER_WITHIN)), key=score)
    return best if score(best)[0] else None


def _likely_header(rows: list[list[str]]) -> int | None:
    """Guess the header: the last row of words above the numbers, or else the first full row."""
    sample = rows[:_HEADER_WITHIN]
    filled = [sum(map(bool, row)) for row in sample]
    usual = sorted(filled)[len(filled) // 2]
    full = [i for i, row in enumerate(sample) if filled[i] >= usual and not row[0].endswith(":")]
    for i, row in enumerate(sample[: full[0] + 1] if full else []):
        if len(row) > 2 and not row[0] and all(row[1:]) and all(r[0] for r in sample[i + 1 :][:1]):
            return i  # The corner above a column of names is often left empty.
    numeric = [i for i in full if any(map(is_amount, sample[i]))]
    above = [i for i in full if numeric and i < numeric[0]]
    if above:
        return above[-2] if above[1:] and _units(sample[above[-1]]) else above[-1]
    return next((i for i in full[:1] if not all(map(is_amount, filter(None, sample[i])))), None)


def _units(row: Sequence[str]) -> list[str]:
    """Return a row's units if it holds nothing else, and otherwise an empty list."""
    found = [unit for cell in row if (unit := unit_alone(cell)) is not None]
    return found if len(found) == len(row) and (any(found) or "-" in row) else []


def _table(file: str, grid: Grid, header: int | None) -> Table:
    start = 0 if header is None else header + 1
    if header is None:
        texts = [f"column {n + 1}" for n in range(max(map(len, grid.rows)))]
    else:
        texts = grid.rows[header]
    headings = [Heading.of(text) for text in texts]
    if len(texts) > 1 and grid.rows[start:] and (units := _units(grid.rows[start])):
        units += [""] * len(headings)
        headings = [replace(h, unit=h.unit or u) for h, u in zip(headings, units, strict=False)]
        grid.notes.append(f"row {grid.numbers[start]} was read as the units")
        start += 1
    rows, numbers = _body(grid, start, len(headings))
    columns = zip(headings, zip_longest(texts, *rows, fillvalue=""), strict=False)
    kept = [(heading, cells[1:]) for heading, cells in columns if any(cells)]
    return Table(
        file, [h for h, _ in kept], [c for _, c in kept], numbers, grid.separator, grid.notes
    )


def _body(grid: Grid, start: int, width: int) -> tuple[list[list[str]], list[int]]:
    """Return the rows of data and their numbers, leaving out remarks and totals."""
    end = len(grid.rows)
    while end > start and _SUMMARY.fullmatch(name_of(next(filter(None, grid.rows[end - 1])))):
        end -= 1
        grid.notes.append(f"row {grid.numbers[end]} is a summary, and was left out")
    rows, numbers = [], []
    for number, row in zip(grid.numbers[start:end], grid.rows[start:end], strict=True):
        if _REMARK.match(row[0]) and not any(row[1:]):
            grid.notes.append(f"row {number} is a remark, and was left out")
        elif len(row) > width and any(row[width:]):
            cause = f"there are {len(row)} cells under {width} headings"
            remedy = "Put quotes around a cell that holds the separator, such as a decimal comma"
            raise BadInput(Problem(cause, remedy, place=f"row {number}"))
        else:
            rows.append(row)
            numbers.append(number)
    if not rows:
        raise BadInput(Problem("there are headings, but no rows under them"))
    return rows, numbers
