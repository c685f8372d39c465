"""Before a sheet accepts a lot, all that it holds besides readings must be known to be harmless."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from math import inf

from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.text import some
from chamberd.studies.life.runs import unit_of
from chamberd.studies.life.sheet_wording import Wording, is_a_record
from chamberd.tables import Column, exposure
from chamberd.tables.asides import SUMMARY, names_a_limit, names_a_statistic
from chamberd.tables.cells import is_blank, parse_number, unit_in
from chamberd.tables.checkpoints import is_derived, is_verdict
from chamberd.tables.contents import is_timed, numbers_the_rows
from chamberd.tables.grid import Aside
from chamberd.tables.headings import is_group
from chamberd.tables.hints import flag
from chamberd.tables.readout import Sheet
from chamberd.tables.table import MOST_PROBLEMS, Table
from chamberd.tables.written_dates import DATE, days_spanned

Doubt = tuple[str, str, str]  # Its place, its cause, and the flag that settles it.

_AN_END = re.compile(r"\b(start|begin|end|finish|from|to|in|out)(ed)?\b", re.IGNORECASE)


def require_understood(sheet: Sheet, sound: Sequence[int], plan: Plan) -> None:
    """Raise BadInput with every doubt at once. `sound` are the rows of specimens that passed."""
    table = sheet.table
    written = {cell.unit or cell.own_unit for cells in sheet.cells.values() for cell in cells}
    wording = Wording(plan, written)
    doubts = [
        *_of_asides(table, wording),
        *(
            one
            for column in sheet.rest
            for one in _of_a_column(column, sheet, sound, wording, plan)
        ),
        *_of_dates(sheet, plan),
    ]
    if table.other_sheets:
        cause = f"the workbook also has {some(table.other_sheets)}, which was not read"
        doubts.append(("", cause, flag("sheet", table.sheet)))
    if not doubts:
        return
    flags = " ".join(dict.fromkeys(settles for *_, settles in doubts[:100]))
    remedy = table.remedy(
        "The readings would accept, so remove what does not bear on the verdict",
        f"{flags} if that has no bearing on the verdict, since the readings alone would accept",
    )
    *first, (place, cause, _) = doubts[:MOST_PROBLEMS]
    problems = [Problem(why, "", table.file, where) for where, why, _ in first]
    raise BadInput(*problems, Problem(cause, remedy, table.file, place))


def _of_asides(table: Table, wording: Wording) -> Iterator[Doubt]:
    for aside in table.asides:
        if aside.reason == SUMMARY:
            is_harmless = aside.is_borne_out or names_a_limit(aside.cells[0])
            why = "" if is_harmless else "does not follow from the readings above it"
        else:
            why = wording.doubt("\t".join(aside.cells))
        if why:
            yield _about(aside, f"{aside.text[:80]!r} {why}")


def _about(aside: Aside, cause: str) -> Doubt:
    return f"{aside.line} {aside.number}", cause, aside.flag


def _of_a_column(
    column: Column, sheet: Sheet, sound: Sequence[int], wording: Wording, plan: Plan
) -> Iterator[Doubt]:
    heading = column.heading
    if is_group(heading) or is_verdict(heading) or "failed" in heading.words:
        return  # These have been compared with the plan and the readings.
    if is_a_record(heading.text) or numbers_the_rows(column) or exposure.stress_like(column):
        return
    if column.is_numeric and is_derived(heading) and not is_timed(column):
        if (
            names_a_statistic(heading.name)
            and not _is_a_change(column)
            and not names_a_limit(heading.name)
        ):
            yield from islice(_beyond_the_readings(column, sheet, sound), 1)
        return
    first_rows = {column.texts[row]: row for row in reversed(sound)}
    for cell, row in reversed(first_rows.items()):
        if is_blank(cell):
            continue
        if is_timed(column):
            why = _falls_short(column, cell, plan)
        elif DATE.fullmatch(cell):  # It may be the day of a failure.
            why = wording.doubt(heading.text)
        else:
            why = "is not understood" if column.is_numeric else wording.doubt(cell, in_a_row=True)
        if why:
            yield _in(column, row, f"{cell[:80]!r} {why}")
            return


def _is_a_change(column: Column) -> bool:
    return bool(column.heading.words & {"delta", "change", "drift", "shift"})


def _beyond_the_readings(column: Column, sheet: Sheet, sound: Sequence[int]) -> Iterator[Doubt]:
    """Find a least, greatest or mean value that lies outside its own row's readings."""
    rows = defaultdict[int, list[float]](list)
    for cell in chain.from_iterable(sheet.cells.values()):
        rows[cell.row] += _number(cell.text, sheet.table)
    for row in sound:
        for value in _number(cell_text := column.texts[row], sheet.table):
            if not min(rows[row], default=inf) <= value <= max(rows[row], default=-inf):
                yield _in(column, row, f"{cell_text!r} is outside the readings in its row")


def _number(cell: str, table: Table) -> list[float]:
    with suppress(ValueError):
        return [parse_number(cell, None, unit_in(cell), table.decimal_mark)]
    return []


def _in(column: Column, row: int, cause: str) -> Doubt:
    return column.problem(row, cause).place, cause, flag("ignore", column.heading.text)


def _falls_short(column: Column, cell: str, plan: Plan) -> str:
    with suppress(ValueError):
        time = parse_number(cell, None, unit_in(cell), column.table.decimal_mark)
        written = unit_in(cell) or exposure.unit_of([column])
        if exposure.converted(time, written, unit_of(plan)) >= plan.duration:
            return ""
    return f"may be a time on test short of the plan's {plan.duration:g} {unit_of(plan)}"


def _of_dates(sheet: Sheet, plan: Plan) -> Iterator[Doubt]:
    """Find dates of readouts, or of the start and the end, that leave no room for the test."""
    if unit_of(plan) != "h":
        return

    def too_few(texts: Sequence[str]) -> str:
        days = days_spanned(texts)
        if days is None or 24 * (days + 1) >= plan.duration:
            return ""
        return f"the dates span {days} days, and the plan's test takes {plan.duration:g} h"

    dated = [one for one in sheet.table.asides if DATE.search(one.text)]
    ends = [one for one in dated if _AN_END.search(one.text)]
    for asides in (*([one] for one in dated), ends):
        if cause := too_few([one.text for one in asides]):
            yield _about(asides[-1], cause)
            break
    columns = [one for one in sheet.rest if any(map(DATE.fullmatch, one.levels[:3]))]
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(sheet.specimens.texts if columns else ()):
        rows.setdefault(name, []).append(row)
    for own in rows.values():
        if cause := too_few([column.texts[row] for column in columns for row in own]):
            yield _in(columns[-1], own[-1], cause)
            break
