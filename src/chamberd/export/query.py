"""Runs a user's SQL on a run file. The SQL can only read, and never holds up the daemon."""

import math
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from chamberd.export.files import at_rest, sqlite_of
from chamberd.model.errors import BadInput, Problem
from chamberd.store.reader import RunFile

VIEWS = (
    *("measurements", "environment", "checkpoints", "life_data", "events"),
    *("groups", "specimen_list", "amendments", "attachments", "run"),
)

_SHORT_READ_SECONDS = 1.0
_SHORT_READ_ROWS = 20_000
_STEPS_PER_CHECK = 20_000
_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_DESCRIBING_PRAGMAS = {"table_info", "table_xinfo", "table_list"}
_VERSION_PRAGMAS = {"user_version", "application_id"}
_USERS_MISTAKES = {
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_TOOBIG,
    sqlite3.SQLITE_MISMATCH,
    sqlite3.SQLITE_RANGE,
}
_WRITES = ("not authorized", "authorization denied", "readonly", "modif")

Row = Sequence[Any]


class Result(NamedTuple):
    columns: list[str]  # No two are the same.
    rows: Iterable[Row]


class _TooLong(Exception):
    pass


@contextmanager
def select(file: RunFile, sql: str, parameters: Sequence[object] = ()) -> Iterator[Result]:
    """Run a query and yield its result. The rows may be taken at any pace within the block."""
    if (short := _short_read(file, sql, parameters)) is not None:
        yield short
        return
    with at_rest(file) as still, _executed(still, sql, parameters, math.inf) as cursor:
        yield Result(_columns(cursor), cursor)


def _short_read(file: RunFile, sql: str, parameters: Sequence[object]) -> Result | None:
    """Try the query on the run file itself. Return None if it is so long that it needs a copy."""
    try:
        with _executed(file, sql, parameters, time.monotonic() + _SHORT_READ_SECONDS) as cursor:
            rows = cursor.fetchmany(_SHORT_READ_ROWS)
            return Result(_columns(cursor), rows) if len(rows) < _SHORT_READ_ROWS else None
    except _TooLong:
        return None


@contextmanager
def _executed(
    file: RunFile, sql: str, parameters: Sequence[object], deadline: float
) -> Iterator[sqlite3.Cursor]:
    with sqlite_of(file) as connection:
        connection.set_authorizer(_authorise)
        # Coming back to Python now and then also lets Ctrl-C in.
        connection.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS_PER_CHECK)
        connection.text_factory = lambda raw: raw.decode(errors="backslashreplace")
        cursor = connection.cursor()
        try:
            if not cursor.execute(sql, parameters).description:
                raise BadInput(Problem("it asks for nothing", "Write a SELECT", place="SQL"))
            yield cursor
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
            if code == sqlite3.SQLITE_INTERRUPT:
                raise (_TooLong if time.monotonic() > deadline else KeyboardInterrupt) from None
            if code in _USERS_MISTAKES or any(word in str(error) for word in _WRITES):
                raise _refusal(str(error)) from None
            raise
        finally:
            cursor.close()
            connection.set_authorizer(None)


def _authorise(action: int, first: str | None, second: str | None, *_: object) -> int:
    """Tell SQLite whether to allow one action of a query. Only reading is allowed."""
    if action == sqlite3.SQLITE_PRAGMA:
        name = (first or "").lower()
        allowed = name in _DESCRIBING_PRAGMAS or (name in _VERSION_PRAGMAS and second is None)
    else:
        # json_each asks to update sqlite_master, but writes nothing. The file is read-only anyway.
        allowed = action in _READING or (action, first) == (sqlite3.SQLITE_UPDATE, "sqlite_master")
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


def _refusal(said: str) -> BadInput:
    if any(word in said for word in _WRITES):
        return BadInput(Problem("a query can only read the run", "Write a SELECT", place="SQL"))
    remedy = f"The views are {', '.join(VIEWS)}; PRAGMA table_info(VIEW) lists the columns of one"
    return BadInput(Problem(said, remedy if said.startswith("no such") else "", place="SQL"))


def _columns(cursor: sqlite3.Cursor) -> list[str]:
    names: list[str] = []
    for name, *_ in cursor.description:
        while name in names:
            name += "_"
        names.append(name)
    return names
