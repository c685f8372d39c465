"""Turning a run of the plant database into a run file again, which every command can read."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection as Local

from chamberd import files
from chamberd.feeds.plant import rows
from chamberd.feeds.plant.database import transaction
from chamberd.feeds.plant.schema import schema_of
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.store import database, tables, thinning
from chamberd.store.tables import Row, Table

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

_MOST_NAMED = 10


class _Copy:
    """One run in the database, as far as it is whole. A sealed run is whole up to its seal."""

    def __init__(self, plant: "Connection", wanted: str, source: str) -> None:
        self._plant, self._version = plant, schema_of(plant).number
        self.run, self.last = _find(plant, wanted, source)
        self.format = 1
        if head := self.fetch(tables.CHAIN_HEAD):
            self.format, self.last = database.FORMAT, head[0][2]
        elif self._version > 1 and self.fetch(tables.COMMITS, "link IS NOT NULL"):
            raise Fault(
                f"{source}: the copy of {wanted!r} is not complete. "
                "Try again when its PC has synced, or copy it anew with `chamberd sync --replace`"
            )

    def fetch(self, table: Table, where: str = "true") -> list[Row]:
        return rows.fetch(self._plant, table, self.run, where, self._version)

    def continues(self, local: Local) -> int | None:
        """Return the last commit of an earlier download, if this copy only adds to that."""
        after = int(local.exec_driver_sql("SELECT coalesce(max(id), 0) FROM commits").scalar_one())
        if database.format_of(local) != self.format or not 0 < after <= self.last:
            return None
        where = f"id = {after}"
        same = tables.COMMITS.read(local, where) == self.fetch(tables.COMMITS, where)
        return after if same else None

    def write(self, local: Local, after: int) -> None:
        def store(table: Table, where: str = "true", verb: str = "INSERT") -> None:
            width = len(table.columns(self.format))
            table.insert(local, [row[:width] for row in self.fetch(table, where) if width], verb)

        if not after:
            database.migrate(local, self.format)
            for table in (tables.RUN_INFO, tables.QUALITIES, tables.CHAIN_START):
                store(table)
        for span in tables.pages(self.fetch(tables.HEAVY_COMMITS), after, self.last, rows.PAGE):
            for table in tables.RECORDS:
                store(table, table.between(*span))
        in_use = f"coalesce(commit_id, 0) <= {self.last:d}" if self.format > 1 else "true"
        for table in tables.LOOKUPS:
            store(table, in_use, "INSERT OR IGNORE")
        store(tables.LIVES, verb="REPLACE")
        store(tables.CHAIN_HEAD, verb="REPLACE")
        database.add_extremes(local, after, self.last)
        thinning.extend(local)


def download(plant: "Connection", wanted: str, target: Path, source: str) -> bool:
    """Write a run to `target`, or bring an earlier download up to date. Return whether it is new.

    `wanted` is RUN, BENCH/RUN or a run's UUID. `source` names the database in an error.
    """
    marker = target.with_suffix(".source")  # A copy that was replaced has another number.
    with transaction(plant, snapshot=True), database.explained(target):
        copy, after = _Copy(plant, wanted, source), None
        if target.exists() and marker.exists() and marker.read_text("utf-8") == str(copy.run):
            with database.reading(target) as local:
                after = copy.continues(local)
        if after != copy.last:
            with (
                nullcontext(target) if after else files.replacing(target, durable=False) as path,
                database.engine(path, write=True).begin() as local,
            ):
                copy.write(local, after or 0)
            files.write_text(marker, str(copy.run), durable=False)
    return after is None


def _find(plant: "Connection", wanted: str, source: str) -> tuple[int, int]:
    """Return the run's number and its last commit."""
    listing = "SELECT bench_name || '/' || name, uuid, run_id, last_commit FROM run_info"
    newest = f"ORDER BY started_ms DESC LIMIT {_MOST_NAMED}"
    matching = f"{listing} WHERE %s IN (uuid, name, bench_name || '/' || name) {newest}"
    found = plant.execute(matching, [tables.without_nul(wanted, is_json=False)]).fetchall()
    if len(found) == 1:
        return found[0][2], found[0][3]
    if found:
        choices = ", ".join(f"{name} ({uuid})" for name, uuid, *_ in found)
        remedy = f"Give BENCH/RUN or the UUID of one of: {choices}"
        raise BadInput(Problem(f"several runs are called {wanted!r}", remedy, source))
    latest = ", ".join(name for name, *_ in plant.execute(f"{listing} {newest}")) or "none"
    cause = f"there is no run {wanted!r}" if wanted else "no run is named"
    raise BadInput(Problem(cause, f"End the URL with #RUN. The latest are: {latest}", source))
