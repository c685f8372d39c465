"""The one connection that writes a run file."""

import json
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from sqlalchemy import Connection

from chamberd.files import replacing
from chamberd.model.errors import Fault
from chamberd.model.quantities import ENVIRONMENT_UNITS, Quality
from chamberd.model.records import Commit, LifeRecord, RunInfo
from chamberd.store import database
from chamberd.store.database import COMMITS_PER_BLOCK, Busy, explained, outside_transaction
from chamberd.store.reader import RunFile
from chamberd.store.tail import TAILS, Tail

_QUALITY_IDS = {quality: place for place, quality in enumerate(Quality)}
_PASSED = {"pass": 1, "fail": 0, None: None}
_WAL_LIMIT_BYTES = 16 * 2**20
_CACHED_PAGES = 100  # Appending needs only the last few of each table.
_SEAL_ATTEMPTS = 20

Row = tuple[object, ...]


class Writer:
    """Blocking, and for one thread at a time. A second writer on the same file is refused."""

    def __init__(self, path: Path) -> None:
        file = RunFile(path)  # Refuses a stranger's file before anything touches it.
        plan, self.path, self._real_path = file.info.plan, path, file.real_path
        self._specimens = {name: place for place, name in enumerate(plan.lot.specimens)}
        self._checks = {name: place for place, name in enumerate(plan.checks)}
        self._channels: dict[tuple[str, str], int] = {}
        with ExitStack() as opening, explained(path):
            opening.enter_context(_only_writer(path))
            self._connection = opening.enter_context(database.engine(path, write=True).connect())
            for pragma in (
                "journal_mode = WAL",
                "synchronous = FULL",
                f"journal_size_limit = {_WAL_LIMIT_BYTES}",
                f"cache_size = {_CACHED_PAGES}",
            ):
                outside_transaction(self._connection, f"PRAGMA {pragma}")
            with self._connection.begin():
                database.migrate(self._connection)
                rows = self._connection.exec_driver_sql("SELECT * FROM channels")
                self._channels = {(row.instrument, row.quantity): row.id for row in rows}
            TAILS[self._real_path] = Tail(file.extent(), file.latest_lives()[1])
            opening.callback(TAILS.pop, self._real_path)
            self._open = opening.pop_all()

    @classmethod
    def create(cls, path: Path, info: RunInfo) -> Self:
        """The file appears whole or not at all."""
        if path.exists():
            raise FileExistsError(17, "a run file is already there", str(path))
        with (
            replacing(path) as draft,
            explained(path),
            database.engine(draft, write=True).begin() as connection,
        ):
            database.migrate(connection)
            _describe(connection, info)
        return cls(path)

    def append(
        self,
        commits: Sequence[Commit],
        lives: Iterable[LifeRecord] = (),
        snapshot: str | None = None,
    ) -> None:
        """Durable once it returns. If it raises, nothing was stored, and it may be called again."""
        connection, channels, lives = self._connection, dict(self._channels), list(lives)
        with explained(self.path), connection.begin():
            for commit in commits:
                self._append(commit, channels)
            changed = [(self._specimens[x.specimen], x.lower, x.upper, x.mode) for x in lives]
            _insert(connection, "lives", changed, verb="REPLACE")
            if snapshot:
                _insert(connection, "snapshot", [(1, snapshot)], verb="REPLACE")
        self._channels = channels
        TAILS[self._real_path] = TAILS[self._real_path].after(commits, lives)

    def close(self) -> None:
        """Leaves one plain file, unless another program keeps it open. No record is lost if so."""
        for _ in range(_SEAL_ATTEMPTS):
            with suppress(Busy), explained(self.path):
                outside_transaction(self._connection, "PRAGMA busy_timeout = 0")
                outside_transaction(self._connection, "PRAGMA wal_checkpoint(TRUNCATE)")
                outside_transaction(self._connection, "PRAGMA journal_mode = DELETE")
                break
            time.sleep(0.1)
        self._open.close()

    def _append(self, commit: Commit, channels: dict[tuple[str, str], int]) -> None:
        connection, key, time_ms = self._connection, commit.id, round(commit.time * 1000)
        _insert(connection, "commits", [(key, time_ms, commit.elapsed, commit.exposure)])
        samples: list[Row] = []
        for sample in commit.samples:
            channel = sample.instrument, sample.quantity
            if channel not in channels:
                channels[channel] = len(channels)
                unit = ENVIRONMENT_UNITS.get(sample.quantity, "")
                _insert(connection, "channels", [(channels[channel], *channel, unit)])
            samples.append((key, channels[channel], sample.value, _QUALITY_IDS[sample.quality]))
        _insert(connection, "samples", samples)
        readings = [
            (
                key,
                place,
                self._specimens[m.specimen],
                self._checks[m.check],
                m.value,
                _QUALITY_IDS[m.quality],
                time_ms - round(m.time * 1000),
                None if m.exposure == commit.exposure else m.exposure,
                m.checkpoint,
                _PASSED[m.verdict],
                m.author,
            )
            for place, m in enumerate(commit.measurements)
        ]
        _insert(connection, "readings", readings)
        events = [
            (e.seq, key, e.kind.value, e.specimen, e.message, _json(dict(e.detail)))
            for e in commit.events
        ]
        _insert(connection, "event_log", events)
        if (key + 1) % COMMITS_PER_BLOCK == 0:
            connection.exec_driver_sql(
                "INSERT INTO extremes SELECT ?, channel_id, min(value), max(value) FROM samples "
                "WHERE commit_id > ? AND quality_id = 0 GROUP BY channel_id",
                (key // COMMITS_PER_BLOCK, key - COMMITS_PER_BLOCK),
            )


@contextmanager
def _only_writer(path: Path) -> Iterator[None]:
    """Two connections that checkpoint at once can corrupt a file, in SQLite before 3.51.3."""
    lock = FileLock(path.with_suffix(".lock"), blocking=False, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise Fault(f"{path} is being written by another chamberd. Go through that one") from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows deletes it on release instead.
            Path(lock.lock_file).unlink()
        lock.release()


def _describe(connection: Connection, info: RunInfo) -> None:
    plan = info.plan
    header = (info.name, info.uuid, round(info.started * 1000), info.software)
    files = plan.model_dump_json(), info.bench.model_dump_json(exclude={"feeds"})
    _insert(connection, "run_info", [(*header, *files, info.station_name)])
    _insert(connection, "qualities", [(key, name.value) for name, key in _QUALITY_IDS.items()])
    _insert(connection, "specimens", list(enumerate(plan.lot.specimens)))
    checks = [(name, check.quantity, check.unit) for name, check in plan.checks.items()]
    _insert(connection, "checks", [(key, *check) for key, check in enumerate(checks)])


def _insert(connection: Connection, table: str, rows: Sequence[Row], verb: str = "INSERT") -> None:
    if rows:
        marks = ",".join("?" * len(rows[0]))
        connection.exec_driver_sql(f"{verb} INTO {table} VALUES ({marks})", list(rows))


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
