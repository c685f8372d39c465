"""A readout sheet: readings of specimens at checkpoints.

It is wide, with a column for each checkpoint, or long, with a row for each reading. One that has a
column for each specimen is turned, and is then wide.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

from chamberd.model.errors import BadInput
from chamberd.model.text import counted, some
from chamberd.tables.asides import shape_of
from chamberd.tables.cells import is_amount, is_blank, parse_number, unit_in
from chamberd.tables.checkpoints import Checkpoint, checkpoint_in, is_about_readings, is_verdict
from chamberd.tables.contents import is_timed, numbers_the_rows
from chamberd.tables.exposure import converted, is_time_unit, unit_of
from chamberd.tables.headings import GROUP, SPECIMEN, UNIT, Heading, name_of
from chamberd.tables.hints import flag
from chamberd.tables.id_list import KnownIds
from chamberd.tables.life_roles import ROLES
from chamberd.tables.reader import turned
from chamberd.tables.reading_cells import Cell, with_units
from chamberd.tables.status import is_worded
from chamberd.tables.table import Column, Columns, Table

_CHECK = ("check", "check name", "quantity", "measurement", "parameter", "item", "항목")
_VALUE = ("value", "reading", "measured value", "measured", "측정값")
HEADINGS = (*SPECIMEN, *_CHECK, *_VALUE)
_ROLES = ("specimen", "time", "checkpoint", "check", "value", "unit", "group")


@dataclass(frozen=True)
class Expected:
    """What is known of the test whose sheet this is."""

    unit: str  # Of exposure.
    duration: float  # The exposure of a column headed "final".
    ids: Sequence[str] = ()
    checkpoints: dict[int, float] = field(default_factory=dict)  # Each one's exposure.
    is_check: Callable[[str], bool] = lambda _: False  # Whether a name is one of its checks.


@dataclass(frozen=True)
class Sheet:
    table: Table
    specimens: Column
    cells: dict[str, list[Cell]]  # By the sheet's name for their quantity, or "" if it has none.
    rest: Sequence[Column]
    understood: list[str]


def is_readout(table: Table, ids: Collection[str] = ()) -> bool:
    return _is_across(table, ids) or _is_wide(table) or _is_long(table)


def read_cells(table: Table, unit: str, duration: float) -> dict[str, list[Cell]]:
    """Return the cells of a sheet for which there is no plan, and note how it was read."""
    sheet = read_sheet(table, Expected(unit, duration))
    sheet.table.name_unused(sheet.rest)
    for cells in sheet.cells.values():
        seen: dict[tuple[str, float], Cell] = {}
        for cell in cells:
            if (first := seen.setdefault((cell.specimen, cell.exposure), cell)) is not cell:
                raise cell.repeats(first)
    return sheet.cells


def read_sheet(table: Table, expected: Expected) -> Sheet:
    if _is_across(table, expected.ids):
        table = turned(table)
    for one in table.headings:
        if one.role and one.role not in _ROLES and not checkpoint_in(one):
            remedy = f"Give --column one of {', '.join(_ROLES)}, or a checkpoint such as 500h"
            raise table.refusal(f"{one.role!r} is not a role in a sheet of readings", remedy)
    is_wide = _is_wide(table) or not _time_column(table.without())
    timed = _checkpoint_columns(table) if is_wide else []
    rest = table.without(*(column for column, _ in timed))
    time = None if is_wide else _time_column(rest)
    labels = rest.where(lambda one: not one.is_numeric).column(*_CHECK)
    if labels and (len(rest.columns) == 1 or _holds_ids(labels, expected.ids)):
        labels = None  # "Item" heads the specimens as often as the checks.
    specimens = _specimens(rest.without(time, labels), expected.ids)
    units = rest.without(specimens).column(*UNIT)
    rest = rest.without(time, labels, specimens, units)
    # A specimen with a row for each check or reading is often named once, in a merged cell.
    specimens = specimens.filled_down() if labels or time else specimens
    if "" in specimens.texts:
        raise BadInput(specimens.problem(specimens.texts.index(""), "the specimen has no name"))
    if time:
        values = _value_columns(rest, expected)
        exposures = _exposures(time.filled_down(), expected)
        read = [(column, exposures, label, column.heading.any_unit) for column, label in values]
        how = [f"time = {time.heading}", f"readings = {some([str(c.heading) for c, _ in values])}"]
    else:
        found = _placed(table, timed, specimens.heading, expected)
        read = [(c, [at] * len(table), one.label, one.unit) for c, one, at in found]
        how = [some([f"{at:g} {expected.unit} = {c.heading}" for c, _, at in found], 12)]
    cells = defaultdict(list)
    for column, exposures, label, unit in read:
        for row, specimen in enumerate(specimens.texts):
            written = units.texts[row] if units and not is_blank(units.texts[row]) else ""
            cell = Cell(specimen, exposures[row], column, row, unit or written)
            cells[name_of(labels.texts[row]) if labels else label].append(cell)
    named = {"specimen": specimens, "check": labels, "unit": units}
    roles = [f"{role} = {column.heading}" for role, column in named.items() if column]
    each = "each a reading" if time else f"with a {table.lines[1]} for each checkpoint"
    understood = [f"{counted(len(table), table.lines[0])}, {each}", ", ".join(roles + how)]
    titles = [*table.titles, specimens.heading.text] if len(cells) == 1 else []
    with_their_units = {label: with_units(own, titles) for label, own in cells.items()}
    rest = rest.without(*(column for column, *_ in read))
    return Sheet(table, specimens, with_their_units, rest.columns, understood)


def _is_wide(table: Table) -> bool:
    count = len(_checkpoint_columns(table))
    return count > 1 or (count == 1 and not table.column("lower", "start", *ROLES["time"]))


def _is_long(table: Table) -> bool:
    """Whether it has times, and either readings beside them or several rows for a specimen."""
    rest = table.without()
    if not (time := _time_column(rest)):
        return False
    if rest.column(*_VALUE) and not rest.where(is_worded).column("status", "state"):
        return True
    ids, group = rest.without(time).column(*SPECIMEN), rest.column(*GROUP)
    is_life = time.heading.words & {"failure", "fail", "ttf", "life"} or rest.column("censored")
    if not ids or is_life or (ids.is_numeric and ids.heading.name.endswith("s")):
        return False
    keys = set(zip(ids.texts, group.texts if group else ids.texts, strict=True))
    return 3 * len(keys) <= 2 * len(table)


def _is_across(table: Table, ids: Collection[str]) -> bool:
    """Whether times run down its first column, under headings that are specimens' ids."""
    if table.stated.across or len(table.columns) < 3:
        return table.stated.across
    first, *others = table.columns
    known = KnownIds(ids)
    if 2 * sum(known.find(one.heading.text) is not None for one in others) > len(others):
        return not any(map(known.find, first.levels[:20]))
    shapes = [shape_of(one.heading.text) for one in others if not is_about_readings(one.heading)]
    is_series = len(shapes) > 2 and len(set(shapes)) == 1 and "9" in shapes[0]
    return is_series and is_timed(first) and not any(is_time_unit(c.heading.unit) for c in others)


