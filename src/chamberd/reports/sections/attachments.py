"""The photographs and documents that people attached to the run."""

from collections.abc import Iterator

from chamberd.model.events import Attached
from chamberd.model.text import counted, moment
from chamberd.reports import words
from chamberd.reports.document import (
    Block,
    Heading,
    Picture,
    Pictures,
    annexed,
    annexed_if_long,
    table,
)
from chamberd.reports.evidence import Evidence
from chamberd.store import attachments
from chamberd.store.reader import Logged

_IN_THE_BODY = 4
_ALL_PIXELS = 24e6  # Of all photographs together, so that the report can still be sent by mail.
_LEAST_PIXELS, _MOST_PIXELS = 400, 1200  # On the longer side of one.


def attached(run: Evidence) -> Iterator[Block]:
    if not (listed := attachments.attachments(run.file)):
        return
    shown = [one for one in listed if one.event.preview]
    pixels = round(min(max((_ALL_PIXELS / max(len(shown), 1)) ** 0.5, _LEAST_PIXELS), _MOST_PIXELS))
    pictures = [
        Picture(attachments.thumbnail(run.file, one.event, pixels), _caption(one)) for one in shown
    ]
    yield Heading("Photographs and documents")
    if pictures:
        yield Pictures(pictures[:_IN_THE_BODY])
    if rest := pictures[_IN_THE_BODY:]:
        yield from annexed(
            "Photographs", f"{{}} has {counted(len(rest), 'more photograph')}.", [Pictures(rest)]
        )
    files = table(
        "The attached files. The record keeps each as it was handed in, under its seal, and the "
        "laboratory can supply it.",
        {"No.": "r", "File": "w", "Of": "w", "Description": "w", "SHA-256 begins": "l"},
        [
            (str(e.number), e.name, _subject(e) or "the test", e.caption, e.sha256[:16])
            for _, _, e in listed
        ],
    )
    yield from annexed_if_long("Attached files", "{} lists the files.", files)


def _subject(event: Attached) -> str:
    readout = "" if event.checkpoint is None else f"readout {event.checkpoint}"
    return ", ".join(filter(None, (event.specimen, words.plain(event.check or ""), readout)))


def _caption(one: Logged[Attached]) -> str:
    event = one.event
    said = ": ".join(filter(None, (_subject(event), event.caption))) or event.name
    return f"{said.rstrip('.')}. File {event.number}, from {event.author}, {moment(one.time)[:10]}."
