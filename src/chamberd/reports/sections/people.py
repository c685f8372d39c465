"""What people entered, corrected, waived or decided, and who they were."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from chamberd.model.events import (
    Corrected,
    Detached,
    Noted,
    Ruled,
    Stopping,
    Waived,
    WiringChecked,
    Withdrawn,
)
from chamberd.model.records import Measurement
from chamberd.model.text import moment, show_reading, some
from chamberd.reports import words
from chamberd.reports.document import Block, Heading, Paragraph, annexed, annexed_if_long, table
from chamberd.reports.evidence import Evidence

_ACTS = (Corrected, Waived, Ruled, Withdrawn, WiringChecked, Stopping, Noted, Detached)


def entries(run: Evidence) -> Iterator[Block]:
    authors = table(
        "Readings that people entered. All others came straight from instruments.",
        {"Check": "l", "Entered by": "w", "Readouts": "w", "Entries": "r"},
        _authors(run),
    )
    acts = [
        *table(
            "Corrected entries. Nothing is erased: the record holds both values.",
            {"Specimen": "l", "Check": "l", "Readout": "r", "Was": "r", "Entered by": "w"}
            | {"Is": "r", "Corrected by": "w"},
            _corrections(run),
        ),
        *table(
            "Corrections, waivers, rulings, withdrawals, checks and notes, with their reasons.",
            {"Time (UTC)": "l", "Kind": "l", "By": "w", "Record": "w"},
            _acts(run),
        ),
        *table(
            "Required readings that are missing, late or undecided, and were not waived.",
            {"Readout": "r", "Check": "l", "State": "l", "Specimens": "w"},
            [
                (
                    str(owed["checkpoint"]),
                    words.plain(owed["check"]),
                    state,
                    words.id_ranges(owed["specimens"]),
                )
                for state in ("missing", "late", "undecided")
                for owed in run.summary[state]
            ],
        ),
    ]
    yield Heading("Entries, corrections and notes")
    if not acts:
        yield Paragraph("No entry was corrected or waived, and there is no note.")
    yield from annexed_if_long("Corrections and notes", "{} lists the corrections and notes.", acts)
    yield from annexed("Entries by hand", "{} says who entered readings by hand.", authors) or [
        Paragraph("Every reading came straight from an instrument.")
    ]


def _authors(run: Evidence) -> Iterator[tuple[str, ...]]:
    made: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
    for one in run.readings:
        if one.author is not None:
            made[one.check, one.author][one.checkpoint or 0] += 1
    for (check, author), counts in made.items():
        yield (
            words.plain(check),
            author,
            some([str(n) for n in sorted(counts)], 30),
            f"{counts.total():,}",
        )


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
        yield moment(time), words.plain(event.kind.value), event.author, record
