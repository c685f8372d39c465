"""Keysight N5700 supplies."""

from chamberd.drivers.base import ScpiDriver, makes_safe, reads, require, writes
from chamberd.drivers.errors import Refused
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
_LEAST_OVP = 5.0


class N5700Settings(TextSettings):
    over_current_trip: bool = True  # Trip at the current limit, rather than sit at it.


class KeysightN5700(ScpiDriver):
    title = "Keysight N5700"
    models = r"N57\d\d"
    roles = frozenset({"supply"})
    example_address = "TCPIP::192.168.0.20::5025::SOCKET"
    port = 5025
    max_voltage = 600
    Settings = N5700Settings
    settings: N5700Settings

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
        if not self.scpi.flag("OUTP?"):
            self.scpi.set("*RST", "*CLS", takes=1)
        self.put("the current limit", "CURR", current_limit)
        # The OVP must stay above the voltage at each step.
        protection = max(1.1 * volts, _LEAST_OVP)
        steps = [
            ("the voltage", "VOLT", volts),
            ("the over-voltage protection", "VOLT:PROT:LEV", protection),
        ]
        if protection > self.scpi.number("VOLT:PROT:LEV?"):
            steps.reverse()
        for step in steps:
            self.put(*step)
        self.put("the over-current trip", "CURR:PROT:STAT", self.settings.over_current_trip)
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
