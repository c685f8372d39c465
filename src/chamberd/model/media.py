"""Which files may be attached to a run, and how large. A type is told from the content alone."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from chamberd.model.errors import BadInput, Problem

MEGABYTE = 2**20
MAX_FILE_BYTES = 25 * MEGABYTE
MAX_RUN_BYTES = 500 * MEGABYTE  # A backup copies the whole run at each checkpoint.
MAX_FILES = 1000

_LONGEST_STEM = 60  # Characters. At three bytes each, a name still fits every file system.
_NOT_IN_A_NAME = re.compile(r"[^\w ()+,.=#-]+")
_CONTROLS = re.compile(rb"[\x00-\x08\x0b\x0e-\x19\x1c-\x1f]")
_ACTIVE = re.compile(rb"(?i)\A\s*(<[a-z!?]|#!|\{\\rtf|%!)|<(html|script|svg|iframe)\b")
_SAVE_AS = "Attach a JPEG, PNG, HEIC, AVIF, WebP, TIFF or BMP picture, a PDF, or plain text"


class Media(NamedTuple):
    type: str
    suffixes: str  # The first is given to a name that has none of them.
    start: bytes = b"(?!)"  # A pattern for the content's first bytes.

    @property
    def is_picture(self) -> bool:
        return self.type.startswith("image/")


TEXT = Media("text/plain", ".txt .csv .tsv .log")
_KNOWN_BY_THEIR_START = (
    Media("image/jpeg", ".jpg .jpeg", rb"\xff\xd8\xff"),
    Media("image/png", ".png", rb"\x89PNG\r\n\x1a\n"),
    Media("image/avif", ".avif", rb"....ftyp(....){0,6}avi[fs]"),
    Media("image/heic", ".heic .heif", rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)"),
    Media("image/webp", ".webp", rb"RIFF....WEBP"),
    Media("image/tiff", ".tif .tiff", rb"II\*\x00|MM\x00\*"),
    Media("image/bmp", ".bmp", rb"BM.{12}.\x00\x00\x00"),
    Media("application/pdf", ".pdf", rb"%PDF-\d"),
)


def require_size(size: int, name: str) -> None:
    if not size:
        raise BadInput(Problem("the file is empty", "Check that it was saved whole", name))
    if size > MAX_FILE_BYTES:
        cause = f"the file is larger than the {MAX_FILE_BYTES // MEGABYTE} MB of one attachment"
        raise BadInput(Problem(cause, "Save it at a lower resolution, or in parts", name))


def media_of(content: bytes, name: str) -> Media:
    """Return the content's type, or refuse it. `name` is only for the error."""
    require_size(len(content), name)
    for media in _KNOWN_BY_THEIR_START:
        if re.match(media.start, content, re.DOTALL):
            return media
    text = content.removeprefix(codecs.BOM_UTF8)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        with suppress(UnicodeError):
            text = content.decode("utf-16").encode()
    if _CONTROLS.search(text):
        raise BadInput(Problem("this type of file cannot be attached", _SAVE_AS, name))
    if _ACTIVE.search(text):
        cause = "this is markup or a script, such as SVG or HTML, which a reader's PC could run"
        raise BadInput(Problem(cause, _SAVE_AS, name))
    return TEXT


def fitting_name(given: str, media: Media) -> str:
    """Return a name that is safe on any disk and in a header, and ends as its type does."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", given)[-1])
    stem, dot, ending = name.rpartition(".")
    suffixes = media.suffixes.split()
    if (suffix := f"{dot}{ending}".lower()) not in suffixes:
        stem, suffix = name.replace(".", "_"), suffixes[0]
    return (stem[:_LONGEST_STEM].strip(" .") or "attachment") + suffix
