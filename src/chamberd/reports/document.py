"""What a report says, apart from how it looks. HTML and PDF are both made from this.

Every string here is plain text, and reaches the page as text.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import count, product, zip_longest
from string import ascii_uppercase
from typing import Any, Literal

from chamberd.model.text import printable

Tone = Literal["plain", "good", "bad", "caution", "faint"]
_LONGEST_UNWRAPPED = 32  # Characters.
_MOST_ROWS_IN_THE_BODY = 12
_DENSE_LINE = 136  # Characters.


@dataclass(frozen=True)
class Heading:
    """Level 0 opens the part of one run among several, or with no number the annexes."""

    text: str
    level: int = 1
    number: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Verdict:
    subject: str
    word: str
    reason: str
    tone: Tone


@dataclass(frozen=True)
class Points:
    title: str
    points: Sequence[str]


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Table:
    """`columns` has a letter for each: l and r keep to one line, and w wraps in the room left."""

    caption: str  # A table with none has no number.
    headings: Sequence[str]
    columns: str
    rows: Sequence[Sequence[Cell]]
    dense: bool = False


@dataclass(frozen=True)
class Figure:
    svg: str  # Ours alone: a user's text is in it only as the plotting library escapes it.
    caption: str
    width: int = 100  # Per cent of the page.


@dataclass(frozen=True)
class Picture:
    image: bytes  # A PNG or a JPEG that we have encoded ourselves.
    caption: str


@dataclass(frozen=True)
class Pictures:
    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Contents:
    pass


@dataclass(frozen=True)
class Signatures:
    statement: str
    people: Sequence[tuple[str, str, str]]  # A role, and the name and the date if they are known.


@dataclass(frozen=True)
class Annex:
    """Blocks that go to the back of the report. `pointer` stays, with {} for the annex's name."""

    title: str
    pointer: str
    blocks: "Sequence[Block]"
    is_general: bool = False  # Whether it belongs to the whole report, and not to one run.


Block = (
    Heading
    | Paragraph
    | Verdict
    | Points
    | Facts
    | Table
    | Figure
    | Pictures
    | Contents
    | Signatures
    | Annex
)


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    number: str
    status: str  # That it is a draft, or when it was issued.
    issuer: str
    address: str
    logo: bytes | None
    mark: str  # What every page must say, such as that the run is simulated.
    paper: str
    cover: Sequence[Block]  # Page one.
    blocks: Sequence[Block]


def table(
    caption: str,
    columns: dict[str, str],
    rows: Iterable[Sequence[str | Cell]],
) -> list[Block]:
    """`columns` maps each heading to its letter. Empty columns go, and so does an empty table."""
    cells = [[Cell(one) if isinstance(one, str) else one for one in row] for row in rows]
    used = [i for i in range(len(columns)) if any(row[i].text for row in cells)]
    headings = list(columns)
    letters = [
        "w" if any(len(row[i].text) > _LONGEST_UNWRAPPED for row in cells) else letter
        for i, letter in enumerate(columns.values())
    ]
    kept = [[row[i] for i in used] for row in cells]
    made = Table(caption, [headings[i] for i in used], "".join(letters[i] for i in used), kept)
    return [made] if kept else []


def folded(caption: str, headings: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
    """Return a list of figures in small type, in as many blocks abreast as the page holds."""
    columns = zip(*rows, strict=True)
    width = sum(max(5, *(len(cell.text) for cell in column)) + 2 for column in columns)
    height = math.ceil(len(rows) / max(1, _DENSE_LINE // (width + 4)))
    blocks = [rows[start : start + height] for start in range(0, len(rows), height)]
    blank = [Cell("")] * len(headings)
    lines = [
        [cell for row in line for cell in row] for line in zip_longest(*blocks, fillvalue=blank)
    ]
    letters = (("l" if blocks[1:] else "w") + "r" * (len(headings) - 1)) * len(blocks)
    return Table(caption, [*headings] * len(blocks), letters, lines, dense=True)


def annexed(title: str, pointer: str, blocks: Iterable[Block]) -> list[Block]:
    """Send the blocks to an annex, if there are any."""
    return [Annex(title, pointer, listed)] if (listed := list(blocks)) else []


def annexed_if_long(title: str, pointer: str, tables: list[Block]) -> list[Block]:
    rows = sum(len(one.rows) for one in tables if isinstance(one, Table))
    long = rows > _MOST_ROWS_IN_THE_BODY
    return annexed(title, pointer, tables) if long else tables


def facts(rows: Iterable[tuple[str, str | None]]) -> Facts:
    return Facts([(label, text) for label, text in rows if text])


def arranged(blocks: Iterable[Block]) -> list[Block]:
    """Number the headings, and move each annex to the back."""
    body: list[Block] = []
    back: list[Block] = []
    part, section, subsection, letters = "", 0, 0, _letters()
    for block in blocks:
        match block:
            case Heading(level=0):
                part = f" ({block.number.lower()})" if block.number else ""
            case Heading(level=1):
                section, subsection = section + 1, 0
                block = replace(block, number=str(section))
            case Heading():
                subsection += 1
                block = replace(block, number=f"{section}.{subsection}")
            case Annex():
                part = "" if block.is_general else part
                back += [Heading(block.title + part, 1, letter := next(letters)), *block.blocks]
                block = Paragraph(block.pointer.replace("{}", f"Annex {letter}"))
                if body and isinstance(last := body[-1], Paragraph) and last.tone == "plain":
                    block = Paragraph(f"{last.text} {block.text}")
                    body.pop()
        body.append(block)
    return body + ([Heading("Annexes", 0), *back] if back else [])


def _letters() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))


def as_data(part: object, embed: Callable[[bytes], str]) -> Any:
    """For the templates: dicts that name their `kind`. `embed` says where an image is found."""
    if isinstance(part, Cell):  # There may be tens of thousands.
        return {"text": printable(part.text), "tone": part.tone}
    if is_dataclass(part):
        values = {field.name: as_data(getattr(part, field.name), embed) for field in fields(part)}
        return {"kind": type(part).__name__.lower(), **values}
    if isinstance(part, str):
        return printable(part)
    if isinstance(part, bytes):
        return embed(part)
    return [as_data(one, embed) for one in part] if isinstance(part, Sequence) else part


def image_type(image: bytes) -> str:
    return "png" if image.startswith(b"\x89PNG") else "jpeg"
