"""A bench at work: it owns the instruments and the data folder, and conducts each station's run."""

import asyncio
import logging
import math
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import ExitStack, asynccontextmanager, closing
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Self, TypeVar

from chamberd.daemon import resume
from chamberd.daemon.core.journal import Journal
from chamberd.daemon.core.notifier import Notifier
from chamberd.daemon.core.recorder import Recorder, RecordsLost
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.event_log import EventLog
from chamberd.daemon.health import Health
from chamberd.daemon.housekeeping import copy_run
from chamberd.daemon.measurement.switching import Switching
from chamberd.daemon.operator import offline
from chamberd.daemon.operator.actions import Acknowledge, Action
from chamberd.daemon.run import Run
from chamberd.daemon.simulated.endpoint import Endpoint
from chamberd.daemon.simulated.operator import StandIn
from chamberd.drivers.rack import Rack
from chamberd.model import units
from chamberd.model.bench import Bench
from chamberd.model.clock import Clock
from chamberd.model.errors import BadInput, ChamberdError, Fault, Problem
from chamberd.model.events import Resumed
from chamberd.model.plan import Plan
from chamberd.model.records import Commit, Event
from chamberd.store.folder import Folder, Stored, owning
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer

log = logging.getLogger("chamberd")

# Real seconds: between two looks at its health, and before a run is resumed again.
_WATCH_SECONDS, _AFTER_A_REFUSAL, _AFTER_A_FALL = 2.0, 10.0, 60.0

T = TypeVar("T")


