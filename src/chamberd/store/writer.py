"""The one connection that writes a run file."""

import json
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from sqlalchemy import Connection

from chamberd.files import replacing
from chamberd.model.errors import Fault
from chamberd.model.events import Amended, Attached
from chamberd.model.plan import Plan
from chamberd.model.quantities import ENVIRONMENT_UNITS, Quality
from chamberd.model.records import Commit, Event, LifeRecord, RunInfo
from chamberd.store import chain, database, tables, thinning
from chamberd.store.database import Busy, explained, outside_transaction
from chamberd.store.plan_rows import Names
from chamberd.store.reader import RunFile
from chamberd.store.tables import Row
from chamberd.store.tail import TAILS, Tail

_QUALITY_IDS = {quality: place for place, quality in enumerate(Quality)}
_PASSED = {"pass": 1, "fail": 0, None: None}
_WAL_LIMIT_BYTES = 16 * 2**20
_CACHED_PAGES = 100  # Appending needs only the last few of each table.
_CLOSE_ATTEMPTS = 20

Channels = dict[tuple[str, str], int]  # (instrument, quantity) → id
Added = dict[tables.Table, list[Row]]


class Writer:
    """Appends commits to a run file, and extends its hash chain with each.

    It blocks, and is for one thread at a time. A second writer on the same file is refused.
    A file of an older format is migrated with the first commit, so opening it changes nothing.
    """

    def __init__(self, path: Path) -> None:
        file = RunFile(path)  # Refuses a stranger's file before anything touches it.
        self.path, self._real_path = path, file.real_path
        self._channels: Channels = {}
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
                self._head = _head_of(self._connection)
                self._names = Names.read(self._connection)
                rows = self._connection.exec_driver_sql("SELECT * FROM channels")
                self._channels = {(row.instrument, row.quantity): row.id for row in rows}
            TAILS[self._real_path] = Tail(file.extent(), file.latest_lives()[1], seal=file.seal())
            opening.callback(TAILS.pop, self._real_path)
            self._open = opening.pop_all()

    @classmethod
    def create(cls, path: Path, info: RunInfo) -> Self:
        """Make a new run file, which appears whole or not at all."""
        if path.exists():
            raise FileExistsError(17, "a run file is already there", str(path))
        with (
            replacing(path) as draft,
            explained(path),
            database.engine(draft, write=True).begin() as connection,
        ):
            database.migrate(connection)
            _describe(connection, info)
            chain.begin(connection)
        return cls(path)

    def append(
        self,
        commits: Sequence[Commit],
        lives: Iterable[LifeRecord] = (),
        snapshot: str | None = None,
    ) -> None:
        """Store them in one transaction, which is durable once this returns.

        If it raises, nothing was stored, and it may be called again. `lives` are those that the
        commits changed, and are sealed with the last commit.
        """
        connection, channels, head = self._connection, dict(self._channels), self._head
        lives, (names, named) = list(lives), self._amended(commits)
        changed = [(names.specimens[x.specimen], x.lower, x.upper, x.mode) for x in lives]
        assert commits or not changed
        with explained(self.path), connection.begin():
            if commits:
                head, commits = self._append(commits, changed, channels, names, named)
            if snapshot:
                connection.exec_driver_sql("REPLACE INTO snapshot VALUES (1, ?)", (snapshot,))
        self._channels, self._names, self._head = channels, names, head
        tail = TAILS[self._real_path]
        TAILS[self._real_path] = tail.after(commits, lives, head and head.seal.hex())

    def close(self) -> None:
        """Leave one plain file, unless another program keeps it open. No record is lost if so."""
        with self._open:
            for _ in range(_CLOSE_ATTEMPTS):
                with suppress(Busy), explained(self.path):
                    outside_transaction(self._connection, "PRAGMA busy_timeout = 0")
                    outside_transaction(self._connection, "PRAGMA wal_checkpoint(TRUNCATE)")
                    outside_transaction(self._connection, "PRAGMA journal_mode = DELETE")
                    break
                time.sleep(0.1)

    def _amended(self, commits: Sequence[Commit]) -> tuple[Names, dict[int, Added]]:
        """Return the names as these commits leave them, and the rows that each one adds."""
        names, named = self._names, dict[int, Added]()
        for commit in commits:
            for event in (one for one in commit.events if isinstance(one, Amended)):
                names, rows = names.copy(), named.setdefault(commit.id, {})
                for table, new in names.take_in(Plan.model_validate(event.plan), commit.id).items():
                    rows.setdefault(table, []).extend(new)
        return names, named

    def _append(
        self,
        commits: Sequence[Commit],
        lives: Sequence[Row],
        channels: Channels,
        names: Names,
        named: dict[int, Added],
    ) -> tuple[chain.Head, list[Commit]]:
        """Return the chain's new head, and the commits as they will read back."""
        connection, head, stored = self._connection, self._head, []
        if head is None:
            database.migrate(connection)
            head = chain.begin(connection)
        link, lives_digest = head.seal, _replace_lives(connection, lives) if lives else None
        for commit in commits:
            sealed_lives = lives_digest if commit is commits[-1] else None
            rows = self._rows(commit, channels, names, sealed_lives) | named.get(commit.id, {})
            link, kept = chain.next_link(link, rows)
            rows[tables.COMMITS] = [(*rows[tables.COMMITS][0], kept)]
            for table, added in rows.items():
                if added:
                    table.insert(connection, added)
            events = tuple(map(_as_read_back, commit.events))
            sealed = replace(commit, events=events, seal=chain.as_seal(kept)) if events else commit
            stored.append(sealed)
        database.add_extremes(connection, commits[0].id - 1, commits[-1].id)
        thinning.extend(connection)
        head = chain.Head(head.unsealed, commits[-1].id, link)
        tables.CHAIN_HEAD.insert(connection, [(1, *head)], "REPLACE")
        return head, stored

    def _rows(
        self, commit: Commit, channels: Channels, names: Names, lives_digest: bytes | None
    ) -> Added:
        """Return a commit's rows in the order of each table's key, and add its new channels."""
        key, time_ms = commit.id, round(commit.time * 1000)
        new_channels: list[Row] = []

        def sample_rows() -> list[Row]:
            return [
                (key, channels[one.instrument, one.quantity], one.value, _QUALITY_IDS[one.quality])
                for one in commit.samples
            ]

        try:
            samples = sample_rows()
        except KeyError:
            for channel in ((one.instrument, one.quantity) for one in commit.samples):
                if channel not in channels:
                    channels[channel], unit = len(channels), ENVIRONMENT_UNITS.get(channel[1], "")
                    new_channels.append((channels[channel], *channel, unit, key))
            samples = sample_rows()
        samples.sort(key=itemgetter(1))
        readings = [
            (
                key,
                place,
                names.specimens[m.specimen],
                names.checks[m.check],
                m.value,
                _QUALITY_IDS[m.quality],
                time_ms - round(m.time * 1000),
                None if m.exposure == commit.exposure else m.exposure,
                m.checkpoint,
                _PASSED[m.verdict],
                m.author,
                m.electrified_s,
            )
            for place, m in enumerate(commit.measurements)
        ]
        events = [
            (e.seq, key, e.kind.value, e.specimen, e.message, _json(dict(e.detail)))
            for e in commit.events
        ]
        return {
            tables.COMMITS: [(key, time_ms, commit.elapsed, commit.exposure, lives_digest)],
            tables.CHANNELS: new_channels,
            tables.SAMPLES: samples,
            tables.READINGS: readings,
            tables.EVENTS: events,
            tables.CONTENTS: sorted(self._new_contents(commit)),
        }

    def _new_contents(self, commit: Commit) -> Iterator[Row]:
        attached = (event for event in commit.events if isinstance(event, Attached))
        for sha256, content in {k: v for one in attached for k, v in one.contents.items()}.items():
            stored = "SELECT 1 FROM contents WHERE sha256 = ?"
            if not self._connection.exec_driver_sql(stored, (sha256,)).scalar():
                yield commit.id, sha256, content


