"""A table of life data: its rows, with the failure mode, the group and the stresses of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from chamberd.analysis.life.data import Floats, LifeData
from chamberd.model.errors import BadInput
from chamberd.model.text import counted
from chamberd.tables.exposure import STRESSES, stress_values, time_unit, unit_of
from chamberd.tables.hints import flag
from chamberd.tables.inspections import Inspections
from chamberd.tables.leftovers import Leftovers
from chamberd.tables.life_layouts import Rows, Times, specimen_rows
from chamberd.tables.life_roles import ROLES, Roles
from chamberd.tables.readout import is_readout
from chamberd.tables.table import Column, Table
from chamberd.tables.tallies import unstacked, with_durations
from chamberd.tables.unlisted import with_unlisted
from chamberd.tables.written_dates import DATE

HEADINGS = tuple(heading for headings in ROLES.values() for heading in headings)
_TALLIES = {"count", "entering", "remaining", "removed"}
_RIVALS = (
    *(("upper", "time"), ("last_good", "lower"), ("failures", "cumulative")),
    *(("failures", "status"), ("cumulative", "status")),
)
_LAYOUTS = {
    "times": "each with a time",
    "intervals": "each with an interval",
    "inspections": "each a readout",
}


@dataclass(frozen=True, eq=False)
class LifeTable:
    layout: str
    data: LifeData
    unit: str  # Of time; empty if the table does not say.
    mode: NDArray[np.str_] | None = None
    stress: Mapping[str, Floats] = field(default_factory=dict)
    simulated: bool = False
    group: NDArray[np.str_] | None = None  # Each row's lot or group.
    specimen: Sequence[str] | None = None  # Each row's id, unless the rows are readouts.
    understood: Sequence[str] = ()  # Which column was taken for what.


def read_life(table: Table, failed_code: str | None = None) -> LifeTable:
    """Read a table of life data. Raise BadInput for anything impossible or ambiguous."""
    table = unstacked(with_durations(table))
    if is_readout(table) and not table.column("status", "state", "upper", "end"):
        raise table.refusal("this is a sheet of readings, which needs --plan")
    roles = Roles(table, failed_code)
    if not (end := roles.end):
        raise _no_times(roles)
    unit = unit_of(filter(None, (end, roles.start))) or _exported_unit(roles)
    unit = unit or time_unit(table.stated.unit)
    listed = _rows(roles, end, Times(unit), failed_code)
    rows = with_unlisted(roles, listed, Times(unit))
    data = LifeData(rows.lower, rows.upper, rows.count)
    if impossible := data.impossible_rows():
        raise BadInput(*(table.problem(rows.source[row], *why) for row, *why in impossible))
    stress = {
        name: np.array(stress_values(name, column))[rows.source]
        for name in STRESSES
        if (column := roles[name])
    }
    mode, group = (
        np.array(column.labels())[rows.source] if (column := roles[role]) else None
        for role in ("mode", "group")
    )
    if mode is not None:
        mode[len(listed.count) :] = ""
    group = None if group is None else np.where(group == "", "(none)", group)
    if ids := roles["specimen"]:
        _require_distinct(roles, ids)
    if roles.rest.columns or not roles["status"]:
        level = np.zeros(len(data.count), np.intp)
        if stress:
            level = np.unique([*stress.values()], axis=1, return_inverse=True)[1].ravel()
        Leftovers(roles, listed, level[: len(listed.count)]).account_for()
    units = dict.fromkeys(("time", "lower", "upper", "last_good", "survived_to"), unit or "no unit")
    units |= {n: c.heading.any_unit or STRESSES[n][0] for n in STRESSES if (c := roles[n])}
    understood = [
        f"{counted(len(table), 'row')}, {_LAYOUTS[rows.layout]}",
        ", ".join(roles.described(units)),
    ]
    specimen = ids.texts if ids and rows is listed and not roles.counts_failures else None
    marks = roles["simulated"]
    simulated = bool(marks and {"1", "true"} & {cell.casefold() for cell in marks.levels})
    return LifeTable(rows.layout, data, unit, mode, stress, simulated, group, specimen, understood)


def _rows(roles: Roles, end: Column, times: Times, failed_code: str | None) -> Rows:
    for one, other in _RIVALS:
        if (first := roles[one]) and (second := roles[other]):
            raise roles.ask(second, f"cannot be the {other}, while {first.heading} is the {one}")
    is_lone = roles.start and roles["failures"] and _TALLIES.isdisjoint(roles.found)
    if is_lone and not np.isfinite(times(end)).all():  # It counts the survivors too.
        roles.found["count"] = roles.found.pop("failures")
    if roles.counts_failures:
        if meter := roles["meter_start"]:
            raise roles.ask(meter, "is a meter's start, which a table of readouts cannot have")
        return Inspections(roles, end, times).rows()
    for column in filter(None, map(roles.found.get, ("entering", "remaining", "removed"))):
        cause = f"column {column.heading} counts specimens at readouts, but none counts failures"
        flags = "--column failures=HEADING", flag("ignore", column.heading.text)
        raise roles.table.refusal(cause, roles.table.remedy("Add 'failures'", *flags))
    if (status := roles["status"]) and (count := roles["count"]) and status.is_numeric:
        Inspections(roles, end, times).require_flags(status, count)
    return specimen_rows(roles, end, times, failed_code)


def _no_times(roles: Roles) -> BadInput:
    table = roles.table
    dated = [one for one in table.columns if one.levels and DATE.fullmatch(one.levels[0])]
    if dated[1:] and not any(column.is_numeric for column in roles.rest.columns):
        cause = f"{dated[0].heading} and {dated[1].heading} hold dates, which count every stop too"
        return table.refusal(cause, "Add a column 'hours' with each specimen's time under stress")
    numeric = [column for column in roles.rest.columns if column.is_numeric]
    flags = [flag("column", "time", column.heading.text) for column in numeric[:3]]
    flags = flags if flags and table.header_row else ["--column time=HEADING", "--header-row N"]
    remedy = table.remedy("Head it 'time'", *dict.fromkeys(flags))
    cause = f"none of the headings {table.listed} is known to hold the times"
    return table.refusal(cause, f"{remedy}. A sheet of readings needs --plan")


def _exported_unit(roles: Roles) -> str:
    if (column := roles["exposure_unit"]) and len(set(column.texts)) > 1:
        raise roles.table.refusal("its rows differ in exposure_unit", "Fit hours and cycles apart")
    return column.texts[0] if column else ""


def _require_distinct(roles: Roles, specimen: Column) -> None:
    """Refuse a specimen that has several rows, since it would be counted several times."""
    tests = [one for one in roles.rest.columns if one.heading.name in ("run", "test")]
    keys = zip(*(column.texts for column in (specimen, *roles.keys, *tests)), strict=True)
    seen: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(keys):
        if key[0] and (first := seen.setdefault(key, row)) != row:
            cause = f"{key[0][:40]!r} is also in row {roles.table.row_numbers[first]}"
            flags = "--plan if these are readings", flag("column", "group", specimen.heading.text)
            remedy = roles.table.remedy("Give each specimen one row", *flags)
            raise BadInput(specimen.problem(row, cause, remedy))
