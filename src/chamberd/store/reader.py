"""Reading a run file, also while it is being written. Every read is short, and changes nothing."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, cast

from pydantic import ValidationError
from sqlalchemy import Connection

from chamberd.files import replacing
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import from_stored
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import (
    Commit,
    Event,
    Kind,
    LifeRecord,
    Measurement,
    RunInfo,
    Sample,
    Verdict,
)
from chamberd.store import chain, database, tables, thinning
from chamberd.store.plan_rows import Names
from chamberd.store.tail import TAILS, Extent

_QUALITIES = list(Quality)
_VERDICTS: dict[int | None, Verdict | None] = {1: "pass", 0: "fail", None: None}
_COMMITS_PER_PAGE = 500
_bench = lru_cache(maxsize=8)(Bench.model_validate_json)  # A folder's runs mostly share one.


E = TypeVar("E", bound=Event, covariant=True)


class Logged(NamedTuple, Generic[E]):
    """An event, with the time and the exposure of its commit."""

    time: float
    exposure: float
    event: E


class _Amended(NamedTuple):
    as_of: int  # The last event that there was.
    seq: int  # The last amendment's, or 0.
    plan: Plan


class RunFile:
    """Holds no connection between calls, so it needs no closing and any thread may use it."""

    def __init__(self, path: Path | str) -> None:
        """`path` is a run file, or the folder that holds one."""
        self.path = database.existing(path)
        self.real_path = self.path.resolve()
        self._engine = database.engine(self.path, write=False)
        with self.connect() as connection:
            database.require_known_format(connection, self.path)
            rows = connection.exec_driver_sql("SELECT * FROM run_info").all()
        if len(rows) != 1:
            cause = f"the file has {len(rows)} headers, and a run has one"
            raise BadInput(Problem(cause, "Use its latest backup", str(self.path)))
        row = rows[0]
        with self._understood(f"its plan or bench, stored by chamberd {row.software},"):
            plan, bench = Plan.model_validate_json(row.plan), _bench(row.bench)
        started = row.started_ms / 1000
        self.info = RunInfo(row.name, row.uuid, started, row.software, plan, bench, row.station)
        self._plan = _Amended(-1, 0, plan)

    @property
    def plan(self) -> Plan:
        """The plan as amended so far. Ask after reading records, so that it knows all they name."""
        known, tail = self._plan, TAILS.get(self.real_path)
        if tail and tail.extent.last_event == known.as_of:
            return known.plan
        as_of, seq = self.rows(
            "SELECT (SELECT coalesce(max(seq), 0) FROM event_log), "
            "(SELECT coalesce(max(seq), 0) FROM event_log WHERE kind = 'amended')"
        )[0]
        plan = known.plan if seq == known.seq else self._plan_at(seq)
        self._plan = _Amended(as_of, seq, plan)
        return plan

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """One consistent, read-only view. Keep it short: the log grows while it is open."""
        with database.explained(self.path), self._engine.connect() as connection:
            yield connection

    def rows(self, sql: str, *parameters: object) -> Sequence[Any]:
        with self.connect() as connection:
            return connection.exec_driver_sql(sql, parameters).all()

    def last_commit(self) -> int:
        if tail := TAILS.get(self.real_path):
            return tail.extent.last_commit
        return int(self.rows("SELECT coalesce(max(id), 0) FROM commits")[0][0])

    def extent(self) -> Extent:
        if tail := TAILS.get(self.real_path):
            return tail.extent
        commit, event, finished = self.rows(
            "SELECT (SELECT coalesce(max(id), 0) FROM commits), "
            "(SELECT coalesce(max(seq), 0) FROM event_log), "
            "EXISTS (SELECT 1 FROM event_log WHERE kind = 'finished')"
        )[0]
        return Extent(commit, event, bool(finished))

    def seal(self) -> str | None:
        """Return the head of the hash chain in hex, or None for format 1.

        Ask after reading the run, so that it vouches for all that was read. Only `verify` checks
        it against the rows.
        """
        if tail := TAILS.get(self.real_path):
            return tail.seal
        with self.connect() as connection:
            return head.seal.hex() if (head := chain.read_head(connection)) else None

    def commits(self, after: int = 0, until: int | None = None) -> Iterator[Commit]:
        """Those stored when it is called, in order, read a page at a time."""
        last = self.last_commit() if until is None else until
        tail = TAILS.get(self.real_path)
        if tail and tail.commits and tail.commits[0].id <= after <= last <= tail.extent.last_commit:
            yield from (commit for commit in tail.commits if after < commit.id <= last)
            return
        for start in range(after, last, _COMMITS_PER_PAGE):
            yield from self._page(start, min(start + _COMMITS_PER_PAGE, last))

    def events(self, *kinds: Kind, after: int = 0, limit: int = -1) -> list[Logged[Event]]:
        """Those with a `seq` above `after`, of any kind if none is named."""
        of_kind = f"AND kind IN ({','.join('?' * len(kinds))})" if kinds else ""
        rows = self.rows(
            "SELECT * FROM event_log e JOIN commits c ON c.id = e.commit_id "
            f"WHERE seq > ? {of_kind} ORDER BY seq LIMIT ?",
            after,
            *(kind.value for kind in kinds),
            limit,
        )
        return [Logged(row.time_ms / 1000, row.exposure, self._event(row)) for row in rows]

    def events_of(self, event_class: type[E]) -> list[Logged[E]]:
        """Return the events of one class, typed as that class."""
        return cast("list[Logged[E]]", self.events(event_class.kind))

    def measurements(
        self, specimen: str | None = None, *, checkpoints_only: bool = False, spans: int = 0
    ) -> list[Measurement]:
        """In the order stored, with entries that were corrected later.

        With `spans`, the run is cut into so many parts, and the scans of each are thinned.
        """
        specimens = self.plan.lot.specimens
        if specimen is not None and specimen not in specimens:
            remedy = f"Its ids run from {specimens[0]} to {specimens[-1]}"
            raise BadInput(Problem(f"there is no specimen {specimen!r}", remedy, str(self.path)))
        conditions = [
            "1" if specimen is None else f"specimen_id = {specimens.index(specimen)}",
            "checkpoint IS NOT NULL" if checkpoints_only else "1",
        ]
        if spans:
            few = f"few AS (SELECT * FROM readings WHERE {' AND '.join(conditions)})"
            kept = thinning.kept("few", self.last_commit() // spans + 1)
            chosen = f"SELECT commit_id, place FROM {thinning.having(f'WITH {few} {kept}')}"
            conditions = [f"(commit_id, place) IN ({chosen})"]
        with self.connect() as connection:
            return [found for _, found in self._readings(connection, " AND ".join(conditions))]

    def good_samples(self, since: float, until: float) -> Sequence[Any]:
        """Return (elapsed, instrument, quantity, value) of each, between two elapsed times."""
        return self.rows(
            "SELECT elapsed, instrument, quantity, value FROM commits c "
            "CROSS JOIN samples s ON s.commit_id = c.id JOIN channels n ON n.id = channel_id "
            "WHERE elapsed BETWEEN ? AND ? AND quality_id = 0 ORDER BY c.id",
            since,
            until,
        )

    def lives(self) -> list[LifeRecord]:
        """The view `life_data`."""
        rows = self.rows("SELECT specimen, lower, upper, mode FROM life_data")
        return [LifeRecord(*row) for row in rows]

    def latest_lives(self) -> tuple[int, dict[str, LifeRecord]]:
        """Return the last commit's id, and every specimen's recorded life as of that commit."""
        if tail := TAILS.get(self.real_path):
            return tail.extent.last_commit, dict(tail.lives)
        with self.connect() as connection:
            select = connection.exec_driver_sql
            rows = select(
                "SELECT name, lower, upper, mode FROM lives JOIN specimens ON id = specimen_id"
            ).all()
            last = select("SELECT coalesce(max(id), 0) FROM commits").scalar_one()
        return last, {row.name: LifeRecord(*row) for row in rows}

    def snapshot(self) -> str | None:
        return next((row.state for row in self.rows("SELECT state FROM snapshot")), None)

    def copy_to(self, target: Path) -> None:
        """A consistent copy in one plain file, which appears whole or not at all."""
        with (
            replacing(target) as draft,
            database.explained(target),
            self._engine.connect() as connection,
        ):
            database.outside_transaction(connection, "VACUUM INTO ?", str(draft))

    def _plan_at(self, seq: int) -> Plan:
        if not seq:
            return self.info.plan
        (logged,) = self.events(Kind.AMENDED, after=seq - 1, limit=1)
        with self._understood(f"its plan as event {seq} amended it"):
            return Plan.model_validate(logged.event.detail["plan"])

    @contextmanager
    def _understood(self, what: str) -> Iterator[None]:
        try:
            yield
        except ValidationError as error:
            remedy = "Open it with the version that stored it, or a newer one"
            raise BadInput(Problem(f"{what} is not understood", remedy, str(self.path))) from error

    def _page(self, after: int, last: int) -> list[Commit]:
        span = f"BETWEEN {after + 1:d} AND {last:d}"
        samples, readings, events = defaultdict(list), defaultdict(list), defaultdict(list)
        with self.connect() as connection:
            select = connection.exec_driver_sql
            channels = {row.id: row[1:3] for row in select("SELECT * FROM channels")}
            for key, channel, value, quality in select(
                f"SELECT * FROM samples WHERE commit_id {span}"
            ):
                instrument, quantity = channels[channel]
                samples[key].append(Sample(instrument, quantity, value, _QUALITIES[quality]))
            for key, measurement in self._readings(connection, f"commit_id {span}"):
                readings[key].append(measurement)
            for row in select(f"SELECT * FROM event_log WHERE commit_id {span} ORDER BY seq"):
                events[row.commit_id].append(self._event(row))
            heads = tables.COMMITS.read(connection, f"id {span}")
        return [
            Commit(
                key,
                time_ms / 1000,
                elapsed,
                exposure,
                tuple(samples[key]),
                tuple(readings[key]),
                tuple(events[key]),
                chain.as_seal(link),
            )
            for key, time_ms, elapsed, exposure, _, link in heads
        ]

    def _readings(self, connection: Connection, where: str) -> Iterator[tuple[int, Measurement]]:
        specimens, checks = ({key: name for name, key in x.items()} for x in Names.read(connection))
        stored = tables.READINGS.columns(database.format_of(connection))
        electrified = "electrified_s" if "electrified_s" in stored else "NULL"
        rows = connection.exec_driver_sql(
            "SELECT commit_id, specimen_id, check_id, value, quality_id, "
            "(c.time_ms - age_ms) / 1000.0, coalesce(r.exposure, c.exposure), checkpoint, passed, "
            f"author, {electrified} FROM readings r JOIN commits c ON c.id = commit_id "
            f"WHERE {where} ORDER BY commit_id, place"
        )
        for key, specimen, check, value, quality, time, exposure, number, passed, *rest in rows:
            reading = specimens[specimen], checks[check], value, _QUALITIES[quality]
            yield key, Measurement(*reading, time, exposure, number, _VERDICTS[passed], *rest)

    def _event(self, row: Any) -> Event:
        try:
            return from_stored(row.kind, row.message, row.specimen, json.loads(row.detail), row.seq)
        except ValueError as error:
            remedy = "Use its latest backup, or a newer chamberd if one wrote it"
            raise BadInput(Problem(str(error), remedy, str(self.path))) from error
