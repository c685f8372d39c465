"""Judges readout sheets against a plan. They must be that plan's test."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.records import Measurement
from chamberd.model.text import counted, show_exposure, some
from chamberd.state import manual_test
from chamberd.state.life import LifeRows
from chamberd.state.rules import criteria
from chamberd.studies.life import sheet_checks, sheet_doubts
from chamberd.studies.life.runs import lives_source, unit_of
from chamberd.studies.life.source import Source
from chamberd.tables import Table
from chamberd.tables.id_list import KnownIds
from chamberd.tables.reading_cells import Cell
from chamberd.tables.readout import Expected, Sheet, read_sheet

MOST_CELLS = 200_000
MOST_BETWEEN = 100  # Readings of one check on one specimen, beyond those at checkpoints.


@dataclass(frozen=True)
class Sheets:
    """The readings of one test, and what the plan makes of them."""

    readings: list[Measurement]
    withdrawn: set[str]
    judged: manual_test.Judged
    understood: list[str]
    notes: list[str]


def read_sheets(
    tables: Sequence[Table], plan: Plan, check: str | None, *, decides: bool = True
) -> Sheets:
    """Read the sheets of one test, which may be one for each check. `import` reads them so too."""
    for table in tables:
        if len(table) * len(table.columns) > MOST_CELLS:
            raise table.refusal(f"a sheet of readings is limited to {MOST_CELLS:,} cells")
    sheets = [read_sheet(table, expected_of(plan)) for table in tables]
    plan, ids = _with_ids(plan, sheets)
    readings, withdrawn = _readings(sheets, plan, ids, check)
    file = ", ".join(table.file for table in tables)
    if not readings:
        raise BadInput(Problem("there are no readings", "Fill in the sheet", file))
    _require_baselines(plan, readings, file)
    end = manual_test.end_of(plan)
    judged = manual_test.judge(plan, [one for one in readings if one.exposure <= end], withdrawn)
    decisions = [judged.decided.decision, *(one.decision for one in judged.decided.groups.values())]
    for sheet in sheets:
        sheet_doubts.account_for(sheet, ids, judged, accepts=decides and "accept" in decisions)
    understood = [line for sheet in sheets for line in sheet.understood]
    notes = [note for sheet in sheets for note in sheet.table.notes]
    return Sheets(readings, withdrawn, judged, understood, notes)


def readout_source(tables: Sequence[Table], plan: Plan, check: str | None) -> Source:
    """Return the life data of one test from its sheets, with the plan's decision."""
    sheets = read_sheets(tables, plan, check)
    readings, lot = sheets.readings, sheets.judged.lot
    plan, read = lot.plan, {reading.specimen for reading in readings}
    if max(reading.exposure for reading in readings) > manual_test.end_of(plan):
        lot = manual_test.judge(plan, readings, sheets.withdrawn).lot

    def rows(group: str) -> LifeRows:
        parts = set(plan.parts_among(list(read)))
        return LifeRows.of(
            (x for x in lot.of_group(group).part_lives() if x.specimen in parts), None
        )

    made = {reading.check for reading in readings}
    asked = dict.fromkeys(name for stage in plan.stages for name in stage.checks)
    unread = [name for name in asked if name not in made and plan.checks[name].required]
    file = ", ".join(table.file for table in tables)
    source = lives_source(file, "readout sheet", rows, plan, sheets.judged.summary())
    notes = [*sheets.notes, *_cautions(sheets, unread), *source.notes]
    facts = source.facts | {"unread": unread}
    return replace(source, facts=facts, notes=notes, understood=sheets.understood)


def expected_of(plan: Plan) -> Expected:
    stages = (stage for stage in plan.stages if stage.checkpoint is not None)
    checkpoints = {stage.checkpoint or 0: plan.exposures[stage.index] for stage in stages}
    return Expected(
        unit_of(plan),
        plan.duration,
        plan.lot.specimens,
        checkpoints,
        lambda name: bool(sheet_checks.named(plan, name)),
    )


def _with_ids(plan: Plan, sheets: Sequence[Sheet]) -> tuple[Plan, dict[str, str]]:
    """Return the plan's id for each of the sheets'. A plan that only counts takes on theirs."""
    planned, known = plan.lot.specimens, KnownIds(plan.lot.specimens)
    names = list(dict.fromkeys(name for sheet in sheets for name in sheet.specimens.texts))
    ids = {name: found for name in names if (found := known.find(name))}
    if len(ids) == len(names):
        return plan, ids
    table, strangers = sheets[0].table, [name for name in names if name not in ids]
    if not ids and only_counts(plan):
        if len(names) > len(planned):
            cause = f"it has {len(names)} specimens, and the plan has {len(planned)}"
            raise table.refusal(cause, table.remedy("Correct one", "--skip-row for what is none"))
        numbered = [name for name in names if any(map(str.isdigit, name))]
        if len(names) > len(numbered) > len(names) / 2:
            odd = next(name for name in names if name not in numbered)
            cause = f"{odd[:40]!r} is unlike the other ids, and may be no specimen"
            raise table.refusal(
                cause,
                table.remedy(
                    "Name the specimens in the plan", "--skip-row N", "the ids in the plan"
                ),
            )
        lot = plan.lot.model_copy(update={"specimens": (*names, *planned[len(names) :])})
        return plan.with_changes(lot=lot), {name: name for name in names}
    sheet = next(one for one in sheets if strangers[0] in one.specimens.texts)
    row = sheet.specimens.texts.index(strangers[0])
    flags = [f"--skip-row {sheet.table.row_numbers[row]} if that is no specimen"]
    flags = flags if ids else ["--column specimen=HEADING if the ids are elsewhere", "--across"]
    cause = f"{some(strangers)}: not among the plan's specimens, {some(planned, 3)}"
    remedy = sheet.table.remedy(
        "Check that this is the plan's sheet", "the plan of this sheet", *flags
    )
    raise BadInput(sheet.specimens.problem(row, cause, remedy))