class Service:
    def __init__(self, bench: Bench, clock: Clock, operator: Endpoint | None) -> None:
        self.bench, self.clock = bench, clock
        self.rack, self.folder = Rack(bench, clock), Folder(bench.data_dir)
        self.runs: dict[str, Run] = {}  # Those being conducted, by station.
        self._operator = operator
        self._switching = Switching(bench, self.rack, clock)
        self._conducting: dict[str, asyncio.Task[None]] = {}
        self.health = Health(self)
        self.not_resumed: dict[Path, str] = {}  # Why the last attempt failed.
        self.acknowledged_at = -math.inf  # When a person last said so, on the monotonic clock.
        self.takes_runs = self.is_closing = False
        self._retry_at: dict[Path, float] = {}
        self._starting: set[Path] = set()
        self._losses: list[str] = []
        self._one_change = asyncio.Lock()
        self._stored = Notifier()
        self._slowed = ExitStack()

    @classmethod
    @asynccontextmanager
    async def open(cls, bench: Bench, clock: Clock) -> AsyncIterator[Self]:
        """On the way out, every run is made safe and left resumable. Lost records raise Fault."""
        with ExitStack() as held:
            held.enter_context(owning(bench))
            operator = None
            if bench.simulation and bench.simulation.operator:
                operator = held.enter_context(closing(Endpoint(bench.simulation.endpoint)))
            service = cls(bench, clock, operator)
            watch = asyncio.create_task(service._keep_watch())
            try:
                yield service
            finally:
                watch.cancel()
                await service.interrupt()
                await service.rack.close()
            if service._losses:
                raise Fault(". ".join(service._losses))

    def stored(self, *, strict: bool) -> list[Stored]:
        """List the runs on disk. An unreadable file is logged, or with `strict` refused.

        Such a file may be an unfinished run, so no new one must start over it unnoticed.
        """
        runs, unreadable = self.folder.contents()
        for error in unreadable.values():
            if strict:
                remedy = "Restore it, or move its folder out of the data folder"
                raise BadInput(Problem(error, remedy))
            log.error("%s", error)
        return runs

    async def committed(self) -> None:
        await self._stored.wait()

    def driven_paths(self) -> set[Path]:
        """Return the files of the runs that are being conducted or started. Any thread may ask."""
        return {*self._starting.copy(), *(run.path for run in list(self.runs.values()))}

    async def start(self, plan: Plan, *, regardless: bool = False) -> Run:
        """`regardless` overlooks an unfinished run, as suits a simulated bench that is new."""
        async with self._one_change:
            for file in [] if regardless else await self._unfinished(strict=True):
                if file.info.station_name == plan.station:
                    cause = f"station {plan.station!r} has the unfinished run {file.info.name}"
                    raise BadInput(Problem(cause, "Let it finish, or `chamberd stop` it"))
            with self.clock.working():
                path, info = resume.new_run(self.bench, plan, self.clock.utc())
                self._starting.add(path)
                try:
                    writer = await self._in_thread(partial(Writer.create, path, info))
                    return await self._conduct(RunFile(path), writer, [])
                finally:
                    self._starting.discard(path)

    async def resume(self, file: RunFile) -> Run:
        async with self._one_change:
            if (other := self.runs.get(file.info.station_name)) is not None:
                cause = f"{file.info.name} is unfinished, but {other.info.name} has its station"
                raise BadInput(Problem(cause, "Move one of the two out of the data folder"))
            with self.clock.working():
                if await self._in_thread(lambda: file.extent().finished):
                    raise BadInput(f"{file.info.name} has finished meanwhile")
                changes = resume.bench_changes(file, self.bench)
                writer = await self._in_thread(partial(Writer, file.path))
                return await self._conduct(file, writer, changes)

    async def resume_all(self) -> None:
        """Resume every unfinished run. From here on, take new runs and retry any that is not."""
        self.takes_runs = True
        with self.clock.working():
            await self._resume_undriven()

    async def ended(self, run: Run) -> None:
        """Raises what made the run fall over, if it did."""
        await asyncio.shield(self._conducting[run.info.station_name])

    async def act(self, name: str, action: Action) -> list[Event]:
        if isinstance(action, Acknowledge):  # It counts even where it cannot be stored.
            self.acknowledged_at = time.monotonic()
        for run in list(self.runs.values()):
            if run.info.name == name:
                if not (run.state.situation.finished or run.state.situation.interrupted):
                    return await run.act(action)
                await asyncio.wait([self._conducting[run.info.station_name]])
        path = (await self._in_thread(partial(self.folder.file, name))).path
        async with self._one_change:
            events = await self._in_thread(partial(offline.act, path, action, self.bench))
            if self.bench.backup_dir:
                await self._in_thread(partial(copy_run, path, self.bench.backup_dir))
        self._stored.fire()
        return events

    async def interrupt(self) -> None:
        self.is_closing = True
        async with self._one_change:
            for run in self.runs.values():
                run.interrupt()
        await asyncio.gather(*self._conducting.values(), return_exceptions=True)

    async def _unfinished(self, *, strict: bool) -> list[RunFile]:
        runs = await self._in_thread(partial(self.stored, strict=strict))
        return [run.file for run in runs if not run.finished]

    async def _conduct(self, file: RunFile, writer: Writer, changes: Sequence[Event]) -> Run:
        info = file.info
        try:
            if self.is_closing:
                raise BadInput("chamberd is shutting down")
            journal = await self._in_thread(partial(Journal, file))
            label = f"{info.name}{' (simulated)' if info.simulated else ''}"
            recorder = Recorder(writer, journal, self.clock, partial(self._tell, EventLog(label)))
            stand_in = StandIn(self._operator, info.station_name) if self._operator else None
            run = Run(
                Rig(self.bench, self.rack, self.clock, recorder, stand_in), self._switching, file
            )
        except BaseException:
            writer.close()
            raise
        begun = journal.state.head.id > 0
        recorder.record(
            *([_resumed(recorder.outage)] if begun else resume.opening_events(info)), *changes
        )
        self.runs[info.station_name] = run
        task = self._conducting[info.station_name] = asyncio.create_task(run.conduct())
        task.add_done_callback(partial(self._after, run))
        return run

    def _after(self, run: Run, task: asyncio.Task[None]) -> None:
        if self.runs.get(run.info.station_name) is run:
            del self.runs[run.info.station_name]
        self._set_pace()
        self._stored.fire()
        error = None if task.cancelled() else task.exception()
        if isinstance(error, RecordsLost):
            self._losses.append(f"{run.info.name}: {error}")
        if error and self.takes_runs and not self.is_closing:
            trace = None if isinstance(error, ChamberdError) else error
            log.error("%s fell over, and will be resumed: %s", run.info.name, error, exc_info=trace)
            self._put_off(run.path, error, _AFTER_A_FALL)

    async def _resume_undriven(self) -> None:
        runs = await asyncio.to_thread(lambda: self.folder.contents().runs)
        for run in reversed(runs):
            path = run.file.path
            waits = time.monotonic() < self._retry_at.get(path, 0.0)
            if not (run.finished or waits or path in self.driven_paths()):
                try:
                    await self.resume(run.file)
                    self.not_resumed.pop(path, None)
                except (ChamberdError, OSError) as error:
                    self._put_off(path, error, _AFTER_A_REFUSAL)

    def _put_off(self, path: Path, error: BaseException, seconds: float) -> None:
        self.not_resumed[path], self._retry_at[path] = str(error), time.monotonic() + seconds

    async def _keep_watch(self) -> None:
        """Log each ailment as it comes and goes, and resume any run that nobody drives."""
        logged: dict[tuple[str, str], str] = {}
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            found = {one.key: one for one in await asyncio.to_thread(self.health.ailments)}
            for key in found.keys() - logged.keys():
                log.error("%s: %s. %s", key[1], found[key].message, found[key].remedy)
            for key in logged.keys() - found.keys():
                log.warning("%s: cleared: %s", key[1], logged[key])
            logged = {key: one.message for key, one in found.items()}
            if self.takes_runs and any(cause == "undriven" for cause, _ in found):
                await asyncio.shield(self._resume_undriven())

    def _tell(self, event_log: EventLog, commits: Sequence[Commit]) -> None:
        events = [event for commit in commits for event in commit.events]
        for event in events:
            event_log.tell(event, self.clock.now())
        if events:
            self._set_pace()
        self._stored.fire()

    def _set_pace(self) -> None:
        """Simulated time slows down only when no station has anything better to do."""
        self._slowed.close()
        if self.runs and all(run.awaits_a_real_person for run in self.runs.values()):
            self._slowed.enter_context(self.clock.unhurried())

    async def _in_thread(self, work: Callable[[], T]) -> T:
        with self.clock.working():
            return await asyncio.to_thread(work)


def _resumed(outage: float) -> Event:
    message = f"Resumed after {units.show(round(outage), 's', 3)}"
    return Resumed(message, outage_s=round(outage, 3), software=version("chamberd"))
