"""Keysight E4980A and E4980AL LCR meters."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from chamberd.drivers.base import ScpiDriver, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.replies import FLAGGED, coded, fields, integer, observed
from chamberd.drivers.roles import Identity, Impedance
from chamberd.drivers.settings import TextSettings
from chamberd.model.fields import Seconds

_FUNCTIONS = {"parallel": "CPD", "series": "CSD"}
_SPEEDS = {"short": "SHOR", "medium": "MED", "long": "LONG"}
_SECONDS = {"short": 0.04, "medium": 0.19, "long": 0.83}  # The older 4284A's, at 1 kHz.


class E4980Settings(TextSettings):
    circuit: Literal["parallel", "series"] = "parallel"
    speed: Literal["short", "medium", "long"] = "medium"
    averages: Annotated[int, Field(ge=1, le=256)] = 1
    cable_metres: Literal[0, 1, 2, 4] | None = None  # If left out, it stays as it is.
    correction_takes: Seconds = 120  # At the most.


class KeysightE4980(ScpiDriver):
    title = "Keysight E4980A, E4980AL"
    models = "E4980A"
    roles = frozenset({"lcr_meter"})
    example_address = "TCPIP::192.168.0.22::5025::SOCKET"
    port = 5025
    Settings = E4980Settings
    settings: E4980Settings

    _signal: tuple[float, float] | None = None
    _corrections: frozenset[str] = frozenset()
    _is_set_up = False

    @classmethod
    def reading_seconds(cls, settings: Any) -> float | None:
        return float(_SECONDS[settings.speed] * settings.averages)

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if wanted := [check.frequency for check in needs.checks]:
            low, high = (self.scpi.number(f":FREQ? {end}") for end in ("MIN", "MAX"))
            if low < high:
                yield from out_of_range("its range", wanted, low, high, "Hz")

    def greet(self) -> Identity:
        self._is_set_up = False
        return super().greet()

    @writes
    def prepare(self, frequency: float, volts: float) -> None:
        self._signal = frequency, volts
        self._set_up()

    @writes
    def impedance(self) -> Impedance:
        if not (self._is_set_up and self._awaits_trigger()):
            self._set_up()
        self.scpi.set(":TRIG:IMM", takes=self.settings.averages)
        return parse_impedance(self.scpi.ask(":FETC?", takes=self.settings.averages))

    @writes
    def correct(self, short: bool) -> None:
        header = ":CORR:SHOR" if short else ":CORR:OPEN"
        self.scpi.set(header, takes=self.settings.correction_takes)
        self.scpi.finish(takes=self.settings.correction_takes)
        self.put("the correction", f"{header}:STAT", True)
        self._corrections |= {header}

    def describe_state(self) -> str:
        return f"{self.scpi.ask(':FUNC:IMP:TYPE?')} at {self.scpi.number(':FREQ?'):g} Hz"

    def _set_up(self) -> None:
        """Without *RST, which might throw the corrections away."""
        if self._signal is None:
            raise Refused("it has not been given a frequency and a level")
        settings, scpi = self.settings, self.scpi
        function = _FUNCTIONS[settings.circuit]
        self._is_set_up = False
        scpi.set(
            ":FORM ASC",
            ":DISP:PAGE MEAS",  # On the list page, a reply holds a whole sweep.
            ":FUNC:DEV1:MODE OFF",
            ":FUNC:DEV2:MODE OFF",
            f":FUNC:IMP:TYPE {function}",
            ":FUNC:IMP:RANG:AUTO 1",
            f":APER {_SPEEDS[settings.speed]},{settings.averages}",
            ":BIAS:STAT 0",
            ":TRIG:SOUR BUS",
            ":INIT:CONT ON",
            *([] if settings.cable_metres is None else [f":CORR:LENG {settings.cable_metres}"]),
        )
        self.confirm("the function", function, lambda: scpi.ask(":FUNC:IMP:TYPE?").upper())
        self.confirm("the bus trigger", True, self._awaits_trigger)
        self.put("the frequency", ":FREQ", self._signal[0])
        self.put("the level", ":VOLT", self._signal[1])
        for header in sorted(self._corrections):
            self.put("the correction", f"{header}:STAT", True)
        self._is_set_up = True

    def _awaits_trigger(self) -> bool:
        """After a reset it runs free, with another signal, and its readings look ordinary."""
        return self.scpi.ask(":TRIG:SOUR?").upper() == "BUS"


def parse_impedance(reply: str) -> Impedance:
    """Any status but 0 spoils both values, however ordinary they look."""
    capacitance, loss, status, *_bin = fields(reply, 3, 4)
    values = observed(coded(capacitance)), observed(coded(loss))
    return Impedance(FLAGGED, FLAGGED) if integer(status) else Impedance(*values)
