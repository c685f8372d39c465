"""The test report: one or more runs, put in order and written as HTML or PDF."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from string import ascii_uppercase

from chamberd.export.files import at_rest, format_of, missing_extra, replacing
from chamberd.model.errors import BadInput, ChamberdError, Problem
from chamberd.model.plan import Report
from chamberd.reports.document import (
    Block,
    Contents,
    Document,
    Heading,
    Paragraph,
    Signatures,
    numbered,
)
from chamberd.reports.evidence import Evidence
from chamberd.reports.html import render_html
from chamberd.reports.sections import front, method
from chamberd.reports.sections.conditions import conditions
from chamberd.reports.sections.equipment import equipment
from chamberd.reports.sections.failures import failures
from chamberd.reports.sections.life import life_fit
from chamberd.reports.sections.people import entries
from chamberd.reports.sections.rate import calculation
from chamberd.reports.sections.results import results
from chamberd.reports.sections.rule import decision_rule
from chamberd.reports.sections.specimens import readings
from chamberd.reports.sections.validity import validity
from chamberd.store.reader import RunFile

FORMATS = ("html", "pdf")
_SECTIONS: tuple[Callable[[Evidence], Iterator[Block]], ...] = (
    *(decision_rule, equipment, conditions, results, failures),
    *(calculation, validity, life_fit, entries, readings),
)


@dataclass(frozen=True)
class Cover:
    """What is settled when a report is issued, and not when its run began."""

    number: str = ""
    replaces: str = ""
    parties: Mapping[str, str] = field(default_factory=dict)  # Keys of a plan's [report].


def write_report(files: Sequence[RunFile], out: Path, cover: Cover | None = None) -> list[str]:
    """The format follows the name of `out`. Returns warnings for whoever asked for it."""
    kind, cover = format_of(out, FORMATS), cover or Cover()
    if kind == "pdf" and not find_spec("typst"):
        raise missing_extra("pdf", "PDF (unlike HTML)")
    files, warnings = _with_qualifications(files)
    with ExitStack() as stack:
        runs = [Evidence(stack.enter_context(at_rest(file))) for file in files]
        document = compose(runs, cover)
    warnings += [warning for run in runs for warning in _warnings(run, cover)]
    if kind == "pdf":
        from chamberd.reports.pdf import render_pdf

        content, of_fonts = render_pdf(document)
        warnings += of_fonts
    else:
        content = render_html(document).encode()
    with replacing(out) as draft:
        draft.write_bytes(content)
    return warnings


def compose(runs: Sequence[Evidence], cover: Cover) -> Document:
    parties = _parties(runs[0], cover)
    lots = ", ".join(dict.fromkeys(run.plan.lot.id for run in runs))
    tests = "; ".join(dict.fromkeys(front.kind_of_test(run) for run in runs))
    replaces = [Paragraph(f"This report replaces {cover.replaces}", "caution")] * bool(
        cover.replaces
    )
    body = _one(runs[0], cover, replaces) if len(runs) == 1 else _several(runs, cover, replaces)
    return Document(
        title="Test report",
        subtitle=f"{tests}: lot {lots}",
        number=cover.number or _number(runs),
        issued=f"{datetime.now(UTC):%Y-%m-%d}",
        issuer=parties.laboratory,
        mark=_mark(runs),
        blocks=[*body, *_authorisation(parties)],
    )


def _one(run: Evidence, cover: Cover, notices: list[Paragraph]) -> Iterator[Block]:
    yield from (front.verdict(run), *notices, *front.outline(run), Contents())
    yield from numbered(_sections(run, cover, {}))


def _several(runs: Sequence[Evidence], cover: Cover, notices: list[Paragraph]) -> Iterator[Block]:
    parts = {run.info.name: letter for run, letter in zip(runs, ascii_uppercase, strict=False)}
    yield from map(front.verdict, runs)
    yield from notices
    yield Paragraph("Each run is judged alone. Its part opens with the points to note.")
    yield Contents()
    for run, letter in zip(runs, ascii_uppercase, strict=False):
        yield Heading(f"{front.kind_of_test(run)}, run {run.info.name}", 0, letter)
        yield from (front.verdict(run), *front.outline(run))
        yield from numbered(_sections(run, cover, parts), letter)


def _sections(run: Evidence, cover: Cover, parts: Mapping[str, str]) -> Iterator[Block]:
    prior = run.plan.lot.qualification
    yield from method.identification(run, _parties(run, cover))
    yield from method.method(run)
    yield from method.qualification(run, parts.get(prior.run) if prior else None)
    for section in _SECTIONS:
        yield from section(run)


def _authorisation(parties: Report) -> Iterator[Block]:
    yield Heading("Authorisation")
    statement = (
        "The results relate only to the items tested, as they were received. This report may be "
        "reproduced only in full, unless the laboratory approves otherwise. It was written by "
        f"chamberd {version('chamberd')} from the stored records, and is a draft until signed."
    )
    people = [("Tested by", parties.engineer), ("Reviewed by", ""), ("Authorised by", "")]
    yield Signatures(statement, people)


def _with_qualifications(files: Sequence[RunFile]) -> tuple[list[RunFile], list[str]]:
    """Method A's report holds the qualification data, so the run that a plan names comes too."""
    found, warnings = {file.info.uuid: file for file in files}, []
    for file in files:
        prior = file.info.plan.lot.qualification
        if not prior or any(one.info.name == prior.run for one in found.values()):
            continue
        try:
            named = RunFile(prior.database)
        except ChamberdError:
            named = None
        if named and (named.info.name, named.info.plan.lot.id) == (prior.run, prior.lot):
            found[named.info.uuid] = named
        else:
            warnings.append(
                f"the qualification run {prior.run} is no longer at {prior.database}, so the "
                "report lacks its data. Name its file after this run's"
            )
    if not 0 < len(found) <= len(ascii_uppercase):
        raise BadInput(Problem(f"a report takes 1 to {len(ascii_uppercase)} runs", "Split it"))
    return list(found.values()), warnings


def _parties(run: Evidence, cover: Cover) -> Report:
    return run.plan.report.model_copy(update=dict(cover.parties))


def _warnings(run: Evidence, cover: Cover) -> Iterator[str]:
    if not run.finished:
        yield f"{run.info.name} is not finished, and every page says so"
    stated = _parties(run, cover)
    unstated = [key for key in ("laboratory", "address", "customer") if not getattr(stated, key)]
    if unstated and not run.info.simulated:
        flags = ", ".join(f"--{key}" for key in unstated)
        yield f"ISO/IEC 17025 asks for what the plan of {run.info.name} leaves out. Give {flags}"


def _number(runs: Sequence[Evidence]) -> str:
    """It changes with any record that is added."""
    records = " ".join(f"{run.info.uuid} {run.state.head.id}" for run in runs)
    return f"{runs[0].info.name}/{hashlib.sha256(records.encode()).hexdigest()[:8]}"


def _mark(runs: Sequence[Evidence]) -> str:
    marks = {
        "SIMULATED": [run.info.simulated for run in runs],
        "IMPORTED": [run.info.imported for run in runs],
        "UNFINISHED": [not run.finished for run in runs],
    }
    said = [word if all(of) else f"PARTLY {word}" for word, of in marks.items() if any(of)]
    return f"{' AND '.join(said)} TEST" if said else ""