def only_counts(plan: Plan) -> bool:
    """Whether the plan gives only the number of its specimens, and treats them all alike."""
    lot = plan.lot
    is_numbered = all(
        one.lstrip("S0") == str(n) and one[0] == "S" for n, one in enumerate(lot.specimens, 1)
    )
    return is_numbered and not (plan.groups or lot.parts or lot.pulls)


def _readings(
    sheets: Sequence[Sheet], plan: Plan, ids: dict[str, str], check: str | None
) -> tuple[list[Measurement], set[str]]:
    """Return the readings, and the specimens that are marked as withdrawn."""
    due = {name: [one.exposure for one in manual_test.readouts(plan, name)] for name in plan.checks}
    taken: dict[tuple[str, str], dict[float, list[Cell]]] = defaultdict(dict)
    readings, withdrawn = [], set()
    for sheet in sheets:
        for label, cells in sheet.cells.items():
            checks = sheet_checks.checks_of(
                plan, label, check, cells, is_alone=len(sheet.cells) == 1
            )
            withdrawn |= {ids[cell.specimen] for cell in cells if cell.is_withdrawal}
            for cell, reading in sheet_checks.measurements(plan, checks, cells):
                if reading:
                    readings.append(replace(reading, specimen=ids[cell.specimen]))
                    track = taken[ids[cell.specimen], reading.check]
                    _keep(track, cell, due[reading.check])
    return readings, withdrawn


def _keep(track: dict[float, list[Cell]], cell: Cell, due: list[float]) -> None:
    """An exposure has one reading, or as many as the plan has checkpoints there."""
    (there := track.setdefault(cell.exposure, [])).append(cell)
    if there[1:] and (len(there) > due.count(cell.exposure) or there[0].column is cell.column):
        raise cell.repeats(there[0])
    if len(track) > len(due) + MOST_BETWEEN:
        cause = f"{cell.specimen} has over {MOST_BETWEEN} readings between checkpoints"
        remedy = "Keep those of the checkpoints, and those on each side of a failure"
        raise cell.column.table.refusal(f"{cause}, which is the limit", remedy)


def _require_baselines(plan: Plan, readings: Sequence[Measurement], file: str) -> None:
    def baseline(check: str) -> float:
        stage = plan.baseline_stage(check)
        return plan.exposures[stage.index] if stage else 0.0

    at = {name: baseline(name) for name in plan.checks}
    relative = [one for one in readings if plan.check_for(one.specimen, one.check).relative]
    based = {(one.specimen, one.check) for one in relative if one.exposure <= at[one.check]}
    for one in relative:
        if (one.specimen, one.check) not in based:
            cause = (
                f"{one.check} is judged by drift, but {one.specimen} has none at {at[one.check]:g}"
            )
            raise BadInput(Problem(cause, "Add the initial readings", file))


def _cautions(sheets: Sheets, unread: Sequence[str]) -> Iterator[str]:
    readings, lot = sheets.readings, sheets.judged.lot
    plan, read = lot.plan, {reading.specimen for reading in readings}
    if unread:
        yield f"no sheet holds {', '.join(unread)}, which the plan also requires"
    if len(read) != len(plan.lot.specimens):
        found = counted(len(read), "specimen")
        yield f"there are readings of {found}, and the plan has {len(plan.lot.specimens)}"
    owing = (name for owed in lot.missing() if owed.check not in unread for name in owed.specimens)
    if gaps := sorted(read.intersection(owing)):
        yield f"readings are missing for {some(gaps)}, which earn exposure to their last good one"
    undecided = [
        r
        for r in readings
        if r.observed.exact is None
        and not criteria.verdict(plan.check_for(r.specimen, r.check), r.observed, None)
    ]
    if undecided:
        names = list(dict.fromkeys(reading.specimen for reading in undecided))
        yield f"{counted(len(undecided), 'reading')} of {some(names)} may leave a limit undecided"
    if max(reading.exposure for reading in readings) > manual_test.end_of(plan):
        end = show_exposure(plan.duration, plan.basis)
        yield f"the readings past the plan's end at {end} are in the fit, and not in the decision"
    if sheets.judged.decided.decision == "accept":
        yield "the exposure is as the sheet states it. `chamberd import` checks it against a log"
