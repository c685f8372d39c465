"""Keithley 2400 and 2410 SourceMeters, as a bias supply."""

from typing import Literal

from chamberd.drivers.base import ScpiDriver, makes_safe, reads, require, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.replies import FLAGGED, coded, fields, integer, observed
from chamberd.drivers.roles import Output
from chamberd.drivers.settings import Terminator, TextSettings

_OVER_RANGE, _COMPLIANCE, _VOLTAGE_PROTECTION = 1 << 0, 1 << 3, 1 << 4


class Keithley2400Settings(TextSettings):
    terminator: Terminator = "CRLF"
    # To use the interlock input, say which of its two names this firmware knows.
    interlock: Literal["none", "INT", "ENAB"] = "none"


class Keithley2400(ScpiDriver):
    title = "Keithley 2400, 2410"
    models = r"MODEL 24[0-4]\d"
    roles = frozenset({"supply"})
    least_current = 1e-6  # It resolves far less, but a damp cable alone may leak that.
    example_address = "GPIB0::24::INSTR"
    max_voltage = 1100
    Settings = Keithley2400Settings
    settings: Keithley2400Settings

    @reads
    def output(self) -> Output:
        if not self.scpi.flag(":OUTP:STAT?"):  # :READ? would get no reply.
            return Output(False, trip=self._trip())
        # Five fields if someone else turned it on.
        volts, amps, *_, word = fields(self.scpi.ask(":READ?", takes=1), 3, 5)
        status = integer(word)
        readings = {
            "bias_voltage": observed(coded(volts)),
            "bias_current": FLAGGED if status & _OVER_RANGE else observed(coded(amps)),
        }
        return Output(True, readings, bool(status & (_COMPLIANCE | _VOLTAGE_PROTECTION)))

    @writes
    def on(self, volts: float, current_limit: float) -> None:
        require("a voltage", volts, 0, self.max_voltage, "V")
        if self.scpi.flag(":OUTP:STAT?"):
            if "VOLT" not in self.scpi.ask(":SOUR:FUNC?").upper():
                raise Refused("it is on, and sourcing a current. Turn it off first")
        else:
            self._set_up()
        if trip := self._trip():
            raise Refused(f"it cannot be turned on: {trip}")
        self.put("the current limit", ":SENS:CURR:PROT:LEV", current_limit)
        if abs(self.scpi.number(":SOUR:VOLT:LEV?") - volts) > volts * 1e-3:
            steps = [f":SOUR:VOLT:RANG {volts:.6G}", f":SOUR:VOLT:LEV {volts:.6G}"]
            rising = volts > self.scpi.number(":SOUR:VOLT:RANG?")
            self.scpi.set(*(steps if rising else reversed(steps)))
            level = ":SOUR:VOLT:LEV?"
            self.confirm("the voltage", volts, lambda: self.scpi.number(level), volts * 1e-3)
        self.put("the output", ":OUTP:STAT", True)

    @makes_safe
    def off(self) -> None:
        self._turn_off()

    @writes
    def clear_trip(self) -> None:
        """It latches nothing: only the interlock can keep it off."""
        self._turn_off()
        if trip := self._trip():
            raise Refused(f"the trip still stands: {trip}")

    def _set_up(self) -> None:
        interlock = self.settings.interlock
        self.scpi.set(
            "*RST",
            "*CLS",
            ":SOUR:FUNC VOLT",
            ":SOUR:VOLT:MODE FIX",
            ":SENS:FUNC:CONC ON",
            ":SENS:FUNC:ON 'VOLT','CURR'",  # Unmeasured, the voltage would repeat the setting.
            ":FORM:ELEM VOLT,CURR,STAT",
            *([] if interlock == "none" else [f":OUTP:{interlock}:STAT ON"]),
            takes=1,
        )

    def _turn_off(self) -> None:
        self.turn_off(":OUTP:STAT?", ":SOUR:VOLT:LEV 0", ":OUTP:STAT 0")

    def _trip(self) -> str | None:
        """Its query gives 1 when the output is allowed."""
        interlock = self.settings.interlock
        allowed = interlock == "none" or self.scpi.flag(f":OUTP:{interlock}:TRIP?")
        return None if allowed else "interlock open"
