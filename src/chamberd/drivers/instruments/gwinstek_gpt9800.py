"""GW Instek GPT-9803 and GPT-9804 withstand testers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from chamberd.drivers.base import ScpiDriver, require
from chamberd.drivers.errors import Refused
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import fields, number, unexpected
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import Pause, Terminator, TextSettings
from chamberd.drivers.withstand import AcTester, Test, tests_of

_STORED = re.compile(r" *, *(.+?)kV *, *H=(.+?)mA *, *L=(.+?)mA *, *R=(.+?)S *, *T=(.+?)S", re.I)
_MOST = {"DCW": (6100, 11), "ACW": (5000, 42)}  # Volts, and milliamps.
_HEAVY_MILLIAMPS, _LONGEST_HEAVY_TEST = 30, 239.9  # Seconds, with the ramp.


class Gpt9800Settings(TextSettings):
    terminator: Terminator = "CRLF"
    pause: Pause = 0.1
    memory: Annotated[int, Field(ge=1, le=100)] = 1  # The manual test that is overwritten.
    arc_detection: bool = False
    ground_mode: bool | None = None  # If left out, it stays as it is.


@dataclass(frozen=True)
class ManualTest:
    """A test in the tester's own terms."""

    volts: float
    ramp: float
    hold: float
    milliamps: float
    hertz: float | None  # None for DC.

    @classmethod
    def of(cls, test: Test) -> "ManualTest":
        ramp = max(test.ramp, 0.1)  # "No ramp" is its fastest.
        return cls(test.volts, ramp, test.hold, test.amps * 1000, test.hertz)

    @property
    def mode(self) -> str:
        return "DCW" if self.hertz is None else "ACW"

    def require_in_range(self) -> None:
        most_volts, most_milliamps = _MOST[self.mode]
        require("a voltage", self.volts, Gpt9800.min_voltage, most_volts, "V")
        require("a current limit", self.milliamps, 0.001, most_milliamps, "mA")
        require("a ramp", self.ramp, 0.1, 999.9, "s")
        require("a dwell", self.hold, 0.5, 999.9, "s")
        if self.milliamps > _HEAVY_MILLIAMPS:
            require("over 30 mA, a test", self.ramp + self.hold, 0, _LONGEST_HEAVY_TEST, "s")
        if self.hertz not in (None, 50, 60):
            raise Refused(f"it tests at 50 or 60 Hz, not at {self.hertz:g} Hz")

    def is_shown_by(self, result: list[str]) -> bool:
        """Whether a result is of this kind of test, at its voltage and for its whole dwell."""
        mode, _, kilovolts, _, time = (field.upper().replace(" ", "") for field in result)
        volts = 1000 * number(kilovolts.removesuffix("KV"))
        dwelt = number(time[2:].removesuffix("S")) if time.startswith("T=") else 0.0
        at_level = abs(volts - self.volts) <= 0.03 * self.volts + 5
        return mode == self.mode and at_level and dwelt >= self.hold - 0.15


class Gpt9800(ScpiDriver, AcTester):
    title = "GW Instek GPT-9803, GPT-9804"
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

    def findings(self, needs: Needs) -> Iterator[Finding]:
        for test in tests_of(needs):
            try:
                self._require_able(ManualTest.of(test))
            except Refused as refusal:
                yield Finding(str(refusal), "Change the check, or use another tester")

    def describe_state(self) -> str:
        return "testing" if self._testing() else "idle"

    def start(self, test: Test) -> None:
        self._require_able(manual := ManualTest.of(test))
        self.end()
        self._store(manual)
        before = self._read_result()[1]
        self.scpi.tell("FUNC:TEST ON")
        # The last specimen's verdict stays on show until a new test really starts.
        self.confirm("the test", True, lambda: self._has_started(before))

    def outcome(self, test: Test) -> bool | None:
        state = (result := self._read_result())[1]
        if state == "TEST":
            return None
        if state == "FAIL" or (state == "PASS" and ManualTest.of(test).is_shown_by(result)):
            return state == "PASS"
        raise Refused(f"our test has no verdict. It shows {', '.join(result)}")

    def end(self) -> None:
        self._testing()  # Proves the line, so that a stale one is reopened first.
        self.scpi.tell("FUNC:TEST OFF")
        self.confirm("the test", False, self._testing)

    def _require_able(self, test: ManualTest) -> None:
        if test.mode == "DCW" and self.identity and self.identity.model.upper() == "GPT-9801":
            raise Refused("a GPT-9801 runs only AC tests")
        test.require_in_range()

    def _has_started(self, before: str) -> bool:
        state = self._read_result()[1]
        return state == "TEST" or (state == "FAIL" and before != "FAIL")

    def _store(self, test: ManualTest) -> None:
        settings, mode, milliamps = self.settings, test.mode, test.milliamps
        ground = {None: [], True: ["ON"], False: ["OFF"]}[settings.ground_mode]
        self.scpi.set(
            "MAIN:FUNC MANU",
            f"MANU:STEP {settings.memory}",
            f"MANU:EDIT:MODE {mode}",
            f"MANU:{mode}:VOLT {test.volts / 1000:.3f}",
            f"MANU:{mode}:REF 0",  # An offset would be taken off each specimen's current.
            f"MANU:{mode}:CLOS 0",
            f"MANU:{mode}:CHIS {milliamps:.{2 if milliamps >= 10 else 3}f}",
            f"MANU:RTIM {test.ramp:.1f}",
            f"MANU:{mode}:TTIM {test.hold:.1f}",
            *([f"MANU:ACW:FREQ {test.hertz:g}"] if test.hertz else []),
            f"MANU:UTIL:ARCM {'ON_STOP' if settings.arc_detection else 'OFF'}",
            *(f"MANU:UTIL:GROUNDMODE {state}" for state in ground),
        )
        reply = self._ask(f"MANU{settings.memory}:EDIT:SHOW?")
        if not (stored := reply.upper().startswith(mode) and _STORED.match(reply, len(mode))):
            raise Refused(f"a {mode} test was set, but it reads back {reply[:80]!r}")
        asked = test.volts / 1000, milliamps, 0, test.ramp, test.hold
        slack = 0.002, max(0.001, milliamps / 100), 0, 0.051, 0.051
        for found, wanted, within in zip(map(number, stored.groups()), asked, slack, strict=True):
            if abs(found - wanted) > within:
                raise Refused(f"{wanted:g} was set, but the test reads back {reply[:80]!r}")
        if test.hertz:
            self.confirm("the frequency", test.hertz, self._hertz)

    def _hertz(self) -> float:
        return number(self._ask("MANU:ACW:FREQ?").upper().removesuffix("HZ"))

    def _testing(self) -> bool:
        if (reply := self._ask("FUNC:TEST?").upper()) not in ("TEST ON", "TEST OFF"):
            raise unexpected(reply, "TEST ON or TEST OFF")
        return reply == "TEST ON"

    def _read_result(self) -> list[str]:
        """Return the mode, state, voltage, current and time that it shows."""
        return fields(self._ask("MEAS?").upper(), 5)

    def _ask(self, query: str) -> str:
        return self.scpi.ask_until(query, lambda line: line != "OK")  # It may announce an end.
