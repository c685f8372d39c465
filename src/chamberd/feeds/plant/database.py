"""Connecting to a plant database, and bringing its schema up to date."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chamberd.feeds.address import scrubbed, shown, url_of
from chamberd.feeds.feed import require
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.feeds import Plant

if TYPE_CHECKING:
    import psycopg

    Connection = psycopg.Connection[tuple[Any, ...]]

VERSION = 1
_SCHEMA_LOCK = int.from_bytes(b"CHMD")

# Where the URL does not say otherwise. A dead network must end in an error, not in a wait.
_DEFAULTS = {
    "application_name": "chamberd",
    "client_encoding": "UTF8",
    "connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", "10"),
    "keepalives_idle": "20",
    "tcp_user_timeout": "60000",
}
# So a PC that freezes in mid-copy soon lets go of its run.
_SESSION = """
    SET search_path = chamberd_store;
    SET idle_in_transaction_session_timeout = '60s';
    SET lock_timeout = '120s';
    SET default_transaction_isolation = 'read committed';
    SET extra_float_digits = 3
"""


@contextmanager
def connected(plant: Plant, *, write: bool) -> Iterator["Connection"]:
    require("psycopg", "postgres")
    import psycopg
    from psycopg.conninfo import conninfo_to_dict

    url = url_of(plant)
    try:
        options: dict[str, Any] = {**_DEFAULTS, **conninfo_to_dict(url)}
    except (psycopg.Error, UnicodeError):
        remedy = f"Write it as {plant.example}, and keep any password apart from it"
        raise BadInput(Problem("this is not a PostgreSQL URL", remedy)) from None
    try:
        with psycopg.connect(autocommit=True, **options) as connection:
            connection.execute(_SESSION)
            _prepare(connection, shown(url), write=write)
            yield connection
    except psycopg.Error as error:
        said = scrubbed(str(error).partition("\n")[0], plant).rstrip(".")
        remedy = "Check the server, and this account's rights on it"
        raise Fault(f"{shown(url)}: {said}. {remedy}") from None


def _prepare(connection: "Connection", name: str, *, write: bool) -> None:
    found, oldest_known = _version(connection)
    if oldest_known > VERSION:
        cause = f"the database has version {found}, and this chamberd knows only up to {VERSION}"
        raise BadInput(Problem(cause, "Use a newer chamberd", name))
    if not found and not write:
        raise BadInput(Problem("this database holds no runs", "Fill it with `chamberd sync`", name))
    if found < VERSION and write:
        with connection.transaction():
            connection.execute("SELECT pg_advisory_xact_lock(%s)", [_SCHEMA_LOCK])
            for number in range(_version(connection)[0] + 1, VERSION + 1):
                connection.execute(Path(__file__).with_name(f"schema_{number}.sql").read_bytes())


def _version(connection: "Connection") -> tuple[int, int]:
    exists = "SELECT FROM pg_tables WHERE (schemaname, tablename) = ('chamberd_store', 'version')"
    if connection.execute(exists).rowcount == 0:
        return 0, 0
    query = "SELECT number, oldest_known FROM chamberd_store.version"
    number, oldest_known = connection.execute(query).fetchall()[0]
    return number, oldest_known
