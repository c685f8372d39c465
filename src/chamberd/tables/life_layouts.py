"""Reads life data from each layout of table: intervals, times with a status, or inspections."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, Mask
from chamberd.model.errors import BadInput
from chamberd.tables.cells import is_blank, parse_number, unit_in
from chamberd.tables.exposure import UNIT_HEADINGS, converted, unit_of
from chamberd.tables.status import STATUS, failed_rows, status_column
from chamberd.tables.table import Column, Table

_LAST_GOOD = ("last inspected", "last inspection", "last inspection time", "last good")
_LOWER = ("lower", "start", "start time", "from", "left", "lower time", "시작", *_LAST_GOOD)
_UPPER = ("upper", "end", "end time", "state end time", "to", "right", "upper time", "first bad")
_TIME = (
    *("time", "time to failure", "failure time", "ttf", "life", "lifetime", "age", "exposure"),
    *("cycles to failure", "hours to failure", "test time", "duration", "readout", "inspection"),
    *(*UNIT_HEADINGS, "시간", "고장 시간", "수명", "종료"),
)
_COUNT = (
    "count",
    "frequency",
    "freq",
    "number in state",
    "quantity",
    "qty",
    "수량",
    "개수",
    "빈도",
)
_PERHAPS_COUNT = ("n", "number", "units")
_ENTERING = ("entering", "units entering", "number entering", "at risk", "on test")
_FOUND = ("failures", "number failed", "failures found", "failed")
HEADINGS = (*_LOWER, *_UPPER, *_TIME, *_COUNT, *STATUS, *_ENTERING, *_FOUND)

_NEVER = {"inf", "+inf", "infinity", "∞"}


@dataclass(frozen=True, eq=False)
class Rows:
    layout: str
    lower: Floats
    upper: Floats
    count: Floats
    source: NDArray[np.intp]  # The table's row that each came from.
    unit: str
    used: list[Column]


@dataclass(frozen=True)
class _Times:
    """Reads a column of times in the table's one unit. An empty cell is NaN."""

    unit: str

    def __call__(self, column: Column, trim: Callable[[str], str] = lambda cell: cell) -> Floats:
        mark, written = column.table.decimal_mark, column.heading.unit

        def time(cell: str) -> float:
            if is_blank(cell) or cell.casefold() in _NEVER:
                return math.nan if is_blank(cell) else math.inf
            own = unit_in(cell := trim(cell))
            if own and not self.unit:
                raise ValueError(f"{cell[:40]!r} is not a number")
            return converted(parse_number(cell, None, own, mark), own or written, self.unit)

        return np.array(column.parse(time))


def life_rows(table: Table, failed_code: str | None) -> Rows | None:
    """Return the table's life data, or None if its headings fit no layout."""
    lower, upper, time = (table.column(*names) for names in (_LOWER, _UPPER, _TIME))
    if not (end := upper or time):
        return None
    times = _Times(unit_of(filter(None, (end, lower))))
    if not lower and (entering := table.column(*_ENTERING)):
        return _inspections(times, end, entering, table.require(*_FOUND))
    status, counts = status_column(table), _counts(table)
    failed = np.array(failed_rows(status, failed_code)) if status else None
    if lower:
        layout, (start, stop) = "intervals", _intervals(times, lower, end, failed)
    elif failed is not None or not upper:
        layout, (start, stop) = "times", _exact(times, end, failed)
    else:
        return None
    count = np.array(counts.numbers("")) if counts else np.ones(len(table))
    used = list(filter(None, (lower, end, status, counts)))
    return Rows(layout, start, stop, count, np.arange(len(table)), times.unit, used)


def _counts(table: Table) -> Column | None:
    """Return the column that counts specimens, if any. One that may number rows is refused."""
    if (column := table.column(*_COUNT)) or not (column := table.column(*_PERHAPS_COUNT)):
        return column
    if len(table) > 1 and (np.diff(column.numbers("")) == 1).all():
        cause = f"column {column.heading.text!r} may count specimens, or only number the rows"
        raise table.refusal(cause, "Head it 'count' or 'specimen'")
    table.notes.append(f"column {column.heading.text!r} was read as a count of specimens")
    return column


def _intervals(
    times: _Times, lower: Column, upper: Column, failed: Mask | None
) -> tuple[Floats, Floats]:
    """Return the lower and upper times of a table that has a column for each."""
    start, stop = times(lower), times(upper)
    no_start, no_stop = np.isnan(start), ~np.isfinite(stop)
    _refuse(lower, no_start & no_stop, "there is no time in this row", "Fill it in, or remove it")
    if failed is None:
        return np.where(no_start, 0, start), np.where(no_stop, np.inf, stop)
    _refuse(upper, failed & no_stop, "a failure has no time", "Give the first bad reading's time")
    if any(lower.heading.called(name.replace(" ", "_")) for name in _LAST_GOOD):
        start = np.where(no_start, stop, start)  # Never inspected: the time is exact.
    else:
        _refuse(
            upper,
            ~failed & ~no_stop & (start != stop),
            "a survivor has an end, so the start may be an entry time and not a last good reading",
            f"Empty the survivors' end, or head the {lower.heading.text!r} column 'last good'",
        )
    start = np.where(failed | no_stop, np.nan_to_num(start), stop)
    return start, np.where(failed, stop, np.inf)


def _exact(times: _Times, column: Column, failed: Mask | None) -> tuple[Floats, Floats]:
    """Return the lower and upper times from one column. "1000+" or ">1000" marks a survivor."""
    marked = np.array([cell[-1:] == "+" or cell[:1] in (">", "≥") for cell in column.texts])
    time = times(column, _unmarked)
    _refuse(column, np.isnan(time), "the time is missing", "Fill it in, or remove the row")
    if failed is not None:
        _refuse(column, failed & marked, "a failure has a survivor's time", "Correct one")
    return time, np.where(~marked if failed is None else failed, time, np.inf)


def _unmarked(cell: str) -> str:
    return cell.rstrip("+ ").lstrip(">≥= ")


def _inspections(times: _Times, column: Column, entering: Column, found: Column) -> Rows:
    """Read a table with a row for each readout.

    Specimens that neither fail nor enter the next interval are survivors.
    """
    time, before, failures = (
        times(column),
        np.array(entering.numbers("")),
        np.array(found.numbers("")),
    )
    _refuse(column, np.isnan(time), "the time is missing", "Fill it in, or remove the row")
    start = np.append(0, time[:-1])
    in_order = (time > start) | (time + failures == 0)
    _refuse(column, ~in_order, "the readouts are out of order", "Give each group its own file")
    leaving = before - failures - np.append(before[1:], 0)
    _refuse(entering, leaving < 0, "more specimens fail or go on than entered", "Check the counts")
    source = np.tile(np.arange(len(time)), 2)
    rows = np.array(
        [np.append(start, time), np.append(time, time + np.inf), np.append(failures, leaving)]
    )
    kept = rows[2] != 0
    lower, upper, count = rows[:, kept]
    used = [column, entering, found]
    return Rows("inspections", lower, upper, count, source[kept], times.unit, used)


def _refuse(column: Column, wrong: Mask, cause: str, remedy: str) -> None:
    if wrong.any():
        raise BadInput(*(column.problem(row, cause, remedy) for row in wrong.nonzero()[0][:10]))
