"""One reading for each specimen: from a column of a table, or from a checkpoint of a run."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from chamberd.analysis.checks import require
from chamberd.model.errors import BadInput, Problem
from chamberd.model.quantities import QUANTITIES, Observed
from chamberd.model.text import show_exposure
from chamberd.studies.calculators.input_table import InputTable, observations, unit_of
from chamberd.studies.run_files import open_run
from chamberd.tables import SPECIMEN, Column
from chamberd.tables.cells import is_amount

_READING = ("reading", "value")


class Readings(NamedTuple):
    observed: Sequence[tuple[str, Observed | None]]
    """None for a specimen that was not read."""
    unit: str
    notes: list[str]


def from_run(path: Path, check: str | None, checkpoint: int | None) -> Readings:
    run = open_run(path).file
    plan = run.plan
    taken = [
        each
        for each in run.measurements(checkpoints_only=True)
        if not QUANTITIES[plan.checks[each.check].quantity].defects
    ]
    if not (checks := [*dict.fromkeys(each.check for each in taken)]):
        raise BadInput(Problem("it holds no readings from a checkpoint yet", file=str(path)))
    check = check or (checks[0] if len(checks) == 1 else "")
    cause = f"the run has no readings of {check!r}" if check else "missing: the run has several"
    require(check in checks, "check", cause, f"Use one of {', '.join(checks)}")
    taken = [each for each in taken if each.check == check]
    numbers = sorted({each.checkpoint or 0 for each in taken})
    checkpoint = numbers[-1] if checkpoint is None else checkpoint
    cause = f"{check} was not read at checkpoint {checkpoint}"
    require(checkpoint in numbers, "checkpoint", cause, f"The last is {numbers[-1]}")
    taken = [each for each in taken if each.checkpoint == checkpoint]
    latest = {each.specimen: each.observed for each in taken}  # A correction comes last.
    entered = {life.specimen for life in run.lives()}  # Excluded specimens have no life.
    observed = [(name, latest.get(name)) for name in plan.specimens_for(check) if name in entered]
    reached, planned = (show_exposure(x, plan.basis) for x in (taken[-1].exposure, plan.duration))
    notes = [f"These are the {check} readings of checkpoint {checkpoint}: {reached} of {planned}."]
    notes += ["This run was simulated."] if run.info.simulated else []
    return Readings(observed, plan.checks[check].unit, notes)


def from_table(
    file: Path, heading: str | None, sheet: str | None, encoding: str | None
) -> Readings:
    names = (heading,) if heading else _READING
    source = InputTable.read(file, sheet, encoding, SPECIMEN, names, QUANTITIES.keys())
    labels = source.labels(SPECIMEN)
    column = source.require(names) if heading else source.column(names) or _only_numbers(source)
    unit = unit_of(column)
    cells = [*zip(labels, observations(column, unit), strict=True)]
    return Readings(cells, unit, source.notes)


def _only_numbers(source: InputTable) -> Column:
    columns = [
        column
        for column in source.table.columns
        if column.heading.text not in source.used and any(map(is_amount, column.texts))
    ]
    if not columns:
        raise source.table.refusal("no column holds readings", "Check that this is the right file")
    if len(columns) > 1:
        cause = f"{len(columns)} columns hold numbers"
        raise source.table.refusal(cause, f"Choose one of {source.table.listed} with --column")
    source.used.add(columns[0].heading.text)
    return columns[0]
