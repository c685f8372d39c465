"""The hash chain that seals a run file. `store/integrity.py` checks it.

The chain starts from a digest of each part of the header. Each commit adds a link: the SHA-256 of
the link before it and of the commit's rows. The newest link is the run's seal.
"""

import hashlib
import json
import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy import Connection

from chamberd.store.tables import (
    CHAIN_HEAD,
    CHAIN_START,
    EVENTS,
    LIVES,
    LOOKUPS,
    QUALITIES,
    RECORDS,
    RUN_INFO,
    Row,
    Table,
    without_nul,
)

Rows = Mapping[Table, Sequence[Row]]

CHAINED = (*LOOKUPS, *RECORDS)  # In the order in which they are hashed.
SEAL_BYTES = hashlib.sha256().digest_size
LIVES_PART = "the table lives"
# Put before a digest of the lives that the writer found edited, so that the edit stays on record.
FOUND_EDITED = b"!"
_SHORT_LINK = 4  # Bytes. Enough to find a changed commit; the strength is in the whole link.
_MINUS_ZERO = struct.pack(">d", -0.0)
_COMMITS_PER_PART = 1000


class Head(NamedTuple):
    unsealed: int  # How many commits were stored in format 1, before the chain began.
    commit: int
    seal: bytes


def digest(rows: Rows, before: bytes = b"") -> bytes:
    """Hash rows column by column. One that is all null is left out, so a format can add more.

    Columns that the rows do not reach are left out too, as a commit's own link must be.
    """
    parts = [before]
    for table, stored in rows.items():
        for name, cells in zip(table.names, zip(*stored, strict=True), strict=False):
            if data := _column(cells):
                parts += (f"{table.name}.{name} {len(data)}\n".encode(), data)
    return hashlib.sha256(b"".join(parts)).digest()


def next_link(before: bytes, rows: Rows) -> tuple[bytes, bytes]:
    """Return a commit's link, and as much of it as the commit's row keeps.

    Only a commit with an event keeps all of it. That spares the file 28 bytes at each poll.
    """
    link = digest({table: added for table in CHAINED if (added := rows.get(table))}, before)
    return link, link if rows.get(EVENTS) else link[:_SHORT_LINK]


def first_link(start: Sequence[Row], unsealed: int) -> bytes:
    return digest({CHAIN_START: start, CHAIN_HEAD: [(1, unsealed)]})


def header_parts(connection: Connection) -> Iterator[tuple[str, bytes]]:
    """Yield the name and digest of each part of the header. Small parts let `verify` name one."""
    header = RUN_INFO.read(connection)
    for place, name in enumerate(RUN_INFO.names):
        cells = [(row[place],) for row in header]
        yield f"the run's {name}", digest({RUN_INFO: cells})
        for key, value in _keys(header[0][place]) if header and name in ("plan", "bench") else ():
            yield f"the run's {name}, at `{key}`", digest({RUN_INFO: [(value,)]})
    for table in (QUALITIES, *LOOKUPS):
        rows = table.read(connection, f"{table.commit} IS NULL" if table.commit else "1")
        yield f"the table {table.name}", digest({table: rows})


def unsealed_spans(unsealed: int) -> Iterator[tuple[int, int]]:
    for after in range(0, unsealed, _COMMITS_PER_PART):
        yield after, min(after + _COMMITS_PER_PART, unsealed)


def unsealed_parts(connection: Connection, after: int, last: int) -> Iterator[tuple[str, bytes]]:
    """Yield the digests of records that were stored in format 1, a table at a time."""
    for table in RECORDS:
        rows = table.read(connection, table.between(after, last))
        yield f"the table {table.name}, in commits {after + 1} to {last}", digest({table: rows})


def lives_digest(connection: Connection) -> bytes:
    return digest({LIVES: LIVES.read(connection)})


def read_head(connection: Connection) -> Head | None:
    """Return None for format 1, and for a head that was removed or made unreadable."""
    match CHAIN_HEAD.read(connection):
        case [(_, int(unsealed), int(commit), bytes(seal))]:
            return Head(unsealed, commit, seal)
    return None


def as_seal(kept: object) -> str | None:
    """Return a commit's link in hex, if all of it was kept."""
    return kept.hex() if isinstance(kept, bytes) and len(kept) == SEAL_BYTES else None


def sealed_lives(connection: Connection) -> bytes | None:
    """Return the digest that the table of lives should have: the newest one in the chain."""
    found = connection.exec_driver_sql(
        "SELECT coalesce((SELECT lives FROM commits WHERE lives IS NOT NULL ORDER BY id DESC), "
        "(SELECT digest FROM chain_start WHERE part = ?))",
        (LIVES_PART,),
    ).scalar()
    return found[-SEAL_BYTES:] if isinstance(found, bytes) else None


def begin(connection: Connection) -> Head:
    """Start the chain over all that the file holds: a new header, or a whole run of format 1."""
    last = connection.exec_driver_sql("SELECT coalesce(max(id), 0) FROM commits").scalar_one()
    parts = [*header_parts(connection), (LIVES_PART, lives_digest(connection))]
    for span in unsealed_spans(last):
        parts += unsealed_parts(connection, *span)
    CHAIN_START.insert(connection, parts)
    head = Head(last, last, first_link(CHAIN_START.read(connection), last))
    CHAIN_HEAD.insert(connection, [(1, *head)])
    return head


def _keys(text: Any) -> list[tuple[str, str]]:
    with suppress(TypeError, ValueError, AttributeError, RecursionError):  # It was edited.
        tree = json.loads(without_nul(text, is_json=True))
        return [(key, json.dumps(value)) for key, value in tree.items()]
    return []


def _column(cells: Sequence[Any]) -> bytes:
    """Encode cells as they will read back: SQLite turns -0.0 into 0.0, and NaN into null."""
    try:
        if not (math.isnan(sum(cells)) and any(map(math.isnan, cells))):
            layout = f">{len(cells)}d"
            if _MINUS_ZERO in (data := struct.pack(layout, *cells)):
                data = struct.pack(layout, *(cell + 0.0 for cell in cells))
            return b"D" + data
    except TypeError:
        pass
    return data if (data := b"".join(map(_cell, cells))) != b"N" * len(cells) else b""


def _cell(cell: Any) -> bytes:
    if cell is None:
        return b"N"
    if isinstance(cell, str):  # A copy that came through PostgreSQL must have the same seal.
        text = without_nul(cell, is_json=True).encode()
        return b"T%d:%b" % (len(text), text)
    if isinstance(cell, bytes):
        return b"B%d:%b" % (len(cell), cell)
    return b"N" if math.isnan(cell) else struct.pack(">cd", b"F", cell + 0.0)
