"""Which readings of specimens a chart must keep, and the table `thinned`, which remembers them.

The table is a cache. A row covers a block of commits, and lists the readings that it keeps. A block
of level 0 is some hours long, and one of each further level covers two of the level below.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import accumulate, pairwise
from typing import NamedTuple

from sqlalchemy import Connection

from chamberd.store.database import driver_of, format_of

BLOCK_SECONDS = 6 * 3600
PLACES = 2**20  # A reading's key is commit_id * PLACES + place.
KEY = f"commit_id * {PLACES} + place"


class Block(NamedTuple):
    level: int
    first: int  # Its commits.
    last: int


def having(keys: str) -> str:
    """Return SQL for the readings, as `r`, that have the keys in the column `key` of a query."""
    return (
        f"({keys}) CROSS JOIN readings r ON commit_id = key / {PLACES} AND place = key % {PLACES}"
    )


LISTED = having("SELECT value AS key FROM json_each(:keys)")


def kept(source: str, stride: int) -> str:
    """Return SQL for the keys of the readings in `source` that a chart must keep.

    Those are all from checkpoints. Of each specimen's scans in each `stride` commits, they are
    the lowest and the highest of each quality and verdict, and the first that failed.
    """
    alike = f"GROUP BY commit_id / {stride:d}, check_id, specimen_id, quality_id, passed"
    scans = f"FROM {source} WHERE checkpoint IS NULL"
    # Beside min() or max(), SQLite gives the other columns of that very row.
    return f"""
        SELECT key FROM (SELECT {KEY} AS key, min(value) {scans} {alike})
        UNION SELECT key FROM (SELECT {KEY} AS key, max(value) {scans} {alike})
        UNION SELECT min({KEY}) {scans} AND passed = 0 {alike}
        UNION SELECT {KEY} FROM {source} WHERE checkpoint IS NOT NULL"""


def extend(connection: Connection) -> None:
    """Add a row for each block that is complete by now."""
    if format_of(connection) < 2:
        return
    execute = driver_of(connection).execute
    while True:
        first, due, latest = execute(
            "SELECT id, elapsed + ?, (SELECT elapsed FROM commits ORDER BY id DESC LIMIT 1) "
            "FROM commits WHERE id > (SELECT coalesce(max(last), 0) FROM thinned) LIMIT 1",
            (BLOCK_SECONDS,),
        ).fetchone() or (0, 1, 0)
        if latest < due:
            return
        (last,) = execute(
            "SELECT id - 1 FROM commits WHERE id > ? AND elapsed >= ? LIMIT 1", (first, due)
        ).fetchone()
        block: Block | None = Block(0, first, last)
        while block:
            execute("INSERT INTO thinned VALUES (?, ?, ?, ?)", (*block, _kept(connection, block)))
            count, before = execute(
                "SELECT count(*), max(CASE WHEN last < ? THEN first END) FROM thinned "
                "WHERE level = ?",
                (last, block.level),
            ).fetchone()
            block = None if count % 2 else Block(block.level + 1, before, last)


def blocks(connection: Connection, first: float, last: float) -> list[Block]:
    """Return those that lie wholly within these commits, in order, with longer ones first."""
    if format_of(connection) < 2:
        return []
    rows = driver_of(connection).execute(
        "SELECT level, first, last FROM thinned WHERE first >= ? AND last <= ? "
        "ORDER BY first, level DESC",
        (first, last),
    )
    return [Block(*row) for row in rows]


def keys_of(connection: Connection, block: Block) -> Iterable[int]:
    return accumulate(json.loads(_stored(connection, block)))


def faults(connect: Callable[[], AbstractContextManager[Connection]]) -> Iterator[str]:
    """Charts are drawn from the table, so a forged row could hide a dip."""
    with connect() as connection:
        stored = blocks(connection, -math.inf, math.inf)
    for block in sorted(stored):  # A level follows from the one below, so that is checked first.
        with connect() as connection:
            intact = _stored(connection, block) == _kept(connection, block)
        if not intact:
            yield (
                "The table thinned, from which charts are drawn, does not follow from the "
                f"readings of commits {block.first} to {block.last}"
            )
            return


def _stored(connection: Connection, block: Block) -> str:
    select = "SELECT kept FROM thinned WHERE level = ? AND last = ?"
    return str(driver_of(connection).execute(select, (block.level, block.last)).fetchone()[0])


def _kept(connection: Connection, block: Block) -> str:
    """Work out a block's keys. They are stored as the steps between them, which are short."""
    level, first, last = block
    halves = (
        [one for one in blocks(connection, first, last) if one.level == level - 1] if level else []
    )
    if len(halves) == 2 and (first, halves[0].last + 1, last) == (halves[0].first, *halves[1][1:]):
        source = f"(SELECT r.* FROM {LISTED})"
    else:
        source, halves = "(SELECT * FROM readings WHERE commit_id BETWEEN :first AND :last)", []
    listed = json.dumps([key for half in halves for key in keys_of(connection, half)])
    rows = driver_of(connection).execute(
        f"WITH few AS {source} {kept('few', last + 1)} ORDER BY 1",
        {"keys": listed, "first": first, "last": last},
    )
    steps = [after - before for before, after in pairwise([0, *(key for (key,) in rows)])]
    return json.dumps(steps, separators=(",", ":"))
