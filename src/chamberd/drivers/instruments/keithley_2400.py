"""Keithley 2400 series SourceMeters, as a bias supply."""

from collections.abc import Iterator
from typing import Literal

from chamberd.drivers import protection
from chamberd.drivers.base import ScpiDriver, makes_safe, reads, require, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.instruments.keithley import SINGLE_READINGS
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import FLAGGED, coded, fields, integer, observed
from chamberd.drivers.roles import Output
from chamberd.drivers.settings import Terminator, TextSettings

_OVER_RANGE, _COMPLIANCE, _VOLTAGE_PROTECTION = 1 << 0, 1 << 3, 1 << 4
_TERMINALS, _INTERLOCK = "the choice of terminals", "the interlock"
_MOST_VOLTS = {
    "2400": 210,
    "2400-LV": 21,
    "2401": 21,
    "2410": 1100,
    "2420": 63,
    "2425": 105,
    "2430": 105,
    "2440": 42,
}
_LOW_RANGE = 21  # V. Above it, these models give only so many A:
_MOST_AMPS = {"2400": 0.105, "2410": 0.021}
_HIGHEST_PROTECTION = {"2400": 160, "2410": 500}  # V. A higher setting means none.


class Keithley2400Settings(TextSettings):
    terminator: Terminator = "CRLF"
    terminals: Literal["front", "rear"] | None = None  # If left out, they stay as they are.
    # To use the interlock input, say which of its two names this firmware knows.
    interlock: Literal["none", "INT", "ENAB"] = "none"


class Keithley2400(ScpiDriver):
    title = "Keithley 2400 series"
    models = r"MODEL 24[0-4]\d"
    roles = frozenset({"supply"})
    least_current = 1e-6  # It resolves far less, but a damp cable alone may leak that.
    example_address = "GPIB0::24::INSTR"
    max_voltage = 1100
    Settings = Keithley2400Settings
    settings: Keithley2400Settings

    exchanges_in_a_poll = 2

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if not (volts := protection.highest_bias(needs)):
            return
        if too_high := [*protection.unfit_ratings(needs, _MOST_VOLTS.get(self._model), None)]:
            yield from too_high
            return
        yield from self._protection_in_the_way(volts)
        most = _MOST_AMPS.get(self._model)
        for bias in needs.biases:
            if most and bias.volts > _LOW_RANGE and bias.current_limit > most:
                cause = f"at {bias.volts:g} V a {self._model} gives {most * 1000:g} mA at most"
                remedy = f"Lower the step's `current_limit` of {bias.current_limit * 1000:g} mA"
                yield Finding(cause, remedy)

    def lab_settings(self) -> Iterator[LabSetting]:
        yield self.setting(_TERMINALS, ":ROUT:TERM", str)
        yield self.setting(_INTERLOCK, f":OUTP:{self.settings.interlock}:STAT", bool)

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
        for finding in self._protection_in_the_way(volts):
            raise Refused(str(finding))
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

    @property
    def _model(self) -> str:
        return self.identity.model.upper().removesuffix("-C") if self.identity else ""

    def _protection_in_the_way(self, volts: float) -> Iterator[Finding]:
        limit = abs(self.scpi.number(":SOUR:VOLT:PROT?"))
        if limit <= _HIGHEST_PROTECTION.get(self._model, limit):
            yield from protection.too_tight(protection.OVER_VOLTAGE, limit, volts, volts)

    def _set_up(self) -> None:
        """Without *RST, which would undo the lab's terminals, interlock and protection."""
        if terminals := self.settings.terminals:
            self.lab.change(_TERMINALS, terminals.upper()[:4])
        else:
            self.lab.keep(_TERMINALS)
        if self.settings.interlock != "none":
            self.lab.change(_INTERLOCK, True)
        self.scpi.set(
            ":SENS:FUNC:OFF 'RES'",  # Automatic ohms would choose the source for itself.
            ":SOUR:FUNC VOLT",
            ":SOUR:VOLT:MODE FIX",
            ":SOUR:VOLT:LEV 0",
            ":SOUR:CLE:AUTO OFF",
            ":SENS:FUNC:CONC ON",
            ":SENS:FUNC:ON 'VOLT','CURR'",  # Unmeasured, the voltage would repeat the setting.
            ":SENS:CURR:RANG:AUTO ON",
            *SINGLE_READINGS,
            ":FORM:ELEM VOLT,CURR,STAT",
            takes=1,
        )

    def _turn_off(self) -> None:
        self.turn_off(":OUTP:STAT?", ":SOUR:VOLT:LEV 0", ":OUTP:STAT 0")

    def _trip(self) -> str | None:
        """Its query gives 1 when the output is allowed."""
        interlock = self.settings.interlock
        allowed = interlock == "none" or self.scpi.flag(f":OUTP:{interlock}:TRIP?")
        return None if allowed else "interlock open"
