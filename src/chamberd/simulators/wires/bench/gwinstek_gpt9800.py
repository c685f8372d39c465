"""GW Instek GPT-9800 safety tester. It speaks SCPI's syntax, without the common commands."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from chamberd.simulators.devices import WithstandTester
from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.firmware import Setup, leftover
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

T = TypeVar("T")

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


class Mains(Word):
    def show(self, value: str, instrument: object) -> str:
        return f"{value} Hz"


class Program(NamedTuple, Generic[T]):
    """The settings that AC and DC tests each have for themselves. Currents are in mA."""

    kilovolts: T
    upper: T
    lower: T
    offset: T
    dwell: T


_PROGRAMS = {
    mode: Program(
        Number(f"MANU:{mode}:VOLTage", 0.1, 0.1, kilovolts),
        Number(f"MANU:{mode}:CHISet", 1, 0.001, milliamps),
        Number(f"MANU:{mode}:CLOSet", 0, 0, milliamps - 0.01),
        Number(f"MANU:{mode}:REF", 0, 0, milliamps - 0.1),
        Number(f"MANU:{mode}:TTIMe", 1, 0.5, 999.9),
    )
    for mode, kilovolts, milliamps in (("ACW", 5, 42), ("DCW", 6.1, 11))
}


class Gpt9800(ScpiInstrument[WithstandTester]):
    """Only withstand tests are simulated. Our choices: SCPI's error numbers, and that a flagged
    test shows no verdict."""

    USUAL_LINK = Link.SERIAL
    IDENTITY = "GPT-9804 ,EM{}   ,v2.08,"
    NUMBER, NO_ERROR = ".3f", "0,No Error"
    ACCEPTED = ("*RMTOFF",)
    KEPT = (
        Word("MANU:UTILity:ARCMode", "OFF", "ON_CONT", "ON_STOP"),
        Word("MANU:UTILity:GROUNDMODE", "ON", "OFF"),
        Mains("MANU:ACW:FREQuency", "60", "50"),
        *(setting for program in _PROGRAMS.values() for setting in program),
    )

    function = Choice("MAIN:FUNCtion", "MANU|AUTO")
    reports_end = Word("TEST:RETurn", "OFF", "ON")
    mode = Word("MANU:EDIT:MODE", "ACW", "DCW", "IR", "GB")
    ramp = Number("MANU:RTIMe", 0.1, 0.1, 999.9)

    def __init__(self, device: WithstandTester, setup: Setup) -> None:
        super().__init__(device, setup)
        self.terminator = self.terminator_or("\r\n")
        self._step = 1
        self._memories: dict[int, dict[Setting[Any], object]] = {}
        self._testing = False
        device.watchers.append(self._notice_end)

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        for header, handler in super().handlers():
            if header.startswith(("MANU:ACW", "MANU:DCW")) and not header.endswith("?"):
                yield header, partial(self._in_mode, header.split(":")[1], handler)
            elif not _LACKS.match(header):
                yield header, handler

    @property
    def program(self) -> Program[float]:
        return Program(*(each.of(self) for each in _PROGRAMS.get(self.mode, _PROGRAMS["DCW"])))

    @leftover
    def current_offset(self) -> None:
        """Its first memory takes 5 mA off every current, and it is set to run a whole sequence."""
        self.function = "AUTO"
        self.changed |= {offset: 5.0 for *_, offset, _ in _PROGRAMS.values()}

    def boot(self) -> None:
        """Its memories outlast a power cut."""
        self.errors.clear()

    def answer_line(self, line: str) -> str | None:
        return super().answer_line(_NUMBERED.sub(r"MANU:\2 \1", line.replace(" ?", "?")))

    def apply(self) -> None:
        if self.program.lower >= self.program.upper:
            raise ScpiError(-221)

    def next_error(self) -> str:
        return super().next_error().replace('"', "")

    def _in_mode(self, mode: str, write: Handler, text: str) -> None:
        if self.mode != mode:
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
        kilovolts, upper, lower, _, dwell = self.program
        shown = (
            f"{self.mode},{kilovolts:.3f}kV,H={_milliamps(upper)}mA,"
            f"L={_milliamps(lower)}mA,R={self.ramp:05.1f}S,T={dwell:05.1f}S"
        )
        self._recall(present)
        return shown

    @command("FUNCtion:TEST")
    def run(self, state: str) -> None:
        program = self.program
        too_long = program.upper > 30 and self.ramp + program.dwell >= 240
        if not syntax.boolean(state):
            self.device.stop()
        elif self.mode not in _PROGRAMS or self.function != "MANU" or self.device.on or too_long:
            raise ScpiError(-221)
        else:
            self.device.set(
                test_volts=1000 * program.kilovolts,
                current_limit=(program.upper + program.offset) / 1000,
                ramp=self.ramp,
                dwell=program.dwell,
                ac=self.mode == "ACW",
            )
            self.device.start()

    @command("FUNCtion:TEST?")
    def running(self) -> str:
        return "TEST ON" if self.device.on else "TEST OFF"

    @command("MEASure?")
    def result(self) -> str:
        tester = self.device
        milliamps, state = 1000 * abs(tester.shown_amps), _STATES[tester.state]
        if state == "PASS" and milliamps < self.program.lower:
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
