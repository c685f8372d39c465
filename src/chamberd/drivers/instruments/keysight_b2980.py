"""Keysight B2985A and B2987A electrometers."""

import math
from collections.abc import Iterator

from chamberd.drivers.instruments.electrometer import (
    INTERLOCK_OPEN,
    SERIES_RESISTOR,
    Electrometer,
    ElectrometerSettings,
)
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding
from chamberd.drivers.replies import coded, fields, integer
from chamberd.model.quantities import Observed

_OVERFLOW, _AT_LIMIT = 1 << 0, 1 << 8
_LOW_RANGE, _LOW_RANGE_TOP = 20, 21
_OFF_STATE = "the output's off state"


class KeysightB2980(Electrometer):
    title = "Keysight B2985A, B2987A"
    models = "B298[57]"
    example_address = "TCPIP::192.168.0.21::5025::SOCKET"
    port = 5025
    Settings = ElectrometerSettings

    def lab_settings(self) -> Iterator[LabSetting]:
        yield self.setting(_OFF_STATE, "OUTP:OFF:MODE", str)

    def set_up_commands(self) -> list[str]:
        if not self.scpi.flag("OUTP?"):
            self.lab.change(_OFF_STATE, "NORM")  # An open output would leave specimens charged.
        return [
            'SENS:FUNC "CURR"',
            "SENS:CURR:NPLC:AUTO OFF",
            f"SENS:CURR:NPLC {self.settings.nplc:g}",
            "SENS:CURR:RANG:AUTO ON",
            "SENS:CURR:AVER:MOV OFF",
            "SENS:CURR:MED OFF",
            "SENS:CURR:REF:STAT OFF",
            "FORM ASC",
            "FORM:ELEM:SENS CURR,STAT",
            "INP 1",
        ]

    def still_set_up(self) -> bool:
        """With its input off, as after a reset, it reads a believable 26 pA."""
        return self.scpi.flag("INP?")

    def obstacles(self, volts: float) -> Iterator[Finding]:
        if volts > _LOW_RANGE_TOP and self.scpi.flag("SYST:INT:TRIP?"):
            yield INTERLOCK_OPEN
        if self.scpi.flag("SOUR:VOLT:RLIM:STAT?"):
            yield SERIES_RESISTOR

    def source(self, volts: float) -> None:
        span = (1000 if volts > 0 else -1000) if abs(volts) > _LOW_RANGE_TOP else _LOW_RANGE
        if self.scpi.number("SOUR:VOLT:RANG?") != span:
            self.scpi.set(*self.off_commands(), f"SOUR:VOLT:RANG {span}")
        self.put("the voltage", "SOUR:VOLT", volts, within=0.05)
        self.put("the source", "OUTP", True)

    def measure(self) -> Observed:
        amps, status = self._sample()
        return self.reading(math.inf if status & _OVERFLOW else amps, bool(status & _AT_LIMIT))

    def at_limit(self) -> bool:
        """Only a reading's status tells."""
        return self.scpi.flag("OUTP?") and bool(self._sample()[1] & _AT_LIMIT)

    def off_commands(self) -> list[str]:
        return ["SOUR:VOLT 0", "OUTP 0"]

    def _sample(self) -> tuple[float, int]:
        amps, status = fields(self.scpi.ask("MEAS?", takes=5), 2)
        return coded(amps), integer(status)
