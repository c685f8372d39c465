"""Connecting to a run file, and knowing one when we see it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DBAPIError

from chamberd.model.errors import BadInput, Fault, Problem

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"CHMD")
FILE_NAME = "run.db"
COMMITS_PER_BLOCK = 64  # In the table of extremes, which makes long trends quick.
_BUSY_SECONDS = 2.0


class Busy(Fault):
    """Another program holds the file. Trying again later is safe."""


def engine(path: Path, *, write: bool) -> Engine:
    """Connections are not pooled, so an idle reader never keeps the file from being sealed."""
    uri = f"{path.absolute().as_uri()}?mode={'rwc' if write else 'ro'}"

    def connect() -> sqlite3.Connection:
        # With sqlite3's own transaction handling, DDL would survive a rollback.
        return sqlite3.connect(
            uri, uri=True, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )

    created = create_engine("sqlite://", creator=connect, poolclass=NullPool)
    begin = "BEGIN IMMEDIATE" if write else "BEGIN"
    event.listen(created, "begin", lambda connection: outside_transaction(connection, begin))
    return created


def outside_transaction(connection: Connection, sql: str, *parameters: object) -> None:
    """For the pragmas and VACUUM, which SQLite refuses inside a transaction."""
    driver = connection.connection.driver_connection
    assert driver is not None
    driver.execute(sql, parameters).fetchall()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns SQLite's errors into ones that say whose fault it is, and what to do."""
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
                f"{path}: {said}. Check its permissions. A run that was cut off also needs a "
                f"folder that can be written, and its {path.name}-wal file if it has one"
            )
    return Fault(f"{path}: {said}")


def require_known_format(connection: Connection, path: Path) -> None:
    if connection.exec_driver_sql("PRAGMA application_id").scalar() != APPLICATION_ID:
        raise _refusal(path, "this is not a run file", f"Name a run's {FILE_NAME}")
    found = connection.exec_driver_sql("PRAGMA user_version").scalar_one()
    if found > FORMAT:
        cause = f"the file has format {found}, and this chamberd knows only up to {FORMAT}"
        raise _refusal(path, cause, "Open it with a newer chamberd")


def migrate(connection: Connection) -> None:
    """Brings a new or older file to the present format, within the caller's transaction."""
    if connection.exec_driver_sql("PRAGMA user_version").scalar() == FORMAT:
        return
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    command.upgrade(config, str(FORMAT))
    connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.exec_driver_sql(f"PRAGMA user_version = {FORMAT}")


def _refusal(path: Path, cause: str, remedy: str) -> BadInput:
    return BadInput(Problem(cause, remedy, str(path)))
