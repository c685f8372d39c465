"""Keysight N5700 supplies."""

from collections.abc import Iterator
from functools import partial

from chamberd.drivers import protection
from chamberd.drivers.base import ScpiDriver, makes_safe, reads, require, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.protection import OVER_VOLTAGE
from chamberd.drivers.replies import coded, named_bits, observed
from chamberd.drivers.roles import Output
from chamberd.drivers.settings import TextSettings

_TRIPS = {
    0: "over-voltage",
    1: "over-current",
    2: "power failure",
    4: "over-temperature",
    9: "inhibited",
}
_CONSTANT_CURRENT = 1024
_LEAST_OVP, _OVP_HEADROOM = 5.0, 1.05
_OVER_CURRENT = "the over-current trip"


class N5700Settings(TextSettings):
    over_current_trip: bool = True  # Trip at the current limit. If False, it stays as it is.


class KeysightN5700(ScpiDriver):
    title = "Keysight N5700"
    models = r"N57\d\d"
    roles = frozenset({"supply"})
    example_address = "TCPIP::192.168.0.20::5025::SOCKET"
    port = 5025
    max_voltage = 600
    Settings = N5700Settings
    settings: N5700Settings

    exchanges_in_a_poll = 5

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if not (volts := protection.highest_bias(needs)):
            return
        ratings = (self.scpi.number(f"{header}? MAX") or None for header in ("VOLT", "CURR"))
        tight = protection.unfit_protection(self.lab, volts, _OVP_HEADROOM * volts)
        yield from [*protection.unfit_ratings(needs, *ratings)] or tight

    def lab_settings(self) -> Iterator[LabSetting]:
        yield self.setting(OVER_VOLTAGE, "VOLT:PROT:LEV", float, "V")
        yield self.setting(_OVER_CURRENT, "CURR:PROT:STAT", bool)

    @reads
    def output(self) -> Output:
        scpi, trip = self.scpi, self._trip()
        on = not trip and scpi.flag("OUTP?")  # Whether that falls to 0 on a trip is not known.
        readings = {
            "bias_voltage": observed(coded(scpi.ask("MEAS:VOLT?"))),
            "bias_current": observed(coded(scpi.ask("MEAS:CURR?"))),
        }
        limiting = on and bool(scpi.integer("STAT:OPER:COND?") & _CONSTANT_CURRENT)
        return Output(on, readings, limiting, trip)

    @writes
    def on(self, volts: float, current_limit: float) -> None:
        require("a voltage", volts, 0, self.max_voltage, "V")
        if trip := self._trip():
            raise Refused(f"it has tripped: {trip}. A person must clear that")
        self.put("the current limit", "CURR", current_limit)
        protection.set_voltage(
            self.lab,
            partial(self.put, "the voltage", "VOLT", volts),
            volts=volts,
            least=_OVP_HEADROOM * volts,
            wanted=max(round(1.1 * volts, 3), _LEAST_OVP),
        )
        if self.settings.over_current_trip:
            self.lab.change(_OVER_CURRENT, True)
        self.put("the output", "OUTP", True)

    @makes_safe
    def off(self) -> None:
        self._turn_off()

    @writes
    def clear_trip(self) -> None:
        self.put("the voltage", "VOLT", 0.0)  # Clearing restores the output as it was.
        self.scpi.set("OUTP:PROT:CLE")
        self._turn_off()
        if trip := self._trip():
            raise Refused(f"the trip still stands: {trip}")

    def _turn_off(self) -> None:
        self.turn_off("OUTP?", "OUTP OFF")

    def _trip(self) -> str | None:
        return named_bits(self.scpi.integer("STAT:QUES:COND?"), _TRIPS)
