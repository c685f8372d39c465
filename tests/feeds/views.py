"""Holding a plant database against the run files themselves, through the views alone."""

import json
from collections import Counter
from datetime import datetime

from chamberd import open_run
from chamberd.cli.runs import plant_at
from chamberd.feeds.plant.database import connected
from chamberd.feeds.plant.upload import upload
from chamberd.store.reader import RunFile
from tests.feeds.servers import Postgres

VIEWS = ("environment", "measurements", "checkpoints", "life_data", "events")
VIEWS += ("groups", "specimen_list", "amendments", "attachments")


def copy(url, path, **options):
    with connected(plant_at(url), write=True) as connection:
        return sum(count for count, _ in upload(connection, RunFile(path), **options))


def require_same_views(url, paths):
    """It has exactly their rows, in every column that a run file's view has."""
    runs = [open_run(path) for path in paths]
    for view in VIEWS:
        columns = [column["name"] for column in runs[0].query(f"PRAGMA table_info({view})")]
        expected = Counter()
        for run in runs:
            for row in run.query(f"SELECT bench_name, run.name AS run, v.* FROM {view} v, run"):
                expected[tuple(_as_in_postgres(*cell) for cell in row.items())] += 1
        listed = ", ".join(f'"{name}"' for name in ("bench", "run", *columns))
        found = Postgres.rows(url, f"SELECT {listed} FROM {view}")
        assert Counter(tuple(map(_hashable, row)) for row in found) == expected, view


def _as_in_postgres(column, value):
    if column == "time_utc":
        return datetime.fromisoformat(value)
    return _hashable(json.loads(value)) if column in ("detail", "changes", "loosens") else value


def _hashable(value):
    if isinstance(value, dict):
        return frozenset((key, _hashable(item)) for key, item in value.items())
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    return float(value) if type(value) is int else value  # jsonb writes 1e+22 in full.