def _checkpoint_columns(table: Table) -> list[tuple[Column, Checkpoint]]:
    found = [(column, one) for column in table.columns if (one := checkpoint_in(column.heading))]
    if any(column.is_numeric for column, _ in found):  # "Final" may head the sheet's own verdict.
        return [(c, one) for c, one in found if one.label or not (one.is_last and is_worded(c))]
    return found


def _time_column(columns: Columns) -> Column | None:
    def holds_times(column: Column) -> bool:
        return column.is_numeric or all(checkpoint_in(Heading.of(c)) for c in column.levels[:3])

    fitting = columns.where(holds_times)
    timed = fitting.where(is_timed).columns
    return (
        fitting.column(*ROLES["time"])
        or (timed[0] if len(timed) == 1 else None)
        or fitting.column("checkpoint")
    )


def _specimens(columns: Columns, ids: Sequence[str]) -> Column:
    """Find the ids: where the user says, where the plan's are, by heading, or else first."""
    if stated := columns.where(lambda one: one.heading.role).column("specimen"):
        return stated
    named = columns.column(*SPECIMEN)
    others = columns.without(named, columns.column(*GROUP)).columns
    for column in filter(None, (named, *others[:20])):
        if _holds_ids(column, ids):
            return column
    plain = [one for one in others if not (is_verdict(one.heading) or is_worded(one))]
    if found := named or next((one for one in plain if not numbers_the_rows(one)), None):
        return found
    if plain or others:
        return (plain or others)[0]
    remedy = columns.table.remedy("Add one", "--across if they run across")
    raise columns.table.refusal("no column names the specimens", remedy)


