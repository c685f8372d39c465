"""Which readings of specimens a chart must keep, and the table `thinned`, which remembers them.

The table is a cache. A row covers some hours of commits, and lists the readings that it keeps.
"""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

from sqlalchemy import Connection

from chamberd.store.database import driver_of, format_of

BLOCK_SECONDS = 6 * 3600
PLACES = 2**20  # A reading's key is commit_id * PLACES + place.
KEY = f"commit_id * {PLACES} + place"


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
        row = last, first, _keys(connection, first, last)
        execute("INSERT INTO thinned VALUES (?, ?, ?)", row)


def blocks(connection: Connection, first: float, last: float) -> list[tuple[int, int]]:
    """Return the first and last commit of each block that lies wholly within these commits."""
    if format_of(connection) < 2:
        return []
    select = "SELECT first, last FROM thinned WHERE first >= ? AND last <= ? ORDER BY last"
    return driver_of(connection).execute(select, (first, last)).fetchall()


def faults(connect: Callable[[], AbstractContextManager[Connection]]) -> Iterator[str]:
    """Charts are drawn from the table, so a forged row could hide a dip."""
    with connect() as connection:
        stored = blocks(connection, -math.inf, math.inf)
    for first, last in stored:
        with connect() as connection:
            intact = (
                isinstance(first, int)
                and connection.exec_driver_sql(
                    "SELECT kept = ? FROM thinned WHERE last = ?",
                    (_keys(connection, first, last), last),
                ).scalar()
            )
        if not intact:
            yield (
                "The table thinned, from which charts are drawn, does not follow from the "
                f"readings of commits {first} to {last}"
            )


def _keys(connection: Connection, first: int, last: int) -> str:
    source = f"(SELECT * FROM readings WHERE commit_id BETWEEN {first:d} AND {last:d})"
    select = f"{kept(source, last + 1)} ORDER BY 1"
    keys = [key for (key,) in driver_of(connection).execute(select)]
    return json.dumps(keys, separators=(",", ":"))
