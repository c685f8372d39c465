"""A log's file as rows of cells, one at a time, and the limits on its size."""

import csv
import hashlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NoReturn

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.logs.hints import Hints
from chamberd.tables.text import encoding_of

MAX_FILES, MAX_ROWS, MAX_BYTES, MAX_COLUMNS = 2000, 5_000_000, 500_000_000, 500
MAX_UNPACKED = 100_000_000  # Bytes of a workbook, which is twenty times as slow to read as text.
HEAD_ROWS = 600  # The rows from which a file's layout is worked out.
_LONGEST_LINE = 2**16
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SEPARATORS = "\t;|,"
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_JAPANESE = "温度".encode("cp932")
_AS_TEXT = "Export the log as plain CSV, or as xlsx"

Row = list[str]


def refuse_size(limit: str, file: str = "") -> NoReturn:
    remedy = "Export only the time and the columns that are needed, or fewer rows a minute"
    raise BadInput(Problem(f"the log is over the limit of {limit}", remedy, file))


def require_within_limits(paths: Sequence[Path]) -> int:
    """Return the files' bytes. It parses nothing, so that a refusal is quick."""
    if len(paths) > MAX_FILES:
        refuse_size(f"{MAX_FILES:,} files")
    for path in paths:
        if not path.is_file():
            raise BadInput(Problem("there is no such file", "Check its path", str(path)))
    if (size := sum(path.stat().st_size for path in paths)) > MAX_BYTES:
        refuse_size(f"{MAX_BYTES // 10**6} MB")
    rows = 0
    for path in paths:
        with path.open("rb") as file:
            is_text = not file.peek(4).startswith((_ZIP, _OLD_EXCEL))
            while is_text and (block := file.read(_LONGEST_LINE)):
                rows += (ends := block.count(b"\n") or block.count(b"\r"))
                if not ends and len(block.replace(b"\0", b"")) > _LONGEST_LINE // 3:
                    refuse_size(f"{MAX_COLUMNS} columns, or 64 kB, in a row", str(path))
                if rows > MAX_ROWS:
                    refuse_size(f"{MAX_ROWS:,} rows")
    return size


def described(path: Path, role: str) -> dict[str, str]:
    """Return a file's name and hash, as a run records them."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    name = path.name.encode(errors="replace").decode()
    return {"name": name, "sha256": digest, "role": role}


class Lines:
    """`rows` yields a row for every line, empty ones too, so that their numbers are an editor's."""

    def __init__(self, path: Path, hints: Hints, fitness: Callable[[list[Row]], object]) -> None:
        """`fitness` ranks the ways in which the first lines could be split."""
        self._path, self._hints = path, hints
        self.separator = self.encoding = ""  # A workbook has neither.
        self.bytes_read: Callable[[], int] = int
        with path.open("rb") as file:
            start = file.read(_LONGEST_LINE)
        if start.startswith(_OLD_EXCEL):
            raise BadInput(Problem("this is an old or a locked Excel file", _AS_TEXT))
        if not start.startswith(_ZIP):
            self.encoding = hints.encoding or _encoding(start)
            if _CONTROL.search("".join(cell for row in self._head(",")[:20] for cell in row)):
                raise BadInput(Problem("this is not a log in text", _AS_TEXT))
            ranked = {one: fitness(self._head(one)) for one in hints.separator or _SEPARATORS}
            self.separator = max(ranked, key=ranked.__getitem__)  # type: ignore[arg-type]
        self.head = self._head(self.separator)
        if max(map(len, self.head), default=0) > MAX_COLUMNS:
            refuse_size(f"{MAX_COLUMNS} columns")

    def rows(self) -> Iterator[Row]:
        return self._split(self.separator) if self.separator else self._cells()

    def _head(self, separator: str) -> list[Row]:
        rows = self._split(separator) if separator else self._cells()
        return [[cell.strip().lstrip("\ufeff") for cell in row] for row in islice(rows, HEAD_ROWS)]

    def _split(self, separator: str) -> Iterator[Row]:
        with self._path.open("rb") as file:
            try:
                text = io.TextIOWrapper(file, self.encoding, errors="replace")
            except LookupError:
                cause = f"there is no encoding {self.encoding!r}"
                raise BadInput(Problem(cause, "Try cp1252", place="--log-encoding")) from None
            self.bytes_read = file.tell
            with text:
                for line in text:
                    if "\0" in line:  # A logger that loses power leaves these.
                        line = line.replace("\0", "")
                    if '"' not in line:
                        yield line.split(separator)
                        continue
                    # Each line is split alone, so that an unclosed quote cannot swallow the next.
                    cut = line[:_LONGEST_LINE].strip("\ufeff\n")
                    yield next(csv.reader((cut,), delimiter=separator, skipinitialspace=True))

    def _cells(self) -> Iterator[Row]:
        from openpyxl import load_workbook

        try:
            with zipfile.ZipFile(self._path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
                    refuse_size(f"{MAX_UNPACKED // 10**6} MB in a workbook, unpacked")
            with self._path.open("rb") as file:
                with warnings.catch_warnings(action="ignore"):  # They are about styles.
                    book = load_workbook(file, read_only=True, data_only=True)
                self.bytes_read = file.tell
                with closing(book):
                    pages = {p.title: p for p in book.worksheets if p.sheet_state == "visible"}
                    page = pages[self._sheet(list(pages))]
                    page.reset_dimensions()
                    for number, row in enumerate(page.iter_rows(), 1):
                        if number > MAX_ROWS:
                            refuse_size(f"{MAX_ROWS:,} rows")
                        yield [_text(one.value, one.number_format or "") for one in row]
        except BadInput:
            raise
        except Exception as error:  # A damaged workbook can fail anywhere in zip, XML or openpyxl.
            raise BadInput(
                Problem(f"this is not a readable workbook ({error})", _AS_TEXT)
            ) from None

    def _sheet(self, names: list[str]) -> str:
        asked = self._hints.sheet
        fitting = [name for name in names if not asked or name.casefold() == asked.casefold()]
        if len(fitting) != 1:
            cause = f"there is no sheet {asked!r}" if asked else "the workbook has several sheets"
            raise BadInput(Problem(cause, f"Give --log-sheet: {', '.join(names)}"))
        return fitting[0]


def _encoding(start: bytes) -> str:
    if _JAPANESE in start:
        return "cp932"
    # The block may end within a character.
    return encoding_of(start[: start.rfind(b"\n") + 1] or start)


def _text(value: object, style: str) -> str:
    match value:
        case None:
            return ""
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        case date() if "h" not in style.lower() and str(value).endswith("00:00:00"):
            return f"{value:%Y-%m-%d}"
        case date() | time():
            return value.isoformat()
        case int() | float() if style.endswith("%") and not style.endswith("\\%"):
            return f"{100 * value:.15g}"
    return str(value)
