"""Reading a run's photographs and documents, for reports, pages and exports."""

import hashlib

from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import Attached, Detached
from chamberd.store import pictures
from chamberd.store.reader import Logged, RunFile


def attachments(file: RunFile, *, detached_too: bool = False) -> list[Logged[Attached]]:
    """Return them oldest first, without their bytes. A picture's event has a `preview`."""
    gone = () if detached_too else {one.event.number for one in file.events_of(Detached)}
    return [one for one in file.events_of(Attached) if one.event.number not in gone]


def attachment(file: RunFile, number: int) -> Attached:
    """Return the one with this number, also if it was detached."""
    for one in attachments(file, detached_too=True):
        if one.event.number == number:
            return one.event
    remedy = "`chamberd query RUN --view attachments` lists them"
    raise BadInput(Problem(f"this run has no attachment {number}", remedy, str(file.path)))


def content(file: RunFile, attached: Attached) -> bytes:
    """Return the file exactly as it was handed in.

    Serve it only as a download, since a PDF can hold a script.
    """
    return _stored(file, attached, attached.sha256)


def thumbnail(file: RunFile, attached: Attached, pixels: int = pictures.PREVIEW_PIXELS) -> bytes:
    """Return a picture as an upright JPEG, with at most so many pixels on its longer side.

    chamberd encoded it, so it is safe to show, and holds no place or other note of the camera.
    """
    if attached.preview is None:
        raise BadInput(f"attachment {attached.number} is a document, and has no picture")
    return pictures.smaller(_stored(file, attached, attached.preview), pixels)


def _stored(file: RunFile, attached: Attached, sha256: str) -> bytes:
    match file.rows("SELECT content FROM contents WHERE sha256 = ?", sha256):
        case [(bytes(found),)] if hashlib.sha256(found).hexdigest() == sha256:
            return found
    cause = f"attachment {attached.number} is not as it was stored"
    remedy = "Check the file with `chamberd verify`, and use its latest backup"
    raise BadInput(Problem(cause, remedy, str(file.path)))
