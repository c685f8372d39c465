"""Reads delimited text, working out its encoding and its separator."""

import codecs
import csv
import io
import re
import unicodedata
from contextlib import suppress
from itertools import islice

from chamberd.model.errors import BadInput, Problem
from chamberd.tables.grid import MAX_CELLS, MAX_ROWS, Grid, refuse_size

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # It begins like UTF-16's, so it comes first.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp949": "Korean (CP949)", "cp1252": "Windows-1252"}
_SAVE_AGAIN = "Save it as CSV UTF-8 or as xlsx"
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b]")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[^\S\n]*(?=\n)', re.IGNORECASE)
_LONE_DECIMAL_COMMA = re.compile(r"\s*[-+<>]?[\d.]+,\d+([eE][-+]?\d+)?\s*[^\d,]*")
_SAMPLE_LINES = 200


def read_text(data: bytes, encoding: str | None) -> Grid:
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        refuse_size(f"{MAX_ROWS:,} rows")
    grid = Grid()
    if not encoding:
        encoding = encoding_of(data)
        if encoding in _CODE_PAGES:
            grid.notes.append(f"the file is not Unicode, and was read as {_CODE_PAGES[encoding]}")
    text = _decode(data, encoding)
    if _CONTROL.search(text, 0, 10_000):
        raise BadInput(Problem("this is not a table of text", _SAVE_AGAIN))
    text = _INVISIBLE.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    if declared := _DECLARED_SEPARATOR.match(text):
        grid.separator, text = declared[1], text[declared.end() :]
    else:
        grid.separator = _separator(text)
    if text.count(grid.separator) > MAX_CELLS:
        refuse_size(f"{MAX_CELLS:,} cells")
    _split(unicodedata.normalize("NFC", text), grid)
    return grid


def _split(text: str, grid: Grid) -> None:
    # Strict, so that an unclosed quote cannot swallow the rows after it.
    text = re.sub(rf'" +(?=[{re.escape(grid.separator)}\n]|\Z)', '"', text)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=grid.separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            grid.add(number, [cell.strip() for cell in cells])
            number = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark is not closed, or a cell is too long"
        raise BadInput(Problem(cause, "Correct the row", place=f"row {number}")) from None


def _separator(text: str) -> str:
    """Guess the separator. A comma is the last choice, because it may be a decimal mark."""
    lines = [line for line in islice(io.StringIO(text[:1_000_000]), _SAMPLE_LINES) if line.strip()]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in "\t;|,"}
    best = max(lines_with, key=lines_with.__getitem__)
    for mark in "\t;|":
        if lines_with[mark] > 1 and 2 * lines_with[mark] > lines_with[best]:
            return mark
    if best == "," and all(_LONE_DECIMAL_COMMA.fullmatch(one) for one in lines if "," in one):
        return ";"  # A single column, with decimal commas.
    return best if lines_with[best] else ","


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:1000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    if _is_korean(data):
        return "cp949"
    # UTF-8 with a stray byte must be refused, since a code page would garble all the rest.
    return "cp1252" if data.decode("utf-8", "ignore").isascii() else "utf-8"


def _is_korean(data: bytes) -> bool:
    """Whether the bytes are Korean in CP949.

    Western text may decode as CP949 too, but into Chinese characters and rare syllables.
    """
    try:
        letters = {letter for letter in data.decode("cp949") if not letter.isascii()}
    except UnicodeDecodeError:
        return False
    pairs = [letter.encode("cp949") for letter in letters]
    return 2 * sum(0xA1 <= first <= 0xC8 and second >= 0xA1 for first, second in pairs) > len(pairs)


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise BadInput(Problem(f"there is no encoding {encoding!r}", "Try cp1252")) from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        cause = f"the byte {data[error.start]:#04x} does not belong in {encoding} text"
        raise BadInput(Problem(cause, _SAVE_AGAIN, place=f"row {row}")) from None
