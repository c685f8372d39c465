"""A simulated bench's time. It jumps to the next timer whenever the daemon has nothing to do."""

import asyncio
import heapq
import itertools
import math
import selectors
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from chamberd.daemon.simulated.endpoint import Endpoint
from chamberd.model.errors import Fault

UNHURRIED_SPEED = 60.0
_LONGEST_STILL = 1.0  # Real seconds between moves, so that a person's act gets a fair stamp.
_MOST_BEHIND = 2.0  # Real seconds of lost pace that are made up for.


class SimulatedClock:
    def __init__(self, address: str) -> None:
        self._bench = Endpoint(address)
        reply = self._bench.ask("attach")
        self._now: float = reply["now"]
        self._epoch: float = reply["epoch"]
        self._speed: float = reply["speed"] or math.inf
        self._timers: list[tuple[float, int, asyncio.Future[None]]] = []
        self._order = itertools.count()
        self._working = self._unhurried = 0
        self._moved_at = time.monotonic()
        self._lost: Fault | None = None

    def now(self) -> float:
        return self._now

    def utc(self) -> float:
        return self._epoch + self._now

    async def sleep(self, seconds: float) -> None:
        if self._lost:
            raise self._lost
        timer = asyncio.get_running_loop().create_future()
        heapq.heappush(self._timers, (self._now + max(seconds, 0), next(self._order), timer))
        await timer

    @contextmanager
    def working(self) -> Iterator[None]:
        self._working += 1
        try:
            yield
        finally:
            self._working -= 1

    @contextmanager
    def unhurried(self) -> Iterator[None]:
        self._unhurried += 1
        try:
            yield
        finally:
            self._unhurried -= 1

    def close(self) -> None:
        with suppress(Fault):
            self._bench.ask("detach")
        self._bench.close()

    def new_loop(self) -> asyncio.AbstractEventLoop:
        return asyncio.SelectorEventLoop(_Selector(self))

    def next_move(self) -> tuple[float, float] | None:
        """Where time goes next, and at what real time. None while it must stand still."""
        while self._timers and self._timers[0][2].done():
            heapq.heappop(self._timers)
        if self._working or not self._timers:
            return None
        speed = min(self._speed, UNHURRIED_SPEED) if self._unhurried else self._speed
        to = min(self._timers[0][0], self._now + speed * _LONGEST_STILL)
        return to, max(self._moved_at, time.monotonic() - _MOST_BEHIND) + (to - self._now) / speed

    def move(self, to: float, due: float) -> None:
        self._moved_at = due if self._speed < math.inf else time.monotonic()
        try:
            reply = self._bench.ask("advance", to=to)
            self._now, self._epoch = reply["now"], reply["epoch"]
        except Fault as fault:
            self._lost = fault
        while self._timers and (self._lost or self._timers[0][0] <= self._now):
            if not (timer := heapq.heappop(self._timers)[2]).done():
                timer.set_exception(self._lost) if self._lost else timer.set_result(None)


class _Selector(selectors.DefaultSelector):
    """The loop asks it to wait only when no task is ready, which is when time may move."""

    def __init__(self, clock: SimulatedClock) -> None:
        super().__init__()
        self._clock = clock

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout == 0 or not (move := self._clock.next_move()):
            return super().select(timeout)
        to, due = move
        wait = max(due - time.monotonic(), 0.0)
        ready = super().select(wait if timeout is None else min(wait, timeout))
        if not ready and time.monotonic() >= due:
            self._clock.move(to, due)
        return ready
