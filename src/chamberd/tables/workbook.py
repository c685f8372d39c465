"""Reads the sheets of an xlsx workbook, giving each cell as a person sees it."""

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, time, timedelta
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import WorkSheetParser

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.grid import MAX_BYTES, MAX_CELLS, MAX_ROWS, Grid, Stored, refuse_size

_MAX_UNPACKED = 2 * MAX_BYTES

# In an exported run, this sheet is the one to read, though others come before it.
_EXPORTED_LIFE = "life_data"


def read_workbook(data: bytes, sheet: str | None) -> Iterator[Grid]:
    """Yield the named sheet, or else each visible one in turn."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
                refuse_size(f"{_MAX_UNPACKED // 10**6} MB unpacked")
        with closing(_open(data, data_only=False)) as formulas, closing(_open(data)) as values:
            names = [page.title for page in values.worksheets if page.sheet_state == "visible"]
            names.sort(key=lambda name: name != _EXPORTED_LIFE)
            for name in _chosen(sheet, values.sheetnames) if sheet else names:
                grid = _grid(formulas[name], values[name])
                if len(names) > 1 and not sheet:
                    grid.notes.append(f"of the sheets {', '.join(names)}, only {name} was read")
                    grid.sheet = name
                    grid.other_sheets = [n for n in names if n != name and _holds_any(formulas[n])]
                yield grid
    except BadInput:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zip, XML or openpyxl.
        cause = f"this is not a readable xlsx workbook ({error})"
        raise BadInput(Problem(cause, "Save it again, as xlsx or CSV")) from None


def _open(data: bytes, *, data_only: bool = True) -> Any:
    with warnings.catch_warnings(action="ignore"):  # They are about styles, which we do not use.
        return load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)


def _chosen(sheet: str, names: list[str]) -> list[str]:
    if found := [name for name in names if name.casefold() == sheet.casefold()]:
        return found
    raise BadInput(Problem(f"there is no sheet {sheet!r}", f"Use one of {', '.join(names)}"))


def _holds_any(page: Any) -> bool:
    return next(_rows(page), None) is not None


def _grid(formulas: Any, values: Any) -> Grid:
    rows = _filled(formulas)
    if any(cell.data_type == "f" for row in rows.values() for cell in row.values()):
        # A formula that was never worked out stays as its text, and is not taken for a blank.
        for number, row in _filled(values).items():
            rows.setdefault(number, {}).update(row)
    width = max((max(row) for row in rows.values()), default=0)
    if width * len(rows) > MAX_CELLS:
        refuse_size(f"{MAX_CELLS:,} cells")
    grid = Grid()
    for number, row in sorted(rows.items()):
        grid.add(number, [_text(row[n]) if n in row else "" for n in range(1, width + 1)])
    return grid


def _filled(page: Any) -> dict[int, dict[int, Any]]:
    return dict(_rows(page))


def _rows(page: Any) -> Iterator[tuple[int, dict[int, Any]]]:
    """Yield each row's number, and the cells in it that hold something, by column.

    `iter_rows` pads each row out to its last shaded cell, so this asks openpyxl's parser itself.
    """
    book, rows, cells = page.parent, 0, 0
    with page._get_source() as source:
        styles = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
        parser = WorkSheetParser(source, page._shared_strings, book.data_only, book.epoch, **styles)
        for number, row in parser.parse():
            held = [cell for cell in row if (cell["value"], cell["data_type"]) != (None, "n")]
            if held:
                yield number, {cell["column"]: ReadOnlyCell(page, **cell) for cell in held}
            rows, cells = rows + bool(held), cells + len(row)
            if rows > MAX_ROWS or cells > MAX_CELLS:
                refuse_size(f"{MAX_ROWS:,} rows and {MAX_CELLS:,} cells")


def _text(cell: Any) -> str:
    match cell.value:
        case None:
            return ""
        case bool() as truth:
            return str(truth).upper()
        case int() | float() as number:
            percent = cell.number_format.endswith("%") and not cell.number_format.endswith("\\%")
            return Stored(f"{number * 100:.15g}%" if percent else f"{number:.15g}")
        case timedelta() as duration:
            return Stored(f"{duration.total_seconds() / 3600:.15g} h")
        case date() | time() as moment:
            return moment.isoformat().removesuffix("T00:00:00")
    return unicodedata.normalize("NFC", str(cell.value)).strip()
