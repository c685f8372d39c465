"""Keysight N5700 system power supply."""

from collections.abc import Iterator

from chamberd.simulators.devices import Supply
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    NOT_A_NUMBER,
    Choice,
    Flag,
    Number,
    ScpiError,
    ScpiInstrument,
    command,
    syntax,
)

_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
_TRIP_BITS = {None: 0, "over-voltage": 1, "over-current": 2, "over-temperature": 16}
_CONSTANT_VOLTAGE, _CONSTANT_CURRENT = 256, 1024


class KeysightN5700(ScpiInstrument[Supply]):
    """The 150 V model. Our choice: after a trip, OUTP? still gives what was asked for."""

    IDENTITY = "Agilent Technologies,N5770A,US{}M,A.05.05,REV:E"
    INTEGER, NO_ERROR = "+d", '+0,"No error"'
    KEPT = (
        Choice("SYSTem:COMMunicate:RLSTate", "LOCal|REMote|RWLock"),
        Choice("OUTPut:PON:STATe", "RST"),
    )

    volts = Number(f"[:SOURce]:VOLTage{_LEVEL}", 0, 0, 157.5, "V")
    amps = Number(f"[:SOURce]:CURRent{_LEVEL}", 0, 0, 10.5, "A")
    over_voltage = Number("[:SOURce]:VOLTage:PROTection[:LEVel]", 165, 5, 165, "V")
    over_current_trip = Flag("[:SOURce]:CURRent:PROTection:STATe", False)

    @leftover
    def low_over_voltage_trip(self) -> Iterator[None]:
        """Its over-voltage protection is at 5 V."""
        self.over_voltage = 5
        yield
        self.over_voltage = 165

    @leftover
    def high_level(self) -> None:
        """It is off, and set to 150 V and 10 A."""
        self.volts, self.amps = 150, 10
        self.apply()

    def reset(self) -> None:
        self._asked_on = False
        self.device.set(on=False)
        super().reset()

    def apply(self) -> None:
        if round(1.05 * self.volts, 6) > self.over_voltage:
            raise ScpiError(-221)
        self.device.set(
            volts=self.volts,
            current_limit=self.amps,
            over_voltage=self.over_voltage,
            foldback=self.over_current_trip,
        )

    def questionable(self) -> int:
        return _TRIP_BITS[self.device.trip]

    def operation(self) -> int:
        return _CONSTANT_CURRENT if self.device.limiting else _CONSTANT_VOLTAGE * self.device.on

    @command("OUTPut[:STATe]")
    def switch_output(self, state: str) -> None:
        self._asked_on = syntax.boolean(state)
        self.device.set(on=self._asked_on)

    @command("OUTPut[:STATe]?")
    def output_state(self) -> str:
        return "01"[self._asked_on if self.device.trip else self.device.on]

    @command("OUTPut:PROTection:CLEar")
    def clear_trip(self) -> None:
        if self.device.trip:
            self.device.set(trip=None, on=self._asked_on)

    @command("MEASure[:SCALar]:VOLTage[:DC]?")
    def voltage(self) -> str:
        return self.show_number(NOT_A_NUMBER if self.flags() else self.device.voltage())

    @command("MEASure[:SCALar]:CURRent[:DC]?")
    def current(self) -> str:
        return self.show_number(NOT_A_NUMBER if self.flags() else self.device.current())
