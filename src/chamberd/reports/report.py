"""The test report: one or more runs, put in order and written as HTML or PDF."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from chamberd.export.files import at_rest, format_of, missing_extra, replacing
from chamberd.model.errors import BadInput, ChamberdError, Problem
from chamberd.model.text import Json
from chamberd.reports.document import Block, Contents, Document, Heading, arranged
from chamberd.reports.edition import Cover, Edition
from chamberd.reports.evidence import Evidence
from chamberd.reports.html import render_html
from chamberd.reports.logo import logo_of
from chamberd.reports.sections import closing, front
from chamberd.reports.sections.attachments import attached
from chamberd.reports.sections.conditions import conditions
from chamberd.reports.sections.equipment import equipment
from chamberd.reports.sections.failures import failures
from chamberd.reports.sections.items import items
from chamberd.reports.sections.life import life_fit
from chamberd.reports.sections.method import method
from chamberd.reports.sections.people import entries
from chamberd.reports.sections.rate import failure_rate
from chamberd.reports.sections.results import results
from chamberd.reports.sections.rule import grounds
from chamberd.reports.sections.uncertainty import uncertainty
from chamberd.reports.sections.validity import validity
from chamberd.store.reader import RunFile

FORMATS = ("html", "pdf")
_MOST_RUNS = 26
_SECTIONS: tuple[Callable[[Evidence], Iterator[Block]], ...] = (
    *(method, results, failures, failure_rate, validity, life_fit),
    *(conditions, equipment, uncertainty, attached, entries),
)


class Written(NamedTuple):
    number: str
    issued: bool  # Whether it is an issued report, and not a draft.
    warnings: list[str]  # For whoever asked for it.


def write_report(files: Sequence[RunFile], out: Path, cover: Cover | None = None) -> Written:
    """The format follows the name of `out`."""
    kind = writable_format(out)
    with _opened(files) as (runs, warnings):
        edition = Edition(runs, cover or Cover())
        logo, of_logo = logo_of(edition.logo)
        document = compose(edition, logo)
    warnings += [*_warnings(edition), *of_logo]
    if kind == "pdf":
        from chamberd.reports.pdf import render_pdf

        content, of_fonts = render_pdf(document)
        warnings += of_fonts
    else:
        content = render_html(document).encode()
    with replacing(out) as draft:
        draft.write_bytes(content)
    return Written(edition.number, edition.issued is not None, warnings)


def writable_format(out: Path) -> str:
    if (kind := format_of(out, FORMATS)) == "pdf" and not find_spec("typst"):
        raise missing_extra("pdf", "PDF (unlike HTML)")
    return kind


def next_issue(
    files: Sequence[RunFile], cover: Cover, author: str, reason: str
) -> tuple[Path, Json]:
    """Return the run file that keeps the report's issues, and the action's fields for the next."""
    with _opened(files) as (runs, warnings):
        edition = Edition(runs, cover)
        fields = edition.next_issue(author, reason)
        if lacks := [*warnings, *logo_of(edition.logo)[1]]:
            raise BadInput(f"the report is not issued, because {lacks[0]}")
        return edition.lead.file.path, fields


def compose(edition: Edition, logo: bytes | None = None) -> Document:
    runs, said = edition.runs, edition.particulars
    lots = ", ".join(dict.fromkeys(run.plan.lot.id for run in runs))
    first, *others = dict.fromkeys(front.kind_of_test(run) for run in runs)
    return Document(
        title="Test report",
        subtitle=f"{' and '.join([first, *map(str.lower, others)])} of lot {lots}",
        number=edition.number,
        status=edition.status,
        issuer=said["laboratory"],
        address="\n".join(filter(None, (said["address"], said["accreditation"]))),
        logo=logo,
        mark=_mark(edition),
        paper=edition.paper,
        cover=list(front.page_one(edition)),
        blocks=arranged(_body(edition)),
    )


def _body(edition: Edition) -> Iterator[Block]:
    runs = edition.runs
    yield Contents()
    yield from closing.terms(runs)
    yield from closing.revisions(edition)
    for run in runs:
        if label := edition.labels[run.info.name]:
            yield Heading(f"{front.kind_of_test(run)} of lot {run.plan.lot.id}", 0, label)
        yield from grounds(run)
        yield from items(run, edition.particulars, edition.labels)
        for section in _SECTIONS:
            yield from section(run)
    yield from closing.authorisation(edition)


@contextmanager
def _opened(files: Sequence[RunFile]) -> Iterator[tuple[list[Evidence], list[str]]]:
    files, warnings = _with_qualifications(files)
    with ExitStack() as stack:
        yield [Evidence(stack.enter_context(at_rest(file))) for file in files], warnings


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
    if not 0 < len(found) <= _MOST_RUNS:
        raise BadInput(Problem(f"a report takes 1 to {_MOST_RUNS} runs", "Split it"))
    # The order does not hang on how they were named, so that the same run keeps the issues.
    return sorted(found.values(), key=_place), warnings


def _place(file: RunFile) -> tuple[bool, float, str]:
    return file.info.plan.purpose != "qualification", file.info.started, file.info.name


def _warnings(edition: Edition) -> Iterator[str]:
    for run in (run for run in edition.runs if not run.finished):
        yield f"{run.info.name} is not finished, and every page says so"
    if edition.issues and not edition.issued:
        yield f"this is a draft, since the last issue is out of date: {edition.changes[0]}"
    if remedy := edition.unstated():
        yield f"ISO/IEC 17025 asks for what the bench and the plan leave out. {remedy}"


def _mark(edition: Edition) -> str:
    marks = {
        "SIMULATED": [run.info.simulated for run in edition.runs],
        "IMPORTED": [run.info.imported for run in edition.runs],
        "UNFINISHED": [not run.finished for run in edition.runs],
    }
    said = [word if all(of) else f"PARTLY {word}" for word, of in marks.items() if any(of)]
    test = f"{' AND '.join(said)} TEST" if said else ""
    return " · ".join(filter(None, ("" if edition.issued else "DRAFT", test)))
