"""What withstand testers share: one test that the instrument times, and only its own verdict."""

import asyncio
from contextlib import suppress
from typing import NamedTuple

from chamberd.drivers.base import Driver, makes_safe, reads, writes
from chamberd.drivers.errors import BadReply, InstrumentError, NoAnswer, Refused
from chamberd.drivers.needs import Needs

_OVERRUN = 10.0  # Seconds past its ramp and dwell after which a test is given up.


class Test(NamedTuple):
    volts: float
    ramp: float
    hold: float
    amps: float
    hertz: float | None  # None for DC.

    @property
    def seconds(self) -> float:
        return self.ramp + self.hold


def tests_of(needs: Needs) -> list[Test]:
    return [
        Test(c.voltage or 0.0, c.ramp, c.hold, c.current_limit, c.frequency if c.ac else None)
        for c in needs.checks
        if c.path == "withstand"
    ]


class Tester(Driver):
    roles = frozenset({"withstand_tester"})

    async def withstands(
        self, volts: float, ramp: float, hold: float, current_limit: float
    ) -> bool:
        return await self._run(Test(volts, ramp, hold, current_limit, None))

    @makes_safe
    def off(self) -> None:
        self.end()

    async def _run(self, test: Test) -> bool:
        try:
            await self._start(test)
            verdict = await self._verdict(test)
        except BaseException:
            # The first error says more, and the tester's own timer ends the test in any case.
            with suppress(InstrumentError):
                await asyncio.shield(self.off())
            raise
        with suppress(NoAnswer, BadReply):  # The test is over, and must not have to be repeated.
            await asyncio.shield(self.off())
        return verdict

    async def _verdict(self, test: Test) -> bool:
        clock = self.link.clock
        give_up_at = clock.now() + test.seconds + _OVERRUN
        while True:
            late = clock.now() > give_up_at
            try:
                if (verdict := await self._outcome(test)) is not None:
                    return verdict
            except (NoAnswer, BadReply):
                if late:
                    raise
            if late:
                raise Refused(f"{self.link.name}: our test has no verdict. It has not ended")
            await clock.sleep(min(max(test.seconds / 10, 0.2), 2))

    @writes
    def _start(self, test: Test) -> None:
        self.start(test)

    @reads
    def _outcome(self, test: Test) -> bool | None:
        return self.outcome(test)

    # Each model's commands.

    def start(self, test: Test) -> None:
        """Set the test up from any state, start it, and see that it has started."""
        raise NotImplementedError

    def outcome(self, test: Test) -> bool | None:
        """Return whether the specimen held, or None while the test runs. Refused if no verdict."""
        raise NotImplementedError

    def end(self) -> None:
        """Turn the voltage off, and read that back."""
        raise NotImplementedError


class AcTester(Tester):
    async def withstands_ac(
        self, volts: float, ramp: float, hold: float, current_limit: float, frequency: float
    ) -> bool:
        return await self._run(Test(volts, ramp, hold, current_limit, frequency))
