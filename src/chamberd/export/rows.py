"""A query's rows as a table, CSV or JSON, written as they arrive."""

import csv
import json
import math
import re
from functools import lru_cache
from itertools import chain, islice
from typing import TextIO

from chamberd.export.query import Result, Row
from chamberd.model.text import printable

_ROWS_FOR_WIDTHS = 500
_WIDEST_PADDING = 60
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def write_table(result: Result, out: TextIO) -> int:
    """Write aligned columns, and return the count of rows. A wide cell is never cut short."""
    from rich.cells import cell_len

    rows = iter(result.rows)
    first = list(islice(rows, _ROWS_FOR_WIDTHS))
    columns = list(zip(result.columns, *first, strict=True))
    widths = [min(max(cell_len(_shown(v)) for v in column), _WIDEST_PADDING) for column in columns]
    numeric = [any(isinstance(value, int | float) for value in column) for column in columns]

    def line(row: Row) -> str:
        cells = []
        for text, width, right in zip(map(_shown, row), widths, numeric, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if right else text + padding)
        return "  ".join(cells).rstrip() + "\n"

    out.write(line(result.columns) + line(["-" * width for width in widths]))
    return sum(1 for row in chain(first, rows) if out.write(line(row)))


def write_csv(result: Result, out: TextIO, newline: str = "\n") -> int:
    writer = csv.writer(out, lineterminator=newline)
    writer.writerow(map(_safe_cell, result.columns))
    return sum(1 for row in result.rows if writer.writerow(map(_safe_cell, row)))


def write_json(result: Result, out: TextIO) -> int:
    """Write one JSON array with an object on each line, and return the count of rows."""
    count = 0
    for count, row in enumerate(result.rows, 1):
        record = dict(zip(result.columns, map(_plain, row), strict=True))
        out.write(("[\n" if count == 1 else ",\n") + json.dumps(record))
    out.write("\n]\n" if count else "[]\n")
    return count


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    text = "" if value is None else str(_plain(value))
    return printable(text).replace("\n", r"\n").replace("\t", r"\t")


def _safe_cell(value: object) -> object:
    if isinstance(value, str):
        return _safe_text(value)
    return value.hex() if isinstance(value, bytes) else value


@lru_cache(maxsize=4096)  # Ids, units and the like come round again and again.
def _safe_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return "'" * bool(_FORMULA.match(text)) + printable(text)


def _plain(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.hex() if isinstance(value, bytes) else value