def _holds_ids(column: Column, ids: Sequence[str]) -> bool:
    sample = column.levels[:50]
    return 2 * sum(map(bool, map(KnownIds(ids).find, sample))) > len(sample)


def _value_columns(columns: Columns, expected: Expected) -> list[tuple[Column, str]]:
    """Return the columns of a long sheet that hold readings, each with its name for them."""
    if value := columns.column(*_VALUE):
        return [(value, "")]
    named = [
        (c, name) for c in columns.columns for name in c.heading.names if expected.is_check(name)
    ]
    if named:
        return list({column.origin: (column, name) for column, name in named}.values())
    numeric = [c for c in columns.columns if c.is_numeric and not is_about_readings(c.heading)]
    if len(found := numeric or [one for one in columns.columns if is_worded(one)]) == 1:
        return [(found[0], "")]
    flags = [flag("column", "value", one.heading.text) for one in found[:3]]
    remedy = columns.table.remedy("Head it 'value'", *flags or ["--column value=HEADING"])
    raise columns.table.refusal("it is not clear which column holds the readings", remedy)


def _exposures(time: Column, expected: Expected) -> list[float]:
    is_number = "checkpoint" in time.heading.names and not unit_of([time])
    is_number = is_number and set(time.levels) <= set(map(str, expected.checkpoints))
    written = unit_of([time])

    def exposure(cell: str) -> float:
        if is_number and cell:
            return expected.checkpoints[int(cell)]
        if is_amount(cell):
            own = unit_in(cell)
            amount = parse_number(cell, None, own, time.table.decimal_mark)
            if amount >= 0:
                return converted(amount, own or written, expected.unit)
        if not (found := checkpoint_in(Heading.of(cell))) or found.label:
            raise ValueError(f"{cell[:40]!r} is not a time")
        return _exposure(found, written, time.table, expected)

    return time.parse(exposure)


def _placed(
    table: Table, timed: Sequence[tuple[Column, Checkpoint]], corner: Heading, expected: Expected
) -> list[tuple[Column, Checkpoint, float]]:
    """Return each column of a wide sheet with its exposure. What is stated once holds for all."""
    if not timed:
        remedy = table.remedy("Head them like '500 h'", '--column "500 h=HEADING"', "--across")
        raise table.refusal(f"none of the headings {table.listed} is a checkpoint", remedy)
    in_corner = unit_of([Column(table, corner, ())]) if table.is_turned else ""
    written = next((one.time_unit for _, one in timed if one.time_unit), in_corner)
    found, latest = [], dict[str, float]()
    labels = {one.label for _, one in timed}
    for column, one in timed:
        if len(labels) == 2 and "" in labels and sum(bool(t.label) for _, t in timed) == 1:
            one = one._replace(label=timed[0][1].label or one.label)
        try:
            exposure = _exposure(one, written, table, expected)
        except ValueError as error:
            raise table.refusal(f"the heading {column.heading}: {error}") from None
        if re.fullmatch(r"\d+[.,]\d{3}", one.amount) and exposure < latest.get(one.label, 0):
            cause = f"{column.heading} reads as {exposure:g}, before the column to its left"
            raise table.refusal(cause, "Write thousands without a separator")
        latest[one.label] = max(exposure, latest.get(one.label, 0))
        found.append(
            (replace(column, heading=replace(column.heading, unit=one.unit)), one, exposure)
        )
    return found


def _exposure(one: Checkpoint, written: str, table: Table, expected: Expected) -> float:
    if one.is_first or one.is_last:
        return expected.duration * one.is_last
    amount = parse_number(one.amount, mark=table.decimal_mark)
    return converted(amount, one.time_unit or written, expected.unit)
