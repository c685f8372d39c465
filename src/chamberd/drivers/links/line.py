"""A line: the port at one address and the thread that uses it. Instruments may share one."""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from chamberd.drivers.address import Address
from chamberd.drivers.errors import NoAnswer
from chamberd.drivers.links.echo import Echo
from chamberd.drivers.links.ports import Clearable, Port
from chamberd.drivers.links.prologix import PrologixPort
from chamberd.drivers.links.worker import Worker

T = TypeVar("T")

MAX_STUCK_THREADS = 2
_QUIET = 0.03  # Longer than a USB adapter holds bytes back.


class Bus:
    """Lines that must take turns, as those on one GPIB board do. Most lines have their own."""

    def __init__(self) -> None:
        self.lock = asyncio.Lock()
        self.unfinished: Line | None = None  # Its caller was cancelled, but its job may still run.


class Line:
    def __init__(
        self,
        address: Address,
        opener: Callable[[], Port],
        timeout: float,
        grace: float = 2.0,
        bus: Bus | None = None,
    ) -> None:
        """`grace` is how long past its own timeout a blocking call is waited for."""
        self.address = address
        self._bus = bus or Bus()
        self.lock = self._bus.lock
        self.echo = Echo()
        self.session = 0  # Counts the openings. What was known before the last may be false.
        self.selected: int | None = None  # For protocols that address one device at a time.
        self.free_at = 0.0  # Nothing may be sent before then.
        self._opener, self._timeout, self._grace = opener, timeout, grace
        self._worker: Worker | None = None
        self._stuck: list[Worker] = []

    async def run(self, job: Callable[[], T]) -> T:
        """Run a job on the line's thread. The caller holds the lock."""
        bus = self._bus
        if (other := bus.unfinished) and other is not self and other._worker:
            with suppress(NoAnswer):
                await other._run_watched(lambda: None)
        bus.unfinished = None
        try:
            return await self._run_watched(job)
        except asyncio.CancelledError:
            bus.unfinished = self
            raise

    async def _run_watched(self, job: Callable[[], T]) -> T:
        """Wait for the job, but abandon the thread if one of its blocking calls never returns."""
        worker = self._worker or self._start_worker()
        future = worker.submit(job)
        watch: asyncio.TimerHandle

        def check_overdue() -> None:
            nonlocal watch
            if time.monotonic() <= worker.due + self._grace:
                watch = future.get_loop().call_later(self._grace / 2, check_overdue)
            elif not future.done():
                self._retire(worker)
                self._stuck.append(worker)
                future.set_exception(NoAnswer(f"a call on {self.address} never returned"))

        watch = future.get_loop().call_later(self._grace / 2, check_overdue)
        try:
            return await future
        finally:
            watch.cancel()

    async def close(self) -> None:
        """Close the port once the job under way has ended. The next job opens it again."""
        async with self.lock:
            if (worker := self._worker) is None:
                return
            with suppress(NoAnswer):
                await self.run(worker.close_port)
                self._retire(worker)
                worker.join(0.1)  # It has nothing left to do.

    def _start_worker(self) -> Worker:
        self._stuck = [worker for worker in self._stuck if worker.is_alive()]
        if len(self._stuck) >= MAX_STUCK_THREADS:
            raise NoAnswer(f"calls on {self.address} never return. Replug or restart its adapter")
        self._worker = Worker(str(self.address))
        return self._worker

    def _retire(self, worker: Worker) -> None:
        worker.retire()
        self._worker = None

    # The rest runs on the line's thread. A thread that was given up on keeps its own port.

    def connect(self) -> None:
        worker = _this_worker()
        if worker.port is None:
            # Loading a library or looking up a host has no timeout of its own.
            worker.within(self._timeout + 4 * self._grace, self._open, worker)
            self.session += 1
            self.selected, self.echo = None, Echo()

    def select(self, gpib_address: int | None) -> None:
        worker, port = _connected()
        if isinstance(port, PrologixPort):
            worker.within(self._timeout, port.select, gpib_address)

    def clear(self) -> None:
        """Send a device clear, if this kind of port has one."""
        worker, port = _connected()
        if isinstance(port, Clearable):
            worker.within(self._timeout, port.clear)

    def disconnect(self) -> None:
        _this_worker().close_port()

    def drain(self) -> bool:
        worker, port = _connected()
        return worker.within(self._timeout, port.drain)

    def await_quiet(self) -> None:
        """Throw bytes away until none has come for a moment, or for one timeout at the most."""
        give_up_at = time.monotonic() + self._timeout
        quiet_at = time.monotonic() + _QUIET
        with suppress(NoAnswer):
            while time.monotonic() < min(quiet_at, give_up_at):
                time.sleep(0.001)
                if self.drain():
                    quiet_at = time.monotonic() + _QUIET

    def write(self, data: bytes) -> None:
        worker, port = _connected()
        worker.within(self._timeout, port.write, data)

    def read(self, timeout: float) -> bytes:
        worker, port = _connected()
        return worker.within(max(timeout, self._timeout), port.read, timeout)

    def _open(self, worker: Worker) -> None:
        worker.port = self._opener()


def _this_worker() -> Worker:
    return cast(Worker, threading.current_thread())


def _connected() -> tuple[Worker, Port]:
    worker = _this_worker()
    if worker.port is None:
        raise NoAnswer("the port is closed")
    return worker, worker.port
