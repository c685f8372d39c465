"""Keithley 6487 picoammeter, with its 500 V source."""

import math
from collections.abc import Iterator

from chamberd.drivers.instruments.electrometer import (
    INTERLOCK_OPEN,
    Electrometer,
    ElectrometerSettings,
)
from chamberd.drivers.instruments.keithley import SINGLE_READINGS
from chamberd.drivers.needs import Finding
from chamberd.drivers.replies import FLAGGED, coded, fields, integer, number, unexpected
from chamberd.model.quantities import Observed

_RANGES = (10, 50, 500)
_OVERFLOW, _OVER_VOLTAGE, _ZERO_CHECK = 1 << 0, 1 << 7, 1 << 9  # Of a reading's status.
_IN_COMPLIANCE = -999  # In place of the source's level.
_COMPLIANCE_CONDITION = 1 << 14


class Keithley6487(Electrometer):
    title = "Keithley 6487"
    models = "MODEL 6487"
    example_address = "GPIB0::22::INSTR"
    max_voltage = 500
    output_query = "SOUR:VOLT:STAT?"
    Settings = ElectrometerSettings

    def set_up_commands(self) -> list[str]:
        return [
            *SINGLE_READINGS,
            "SYST:ZCH ON",
            "FUNC 'CURR'",
            "RANG:AUTO ON",
            f"CURR:NPLC {self.settings.nplc:g}",
            "FORM:ELEM READ,UNIT,STAT,VSO",
        ]

    def still_set_up(self) -> bool:
        return "VSO" in self.scpi.ask("FORM:ELEM?").upper()

    def obstacles(self, volts: float) -> Iterator[Finding]:
        if volts > _RANGES[0] and self.scpi.flag("SOUR:VOLT:INT:FAIL?"):
            yield INTERLOCK_OPEN

    def source(self, volts: float) -> None:
        """Its current limit is the lab's, and stays as it is."""
        span = next(top for top in _RANGES if abs(volts) <= top)
        if self.scpi.number("SOUR:VOLT:RANG?") != span:
            self.scpi.set("SOUR:VOLT 0", f"SOUR:VOLT:RANG {span}")
        self.put("the voltage", "SOUR:VOLT", volts, within=0.05)
        self.put("the source", "SOUR:VOLT:STAT", True)
        self.put("zero check", "SYST:ZCH", False)

    def measure(self) -> Observed:
        self.put("zero check", "SYST:ZCH", False)
        text, word, source = fields(reply := self.scpi.ask("READ?", takes=10), 3)
        if not text.endswith("A"):
            raise unexpected(reply, "a current. Turn ohms off at the panel")
        amps, status = coded(text.removesuffix("A")), integer(word)
        if status & (_OVER_VOLTAGE | _ZERO_CHECK) or math.isnan(amps):
            return FLAGGED
        limited = number(source) == _IN_COMPLIANCE
        return self.reading(math.inf if status & _OVERFLOW else amps, limited)

    def at_limit(self) -> bool:
        return bool(self.scpi.integer("STAT:MEAS:COND?") & _COMPLIANCE_CONDITION)

    def off_commands(self) -> list[str]:
        return ["SYST:ZCH ON", "SOUR:VOLT 0", "SOUR:VOLT:STAT OFF"]
