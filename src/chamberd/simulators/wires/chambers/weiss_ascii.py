"""Weiss and Vötsch ASCII-2: one string reads everything, and one writes everything."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from chamberd.simulators.devices import ShockChamber
from chamberd.simulators.wires.firmware import Firmware, LineFirmware, Refusal, Setup, decimal

_FRAME = re.compile(r"\$(\d\d)([IEU?]) *(.*)", re.A)
_DIGITS = re.compile(r"[01]{1,32}")


@dataclass
class Variable:
    """A control variable, or with no `actual` a set value. Unless wired, it is only stored."""

    label: str
    low: float
    high: float
    stored: float = 0.0
    actual: Callable[[], float] | None = None
    wanted: Callable[[], float] | None = None
    aim: Callable[[float], object] | None = None

    @property
    def setpoint(self) -> float:
        return self.wanted() if self.wanted else self.stored

    def write(self, value: float) -> None:
        if self.low <= value <= self.high:
            self.stored = value
            if self.aim:
                self.aim(value)


@dataclass
class Digit:
    label: str = "not used"
    stored: bool = False
    read: Callable[[], bool] | None = None
    switch: Callable[[bool], object] | None = None

    @property
    def on(self) -> bool:
        return self.read() if self.read else self.stored

    def write(self, on: bool) -> None:
        self.stored = on
        if self.switch:
            self.switch(on)


@dataclass
class Layout:
    """Our choices: a bad string gets no reply, and a value out of range is left as it was."""

    firmware: Firmware[Any]
    variables: Sequence[Variable]
    digits: Sequence[Digit]
    set_gradients: Callable[[float, float], object] = lambda rising, falling: None

    def answer(self, line: str) -> str | None:
        frame, settings = _FRAME.fullmatch(line), self.firmware.settings
        if not frame or int(frame[1]) != settings.get("bus_address", 1):
            return None
        if frame[2] in "I?":
            return self._state() if frame[2] == "I" else self._listing()
        try:
            (self._write if frame[2] == "E" else self._ramp)(frame[3].split())
        except Refusal:
            return None
        return "0" if settings.get("acknowledges", True) else None

    def _state(self) -> str:
        numbers = []
        for variable in self.variables:
            numbers += [variable.setpoint, *([variable.actual()] if variable.actual else [])]
        digits = "".join("01"[digit.on] for digit in self.digits).ljust(32, "0")
        return " ".join([*(f"{number:06.1f}" for number in numbers), digits])

    def _listing(self) -> str:
        lines = ["ASCII-2 PROTOCOL CONFIGURATION", "Configuration type: DYNAMIC"]
        for kind, controlled in (("CV", True), ("SV", False)):
            variables = [v for v in self.variables if bool(v.actual) == controlled]
            lines += (
                f"{kind}{n:02d}  value min:{v.low:7.1f}   value max:{v.high:7.1f}   {v.label}"
                for n, v in enumerate(variables, 1)
            )
        lines += (f"DO{n:02d}  {digit.label}" for n, digit in enumerate(self.digits))
        return "\r\n".join(lines)

    def _write(self, fields: list[str]) -> None:
        if len(fields) != len(self.variables) + 1 or not _DIGITS.fullmatch(fields[-1]):
            raise Refusal(None)
        values = [decimal(text, None) for text in fields[:-1]]
        if self.firmware.obeys():
            for variable, value in zip(self.variables, values, strict=True):
                variable.write(value)
            for digit, text in zip(self.digits, fields[-1], strict=False):
                digit.write(text == "1")

    def _ramp(self, fields: list[str]) -> None:
        rates = [abs(decimal(text, None)) for text in fields]
        if len(rates) != 4:
            raise Refusal(None)
        if self.firmware.obeys():
            self.set_gradients(*rates[:2])


class WeissShock(LineFirmware[ShockChamber]):
    """Our choices: the counter runs up, and a basket in transit shows where it last was."""

    terminator = "\r"

    def __init__(self, device: ShockChamber, setup: Setup) -> None:
        super().__init__(device, setup)
        variables = (
            Variable(
                "Cradlepos.", 1, 2,
                actual=lambda: 1 if device.position == "hot" else 2,
                wanted=lambda: 1 if device.basket == "hot" else 2,
                aim=lambda place: device.set(basket="hot" if place < 1.5 else "cold"),
            ),
            Variable("Temp. cradle", -90, 220, 23, actual=device.temperature),
            Variable(
                "Hotchamber", 0, 220,
                actual=lambda: device.zone_temperature("hot"),
                wanted=lambda: device.set_temperature,
                aim=lambda celsius: device.set(set_temperature=celsius),
            ),
            Variable(
                "Coldchamber", -85, 100,
                actual=lambda: device.zone_temperature("cold"),
                wanted=lambda: device.set_cold,
                aim=lambda celsius: device.set(set_cold=celsius),
            ),
            Variable("Reserve", 0, 0, actual=lambda: 0),
            Variable("Cycles", 0, 9999, actual=lambda: device.cycles % 10_000),
            Variable("Def. Break", 0, 5000),
            Variable("Defrost", 0, 1000),
            Variable("TimeStep", 3, 120, 3),
        )  # fmt: skip
        labels = (
            "Temp.Hotcha.", "Temp.Coldcha", "Reserve", "Control.lift", "Reserve", "lift slow",
            "LN2", *(f"Custom Out{n}" for n in range(1, 5)),
            "Defrost", "Comp.air/GN2", "Lamp test", "power save",
        )  # fmt: skip
        start = Digit(
            "Start", read=lambda: device.running, switch=lambda on: device.set(running=on)
        )
        self._layout = Layout(self, variables, (Digit(), start, *map(Digit, labels)))

    def answer_line(self, line: str) -> str | None:
        return self._layout.answer(line)
