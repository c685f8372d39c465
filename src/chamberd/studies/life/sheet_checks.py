"""Which of a plan's checks the cells of a readout sheet are readings of."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from chamberd.model.errors import BadInput
from chamberd.model.plan import Plan
from chamberd.model.quantities import QUANTITIES
from chamberd.model.records import Measurement
from chamberd.state.rules import criteria
from chamberd.tables import Table
from chamberd.tables.cells import is_blank
from chamberd.tables.headings import name_of
from chamberd.tables.reading_cells import Cell

_SAMPLE = 100  # Cells that are enough to tell which quantity a sheet holds.
_SHORT_NAMES = {"ir": "insulation_resistance", "sir": "insulation_resistance", "c": "capacitance"}
_SHORT_NAMES |= dict.fromkeys(("df", "tan_δ", "tan_delta"), "dissipation_factor")


def checks_of(
    plan: Plan, label: str, stated: str | None, cells: Sequence[Cell], *, is_alone: bool
) -> list[str]:
    """Return the checks of one quantity. `label` is the sheet's name for it, if it has one.

    `stated` is the user's: a check, or pairs such as "insulation=Riso,continuity=R".
    `is_alone` says that the sheet holds no other quantity.
    """
    table = cells[0].column.table
    pairs = (part.partition("=") for part in (stated or "").split(","))
    given = {name_of(own): check.strip() for check, _, own in pairs if check}
    for check in given.values():
        if not named(plan, check):
            raise table.refusal(f"the plan has no check {check!r}", f"Use {', '.join(plan.checks)}")
    found = named(plan, given.get(label, label))
    is_free = not label or (is_alone and _SHORT_NAMES.get(label, label) not in QUANTITIES)
    if not found and is_free:
        found = named(plan, given.get("", "")) or _inferred(plan, cells, table)
    if not found:
        flags = f"--check CHECK={label} with one of {', '.join(plan.checks)}", '--ignore "HEADING*"'
        remedy = table.remedy(f"Use {', '.join(plan.checks)}", *flags)
        raise table.refusal(f"the plan has no check {label!r}", remedy)
    _require_unit(plan, found, cells)
    return found


def named(plan: Plan, label: str) -> list[str]:
    """Return the check that has this name, or else the checks of the quantity that has it."""
    quantity = _SHORT_NAMES.get(label := name_of(label), label)
    names = [name for name in plan.checks if name_of(name) == label]
    return names or [name for name, check in plan.checks.items() if check.quantity == quantity]


def _inferred(plan: Plan, cells: Sequence[Cell], table: Table) -> list[str]:
    """Guess which checks a sheet holds: those of the one quantity that its first readings fit."""
    quantities = list(dict.fromkeys(check.quantity for check in plan.checks.values()))
    first = _first_column(cells)
    fitting = [one for one in quantities if _mostly_fit(plan, named(plan, one), first)]
    metered = [one for one in fitting if QUANTITIES[one].path and not QUANTITIES[one].defects]
    if len(found := quantities if len(quantities) == 1 else metered or fitting) != 1:
        raise table.refusal(
            f"the sheet does not say what was read, and {len(found) or 'none'} of the plan's "
            "quantities fit its first column",
            f"Give --check ({', '.join(plan.checks)}), and any unit as in '200 h (MΩ)'",
        )
    unit = cells[0].unit or QUANTITIES[found[0]].unit
    table.notes.append(f"the readings were taken as {found[0]}" + f", in {unit}" * bool(unit))
    return named(plan, found[0])


def measurements(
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
        for _, reading in measurements(plan, checks, cells)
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
    is_stated = any(cell.unit or cell.own_unit for cell in first)
    if first and unit and not is_stated and not any(_passes(plan, checks, first)):
        cause = f"every first reading of {checks[0]} fails, if these numbers are in {unit}"
        table = first[0].column.table
        raise table.refusal(
            cause, table.remedy(f"State the unit, as in '200 h ({unit})'", "--unit UNIT")
        )


def _due(plan: Plan, checks: Sequence[str], later: bool) -> Sequence[str]:
    """Return those of `checks` that the plan makes at the initial checkpoint, or `later`."""
    stages = [s for s in plan.stages if s.checkpoint is not None and bool(s.checkpoint) == later]
    return [name for name in checks if any(name in stage.checks for stage in stages)] or checks
