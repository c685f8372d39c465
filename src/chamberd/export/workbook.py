"""An xlsx workbook, written row by row. A view that outgrows its sheet goes on in the next."""

from collections.abc import Mapping
from datetime import datetime
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from chamberd.export import tables
from chamberd.export.query import Result
from chamberd.model.text import printable

_CELL_CHARACTERS = 32_767
_WIDTHS = {
    **{"time_utc": 20, "quantity": 22, "check_name": 22, "group_name": 22, "value": 16},
    **dict.fromkeys(("message", "reason", "caption", "changes", "loosens"), 90),
}


class Book:
    def __init__(self, about: Mapping[str, str]) -> None:
        self.warnings: list[str] = []
        self._book = Workbook(write_only=True)
        sheet = self._sheet("about", ["key", "value"])
        sheet.column_dimensions["B"].width = 44
        self._head(sheet, ["key", "value"])
        for row in about.items():
            sheet.append([self._cell(sheet, value) for value in row])

    def add(self, name: str, result: Result) -> int:
        rows, written = iter(result.rows), 0
        times = [column == "time_utc" for column in result.columns]
        for number in count(1):
            first = list(islice(rows, 1))
            if number > 1 and not first:
                break
            sheet = self._sheet(name if number == 1 else f"{name} {number}", result.columns)
            self._head(sheet, result.columns)
            for row in islice(chain(first, rows), tables.SHEET_ROWS - 1):
                sheet.append([self._cell(sheet, *cell) for cell in zip(row, times, strict=True)])
                written += 1
        if number > 2:
            self.warnings.append(f"{name} has {written:,} rows, so it takes {number - 1} sheets")
        return written

    def save(self, path: Path) -> None:
        self._book.save(path)

    def _sheet(self, title: str, columns: list[str]) -> Any:
        sheet = self._book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for place, column in enumerate(columns, 1):
            sheet.column_dimensions[get_column_letter(place)].width = _WIDTHS.get(column, 14)
        return sheet

    def _head(self, sheet: Any, columns: list[str]) -> None:
        cells = [WriteOnlyCell(sheet, column) for column in columns]
        for cell in cells:
            cell.font = Font(name="Calibri", size=11, bold=True)
        sheet.append(cells)

    def _cell(self, sheet: Any, value: object, is_time: bool = False) -> object:
        if not isinstance(value, str):
            return value
        if is_time:
            # Excel has no time zones. The heading says that these are UTC.
            cell = WriteOnlyCell(sheet, datetime.fromisoformat(value).replace(tzinfo=None))
            cell.number_format = "yyyy-mm-dd hh:mm:ss"
            return cell
        if len(text := printable(value)) > _CELL_CHARACTERS:
            self.warnings.append(f"a text in {sheet.title} is too long for a cell, and was cut")
        if not text.startswith(("=", "#")):
            return text
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"  # It would otherwise be taken for a formula, or for an error.
        return cell
