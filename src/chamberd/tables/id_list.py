"""A list of specimens' ids, with the group, the part and the channel of each where it has them."""

import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from chamberd.model.errors import BadInput
from chamberd.tables.asides import shape_of
from chamberd.tables.headings import GROUP, SPECIMEN, is_bystander, name_of
from chamberd.tables.hints import Hints
from chamberd.tables.reader import read_table
from chamberd.tables.table import Column, Table

_NET = ("net", "net id", "net name", "chain", "daisy chain")
_PART = ("part", "part id", "board", "board id", "device", "device id", "assembly", "panel")
_GROUP = (
    "group",
    "test group",
    "leg",
    "그룹",
)  # A lot is on record, and has no verdict of its own.
_CHANNEL = ("channel", "channel no", "channel number", "ch", "chan", "채널")


@dataclass(frozen=True)
class IdList:
    """Each column is text, with a cell for each id, or None if the list has no such column.

    An empty cell is "". A group or a part that is named once, as in merged cells, is carried down.
    """

    ids: Sequence[str]
    groups: Sequence[str] | None = None
    parts: Sequence[str] | None = None  # The board or device that a net belongs to.
    channels: Sequence[str] | None = None
    notes: Sequence[str] = ()  # What was assumed or left out, for the user to see.


class KnownIds:
    """A spreadsheet drops leading zeros and keeps a guarding apostrophe; people change case."""

    def __init__(self, ids: Collection[str]) -> None:
        counts = Counter(map(self._loosely, ids))
        self._exact = set(ids)
        self._loose = {key: one for one in ids if counts[key := self._loosely(one)] == 1}

    def find(self, text: str) -> str | None:
        """Return the id that a cell means, if it means one."""
        return text if text in self._exact else self._loose.get(self._loosely(text or " "))

    @staticmethod
    def _loosely(text: str) -> str:
        return text.removeprefix("'").removesuffix(".0").lstrip("0").casefold()


def read_ids(path: str | os.PathLike[str], column: str | None = None) -> IdList:
    """Read a list of ids. `column` is the heading above them. Raises BadInput."""
    expected = [column] if column else [*SPECIMEN, *_NET, *GROUP, *_PART, *_CHANNEL]
    table = read_table(path, expected, header_optional=not column)
    if table.header_row is None and (header := _unknown_header(table)):
        table = read_table(path, hints=Hints(header_row=header))
    ids = _id_column(table, column)
    if blank := [row for row, text in enumerate(ids.texts) if not text]:
        raise BadInput(ids.problem(blank[0], "there is no id", "Fill it in, or remove the row"))
    rest = table.without(ids)
    are_nets = any(name_of(name) in ids.heading.names for name in _NET)
    group, channel = rest.column(*_GROUP), rest.column(*_CHANNEL)
    # A board beside plain specimens may only say where a coupon was cut from.
    part = rest.column(*_PART, *SPECIMEN) if are_nets else rest.column("part")
    if part and not are_nets:
        _require_no_part_number(part, ids)
    groups, parts = (one.filled_down().labels() if one else None for one in (group, part))
    channels = [cell.removesuffix(".0") for cell in channel.texts] if channel else None
    table.name_unused(rest.without(group, part, channel).columns)
    return IdList(list(ids.texts), groups, parts, channels, table.notes)


def _id_column(table: Table, heading: str | None) -> Column:
    if heading:
        if found := table.column(heading):
            return found
        remedy = f"Set `column` to one of {table.listed}"
        raise table.refusal(f"there is no column {heading!r}", remedy)
    named = [one for name in (*SPECIMEN, *_NET) if (one := table.column(name))]
    distinct = [one for one in named if not _repeats(one)]
    others = table.without(table.column(*GROUP), table.column(*_CHANNEL)).columns
    others = [one for one in others if not is_bystander(one.heading)] or others
    if found := next(iter(distinct or named or (others if len(others) == 1 else [])), None):
        return found
    raise table.refusal("no heading names the specimens", f"Set `column` to one of {table.listed}")


def _require_no_part_number(part: Column, ids: Column) -> None:
    """Refuse what would make a whole lot a part or two, and so count its failures as one or two."""
    is_prefix = all(one.startswith(own) for one, own in zip(ids.texts, part.texts, strict=True))
    if not is_prefix and 0 < len(part.levels) <= 2 < len(part.texts) / 2:
        cause = (
            f"column {part.heading} may hold a part number, or the part that each id is a net of"
        )
        raise part.table.refusal(cause, "Head it 'part number', or head the ids 'net'")


def _repeats(column: Column) -> bool:
    return len(set(column.texts)) < len(column.texts) or "" in column.texts


def _unknown_header(table: Table) -> int | None:
    """Return the row of a heading that is in no list of ours, if the ids have one above them.

    It is words, where the ids hold digits. Among ids that are all words, it cannot be told.
    """
    rows = list(zip(*table.cells, strict=True))
    shapes = [tuple(map(shape_of, row)) for row in rows]
    ((usual, _),) = Counter(reversed(shapes)).most_common(1)
    if not (above := shapes.index(usual)):
        is_lone_heading = len(rows) == 1 and _is_heading_word(rows[0][0].rstrip(".:"))
        return table.row_numbers[0] if is_lone_heading else None
    last = " ".join(rows[above - 1])
    if re.search(r"[ .:#/]", last.strip()) and not re.search(r"\d", last):
        return table.row_numbers[above - 1]
    if re.search(r"\d", last) and (" " not in last.strip() or " " in "".join(usual)):
        return None  # An id of another series.
    if _is_heading_word(last):
        return table.row_numbers[above - 1]
    cause = f"{last[:40]!r} is unlike the ids under it, and may be their heading"
    remedy = "If so, set `column` to it. If it is an id, put the heading 'specimen' above it"
    raise BadInput(table.problem(above - 1, cause, remedy))


def _is_heading_word(text: str) -> bool:
    endings = r"ids?|n[or]|numbers?|nummer|names?|serials?|codes?|units?|parts?|samples?|번호"
    return re.search(rf"(?:{endings})$", text.strip(), re.IGNORECASE) is not None
