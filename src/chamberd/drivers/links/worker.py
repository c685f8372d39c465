"""The thread that owns a port, and makes every blocking call on it."""

import asyncio
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from chamberd.drivers.errors import NoAnswer
from chamberd.drivers.links.ports import Port

T = TypeVar("T")


class Worker(threading.Thread):
    """A daemon thread, so that a call which never returns cannot keep the process alive."""

    def __init__(self, name: str) -> None:
        super().__init__(name=f"link {name}", daemon=True)
        self.port: Port | None = None
        self.due = math.inf  # When the blocking call under way should have returned.
        self.retired = False
        self._jobs: SimpleQueue[tuple[Callable[[], Any], asyncio.Future[Any]] | None] = (
            SimpleQueue()
        )
        self.start()

    def submit(self, job: Callable[[], T]) -> asyncio.Future[T]:
        """Cancelling the future drops a job that has not begun. One that has runs to its end."""
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._jobs.put((job, future))
        return future

    def retire(self) -> None:
        """It sends nothing more: a command that arrived hours late could do harm."""
        self.retired = True
        self._jobs.put(None)

    def within(self, seconds: float, call: Callable[..., T], *arguments: object) -> T:
        """Makes a blocking call that should take no longer than this."""
        self._check_in()
        self.due = time.monotonic() + seconds
        try:
            result = call(*arguments)
        except Exception as error:  # The port libraries share no base class but this.
            raise NoAnswer(str(error) or type(error).__name__) from error
        finally:
            self.due = math.inf
        self._check_in()
        return result

    def close_port(self) -> None:
        port, self.port = self.port, None
        if port is not None:
            self.due = time.monotonic() + 1
            with suppress(Exception):
                port.close()
            self.due = math.inf

    def run(self) -> None:
        while item := self._jobs.get():
            self._perform(*item)
        self.close_port()

    def _perform(self, job: Callable[[], T], future: asyncio.Future[T]) -> None:
        if future.done():
            return
        result, failure = None, None
        try:
            self._check_in()
            result = job()
        except Exception as error:
            failure = error
        with suppress(RuntimeError):  # The loop has closed.
            future.get_loop().call_soon_threadsafe(_settle, future, result, failure)

    def _check_in(self) -> None:
        if self.retired:
            raise Retired("the link was closed during the call")


class Retired(NoAnswer):
    """Ends the job of a thread that has been given up on."""


def _settle(future: asyncio.Future[Any], result: object, failure: Exception | None) -> None:
    if future.done():
        return
    if failure is None:
        future.set_result(result)
    else:
        future.set_exception(failure)
