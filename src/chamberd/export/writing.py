"""Exports a run to a file, in the format that the file's name ends in."""

from importlib.util import find_spec
from pathlib import Path

from chamberd.export import archive, tables
from chamberd.export.files import at_rest, format_of, missing_extra, replacing
from chamberd.export.filters import Filters
from chamberd.export.rows import write_csv
from chamberd.model.errors import BadInput, Problem
from chamberd.model.text import Json
from chamberd.store.reader import RunFile

FORMATS = ("csv", "xlsx", "parquet", "zip")


def export(file: RunFile, out: Path, view: str | None, filters: Filters) -> Json:
    """Write the file, and return what was written.

    A workbook holds every view, unless one is named or filtered. An archive holds the attached
    files. The other formats hold one view.
    """
    kind = format_of(out, FORMATS)
    if kind == "zip" and view not in (None, archive.VIEW):
        raise BadInput(Problem("a .zip holds the attachments, and no view", "Leave out --view"))
    everything = kind == "xlsx" and not view and not filters
    names = tables.NAMES if everything else (view or filters.likely_view,)
    _require_writable(kind, names[0])
    with at_rest(file) as still, replacing(out) as draft:
        about = tables.about(still)
        if kind == "xlsx":
            rows, warnings = _workbook(still, names, filters, draft, about)
        elif kind == "zip":
            rows, warnings = {archive.VIEW: archive.write(still, filters, draft)}, []
        else:
            rows, warnings = _one_table(still, names[0], filters, draft, about, kind)
    if about["state"] != "finished":
        warnings.append(f"the run is not finished: these are its rows to {about['updated_utc']}")
    return {
        "run": file.info.name,
        "simulated": file.info.simulated,
        "imported": file.info.imported,
        "file": str(out),
        "rows": rows,
        "warnings": warnings,
    }


def _require_writable(kind: str, name: str) -> None:
    if name not in tables.NAMES:
        remedy = f"Use one of {', '.join(tables.NAMES)}"
        raise BadInput(Problem(f"there is no view {name!r} to export", remedy))
    if kind == "parquet" and name == tables.MINITAB:
        raise BadInput(Problem("Minitab's layout is for .csv or .xlsx", "Export life_data instead"))
    if kind == "parquet" and not find_spec("pyarrow"):
        raise missing_extra("parquet", "Parquet")


def _workbook(
    file: RunFile, names: tuple[str, ...], filters: Filters, path: Path, about: dict[str, str]
) -> tuple[dict[str, int], list[str]]:
    from chamberd.export.workbook import Book

    filters.sql(file, "life_data" if names[0] == tables.MINITAB else names[0])  # Refuses early.
    book, rows = Book(about), {}
    for name in names:
        with tables.table(file, name, filters) as result:
            rows[name] = book.add(name, result)
    book.save(path)
    return rows, book.warnings


def _one_table(
    file: RunFile, name: str, filters: Filters, path: Path, about: dict[str, str], kind: str
) -> tuple[dict[str, int], list[str]]:
    with tables.table(file, name, filters) as result:
        if kind == "parquet":
            from chamberd.export.parquet import write_parquet

            return {name: write_parquet(result, path, about)}, []
        # Without the byte-order mark, Excel reads UTF-8 in the PC's own code page.
        with path.open("w", encoding="utf-8-sig", newline="") as text:
            rows = write_csv(result, text, "\r\n")
    too_long = (
        f"Excel would show only the first {tables.SHEET_ROWS:,} lines. Export to .xlsx for it"
    )
    return {name: rows}, [too_long] * (rows >= tables.SHEET_ROWS)
