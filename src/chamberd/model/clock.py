"""Time as a run sees it. It is passed in, so that the same code runs 1000 h in seconds."""

import asyncio
import sys
import time
from contextlib import AbstractContextManager, nullcontext
from typing import Protocol


class Clock(Protocol):
    """The event loop's own timers stay on real time: deadlines, MQTT and HTTP use those."""

    def now(self) -> float:
        """Monotonic seconds, for durations."""

    def utc(self) -> float:
        """Seconds since 1970, for stamps."""

    async def sleep(self, seconds: float) -> None: ...

    def working(self) -> AbstractContextManager[None]:
        """Wraps any wait on a thread or a wire. Simulated time stands still meanwhile."""

    def unhurried(self) -> AbstractContextManager[None]:
        """Wraps a wait for a person. Simulated time slows down, so that they can answer."""


class SystemClock:
    def now(self) -> float:
        if sys.platform == "linux":
            # Unlike CLOCK_MONOTONIC it runs while the PC sleeps, so the gap gets on record.
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.monotonic()

    def utc(self) -> float:
        return time.time()

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    def working(self) -> AbstractContextManager[None]:
        return nullcontext()

    def unhurried(self) -> AbstractContextManager[None]:
        return nullcontext()
