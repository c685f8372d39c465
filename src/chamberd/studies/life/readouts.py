"""Judges readout sheets against a plan, by the same rules as a live run."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from chamberd.model.errors import BadInput, Problem
from chamberd.model.lot import MAX_SPECIMENS
from chamberd.model.plan import Plan
from chamberd.model.quantities import QUANTITIES
from chamberd.model.records import Measurement
from chamberd.model.text import counted, some
from chamberd.state import manual_test
from chamberd.state.life import LifeRows
from chamberd.state.rules import criteria
from chamberd.studies.life.runs import lives_source, unit_of
from chamberd.studies.life.source import Source
from chamberd.tables import Table
from chamberd.tables.cells import is_blank, unit_in
from chamberd.tables.headings import name_of
from chamberd.tables.readout import Cell, read_cells

_SAMPLE = 100  # Cells that are enough to tell which quantity a sheet holds.
_SHORT_NAMES = {"ir": "insulation_resistance", "sir": "insulation_resistance", "c": "capacitance"}
_SHORT_NAMES |= dict.fromkeys(("df", "tan_δ", "tan_delta"), "dissipation_factor")


def sheet_readings(
    tables: Sequence[Table], plan: Plan, check: str | None
) -> tuple[list[Measurement], set[tuple[str, float]], list[str]]:
    """Return the readings, the specimen and exposure of each blank cell, and the notes.

    `chamberd import` reads its sheets by this too.
    """
    taken: dict[tuple[str, str, float], Measurement] = {}
    blanks, notes = set(), list[str]()
    for table in tables:
        if len(table) > MAX_SPECIMENS * len(plan.checks):
            raise table.refusal(f"a test has at most {MAX_SPECIMENS:,} specimens")
        for label, cells in read_cells(table, unit_of(plan), plan.duration).items():
            checks = _named(plan, label or check or "", table) or _inferred(plan, cells, table)
            _require_unit(plan, checks, cells)
            for cell, reading in _readings(plan, checks, cells):
                if not reading:
                    blanks.add((cell.specimen, cell.exposure))
                elif (
                    taken.setdefault((cell.specimen, reading.check, cell.exposure), reading)
                    is not reading
                ):
                    cause = f"{cell.specimen} already has a reading of {reading.check} here"
                    raise BadInput(cell.column.problem(cell.row, cause, "Keep only one"))
        notes += table.notes
    file, readings = ", ".join(table.file for table in tables), list(taken.values())
    if not readings:
        raise BadInput(Problem("there are no readings", "Fill in the sheet", file))
    _require_baselines(plan, readings, file)
    return readings, blanks, notes


def readout_source(tables: Sequence[Table], plan: Plan, check: str | None) -> Source:
    """Return the life data of one test from its sheets, which may be one for each check."""
    readings, blanks, notes = sheet_readings(tables, plan, check)
    file = ", ".join(table.file for table in tables)
    judged, lives = manual_test.summarise(plan, readings)
    ends = {life.specimen: life.upper for life in lives}
    gaps = {name for name, at in blanks if name in ends and at < (ends[name] or float("inf"))}
    notes += _cautions(plan, readings, sorted(gaps), judged["unread"])
    source = lives_source(file, "readout sheet", LifeRows.of(lives, None), plan, judged)
    facts = source.facts | {"unread": judged["unread"]}
    return replace(source, facts=facts, notes=[*notes, *source.notes])


def _named(plan: Plan, label: str, table: Table) -> list[str]:
    """Return the check that has this name, or else the checks of the quantity that has it."""
    if not (label := name_of(label)):
        return []
    quantity = _SHORT_NAMES.get(label, label)
    names = [name for name in plan.checks if name_of(name) == label]
    if names := names or [n for n, check in plan.checks.items() if check.quantity == quantity]:
        return names
    raise table.refusal(f"the plan has no check {label!r}", f"Use {', '.join(plan.checks)}")


def _inferred(plan: Plan, cells: Sequence[Cell], table: Table) -> list[str]:
    """Guess which checks a sheet holds: those of the one quantity that its first readings fit."""
    quantities = list(dict.fromkeys(check.quantity for check in plan.checks.values()))
    first = _first_column(cells)
    fitting = [one for one in quantities if _mostly_fit(plan, _named(plan, one, table), first)]
    metered = [one for one in fitting if QUANTITIES[one].path and not QUANTITIES[one].defects]
    if len(found := quantities if len(quantities) == 1 else metered or fitting) != 1:
        raise table.refusal(
            f"the sheet does not say what was read, and {len(found) or 'none'} of the plan's "
            "quantities fit its first column",
            f"Give --check ({', '.join(plan.checks)}), and any unit as in '200 h (MΩ)'",
        )
    unit = cells[0].unit or QUANTITIES[found[0]].unit
    table.notes.append(f"the readings were taken as {found[0]}" + f", in {unit}" * bool(unit))
    return _named(plan, found[0], table)


def _readings(
    plan: Plan, checks: Sequence[str], cells: Sequence[Cell]
) -> Iterator[tuple[Cell, Measurement | None]]:
    """Yield each cell with its measurement, which is None for a blank cell."""
    due = {later: _due(plan, checks, later) for later in (False, True)}
    for cell in cells:
        name, *others = due[cell.exposure > 0]
        if others:
            cause = f"these readings may be for {name} or {others[0]}"
            raise cell.column.table.refusal(cause, "Name the check in the sheet, or give --check")
        quantity = QUANTITIES[plan.checks[name].quantity]
        if seen := cell.read(quantity.unit, defects=quantity.defects):
            yield (
                cell,
                Measurement(cell.specimen, name, seen.value, seen.quality, 0, cell.exposure, None),
            )
        else:
            yield cell, None


def _first_column(cells: Sequence[Cell]) -> list[Cell]:
    filled = [cell for cell in cells if not is_blank(cell.text)]
    earliest = min((cell.exposure for cell in filled), default=0)
    return [cell for cell in filled if cell.exposure == earliest]


def _passes(plan: Plan, checks: Sequence[str], cells: Sequence[Cell]) -> list[bool]:
    return [
        criteria.verdict(plan.checks[reading.check], reading.observed, None) != "fail"
        for _, reading in _readings(plan, checks, cells)
        if reading
    ]


def _mostly_fit(plan: Plan, checks: Sequence[str], cells: Sequence[Cell]) -> bool:
    """Whether most of the cells pass these checks.

    A cell that cannot be read counts as not passing. It is reported once the check is known.
    """
    passing = 0
    for cell in cells[:_SAMPLE]:
        with suppress(BadInput):
            passing += sum(_passes(plan, checks, [cell]))
    return 2 * passing > len(cells[:_SAMPLE])


def _require_unit(plan: Plan, checks: Sequence[str], cells: Sequence[Cell]) -> None:
    """Refuse bare numbers that all fail at the start: they may be megohms without their unit."""
    first, unit = _first_column(cells), plan.checks[checks[0]].unit
    is_stated = any(cell.unit or unit_in(cell.text) for cell in first)
    if first and unit and not is_stated and not any(_passes(plan, checks, first)):
        cause = f"every first reading of {checks[0]} fails, if these numbers are in {unit}"
        raise first[0].column.table.refusal(cause, f"State the unit, as in '200 h ({unit})'")


def _due(plan: Plan, checks: Sequence[str], later: bool) -> Sequence[str]:
    """Return those of `checks` that the plan makes at the initial checkpoint, or `later`."""
    stages = [s for s in plan.stages if s.checkpoint is not None and bool(s.checkpoint) == later]
    return [name for name in checks if any(name in stage.checks for stage in stages)] or checks


def _require_baselines(plan: Plan, readings: Sequence[Measurement], file: str) -> None:
    relative = [r for r in readings if plan.checks[r.check].relative]
    initial = {(r.specimen, r.check) for r in relative if not r.exposure}
    for reading in relative:
        if (reading.specimen, reading.check) not in initial:
            cause = f"{reading.check} is judged by drift, but {reading.specimen} has none at 0"
            raise BadInput(Problem(cause, "Add the initial readings", file))


def _cautions(
    plan: Plan, readings: Sequence[Measurement], gaps: Sequence[str], unread: Sequence[str]
) -> Iterator[str]:
    if unread:
        yield f"the decision does not cover {', '.join(unread)}, which the plan also requires"
    if (found := len({r.specimen for r in readings})) != len(plan.lot.specimens):
        yield f"there are readings of {found} specimens, and the plan has {len(plan.lot.specimens)}"
    if gaps:
        yield f"readings are missing for {some(gaps)}, which earn exposure to their last good one"
    undecided = [
        r
        for r in readings
        if r.observed.exact is None and not criteria.verdict(plan.checks[r.check], r.observed, None)
    ]
    if undecided:
        names = list(dict.fromkeys(reading.specimen for reading in undecided))
        yield f"{counted(len(undecided), 'reading')} of {some(names)} may leave a limit undecided"
    if (last := max(r.exposure for r in readings)) > plan.duration:
        yield f"the readings go on to {last:g}, past the plan's end at {plan.duration:g}"
