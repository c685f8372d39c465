"""Each specimen's readings of one quantity through a test: from a run, or from a sheet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from chamberd.analysis.life.estimate import Json
from chamberd.analysis.life.stress import describe
from chamberd.model.checks import Check
from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import QUANTITIES, Observed
from chamberd.model.records import Measurement
from chamberd.model.text import some
from chamberd.state.lot import Lot
from chamberd.studies.life.readouts import MOST_CELLS
from chamberd.studies.life.runs import unit_of
from chamberd.tables import Table, exposure
from chamberd.tables.asides import odd_ids
from chamberd.tables.checkpoints import checkpoint_in
from chamberd.tables.contents import is_timed
from chamberd.tables.headings import GROUP, is_bystander, name_of
from chamberd.tables.hints import flag
from chamberd.tables.life_roles import ROLES
from chamberd.tables.reading_cells import Cell
from chamberd.tables.readout import Expected, Sheet, is_readout, read_sheet
from chamberd.tables.table import Columns

_UNKNOWN_END = -1.0  # The exposure of a column headed "final", which only a plan can give.


@dataclass
class Track:
    """One specimen's readings, by its own exposure. A plan adds its check and its baseline."""

    specimen: str
    part: str
    group: str
    conditions: str = ""
    readings: dict[float, Observed] = field(default_factory=dict)
    check: Check | None = None
    baseline: float | None = None


@dataclass(frozen=True)
class Watched:
    """The tracks of one test. A bare threshold is in the unit `written`."""

    source: Json
    time_unit: str
    quantity: str
    unit: str
    written: str
    tracks: Sequence[Track]
    cautions: Sequence[str] = ()


def of_a_plan(
    source: Json, lot: Lot, readings: Sequence[Measurement], asked: str | None
) -> Watched:
    """Return one check's tracks, for the tested groups of a judged lot."""
    plan, name = lot.plan, _check_named(source["file"], lot, readings, asked)
    lives = {life.specimen: life for life in lot.tested.lives()}
    named = plan.baseline_stage(name)
    tracks: dict[str, Track] = {}
    for one in readings:
        if one.check != name or one.specimen not in lives or not one.observed.informative:
            continue
        specimen, check = lot.specimens[one.specimen], plan.check_for(one.specimen, name)
        if one.specimen not in tracks:
            group = plan.group_of[one.specimen] if plan.groups else ""
            kept = specimen.tracks.get(name)
            baseline = kept.baseline if kept and not kept.baseline_is_bound else None
            part = plan.part_of(one.specimen)
            tracks[one.specimen] = Track(one.specimen, part, group, "", {}, check, baseline)
        time = specimen.own(one.exposure)
        is_early = time < check.judged_from or (
            named and one.exposure < plan.exposures[named.index]
        )
        is_the_rigs = specimen.counts is False and time > (lives[one.specimen].lower or 0)
        if not (is_early or is_the_rigs):
            tracks[one.specimen].readings[time] = one.observed  # A correction comes last.
    cautions = []
    failures = {one: lot.specimens[one].failure for one, life in lives.items() if life.upper}
    if others := [one for one, failure in failures.items() if failure and failure.check != name]:
        cautions.append(f"{some(others)} failed another check, which this life does not count")
    if len({stage.segments for stage in plan.stages if stage.earns}) > 1:
        cautions.append("the stress changed in steps, and one line for each path ignores that")
    unit = plan.checks[name].unit
    return Watched(source, unit_of(plan), name, unit, unit, [*tracks.values()], cautions)


def _check_named(file: str, lot: Lot, readings: Sequence[Measurement], asked: str | None) -> str:
    """Return the check that is asked for, or the only one that can drift."""
    times: dict[str, set[float]] = {}
    for one in readings:
        if not QUANTITIES[lot.plan.checks[one.check].quantity].defects:
            times.setdefault(one.check, set()).add(one.exposure)
    if not (repeated := [name for name, at in times.items() if len(at) > 1]):
        raise BadInput(Problem("nothing has been measured at two exposures yet", file=file))
    return _one_of(repeated, asked, file)


def _one_of(names: Sequence[str], asked: str | None, file: str) -> str:
    found = [name for name in names if not asked or name_of(name) == name_of(asked)]
    if len(found) != 1:
        cause = f"it has no series of {asked!r}" if asked else "it has readings of several kinds"
        raise BadInput(Problem(cause, f"Give --check with one of {some(names, 20)}", file))
    return found[0]


