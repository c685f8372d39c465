"""What people entered, corrected, waived or decided, and who they were."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from chamberd.model.events import (
    Corrected,
    Noted,
    Ruled,
    Stopping,
    Waived,
    WiringChecked,
    Withdrawn,
)
from chamberd.model.records import Measurement
from chamberd.model.text import moment, show_reading, some
from chamberd.reports.document import Block, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence
from chamberd.reports.sections.method import id_ranges

_ACTS = (Corrected, Waived, Ruled, Withdrawn, WiringChecked, Stopping, Noted)


def entries(run: Evidence) -> Iterator[Block]:
    yield Heading("Entries, corrections and notes")
    yield from [
        *table(
            "Readings that people entered. All others came straight from instruments.",
            {"Check": "l", "Entered by": "w", "Checkpoints": "w", "Entries": "r"},
            _authors(run),
        ),
        *table(
            "Corrected entries. Nothing is erased: the run file holds both values.",
            {"Specimen": "l", "Check": "l", "Checkpoint": "r", "Was": "r", "Entered by": "w"}
            | {"Is": "r", "Corrected by": "w"},
            _corrections(run),
        ),
        *table(
            "Corrections, waivers, rulings, withdrawals, checks and notes, with their reasons.",
            {"Event": "r", "Time (UTC)": "l", "Kind": "l", "By": "w", "Record": "w"},
            _acts(run),
        ),
        *table(
            "Required readings that are missing or late, and were not waived.",
            {"Checkpoint": "r", "Check": "l", "State": "l", "Specimens": "w"},
            [
                (str(owed["checkpoint"]), owed["check"], state, id_ranges(owed["specimens"]))
                for state in ("missing", "late")
                for owed in run.summary[state]
            ],
        ),
    ] or [Paragraph("None. Every reading came straight from an instrument.")]


def _authors(run: Evidence) -> Iterator[tuple[str, ...]]:
    made: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
    for one in run.readings:
        if one.author is not None:
            made[one.check, one.author][one.checkpoint or 0] += 1
    for (check, author), counts in made.items():
        yield check, author, some([str(n) for n in sorted(counts)], 30), f"{counts.total():,}"


def _corrections(run: Evidence) -> Iterator[tuple[str, ...]]:
    latest: dict[tuple[str, str, int | None], Measurement] = {}
    for one in (one for one in run.readings if one.author is not None):
        key, unit = (one.specimen, one.check, one.checkpoint), run.plan.checks[one.check].unit
        if was := latest.get(key):
            both = ((show_reading(m.observed, unit), m.author or "") for m in (was, one))
            yield *map(str, key), *(cell for pair in both for cell in pair)
        latest[key] = one


def _acts(run: Evidence) -> Iterator[tuple[str, ...]]:
    for time, _, event in run.log:
        if not isinstance(event, _ACTS):
            continue
        record, why = event.message, "" if isinstance(event, Noted) else event.reason
        if event.specimen and event.specimen not in record:
            record = f"{event.specimen}: {record}"
        if why not in record:
            record = f"{record.rstrip('.')}. Reason: {why}"
        yield (
            str(event.seq),
            moment(time),
            event.kind.value,
            event.author,
            record,
        )
