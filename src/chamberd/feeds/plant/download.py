"""A run of the plant database, as a run file again. Every command can then read it."""

from pathlib import Path
from typing import TYPE_CHECKING

from chamberd.feeds.plant.tables import OF_A_RUN, RUN_INFO
from chamberd.model.errors import BadInput, Problem
from chamberd.store import database

if TYPE_CHECKING:
    from chamberd.feeds.plant.database import Connection

_MOST_NAMED = 10
# Of each block of commits that is complete, as the run's writer had them.
_EXTREMES = """
    INSERT INTO extremes SELECT commit_id / :size, channel_id, min(value), max(value) FROM samples
    WHERE quality_id = 0 AND commit_id / :size < (SELECT (max(id) + 1) / :size FROM commits)
    GROUP BY 1, 2
"""


def download(plant: "Connection", wanted: str, target: Path, source: str) -> None:
    """`wanted` is RUN, BENCH/RUN or a run's UUID. `source` names the database in an error."""
    with plant.transaction(), database.explained(target):
        plant.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        run = _find(plant, wanted, source)
        with database.engine(target, write=True).begin() as local:
            database.migrate(local)
            for table in (RUN_INFO, *OF_A_RUN):
                query = f"SELECT {table.columns} FROM {table.name} WHERE run_id = %s"
                rows = plant.execute(query, [run])
                insert = f"INSERT INTO {table.name} ({table.columns}) VALUES ({table.marks})"
                while page := rows.fetchmany(10_000):
                    local.exec_driver_sql(insert, page)
            local.exec_driver_sql(_EXTREMES, {"size": database.COMMITS_PER_BLOCK})


def _find(plant: "Connection", wanted: str, source: str) -> int:
    listing = "SELECT run_id, bench_name || '/' || name, uuid FROM run_info"
    newest = f"ORDER BY started_ms DESC LIMIT {_MOST_NAMED}"
    matching = f"{listing} WHERE %s IN (uuid, name, bench_name || '/' || name) {newest}"
    found = plant.execute(matching, [wanted]).fetchall()
    if len(found) == 1:
        return int(found[0][0])
    if found:
        choices = ", ".join(f"{name} ({uuid})" for _, name, uuid in found)
        remedy = f"Give BENCH/RUN or the UUID of one of: {choices}"
        raise BadInput(Problem(f"several runs are called {wanted!r}", remedy, source))
    latest = ", ".join(name for _, name, _ in plant.execute(f"{listing} {newest}")) or "none"
    cause = f"there is no run {wanted!r}" if wanted else "no run is named"
    raise BadInput(Problem(cause, f"End the URL with #RUN. The latest are: {latest}", source))
