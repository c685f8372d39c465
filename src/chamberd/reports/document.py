"""What a report says, apart from how it looks. HTML and PDF are both made from this.

Every string here is plain text, and reaches the page as text.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal

from chamberd.model.text import printable

Tone = Literal["plain", "good", "bad", "caution", "faint"]
_LONGEST_UNWRAPPED = 32  # Characters.


@dataclass(frozen=True)
class Heading:
    """Level 0 opens the part of one run, among several. `numbered` fills in the number."""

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

    caption: str
    headings: Sequence[str]
    columns: str
    rows: Sequence[Sequence[Cell]]
    dense: bool = False


@dataclass(frozen=True)
class Figure:
    svg: str  # Ours alone: no user's text is ever drawn.
    caption: str


@dataclass(frozen=True)
class Contents:
    pass


@dataclass(frozen=True)
class Signatures:
    statement: str
    people: Sequence[tuple[str, str]]  # A role, and the name if it is known.


Block = Heading | Paragraph | Verdict | Points | Facts | Table | Figure | Contents | Signatures


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    number: str
    issued: str
    issuer: str
    mark: str  # What every page must say, such as that the run is simulated.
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


def facts(rows: Iterable[tuple[str, str | None]]) -> Facts:
    return Facts([(label, text) for label, text in rows if text])


def numbered(blocks: Iterable[Block], prefix: str = "") -> Iterator[Block]:
    section = subsection = 0
    for block in blocks:
        if isinstance(block, Heading) and block.level == 1:
            section, subsection = section + 1, 0
            yield replace(block, number=f"{prefix}{section}")
        elif isinstance(block, Heading) and block.level == 2:
            subsection += 1
            yield replace(block, number=f"{prefix}{section}.{subsection}")
        else:
            yield block


def as_data(part: object) -> Any:
    """For the templates: dicts that name their `kind`, with only printable text in them."""
    if is_dataclass(part):
        values = {field.name: as_data(getattr(part, field.name)) for field in fields(part)}
        return {"kind": type(part).__name__.lower(), **values}
    if isinstance(part, str):
        return printable(part)
    return [as_data(one) for one in part] if isinstance(part, Sequence) else part
