"""Keithley 6487 picoammeter and voltage source."""

from chamberd.simulators.devices import Electrometer
from chamberd.simulators.wires.bench.keithley import COMMON, LINE_CYCLE, KeithleyMeter
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    INFINITY,
    Choice,
    Choices,
    Flag,
    Number,
    Range,
    ScpiError,
    command,
    syntax,
)

_CURRENT = "[:SENSe1][:CURRent][:DC]"
_LIMITS = (25e-6, 250e-6, 2.5e-3, 25e-3)
_OVERFLOW, _OVER_VOLTAGE, _ZERO_CHECK, _ZERO_CORRECT = 1 << 0, 1 << 7, 1 << 9, 1 << 10
_INTERLOCK_OPEN, _COMPLIANCE = 1 << 11, 1 << 14  # Of the measurement condition.
_ALL = "READ,UNIT,TIME,STAT,VSO"


class Elements(Choices):
    def parse(self, text: str) -> tuple[str, ...]:
        named = {"ALL": _ALL, "DEF": _ALL.removesuffix(",VSO")}
        return super().parse(named.get(text.upper(), text))


class Keithley6487(KeithleyMeter[Electrometer]):
    """Our choices: zero check is on after *RST, a blocked source is error -221, and a flagged
    reading has the over-voltage bit."""

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 6487,{},A06   Jun 20 2006 15:08:40/A02  /C/G"
    ACCEPTED = (*KeithleyMeter.ACCEPTED, "SYSTem:ZCORrect:ACQuire")
    KEPT = (*COMMON, Choice("[:SENSe1]:FUNCtion", "CURRent[:DC]", quoted=True))

    amps_range = Range(
        f"{_CURRENT}:RANGe[:UPPer]", 2e-4, tuple(float(f"2e{n}") for n in range(-9, -1)), "A"
    )
    cycles = Number(f"{_CURRENT}:NPLCycles", 5, 0.01, 50)
    zero_check = Flag("SYSTem:ZCHeck[:STATe]", True)
    zero_correct = Flag("SYSTem:ZCORrect[:STATe]", False)
    elements = Elements(
        "FORMat:ELEMents", "READing|UNITs|TIME|STATus|VSOurce", "READ,UNIT,TIME,STAT"
    )
    level = Number("SOURce1:VOLTage[:LEVel][:IMMediate][:AMPLitude]", 0, -505, 505, "V")
    source_range = Range("SOURce1:VOLTage:RANGe", 10, (10, 50, 500), "V", auto=False, reach=1.01)
    amps_limit = Number("SOURce1:VOLTage:ILIMit", 25e-3, 0, 25e-3, "A")
    interlock = Flag("SOURce1:VOLTage:INTerlock[:STATe]", False)

    @leftover
    def fixed_range(self) -> None:
        """It is held on its 2 nA range."""
        Keithley6487.amps_range.write(self, "2e-9")

    def boot(self) -> None:
        super().boot()
        self._runs_free, self._hung = True, False

    def reset(self) -> None:
        self._runs_free = False
        super().reset()

    def clear_device(self) -> None:
        self._hung = False
        super().clear_device()

    def answer_line(self, line: str) -> str | None:
        return None if self._hung else super().answer_line(line)

    def apply(self) -> None:
        if abs(self.level) > 1.01 * self.source_range:
            raise ScpiError(-222)
        self._hung = self._runs_free and Keithley6487.arm_count in self.changed
        nearest = min(_LIMITS, key=lambda limit: abs(limit - self.amps_limit))
        most = _LIMITS[-1] if self.source_range == 10 else _LIMITS[-2]
        self.device.set(volts=self.level, current_limit=min(nearest, most))

    def abort(self) -> None:
        self._runs_free = False
        super().abort()

    def read(self) -> str:
        if self._runs_free:
            raise ScpiError(830, "Invalid with INFinite ARM:COUNT")
        return super().read()

    def sample(self) -> list[str]:
        meter = self.device
        meter.took(3 * LINE_CYCLE * self.cycles)
        amps = meter.noisy(0.0, "zero", floor=2e-14) if self.zero_check else meter.current()
        over = abs(amps) > 1.05 * Keithley6487.amps_range.select(self, amps)
        status = (
            _OVERFLOW * over
            | _OVER_VOLTAGE * self.flags()
            | _ZERO_CHECK * self.zero_check
            | _ZERO_CORRECT * self.zero_correct
        )
        fields = {
            "READ": self.show_number(INFINITY if over else amps) + "A" * ("UNIT" in self.elements),
            "TIME": self.show_number(meter.world.now - self.started),
            "STAT": self.show_number(status),
            "VSO": f"{-999 if meter.limiting else self.level * meter.on:+.4f}",
        }
        return [text for element, text in fields.items() if element in self.elements]

    @command("SOURce1:VOLTage:STATe")
    def switch_output(self, state: str) -> None:
        if syntax.boolean(state) and self.interlock_is_open():
            raise ScpiError(-221)
        super().switch_output(state)

    @command("SOURce1:VOLTage:STATe?")
    def output_state(self) -> int:
        return super().output_state()

    @command("SOURce1:VOLTage:INTerlock:FAIL?")
    def interlock_fails(self) -> int:
        return int(bool(self.settings.get("interlock_open")))

    def interlock_is_open(self) -> bool:
        return bool(self.interlock_fails() and (self.interlock or self.source_range > 10))

    def measurement_events(self) -> int:
        return _INTERLOCK_OPEN * self.interlock_fails() | _COMPLIANCE * self.device.limiting
