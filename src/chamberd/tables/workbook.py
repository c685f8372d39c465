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


def _grid(formulas: Any, values: Any) -> Grid:
    rows = list(_rows(formulas))
    if any(cell.data_type == "f" for row in rows for cell in row):
        rows = [
            # A formula that was never worked out stays as its text, and is not taken for a blank.
            [f if (v.value, v.data_type) == (None, "n") else v for f, v in zip(*pair, strict=True)]
            for pair in zip(rows, _rows(values), strict=True)
        ]
    grid = Grid()
    for number, row in enumerate(rows, 1):
        grid.add(number, [_text(cell) for cell in row])
    width = max(map(len, grid.rows), default=0)
    for row in grid.rows[:1000]:  # So that a remark beside the headings has a column.
        row += [""] * (width - len(row))
    return grid


def _rows(page: Any) -> Iterator[Any]:
    page.reset_dimensions()  # Some programs state a wrong size, which would hide rows.
    cells = 0
    for number, row in enumerate(page.iter_rows(), 1):
        cells += len(row)
        if number > MAX_ROWS or cells > MAX_CELLS:
            refuse_size(f"{MAX_ROWS:,} rows and {MAX_CELLS:,} cells")
        yield row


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
