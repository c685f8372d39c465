"""Connecting to a plant database, directly or through a pool such as PgBouncer."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from chamberd.feeds.address import scrubbed, shown, url_of
from chamberd.feeds.feed import require
from chamberd.feeds.plant import schema
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.feeds import Plant

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

# Where the URL does not say otherwise. A dead network must end in an error, not in a wait.
_DEFAULTS = {
    "application_name": "chamberd",
    "client_encoding": "UTF8",
    "connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", "10"),
    "keepalives_idle": "20",
    "tcp_user_timeout": "60000",
}
# A pool lends a connection for one transaction, so no setting may outlast that. The time limits
# make a PC that freezes in mid-copy let go of its run.
_SETTINGS = """
    SET LOCAL search_path = chamberd_store;
    SET LOCAL idle_in_transaction_session_timeout = '60s';
    SET LOCAL lock_timeout = '120s';
    SET LOCAL extra_float_digits = 3
"""


@contextmanager
def transaction(plant: "Connection", *, snapshot: bool = False) -> Iterator[None]:
    """Open a transaction in which chamberd's tables are found by name. Every query needs one.

    With `snapshot` it only reads, and sees the database as of one moment.
    """
    level = "REPEATABLE READ, READ ONLY" if snapshot else "READ COMMITTED"
    with plant.transaction():
        plant.execute(f"SET TRANSACTION ISOLATION LEVEL {level}; {_SETTINGS}")
        yield


@contextmanager
def connected(
    plant: Plant, *, write: bool, least: int = 1, views: str | None = None
) -> Iterator["Connection"]:
    """Connect, and turn PostgreSQL's errors into ours.

    A writer makes or upgrades the schema, and moves the views if `views` names another schema.
    A reader changes nothing, and needs the schema to be of version `least` or later.
    """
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
        # A prepared statement would stay behind on a pool's connection.
        with psycopg.connect(autocommit=True, prepare_threshold=None, **options) as connection:
            with transaction(connection):
                schema.prepare(connection, shown(url), write=write, least=least, views=views)
            yield connection
    except psycopg.Error as error:
        said = scrubbed(str(error).partition("\n")[0], plant).rstrip(".")
        remedy = "Check the server, and this account's rights on it"
        if isinstance(error, psycopg.errors.InsufficientPrivilege):
            remedy = "Have its owner give this account the grants in docs/plant-database.md"
        raise Fault(f"{shown(url)}: {said}. {remedy}") from None