def of_a_sheet(table: Table, asked: str | None) -> Watched:
    """Return the tracks of a sheet that has no plan."""
    if len(table) * len(table.columns) > MOST_CELLS:
        raise table.refusal(f"a sheet of readings is limited to {MOST_CELLS:,} cells")
    if table.column("quality") and table.column("superseded"):
        cause = "this is a run's export, in which a number may be a bound or a rig's fault"
        raise table.refusal(cause, "Give the run file itself")
    if not is_readout(table):
        flags = "--column time=HEADING and --column value=HEADING", "--across"
        remedy = f"Head a column for each time, like '500 h'. {table.remedy('', *flags)}"
        raise table.refusal(f"the headings {table.listed} show no readings over time", remedy)
    time_unit = _time_unit(table)
    sheet = read_sheet(table, Expected(time_unit, _UNKNOWN_END))
    _require_specimens(sheet)
    label = "" if [*sheet.cells] == [""] else _one_of([*sheet.cells], asked, table.file)
    cells = sheet.cells[label]
    written = next(filter(None, (cell.unit or cell.own_unit for cell in cells)), "")
    unit = "Ω" if re.search("Ω|ohm", written, re.IGNORECASE) else written  # So "open" is read.
    tracks: dict[tuple[str, ...], Track] = {}
    seen: dict[tuple[tuple[str, ...], float], Cell] = {}
    apart, unread = [*_apart(sheet)], []
    for cell in cells:
        if cell.exposure < 0:
            remedy = flag("column", f"1000{time_unit}", cell.column.heading.text)
            raise table.refusal(
                "the time of its final readings is unknown", f"Give it, as in {remedy}"
            )
        key = (cell.specimen, *apart[cell.row])
        if (first := seen.setdefault((key, cell.exposure), cell)) is not cell:
            raise cell.repeats(first)
        track = tracks.setdefault(key, Track(cell.specimen, cell.specimen, *apart[cell.row]))
        if (observed := cell.read(unit, defects=False)) and observed.informative:
            track.readings[cell.exposure] = observed
        elif cell.text:
            unread.append(f"{cell.specimen} at {cell.exposure:g} ({cell.text[:20]})")
    if unread:
        sheet.table.notes.append(f"these cells hold no reading, and are on no line: {some(unread)}")
    source = {"file": table.file, "layout": "readout sheet", "understood": sheet.understood}
    source |= {"notes": sheet.table.notes}
    return Watched(
        source, time_unit, label or asked or "reading", unit, written, [*tracks.values()]
    )


def _require_specimens(sheet: Sheet) -> None:
    """Refuse a row such as "Sollwert" among numbered ids. There is no plan to tell what it is."""
    table, ids = sheet.table, sheet.specimens
    for row in odd_ids(ids.texts) if not (ids.heading.role or table.stated.across) else ():
        if not any(map(str.isdigit, name := ids.texts[row])):
            cause = f"{name[:40]!r} is unlike the other ids, and may be no specimen"
            flags = (
                f"--skip-row {table.row_numbers[row]}",
                flag("column", "specimen", ids.heading.text),
            )
            out, kept = (flag("ignore", name), "--across") if table.is_turned else flags
            raise BadInput(ids.problem(row, cause, table.remedy("", out, f"{kept} if it is one")))


def _time_unit(table: Table) -> str:
    headed = (one.time_unit for one in map(checkpoint_in, table.headings) if one)
    timed = [one for one in table.columns if is_timed(one)]
    times = [named] if (named := table.column(*ROLES["time"])) else timed * (len(timed) == 1)
    return exposure.time_unit(next(filter(None, headed), "")) or exposure.unit_of(times)


def _apart(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Yield each row's group and conditions. Refuse another column that may part the specimens."""
    table, rest = sheet.table, Columns(sheet.table, sheet.rest)
    group = rest.column(*GROUP)
    stresses = exposure.stresses(rest.without(group))
    unused = rest.without(group, *stresses.values()).columns
    specimens = sheet.specimens.texts
    for column in unused:
        is_own = len(set(zip(specimens, column.texts, strict=True))) == len(set(specimens))
        is_shared = 1 < len(column.levels) <= len(set(specimens)) / 2
        if is_own and is_shared and not is_bystander(column.heading):
            flags = (
                flag("column", "group", column.heading.text),
                flag("ignore", column.heading.text),
            )
            cause = f"{column.heading} may part the specimens into groups"
            raise table.refusal(cause, table.remedy("", *flags))
    table.name_unused(unused)
    if used := ({"group": group} if group else {}) | stresses:
        sheet.understood.append(", ".join(f"{role} = {c.heading}" for role, c in used.items()))
    names = group.filled_down().texts if group else [""] * len(table)
    values = {name: exposure.stress_values(name, c.filled_down()) for name, c in stresses.items()}
    for row, name in enumerate(names):
        yield name, describe({stress: each[row] for stress, each in values.items()})
