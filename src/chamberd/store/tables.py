"""The stored tables of a run: those that the seal covers and that the plant database copies."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import Any

from sqlalchemy import Connection

from chamberd.store.database import driver_of, format_of

Row = tuple[Any, ...]

_NUL_IN_JSON = re.compile(r"(?<!\\)((?:\\\\)*)\\u0000")

_ROWS_AT_ONCE = 50  # An old SQLite takes 999 values at most.


@dataclass(frozen=True)
class Table:
    name: str
    key: str  # The columns that put its rows in order.
    released: str  # Its columns in format 1 and in the plant's schema 1. Empty if it came later.
    added: str = ""  # The columns that format 2 and schema 2 added.
    commit: str | None = None  # The column that says which commit stored a row.

    @cached_property
    def names(self) -> list[str]:
        return f"{self.released} {self.added}".split()

    def columns(self, version: int) -> list[str]:
        return self.names if version > 1 else self.released.split()

    def select(self, version: int, where: str) -> str:
        """SQL for SQLite and PostgreSQL alike. A column that `version` lacks reads as null."""
        stored = self.columns(version)
        cells = ", ".join(name if name in stored else "NULL" for name in self.names)
        if not stored:
            return f"SELECT {cells} WHERE 0 = 1"
        return f"SELECT {cells} FROM {self.name} WHERE {where} ORDER BY {self.key}"

    def read(self, connection: Connection, where: str = "1") -> list[Row]:
        return driver_of(connection).execute(self.select(format_of(connection), where)).fetchall()

    def insert(self, connection: Connection, rows: Sequence[Row], verb: str = "INSERT") -> None:
        """One statement takes many rows, which is twice as fast as one for each."""
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[start : start + _ROWS_AT_ONCE]
            sql = _insert(verb, self.name, len(some[0]), len(some))
            driver_of(connection).execute(sql, [*chain.from_iterable(some)])

    def between(self, after: int, last: int) -> str:
        """The condition for the rows of the commits after `after`, up to `last`."""
        return f"{self.commit} > {after:d} AND {self.commit} <= {last:d}"


@cache
def _insert(verb: str, table: str, columns: int, rows: int) -> str:
    marks = f"({','.join('?' * columns)})"
    return f"{verb} INTO {table} VALUES {','.join([marks] * rows)}"


RUN_INFO = Table("run_info", "uuid", "name uuid started_ms software plan bench station")
QUALITIES = Table("qualities", "id", "id name")
# A specimen or a check belongs to the header, or to the commit of the amendment that added it.
SPECIMENS = Table("specimens", "id", "id name", "group_name part commit_id", "commit_id")
CHECKS = Table("checks", "id", "id name quantity unit", "commit_id", "commit_id")
# A channel belongs to the commit that first used it. One from format 1 belongs to the header.
CHANNELS = Table("channels", "id", "id instrument quantity unit", "commit_id", "commit_id")
COMMITS = Table("commits", "id", "id time_ms elapsed exposure", "lives link", "id")
SAMPLES = Table(
    "samples", "commit_id, channel_id", "commit_id channel_id value quality_id", commit="commit_id"
)
READINGS = Table(
    "readings",
    "commit_id, place",
    "commit_id place specimen_id check_id value quality_id age_ms exposure checkpoint passed "
    "author",
    "electrified_s",
    "commit_id",
)
EVENTS = Table(
    "event_log", "commit_id, seq", "seq commit_id kind specimen message detail", commit="commit_id"
)
# The bytes of attachments. Two that are the same share a row, which belongs to the first.
CONTENTS = Table("contents", "commit_id, sha256", "", "commit_id sha256 content", "commit_id")
HEAVY_COMMITS = Table("contents", "commit_id", "", "commit_id", "commit_id")
LIVES = Table("lives", "specimen_id", "specimen_id lower upper mode")  # Its rows are replaced.
CHAIN_START = Table("chain_start", "part", "", "part digest")
CHAIN_HEAD = Table("chain_head", "id", "", "id unsealed commit_id seal")  # One row, replaced.

# Small tables that a commit may add to. Their rows with no commit are part of the header.
LOOKUPS = (CHANNELS, SPECIMENS, CHECKS)
# A table that is listed here is chained, checked by `verify`, copied and fetched back. A commit
# with no rows in it hashes as if it were not there, so adding one changes no earlier seal.
RECORDS = (COMMITS, SAMPLES, READINGS, EVENTS, CONTENTS)


def page_end(heavy: Sequence[Row], after: int, last: int) -> int:
    """Return `last`, or the first of HEAVY_COMMITS before it. So a page holds one attachment."""
    return min([last, *(key for (key,) in heavy if key > after)])


def pages(heavy: Sequence[Row], after: int, last: int, most: int) -> Iterator[tuple[int, int]]:
    """Cut the commits after `after`, up to `last`, into spans that are small enough to read."""
    while after < last:
        start, after = after, page_end(heavy, after, min(after + most, last))
        yield start, after


def show_as_newest(connection: Connection) -> None:
    """Give this connection to a file of format 1 the views of format 2. The file stays as it is."""
    if format_of(connection) > 1:
        return
    from chamberd.store.migrations.views_2 import VIEWS

    widened = {
        table.name: f"SELECT *, {', '.join(f'NULL AS {name}' for name in table.added.split())} "
        f"FROM main.{table.name}"
        for table in (SPECIMENS, COMMITS, READINGS)
    }
    for name, select in (widened | VIEWS).items():
        connection.exec_driver_sql(f"CREATE TEMP VIEW {name} AS {select}")


def without_nul(text: str, *, is_json: bool) -> str:
    """Return the text with each NUL as ␀, which is how PostgreSQL has to store it."""
    text = text.replace("\0", "␀")
    return _NUL_IN_JSON.sub(r"\1␀", text) if is_json and "\\u0000" in text else text
