"""Reads life data from a table of intervals, or of times with a status."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, Mask
from chamberd.model.errors import BadInput, Problem
from chamberd.tables.cells import is_blank, parse_number, unit_in
from chamberd.tables.contents import is_never
from chamberd.tables.exposure import converted
from chamberd.tables.grid import Stored
from chamberd.tables.hints import flag
from chamberd.tables.life_roles import Roles
from chamberd.tables.status import code_of, codes_in, outcome_of, outcomes
from chamberd.tables.table import Column, Table

Outcomes = NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Rows:
    layout: str
    lower: Floats
    upper: Floats
    count: Floats
    source: NDArray[np.intp]  # The table's row that each came from.


@dataclass(frozen=True)
class Times:
    """Reads a column of times in the table's one unit. An empty cell is NaN."""

    unit: str

    def __call__(self, column: Column, trim: Callable[[str], str] = lambda cell: cell) -> Floats:
        mark, written = column.table.decimal_mark, column.heading.unit

        def time(cell: str) -> float:
            if is_blank(cell) or is_never(cell):
                return math.nan if is_blank(cell) else math.inf
            own = unit_in(cell := trim(cell))
            if own and not self.unit:
                raise ValueError(f"{cell[:40]!r} is not a number")
            return converted(parse_number(cell, None, own, mark), own or written, self.unit)

        return np.array(column.parse(time))

    def ended(self, table: Table) -> float | None:
        """Return the time in --ended-at, if that is given."""
        if (text := table.stated.ended_at) is None:
            return None
        try:
            end = converted(parse_number(text, None, unit_in(text)), unit_in(text), self.unit)
            if end <= 0 or (unit_in(text) and not self.unit):
                raise ValueError(f"{text!r} is not a time in the table's unit")
        except ValueError as error:
            raise BadInput(Problem(str(error), "Write it as 1000", place="--ended-at")) from None
        return end


def specimen_rows(roles: Roles, end: Column, times: Times, failed_code: str | None) -> Rows:
    """Read a table whose every row is one specimen, or several that fared alike."""
    outcome = _outcomes(roles, failed_code)
    if survived := roles["survived_to"]:
        layout, (start, stop) = "times", _exact(times, _merged(end, survived, times), outcome)
    elif roles.start:
        layout, (start, stop) = "intervals", _intervals(times, roles, roles.start, end, outcome)
    else:
        layout, (start, stop) = "times", _exact(times, end, outcome)
    if meter := roles["meter_start"]:
        zero = times(meter.filled_down())
        refuse_rows(meter, np.isnan(zero), "the meter's start is missing", "Fill it in")
        start, stop = np.where(start == 0, 0, start - zero), stop - zero
    counts, size = roles["count"], len(roles.table)
    count = np.array(counts.numbers("")) if counts else np.ones(size)
    return Rows(layout, start, stop, count, np.arange(size))


def refuse_rows(column: Column, wrong: Mask, cause: str, remedy: str) -> None:
    if wrong.any():
        raise BadInput(*(column.problem(row, cause, remedy) for row in wrong.nonzero()[0][:10]))


def _outcomes(roles: Roles, failed_code: str | None) -> Outcomes | None:
    """Return each row's outcome: from the status, or else from survivors among the modes."""
    status, mode, code = roles["status"], roles["mode"], roles.table.stated.survived_code
    found = np.array(outcomes(status, failed_code)) if status else None
    if not mode:
        return found
    # A single letter is as likely the code of a mode.
    words = {c for c in mode.levels[:1000] if len(c) > 1 and outcome_of(c) == "survived"}
    if code is not None and not status:
        words |= {cell for cell in set(mode.texts) if code_of(cell) in codes_in(code)}
    survives = np.array([cell in words for cell in mode.texts])
    if found is not None:
        cause = f"the mode is a survivor's, but {status and status.heading} says that it failed"
        refuse_rows(mode, survives & (found != "survived"), cause, "Correct one")
        return found
    if not words:
        return None
    roles.table.notes.append(f"the mode {' or '.join(map(repr, sorted(words)))} marks a survivor")
    return np.where(survives, "survived", "failed")


