"""Connecting to a run file, checking its format, and migrating it."""

import re
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from sqlalchemy import Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DBAPIError

from chamberd.model.errors import BadInput, Fault, Problem

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"CHMD")
FILE_NAME = "run.db"
COMMITS_PER_BLOCK = 64  # In the table of extremes, which makes long trends quick.
# The rows of that table, for the blocks from :first up to but not including :end.
EXTREMES = f"""
    SELECT :block, channel_id, min(value), max(value) FROM samples
    WHERE commit_id >= :block * {COMMITS_PER_BLOCK}
        AND commit_id < (:block + 1) * {COMMITS_PER_BLOCK} AND quality_id = 0
    GROUP BY channel_id"""
_BUSY_SECONDS = 2.0
_MIGRATING = threading.Lock()  # Alembic keeps the connection in a global.


class Busy(Fault):
    """Another program holds the file. Trying again later is safe."""


def existing(where: Path | str) -> Path:
    """Return the run file at `where`, which is the file or its folder."""
    path = Path(where, FILE_NAME) if Path(where).is_dir() else Path(where)
    if not path.is_file():
        raise _refusal(path, "there is no such run file", "Check the path")
    return path


def uri_of(path: PurePath, mode: str) -> str:
    """Return SQLite's name for an absolute path. It takes a share's server as part of the path."""
    return f"{re.sub('^file://(?!/)', 'file:////', path.as_uri())}?mode={mode}"


def engine(path: Path | None, *, write: bool) -> Engine:
    """Return an engine for the file, or with None for a database in memory.

    It has no pool, because an idle connection would keep the writer from closing the log.
    """
    uri = uri_of(path.absolute(), "rwc" if write else "ro") if path else ":memory:"

    def connect() -> sqlite3.Connection:
        # With sqlite3's own transaction handling, DDL would survive a rollback.
        return sqlite3.connect(
            uri, uri=True, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )

    created = create_engine("sqlite://", creator=connect, poolclass=NullPool)
    begin = "BEGIN IMMEDIATE" if write else "BEGIN"
    event.listen(created, "begin", lambda connection: outside_transaction(connection, begin))
    return created


@contextmanager
def reading(path: Path) -> Iterator[Connection]:
    """Yield one consistent, read-only view of a file that need not open as a run."""
    with explained(path), engine(path, write=False).connect() as connection:
        require_known_format(connection, path)
        yield connection


def driver_of(connection: Connection) -> sqlite3.Connection:
    """Return sqlite3's own connection, within the transaction. It is quicker for plain rows."""
    if not connection.in_transaction():
        connection.begin()
    return _driver(connection)


def outside_transaction(connection: Connection, sql: str, *parameters: object) -> None:
    """Run a pragma or VACUUM, which SQLite refuses inside a transaction."""
    _driver(connection).execute(sql, parameters).fetchall()


def _driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def format_of(connection: Connection) -> int:
    return int(driver_of(connection).execute("PRAGMA user_version").fetchone()[0])


def add_extremes(connection: Connection, after: int, last: int) -> None:
    """Store the extremes of each block that the commits after `after`, up to `last`, complete."""
    for block in range((after + 1) // COMMITS_PER_BLOCK, (last + 1) // COMMITS_PER_BLOCK):
        driver_of(connection).execute(f"REPLACE INTO extremes {EXTREMES}", {"block": block})


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into ones that say whose fault it is, and what to do."""
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        raise _explain(path, getattr(cause, "sqlite_errorcode", 0) & 0xFF, str(cause)) from error


def _explain(path: Path, code: int, said: str) -> Exception:
    match code:
        case sqlite3.SQLITE_NOTADB:
            return _refusal(path, "this is not a run file", f"Name a run's {FILE_NAME}")
        case sqlite3.SQLITE_CORRUPT:
            return _refusal(path, "the file is truncated or damaged", "Use its latest backup")
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return Busy(f"{path} is locked by another program. Close it there")
        case sqlite3.SQLITE_FULL:
            return Fault(f"the disk that holds {path} is full. Make room on it")
        case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY:
            return Fault(
                f"{path}: {said}. Check its permissions, and close any program that holds it. A "
                "run that was cut off also needs a folder that can be written, and its "
                f"{path.name}-wal file if it has one"
            )
    return Fault(f"{path}: {said}")


def require_known_format(connection: Connection, path: Path) -> None:
    if connection.exec_driver_sql("PRAGMA application_id").scalar() != APPLICATION_ID:
        raise _refusal(path, "this is not a run file", f"Name a run's {FILE_NAME}")
    if (found := format_of(connection)) > FORMAT:
        cause = f"the file has format {found}, and this chamberd knows only up to {FORMAT}"
        raise _refusal(path, cause, "Open it with a newer chamberd")


def migrate(connection: Connection, to: int = FORMAT) -> None:
    """Bring a new or older file to a format, within the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    with _MIGRATING:
        command.upgrade(config, str(to))
    connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.exec_driver_sql(f"PRAGMA user_version = {to}")


def _refusal(path: Path, cause: str, remedy: str) -> BadInput:
    return BadInput(Problem(cause, remedy, str(path)))
