"""GW Instek GPT-9800 safety tester. It speaks SCPI's syntax, without the common commands."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from chamberd.simulators.devices import WithstandTester
from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.firmware import Setup
from chamberd.simulators.wires.scpi import (
    Choice,
    Integer,
    Number,
    ScpiError,
    ScpiInstrument,
    command,
    syntax,
)
from chamberd.simulators.wires.scpi.instrument import Handler
from chamberd.simulators.wires.scpi.settings import Setting

_NUMBERED = re.compile(r"MANU(\d{1,3}):(EDIT:SHOW\?)", re.I)
_LACKS = re.compile(r"\*(?!CLS|IDN|RMTOFF)|STATus")
_STATES = {"idle": "VIEW", "testing": "TEST", "passed": "PASS", "failed": "FAIL"}


class Word(Setting[str]):
    """One of some words, none of which has a short form. The first is the default."""

    def __init__(self, header: str, *words: str) -> None:
        super().__init__(header, words[0])
        self.words = words

    def parse(self, text: str) -> str:
        if text.upper() not in self.words:
            raise ScpiError(-224)
        return text.upper()


class Gpt9800(ScpiInstrument[WithstandTester]):
    """Only DC withstand is simulated. Our choices: SCPI's error numbers, and that a flagged
    test shows no verdict."""

    USUAL_LINK = Link.SERIAL
    IDENTITY = "GPT-9804 ,EM{}   ,v2.08,"
    NUMBER, NO_ERROR = ".3f", "0,No Error"
    ACCEPTED = ("*RMTOFF",)
    KEPT = (
        Word("MANU:UTILity:ARCMode", "OFF", "ON_CONT", "ON_STOP"),
        Word("MANU:UTILity:GROUNDMODE", "ON", "OFF"),
    )

    function = Choice("MAIN:FUNCtion", "MANU|AUTO")
    reports_end = Word("TEST:RETurn", "OFF", "ON")
    mode = Word("MANU:EDIT:MODE", "ACW", "DCW", "IR", "GB")
    kilovolts = Number("MANU:DCW:VOLTage", 0.1, 0.1, 6.1)
    upper = Number("MANU:DCW:CHISet", 1, 0.001, 11)
    lower = Number("MANU:DCW:CLOSet", 0, 0, 10.99)
    ramp = Number("MANU:RTIMe", 0.1, 0.1, 999.9)
    dwell = Number("MANU:DCW:TTIMe", 1, 0.5, 999.9)

    def __init__(self, device: WithstandTester, setup: Setup) -> None:
        super().__init__(device, setup)
        self.terminator = self.terminator_or("\r\n")
        self._step = 1
        self._memories: dict[int, dict[Setting[Any], object]] = {}
        self._testing = False
        device.watchers.append(self._notice_end)

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        for header, handler in super().handlers():
            if header.startswith("MANU:DCW") and not header.endswith("?"):
                yield header, partial(self._in_dc_mode, handler)
            elif not _LACKS.match(header):
                yield header, handler

    def boot(self) -> None:
        """Its memories outlast a power cut."""
        self.errors.clear()

    def answer_line(self, line: str) -> str | None:
        return super().answer_line(_NUMBERED.sub(r"MANU:\2 \1", line.replace(" ?", "?")))

    def apply(self) -> None:
        if self.lower >= self.upper:
            raise ScpiError(-221)

    def next_error(self) -> str:
        return super().next_error().replace('"', "")

    def _in_dc_mode(self, write: Handler, text: str) -> None:
        if self.mode != "DCW":
            raise ScpiError(-221)
        write(text)

    def _notice_end(self) -> None:
        ended, self._testing = self._testing and not self.device.on, self.device.on
        if ended and self.device.state != "idle" and self.reports_end == "ON":
            self.announce(f"OK{self.terminator}".encode())

    def _recall(self, step: int) -> None:
        shared = {s: value for s, value in self.changed.items() if not s.header.startswith("MANU")}
        self._memories[self._step] = {s: v for s, v in self.changed.items() if s not in shared}
        self._step, self.changed = step, shared | self._memories.get(step, {})

    @command("MANU:STEP")
    def select(self, step: str) -> None:
        self._recall(_step(step))

    @command("MANU:STEP?")
    def selected(self) -> int:
        return self._step

    @command("MANU:EDIT:SHOW?")
    def show(self, step: str = "") -> str:
        present = self._step
        self._recall(_step(step) if step else present)
        shown = (
            f"{self.mode},{self.kilovolts:.3f}kV,H={_milliamps(self.upper)}mA,"
            f"L={_milliamps(self.lower)}mA,R={self.ramp:05.1f}S,T={self.dwell:05.1f}S"
        )
        self._recall(present)
        return shown

    @command("FUNCtion:TEST")
    def run(self, state: str) -> None:
        if not syntax.boolean(state):
            self.device.stop()
        elif self.mode != "DCW" or self.function != "MANU" or self.device.on:
            raise ScpiError(-221)
        else:
            self.device.set(
                test_volts=1000 * self.kilovolts,
                current_limit=self.upper / 1000,
                ramp=self.ramp,
                dwell=self.dwell,
            )
            self.device.start()

    @command("FUNCtion:TEST?")
    def running(self) -> str:
        return "TEST ON" if self.device.on else "TEST OFF"

    @command("MEASure?")
    def result(self) -> str:
        tester = self.device
        milliamps, state = 1000 * abs(tester.shown_amps), _STATES[tester.state]
        if state == "PASS" and milliamps < self.lower:
            state = "FAIL"
        if state != "TEST" and self.flags():
            state = "VIEW"
        into_dwell = tester.elapsed - tester.ramp
        time = f"T={into_dwell:05.1f}" if into_dwell >= 0 else f"R={tester.elapsed:05.1f}"
        volts = f"{tester.shown_volts / 1000:.3f}kV"
        return f"{self.mode},{state} ,{volts},{_milliamps(milliamps)} mA ,{time}S"


def _step(text: str) -> int:
    return int(Integer("", 1, 1, 100).parse(text))


def _milliamps(value: float) -> str:
    return f"{value:.3f}" if value < 10 else f"{value:05.2f}"