def _intervals(
    times: Times, roles: Roles, lower: Column, upper: Column, outcome: Outcomes | None
) -> tuple[Floats, Floats]:
    """Return the lower and upper times of a table that has a column for each."""
    start, stop = times(lower), times(upper, _unmarked)
    no_start, no_stop = np.isnan(start), ~np.isfinite(stop)
    remedy = "Fill it in, or remove it"
    refuse_rows(lower, no_start & no_stop, "there is no time in this row", remedy)
    if outcome is None:
        marked = _marked(upper)
        return np.where(marked, stop, np.nan_to_num(start)), np.where(
            no_stop | marked, np.inf, stop
        )
    failed, is_left = outcome != "survived", outcome == "left"
    stop = np.where(is_left & no_stop, start, stop)
    remedy = "Give the first bad reading's time"
    refuse_rows(upper, failed & ~np.isfinite(stop), "a failure has no time", remedy)
    if roles["last_good"]:
        start = np.where(no_start, stop, start)  # Never inspected: the time is exact.
    else:
        refuse_rows(
            upper,
            ~failed & ~no_stop & ~no_start & (start != stop),
            "a survivor has an end, so the start may be an entry time and not a last good reading",
            roles.table.remedy(
                f"Empty the survivors' end, or head the {lower.heading} column 'last good'",
                f"{flag('column', 'last_good', lower.heading.text)} if it is that",
                f"{flag('column', 'meter_start', lower.heading.text)} for an hour meter",
            ),
        )
    start = np.where(failed | no_stop, np.nan_to_num(start), stop)
    return np.where(is_left, 0, start), np.where(failed, stop, np.inf)


def _exact(times: Times, column: Column, outcome: Outcomes | None) -> tuple[Floats, Floats]:
    """Return the lower and upper times from one column.

    "1000+" or ">1000" marks a survivor, and "<24" a failure before the first readout.
    """
    marked, time = _marked(column), times(column, _unmarked)
    no_time = np.isnan(time)
    if outcome is not None:
        refuse_rows(column, no_time & (outcome != "survived"), "the time is missing", "Fill it in")
    if no_time.any() and (end := times.ended(column.table)):
        marked, time = marked | no_time, np.where(no_time, end, time)
        column.table.notes.append(
            f"the {no_time.sum()} with no time were read as survivors to {end:g}"
        )
    elif no_time.any():
        edit = "Fill it in. Write a survivor's time as 1000+"
        remedy = column.table.remedy(edit, "--ended-at TIME if such rows survived", "the time")
        raise BadInput(column.problem(int(no_time.argmax()), "the time is missing", remedy))
    is_left = np.array([cell[:1] in ("<", "≤") for cell in column.texts])
    failed = ~marked
    if outcome is not None:
        failed, is_left = outcome != "survived", is_left | (outcome == "left")
        refuse_rows(column, failed & marked, "a failure has a survivor's time", "Correct one")
        refuse_rows(column, ~failed & is_left, "a survivor has a failure's time", "Correct one")
    return np.where(is_left, 0, time), np.where(failed, time, np.inf)


def _merged(failed: Column, survived: Column, times: Times) -> Column:
    """Return one column of times, in which a row with no time of failure is a marked survivor."""
    pairs = zip(failed.texts, times(survived).tolist(), strict=True)
    return failed.rewritten(
        Stored(f"{end!r} {times.unit}+") if is_blank(cell) and end >= 0 else cell
        for cell, end in pairs
    )


def _marked(column: Column) -> Mask:
    return np.array([cell[-1:] == "+" or cell[:1] in (">", "≥") for cell in column.texts])


def _unmarked(cell: str) -> str:
    return type(cell)(cell.rstrip("+ ").lstrip("<>≤≥= "))  # A workbook's number stays one.
