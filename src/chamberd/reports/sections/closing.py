"""What belongs to the report as a whole: its revisions, its terms, and who answers for it."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version

from chamberd.model.text import moment
from chamberd.reports import words
from chamberd.reports.document import Annex, Block, Heading, Signatures, facts, table
from chamberd.reports.edition import Edition, revised
from chamberd.reports.evidence import Evidence


def revisions(edition: Edition) -> Iterator[Block]:
    rows = [
        (
            revised(e.number, e.revision),
            moment(time)[:10],
            e.author,
            _changes(e.changes, e.revision),
            e.reason,
        )
        for time, _, e in edition.issues
    ]
    if rows and not edition.issued:
        rows.append((edition.number, "draft", "", _changes(edition.changes, 1), ""))
    if rows[1:]:
        yield Heading("Revisions")
        columns = {"Report": "w", "Issued": "l", "By": "w", "What changed": "w", "Why": "w"}
        yield from table("Each issue replaces the one before it.", columns, rows)


def _changes(changes: Sequence[str], revision: int) -> str:
    nothing = "No record has changed." if revision else "First issue."
    return "\n".join(map(words.sentence, changes)) or nothing


def terms(runs: Sequence[Evidence]) -> Iterator[Block]:
    has_nets = any(run.plan.lot.parts for run in runs)
    has_fit = any(one.life["status"] == "fitted" for run in runs for one in run.tested)
    explained = facts(
        [
            (
                "Exposure",
                "The hours or cycles that the records show inside tolerance. No other time counts.",
            ),
            (
                "Readout",
                "A pause in which every specimen is measured. The records call it a checkpoint.",
            ),
            (
                "Part, net",
                "A net is one measured circuit, or specimen. A part carries several." * has_nets,
            ),
            ("B10", "The exposure by which a tenth have failed." * has_fit),
            (
                "Seal",
                "A SHA-256 value over the whole record of the test. Any change to the record would "
                "change it, so the record can be checked against this report.",
            ),
        ]
    )
    yield Annex("Terms", "{} explains the terms of this report.", [explained], is_general=True)


def authorisation(edition: Edition) -> Iterator[Block]:
    authoriser = date = ""
    if issued := edition.issued:
        function = issued.event.particulars.get("function")
        authoriser, date = (
            "\n".join(filter(None, (issued.event.author, function))),
            moment(issued.time)[:10],
        )
    yield Heading("Authorisation")
    yield Signatures(
        "The results relate only to the items tested. This report may be reproduced only in full, "
        "with its annexes, unless the laboratory approves otherwise. It was written from the "
        f"stored records by chamberd {version('chamberd')}."
        + " It is a draft until the laboratory issues it."
        * (not issued),
        [("Tested by", edition.particulars["engineer"], ""), ("Authorised by", authoriser, date)],
    )
