"""GW Instek GPT-9803 and GPT-9804 withstand testers."""

import asyncio
import re
from contextlib import suppress
from typing import Annotated

from pydantic import Field

from chamberd.drivers.base import ScpiDriver, makes_safe, reads, require, writes
from chamberd.drivers.errors import BadReply, NoAnswer, Refused
from chamberd.drivers.replies import fields, number, unexpected
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import Pause, Terminator, TextSettings

_STORED = re.compile(r"DCW *, *(.+?)kV *, *H=(.+?)mA *, *L=(.+?)mA *, *R=(.+?)S *, *T=(.+?)S", re.I)
_VERDICTS = {"PASS": True, "FAIL": False}
_OVERRUN = 10.0  # Seconds past its ramp and dwell after which a test is given up.


class Gpt9800Settings(TextSettings):
    terminator: Terminator = "CRLF"
    pause: Pause = 0.1
    memory: Annotated[int, Field(ge=1, le=100)] = 1  # The manual test that is overwritten.
    arc_detection: bool = False
    ground_mode: bool | None = None  # If left out, it stays as it is.


class Gpt9800(ScpiDriver):
    title = "GW Instek GPT-9803, GPT-9804"
    roles = frozenset({"withstand_tester"})
    example_address = "/dev/ttyUSB0"
    min_voltage = 100
    max_voltage = 6100
    Settings = Gpt9800Settings
    settings: Gpt9800Settings

    def greet(self) -> Identity:
        """Its identity has no maker's field."""
        reply = self.scpi.ask_until("*IDN?", lambda line: line.upper().startswith("GPT-9"))
        model, serial_number, firmware, *_ = fields(reply, 3, 4)
        return Identity("GW Instek", model, serial_number, firmware)

    async def withstands(
        self, volts: float, ramp: float, hold: float, current_limit: float
    ) -> bool:
        try:
            await self._start(volts, ramp, hold, current_limit)
            verdict = await self._verdict(ramp + hold)
        except BaseException:
            # The first error says more, and the tester's own timer ends the test in any case.
            with suppress(NoAnswer, BadReply, Refused):
                await asyncio.shield(self.off())
            raise
        with suppress(NoAnswer, BadReply):  # The test is over, and must not have to be repeated.
            await asyncio.shield(self.off())
        return verdict

    @makes_safe
    def off(self) -> None:
        self._turn_off()

    def describe_state(self) -> str:
        return "testing" if self._testing() else "idle"

    @writes
    def _start(self, volts: float, ramp: float, hold: float, current_limit: float) -> None:
        ramp, milliamps = max(ramp, 0.1), current_limit * 1000  # "No ramp" is its fastest.
        require("a voltage", volts, self.min_voltage, self.max_voltage, "V")
        require("a current limit", milliamps, 0.001, 11, "mA")
        require("a ramp", ramp, 0.1, 999.9, "s")
        require("a dwell", hold, 0.5, 999.9, "s")
        self._turn_off()
        self._store(volts / 1000, milliamps, ramp, hold)
        before = self._read_state()
        self.scpi.tell("FUNC:TEST ON")
        # The last specimen's verdict stays on show until a new test really starts.
        self.confirm("the test", True, lambda: self._has_started(before))

    def _has_started(self, before: str) -> bool:
        state = self._read_state()
        return state == "TEST" or (state == "FAIL" and before != "FAIL")

    async def _verdict(self, duration: float) -> bool:
        clock = self.link.clock
        give_up_at = clock.now() + duration + _OVERRUN
        while True:
            late = clock.now() > give_up_at
            try:
                state = await self._state()
            except (NoAnswer, BadReply):
                if late:
                    raise
            else:
                if state in _VERDICTS:
                    return _VERDICTS[state]
                if state != "TEST" or late:
                    raise Refused(f"{self.link.name}: the test gave no verdict, and shows {state}")
            await clock.sleep(min(max(duration / 10, 0.2), 2))

    def _store(self, kilovolts: float, milliamps: float, ramp: float, hold: float) -> None:
        settings = self.settings
        ground = {None: [], True: ["ON"], False: ["OFF"]}[settings.ground_mode]
        self.scpi.set(
            "MAIN:FUNC MANU",
            f"MANU:STEP {settings.memory}",
            "MANU:EDIT:MODE DCW",
            f"MANU:DCW:VOLT {kilovolts:.3f}",
            "MANU:DCW:CLOS 0",
            f"MANU:DCW:CHIS {milliamps:.{2 if milliamps >= 10 else 3}f}",
            f"MANU:RTIM {ramp:.1f}",
            f"MANU:DCW:TTIM {hold:.1f}",
            f"MANU:UTIL:ARCM {'ON_STOP' if settings.arc_detection else 'OFF'}",
            *(f"MANU:UTIL:GROUNDMODE {state}" for state in ground),
        )
        if not (stored := _STORED.match(reply := self._ask(f"MANU{settings.memory}:EDIT:SHOW?"))):
            raise Refused(f"a DC test was set, but it reads back {reply[:80]!r}")
        asked = kilovolts, milliamps, 0, ramp, hold
        slack = 0.002, max(0.001, milliamps / 100), 0, 0.051, 0.051
        for found, wanted, within in zip(map(number, stored.groups()), asked, slack, strict=True):
            if abs(found - wanted) > within:
                raise Refused(f"{wanted:g} was set, but the test reads back {reply[:80]!r}")

    def _turn_off(self) -> None:
        self._testing()  # Proves the line, so that a stale one is reopened first.
        self.scpi.tell("FUNC:TEST OFF")
        self.confirm("the test", False, self._testing)

    def _testing(self) -> bool:
        if (reply := self._ask("FUNC:TEST?").upper()) not in ("TEST ON", "TEST OFF"):
            raise unexpected(reply, "TEST ON or TEST OFF")
        return reply == "TEST ON"

    @reads
    def _state(self) -> str:
        return self._read_state()

    def _read_state(self) -> str:
        return fields(self._ask("MEAS?"), 5)[1].upper()

    def _ask(self, query: str) -> str:
        return self.scpi.ask_until(query, lambda line: line != "OK")  # It may announce an end.
