"""One instrument's use of a line: greeting, pacing, deadlines, the one retry and back-off."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from chamberd.drivers.errors import BadReply, InstrumentError, NoAnswer, Refused, Unconfirmed
from chamberd.drivers.links.line import Line
from chamberd.drivers.links.worker import Retired
from chamberd.drivers.settings import LinkSettings
from chamberd.drivers.trace import Trace
from chamberd.model.clock import Clock

T = TypeVar("T")

MAX_REPLY_BYTES = 32_768
BACK_OFF = (0, 1, 2, 4, 8, 15, 30, 60)  # Seconds, by the number of failures in a row.


@dataclass(frozen=True)
class Health:
    calls: int = 0
    failures: int = 0  # Calls that ended in an error of any kind.
    retries: int = 0
    connections: int = 0
    failing: int = 0  # Calls in a row that got no usable answer.
    last_error: str | None = None


class Link:
    def __init__(
        self,
        name: str,
        line: Line,
        clock: Clock,
        settings: LinkSettings,
        *,
        timeout: float,
        paced: bool,
        trace: Trace | None = None,
    ) -> None:
        """A `paced` link waits out pauses in real time. A simulated instrument needs none."""
        self.name, self.line, self.clock = name, line, clock
        self.health, self._trace = Health(), trace
        self._settings, self._timeout, self._paced = settings, timeout, paced
        self._after_fault = False
        self._greeted = 0  # The line's session in which this instrument was last recognised.
        self._retry_at = 0.0
        self._retries = self._connections = 0
        self._wrote = False
        self._sent = b""  # The last request of this attempt.
        self._request = ""
        self._buffer = bytearray()
        self._heard = bytearray()
        self._rest = self._allowed = self._deadline = 0.0

    async def call(self, greet: Callable[[], None], job: Callable[[], T], urgent: bool) -> T:
        """Run a whole job of exchanges on the line's thread, with the line to itself."""
        with self.clock.working():
            self._respect_back_off(urgent)  # Rather than queue for a line only to be turned away.
            async with self.line.lock:
                self._respect_back_off(urgent)
                may_retry = urgent or not self.health.failing
                try:
                    result = await self.line.run(partial(self._perform, greet, job, may_retry))
                except Exception as error:
                    raise self._failed(error) from error
                self._count(failing=0)
                return result

    def note(self, **facts: object) -> None:
        """Add a line to the trace, if one is being kept."""
        if self._trace:
            self._trace.note(self.name, **facts)

    def _respect_back_off(self, urgent: bool) -> None:
        if self.health.failing and not urgent and self.clock.now() < self._retry_at:
            raise NoAnswer(self.health.last_error)

    def _failed(self, error: Exception) -> InstrumentError:
        kind = next((k for k in (Unconfirmed, Refused, NoAnswer) if isinstance(error, k)), BadReply)
        answered = issubclass(kind, Refused)
        cause = str(error) if isinstance(error, InstrumentError) else repr(error)
        request = f"{self._request}: " if self._request and not answered else ""
        message = f"{self.name}: {request}{cause}"
        failing = 0 if answered else self.health.failing + 1
        self._retry_at = self.clock.now() + BACK_OFF[min(failing, len(BACK_OFF)) - 1]
        self.health = replace(self.health, failures=self.health.failures + 1, last_error=message)
        self._count(failing)
        return kind(message)

    def _count(self, failing: int) -> None:
        was = self.health
        self.health = Health(
            was.calls + 1, was.failures, self._retries, self._connections, failing, was.last_error
        )

    # The rest runs on the line's thread.

    def _perform(self, greet: Callable[[], None], job: Callable[[], T], may_retry: bool) -> T:
        self._wrote = False
        try:
            return self._attempt(greet, job)
        except (NoAnswer, BadReply) as error:
            # An idle connection may have been dropped. Asking again is harmless; writing is not.
            if self._wrote or not may_retry or isinstance(error, Retired):
                raise
        self._retries += 1
        return self._attempt(greet, job)

    def _attempt(self, greet: Callable[[], None], job: Callable[[], T]) -> T:
        self._sent = b""
        try:
            self._request = f"opening {self.line.address}"
            self.line.connect()
            self.line.select(self._settings.gpib_address)
            if self._greeted != self.line.session:
                self._buffer.clear()
                self._clear_if_needed()
                greet()
                self._greeted = self.line.session
                self._connections += 1
            return job()
        except Refused:
            raise
        except Exception as error:
            self._after_fault |= bool(self._sent)
            if isinstance(error, BadReply) and self.line.address.serial:
                self.line.await_quiet()  # Reopening a serial port would not stop the talker.
            # A reply may still be on its way, so everyone on the line must resynchronise.
            self.line.disconnect()
            raise

    def _clear_if_needed(self) -> None:
        """Send a device clear if a query may still be pending. Some instruments hang on one."""
        when, after_fault = self._settings.device_clear, self._after_fault
        self._after_fault = False
        if when == "always" or (when == "after-fault" and after_fault):
            self._request = "a device clear"
            self.line.clear()

    def send(
        self,
        data: bytes,
        request: str,
        *,
        writes: bool = False,
        takes: float = 0,
        pause: float = 0,
        drain: bool = True,
        serial: bool = False,
    ) -> None:
        """Start an exchange, which errors call `request`.

        The instrument `takes` this long on top of the timeout, and then needs this `pause`.
        `serial` says that the bytes go on to a serial line, whatever the address is.
        """
        self._request = request
        self.wait(self.line.free_at - time.monotonic())
        if drain:
            self.line.drain()
            self._buffer.clear()
        self._heard.clear()
        self._wrote |= writes
        self._sent = data
        if serial or self.line.address.serial or data.endswith((b"\r", b"\n")):
            self.line.echo.expect(data, writes)
        self.note(sent=data)
        self.line.write(data)
        now = time.monotonic()
        self._allowed = self._timeout + (takes if self._paced else 0)
        self._deadline, self._rest = now + self._allowed, max(pause, self._settings.pause)
        self.line.free_at = now + self._rest

    def receive(self, take: Callable[[bytearray], T | None]) -> T:
        """Read until `take` can cut a whole reply from the front of what has come."""
        echo, buffer = self.line.echo, self._buffer
        while not (echo.skip(buffer) and buffer) or (reply := take(buffer)) is None:
            if (left := self._deadline - time.monotonic()) <= 0:
                raise self._timed_out()
            data = self.line.read(left)
            if data:
                self.note(heard=data)
            self._buffer += data
            self._heard += data
            if len(self._heard) > MAX_REPLY_BYTES:
                raise BadReply(f"the reply is longer than {MAX_REPLY_BYTES:,} bytes")
        echo.answered()
        self.line.free_at = time.monotonic() + self._rest
        return reply

    def _timed_out(self) -> InstrumentError:
        silence = f"no reply within {self._allowed:g} s"
        if self._heard == self._sent:
            return NoAnswer(f"{silence}, only the adapter's echo of the request")
        if self._heard:
            return BadReply(f"the reply makes no sense: {bytes(self._heard[:80])!r}")
        return NoAnswer(silence)

    def wait(self, seconds: float) -> None:
        if self._paced and seconds > 0:
            time.sleep(seconds)

    def distrust(self) -> None:
        """Greet the instrument again before the next job."""
        self._greeted = 0