def _as_read_back(event: Event) -> Event:
    return replace(event, contents={}) if isinstance(event, Attached) else event


def _head_of(connection: Connection) -> chain.Head | None:
    """Return where the chain goes on, or None for format 1.

    A run must go on even if its head was removed. The next link then fails `verify`, for good.
    """
    if database.format_of(connection) < database.FORMAT:
        return None
    return chain.read_head(connection) or chain.Head(0, 0, b"")


def _replace_lives(connection: Connection, rows: Sequence[Row]) -> bytes:
    """Store changed lives, and return the table's new digest for the chain."""
    intact = chain.lives_digest(connection) == chain.sealed_lives(connection)
    tables.LIVES.insert(connection, rows, "REPLACE")
    return (b"" if intact else chain.FOUND_EDITED) + chain.lives_digest(connection)


@contextmanager
def _only_writer(path: Path) -> Iterator[None]:
    """Lock out other writers: two that checkpoint at once corrupt a file before SQLite 3.51.3."""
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
    tables.RUN_INFO.insert(connection, [(*header, *files, info.station_name)])
    tables.QUALITIES.insert(connection, [(key, name.value) for name, key in _QUALITY_IDS.items()])
    for table, rows in Names({}, {}).take_in(plan, None).items():
        table.insert(connection, rows)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
