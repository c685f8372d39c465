"""Keithley 6517B electrometer."""

import math
import re
from collections.abc import Iterator

from chamberd.drivers.instruments.electrometer import (
    INTERLOCK_OPEN,
    SERIES_RESISTOR,
    Electrometer,
    ElectrometerSettings,
)
from chamberd.drivers.instruments.keithley import SINGLE_READINGS
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding
from chamberd.drivers.protection import too_tight
from chamberd.drivers.replies import FLAGGED, NUMBER, coded, unexpected
from chamberd.drivers.settings import FlowControl, Terminator
from chamberd.model.quantities import Observed

_READING = re.compile(rf"({NUMBER})([NZOURL])ADC")
_LOW_RANGE = 100
_METER_CONNECT = "meter connect"


class Keithley6517BSettings(ElectrometerSettings):
    terminator: Terminator = "CRLF"
    flow_control: FlowControl = "xon-xoff"
    meter_connect: bool = True  # Ties the source's low to the ammeter's, inside the meter.


class Keithley6517B(Electrometer):
    title = "Keithley 6517B"
    models = "6517[AB]"
    example_address = "GPIB0::27::INSTR"
    Settings = Keithley6517BSettings
    settings: Keithley6517BSettings

    def lab_settings(self) -> Iterator[LabSetting]:
        yield self.setting(_METER_CONNECT, ":SOUR:VOLT:MCON", bool)

    def set_up_commands(self) -> list[str]:
        self.lab.change(_METER_CONNECT, self.settings.meter_connect)
        return [
            ":INIT:CONT OFF",
            *SINGLE_READINGS,
            ":SYST:ZCH ON",
            ":SENS:FUNC 'CURR'",
            ":SENS:CURR:RANG:AUTO ON",
            f":SENS:CURR:NPLC {self.settings.nplc:g}",
            # A filter would carry one specimen's current into the next one's reading.
            ":SENS:CURR:AVER:STAT OFF",
            ":SENS:CURR:MED:STAT OFF",
            ":SENS:CURR:REF:STAT OFF",
            ":FORM:ELEM READ,STAT,UNIT",  # Without its status, an underflow looks like a value.
        ]

    def still_set_up(self) -> bool:
        return "CURR" in self.scpi.ask(":SENS:FUNC?").upper()

    def obstacles(self, volts: float) -> Iterator[Finding]:
        if not self.scpi.flag(":SYST:INT?"):
            yield INTERLOCK_OPEN
        if self.scpi.flag(":SOUR:CURR:RLIM:STAT?"):
            yield SERIES_RESISTOR
        if self.scpi.flag(":SOUR:VOLT:LIM:STAT?"):
            limit = self.scpi.number(":SOUR:VOLT:LIM?")
            yield from too_tight("the voltage limit", limit, volts, volts)

    def source(self, volts: float) -> None:
        span = 1000 if abs(volts) > _LOW_RANGE else _LOW_RANGE
        if self.scpi.number(":SOUR:VOLT:RANG?") != span:
            self.scpi.set(":SOUR:VOLT 0", f":SOUR:VOLT:RANG {span}")
        self.put("the voltage", ":SOUR:VOLT", volts, within=0.05)
        self.put("the source", ":OUTP", True)
        self.put("zero check", ":SYST:ZCH", False)

    def measure(self) -> Observed:
        self.put("zero check", ":SYST:ZCH", False)
        amps = parse_reading(self.scpi.ask(":READ?", takes=10))  # Autoranging down is slow.
        return FLAGGED if math.isnan(amps) else self.reading(amps, self.at_limit())

    def at_limit(self) -> bool:
        return self.scpi.flag(":SOUR:CURR:LIM?")

    def off_commands(self) -> list[str]:
        return [":SYST:ZCH ON", ":SOUR:VOLT 0", ":OUTP OFF"]


def parse_reading(reply: str) -> float:
    """Amps: infinite on overflow, 0 on underflow, and NaN if the status says it is no reading."""
    if not (found := _READING.fullmatch(reply.partition(",")[0].strip())):
        raise unexpected(reply, "a current with its status")
    return {"N": coded(found[1]), "O": math.inf, "U": 0.0}.get(found[2], math.nan)
