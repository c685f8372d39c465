"""The plant database's schema: its version, making and upgrading it, and where its views are."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from chamberd.model.errors import BadInput, Fault, Problem

if TYPE_CHECKING:
    import psycopg

    Connection = psycopg.Connection[tuple[Any, ...]]

VERSION = 2
_STORE = "chamberd_store"
_DEFAULT_VIEWS = "public"  # The scripts name it wherever they mean the schema of the views.
_SCHEMA_LOCK = int.from_bytes(b"CHMD")
_PREPARE = "`chamberd sync --to URL --prepare"


class Schema(NamedTuple):
    number: int = 0  # 0 in a database that chamberd has not used.
    oldest_known: int = 0  # A chamberd must know this version to use the database.
    views_schema: str = _DEFAULT_VIEWS


def schema_of(plant: "Connection") -> Schema:
    exists = "SELECT FROM pg_tables WHERE (schemaname, tablename) = (%s, 'version')"
    if plant.execute(exists, [_STORE]).rowcount == 0:
        return Schema()
    row = plant.execute(f"SELECT * FROM {_STORE}.version").fetchall()[0]
    return Schema(*row[: len(Schema._fields)])


def require_views_name(name: str) -> None:
    if not re.fullmatch(r"(?!pg_)[a-z_][a-z0-9_]{0,62}", name) or name == _STORE:
        remedy = "Use up to 63 small letters, digits and _, such as `reliability`"
        raise BadInput(Problem(f"{name!r} cannot be the views' schema", remedy, place="--views"))


def prepare(plant: "Connection", name: str, *, write: bool, least: int, views: str | None) -> None:
    """Check the database's version. A writer also makes or upgrades it, and may move its views.

    Call it within a transaction, so that all of that happens or none. `name` is for errors.
    """
    found = schema_of(plant)
    if found.oldest_known > VERSION:
        cause = (
            f"the database has version {found.number}, and this chamberd knows only up to {VERSION}"
        )
        raise BadInput(Problem(cause, "Use a newer chamberd", name))
    if not write and not found.number:
        raise BadInput(Problem("this database holds no runs", "Fill it with `chamberd sync`", name))
    if not write and found.number < least:
        cause = f"the database has version {found.number}, and this needs version {least}"
        raise BadInput(Problem(cause, f"Have its owner run {_PREPARE}`", name))
    if write and (found.number < VERSION or views not in (None, found.views_schema)):
        from psycopg import errors

        try:
            _upgrade(plant, views)
        except errors.InsufficientPrivilege as error:
            raise Fault(
                f"{name}: this account may not set the database up for this chamberd "
                f"({error.diag.message_primary}). Have its owner run {_PREPARE}` once"
            ) from None
        except errors.DuplicateTable as error:
            raise Fault(
                f"{name}: one of chamberd's views would clash with what is there "
                f"({error.diag.message_primary}). Give the views a schema of their own, with "
                f"{_PREPARE} --views SCHEMA`"
            ) from None


def _upgrade(plant: "Connection", views: str | None) -> None:
    plant.execute("SELECT pg_advisory_xact_lock(%s)", [_SCHEMA_LOCK])
    found = schema_of(plant)  # Another PC may have done it while this one waited.
    views = views or found.views_schema
    if found.number >= VERSION and views == found.views_schema:
        return
    if found.number:  # Every copy locks this table first, so taking it first cannot deadlock.
        plant.execute("LOCK TABLE run_info")
    if not plant.execute("SELECT FROM pg_namespace WHERE nspname = %s", [views]).rowcount:
        plant.execute(f'CREATE SCHEMA "{views}"')
    if views != found.views_schema:
        for view in _views_made_by(found.number):
            plant.execute(f'ALTER VIEW "{found.views_schema}".{view} SET SCHEMA "{views}"')
    for number in range(found.number + 1, VERSION + 1):
        plant.execute(_script(number).replace(f"{_DEFAULT_VIEWS}.", f'"{views}".').encode())
    plant.execute("UPDATE version SET views_schema = %s", [views])


def _script(number: int) -> str:
    return Path(__file__).with_name(f"schema_{number}.sql").read_text("utf-8")


def _views_made_by(version: int) -> list[str]:
    scripts = "".join(_script(number) for number in range(1, version + 1))
    return re.findall(rf"CREATE VIEW {_DEFAULT_VIEWS}\.(\w+)", scripts)
