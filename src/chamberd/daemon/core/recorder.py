"""A live run's way to its file. Recording never waits for the disk, and nothing is dropped."""

import asyncio
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

from chamberd.daemon.core.journal import Batch, Journal, Records
from chamberd.daemon.core.notifier import Notifier
from chamberd.model.causes import WarningCause
from chamberd.model.clock import Clock
from chamberd.model.errors import Fault
from chamberd.model.records import Commit, Event, Measurement, Sample, iso
from chamberd.model.text import counted, some
from chamberd.store.database import Busy
from chamberd.store.writer import Writer

# Where a crash would end the bench too, as in a demo, commits share a transaction for this long.
_GATHER_SECONDS = 0.05
_RETRY_SECONDS = 0.5
_PATIENCE_SECONDS = 30.0  # With a program that has locked the file, before the run holds.

_MOST_EVENTS_TOLD = 20

T = TypeVar("T")


class RecordsLost(Fault):
    """The daemon had to end while records were still waiting for the disk."""


class Recorder:
    def __init__(
        self,
        writer: Writer,
        journal: Journal,
        clock: Clock,
        on_stored: Callable[[Sequence[Commit]], None],
    ) -> None:
        self.state = journal.state  # It may be ahead of the disk, so it is shown to nobody.
        self.judge = journal.judge
        self.changed = Notifier()
        self.blocked: str | None = None  # Why nothing can be stored at present.
        self._writer, self._journal, self._clock = writer, journal, clock
        self._on_stored = on_stored
        self._stored = Notifier()
        simulation = self.state.info.bench.simulation
        self._gathers = simulation is not None and not simulation.standalone
        self._awaited = asyncio.Event()
        self._stored_to = self.state.head.id
        self._closing = False
        self._thread = ThreadPoolExecutor(1, "chamberd-writer")
        # Only the wall clock can say how long nobody was running. None of that time is earned.
        self.outage = max(clock.utc() - self.state.head.time, 0.0)
        self._origin = clock.now() - self.state.head.elapsed - self.outage

    @property
    def elapsed(self) -> float:
        return self._clock.now() - self._origin

    def record(
        self,
        *events: Event,
        samples: Sequence[Sample] = (),
        measurements: Sequence[Measurement] = (),
    ) -> list[Event]:
        """One commit. The state includes it at once, and `durable` says when the file does."""
        if not (events or samples or measurements):
            return []
        records = Records(events, samples, measurements)
        recorded = self._journal.add(records, self._clock.utc(), self.elapsed)
        self.changed.fire()
        return recorded

    def warn(self, cause: WarningCause, message: str | None) -> None:
        self.record(*self.state.situation.warn(cause, message))

    async def until(self, holds: Callable[[], object], at_most: float | None = None) -> None:
        """Looks again after each commit. `at_most` is in seconds of the run's clock."""
        if at_most is None:
            await self.changed.until(holds)
            return
        timer = asyncio.create_task(self._clock.sleep(at_most))
        timer.add_done_callback(lambda _: self.changed.fire())
        try:
            await self.changed.until(lambda: timer.done() or holds())
        finally:
            timer.cancel()

    async def durable(self, *, unless_blocked: bool = False) -> None:
        """Wait until all that has been recorded is in the file."""
        wanted = self.state.head.id
        if self._stored_to < wanted:
            self._awaited.set()
            with self._clock.working():
                await self._stored.until(
                    lambda: self._stored_to >= wanted or (unless_blocked and self.blocked)
                )

    async def write_until_closed(self) -> None:
        try:
            while not self._closing:
                await self.changed.until(lambda: self._journal.unwritten.commits or self._closing)
                self._awaited.clear()
                await self._write(self._journal.take())
                if self._gathers:
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._awaited.wait(), _GATHER_SECONDS)
            await self._write(self._journal.take(last=True))
        finally:
            with suppress(Fault):  # What was stored is safe in the log beside the file.
                await self._in_thread(self._writer.close)
            self._thread.shutdown(wait=False)

    def close(self) -> None:
        self._closing = True
        self._awaited.set()
        self.changed.fire()

    async def _write(self, batch: Batch) -> None:
        append = partial(self._writer.append, batch.commits, batch.lives.values(), batch.snapshot)
        began = time.monotonic()
        while True:
            try:
                await self._in_thread(append)
                break
            except Fault as error:
                if not isinstance(error, Busy) or time.monotonic() - began > _PATIENCE_SECONDS:
                    if self._closing:
                        raise self._lost(batch, error) from None
                    self.blocked = str(error)
                    self._stored.fire()
                    self.changed.fire()
            with self._clock.unhurried():
                await asyncio.sleep(_RETRY_SECONDS)
        if self.blocked:
            self.blocked = None
            self.changed.fire()
        if batch.commits:
            self._stored_to = batch.commits[-1].id
            self._stored.fire()
            self._on_stored(batch.commits)

    def _lost(self, batch: Batch, error: Fault) -> Fault:
        if not (lost := [*batch.commits, *self._journal.unwritten.commits]):
            return error
        readings = sum(len(one.samples) + len(one.measurements) for one in lost)
        events = [event.message for one in lost for event in one.events]
        return RecordsLost(
            f"{counted(readings, 'reading')} and {counted(len(events), 'event')} from "
            f"{iso(lost[0].time)} on could not be stored, and are lost ({error}). That time earns "
            f"no exposure. The events were: {some(events, _MOST_EVENTS_TOLD)}"
        )

    async def _in_thread(self, work: Callable[[], T]) -> T:
        with self._clock.working():
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)
