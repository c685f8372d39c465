"""Keysight E4980A and E4980AL LCR meters."""

import cmath
import math

from chamberd.simulators.devices import LcrMeter
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    INFINITY,
    Choice,
    Flag,
    Integer,
    Number,
    Range,
    ScpiError,
    ScpiInstrument,
    command,
    syntax,
)

# Each function, with its two values.
_FUNCTIONS = {
    **{f"CP{second}": ("CP", second) for second in ("D", "Q", "G", "RP")},
    **{f"CS{second}": ("CS", second) for second in ("D", "Q", "RS")},
    **{f"LP{second}": ("LP", second) for second in ("D", "Q", "G", "RP")},
    **{f"LS{second}": ("LS", second) for second in ("D", "Q", "RS")},
    "RX": ("RS", "X"),
    "GB": ("G", "B"),
    **{f"{size}T{unit}": (size, f"{size}{unit}") for size in "ZY" for unit in "DR"},
}
_SECONDS = {"SHOR": 0.02, "MED": 0.11, "LONG": 0.24}  # Our choice.
_GOOD, _NO_DATA, _OVERLOAD, _SOURCE_OVERLOADED = 0, -1, 1, 3
_MAX_LIST = 201


class KeysightE4980(ScpiInstrument[LcrMeter]):
    """Our choices: *RST turns corrections off, and a flagged reading has status +3."""

    IDENTITY = "Keysight Technologies,E4980A,MY5{},B.07.01"
    NUMBER, INTEGER, NO_ERROR = "+.5E", "+d", '+0,"No error"'
    ACCEPTED = ("CORRection:SHORt[:EXECute]", "SYSTem:BEEPer[:IMMediate]", "DISPlay:CCLear")
    KEPT = (
        Choice("FORMat[:DATA]", "ASCii"),
        Range("FUNCtion:IMPedance:RANGe", 100, (0.1, 1, 10, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5)),
        Number("CURRent[:LEVel]", 0.01, 0, 0.1, "A"),
        Flag("AMPLitude:ALC", False),
        Choice("FUNCtion:DEV2:MODE", "OFF|ABSolute|PERCent"),
        Flag("BIAS:STATe", False),
        Number("BIAS:VOLTage[:LEVel]", 0, -40, 40, "V"),
        Flag("CORRection:SHORt:STATe", False),
        Flag("CORRection:LOAD:STATe", False),
        Integer("CORRection:LENGth", 0, 0, 4, "M"),
        Flag("INITiate:CONTinuous", False),
        Choice("LIST:MODE", "SEQuence"),
        Number("TRIGger:DELay", 0, 0, 999, "S"),
        Flag("DISPlay:ENABle", True),
    )

    function = Choice("FUNCtion:IMPedance[:TYPE]", "|".join(_FUNCTIONS))
    frequency = Number("FREQuency[:CW]", 1000, 20, 2e6, "HZ")
    volts = Number("VOLTage[:LEVel]", 1, 0, 20, "V")
    open_correction = Flag("CORRection:OPEN:STATe", False)
    trigger_source = Choice("TRIGger:SOURce", "INTernal|HOLD|BUS|EXTernal")
    comparator = Flag("COMParator[:STATe]", False)
    long_numbers = Flag("FORMat:ASCii:LONG", False)
    page = Choice("DISPlay:PAGE", "MEASurement|BNUMber|BCOunt|LIST|MSETup|CSETup|LSETup")

    deviation = Choice("FUNCtion:DEV1:MODE", "OFF|ABSolute|PERCent")

    @leftover
    def sweep_of_deviations(self) -> None:
        """It is on its list page, and shows each value less 100 pF."""
        self.page, self.deviation, self._sweep = "LIST", "ABS", [1e2, 1e4]

    def reset(self) -> None:
        self._aperture, self._averages = "MED", 1
        self._sweep = []
        self._latest = ""
        super().reset()

    def apply(self) -> None:
        self.device.set(
            frequency=self.frequency, volts=self.volts, open_correction=self.open_correction
        )

    def _measure(self, hertz: float) -> str:
        self.device.took(_SECONDS[self._aperture] * self._averages)
        if hertz != self.device.frequency:
            self.device.set(frequency=hertz)
        farads, loss = self.device.impedance()
        farads -= 100e-12 * (self.deviation != "OFF")
        if self.flags():
            return self._spell(*_values(self.function, farads / 2, loss, hertz), _SOURCE_OVERLOADED)
        first, second = _values(self.function, farads, loss, hertz)
        if not abs(first) + abs(second) < INFINITY:
            return self._spell(INFINITY, INFINITY, _OVERLOAD)
        return self._spell(first, second, _GOOD)

    def _spell(self, first: float, second: float, status: int) -> str:
        form = "+.9E" if self.long_numbers else self.NUMBER
        extra = ",+0" * (self.comparator or self.page == "LIST")
        return f"{first:{form}},{second:{form}},{status:+d}{extra}"

    @command("TRIGger[:IMMediate]", "*TRG")
    def trigger(self) -> None:
        points = self._sweep if self.page == "LIST" and self._sweep else [self.frequency]
        self._latest = ",".join(map(self._measure, points))
        if self.device.frequency != self.frequency:
            self.apply()

    @command("INITiate[:IMMediate]", "ABORt")
    def discard(self) -> None:
        self._latest = ""

    @command("FETCh[:IMPedance][:FORMatted]?")
    def fetch(self) -> str:
        if self.trigger_source == "INT":
            self.trigger()
        return self._latest or self._spell(INFINITY, INFINITY, _NO_DATA)

    @command("APERture")
    def set_aperture(self, time: str, averages: str = "") -> None:
        count = int(Integer("", 1, 1, 256).parse(averages)) if averages else self._averages
        self._aperture, self._averages = syntax.word(time, "SHORt|MEDium|LONG"), count

    @command("APERture?")
    def aperture(self) -> str:
        return f"{self._aperture},{self._averages:+d}"

    @command("CORRection:OPEN[:EXECute]")
    def measure_open(self) -> None:
        self.device.measure_open()

    @command("LIST:FREQuency")
    def set_sweep(self, first: str, *rest: str) -> None:
        if len(rest) >= _MAX_LIST:
            raise ScpiError(-223)
        self._sweep = [KeysightE4980.frequency.parse(text) for text in (first, *rest)]

    @command("LIST:FREQuency?")
    def sweep(self) -> str:
        return ",".join(map(self.show_number, self._sweep))


def _values(function: str, farads: float, loss: float, hertz: float) -> tuple[float, float]:
    """From the parallel capacitance and tan δ."""
    omega = math.tau * hertz
    admittance = complex(loss * omega * max(abs(farads), 1e-15), omega * farads)
    impedance = 1 / admittance if admittance else complex(INFINITY)
    values = {
        "CP": farads,
        "CS": farads * (1 + loss**2),
        "LP": _inverse(-omega * admittance.imag),
        "LS": impedance.imag / omega,
        "D": loss,
        "Q": _inverse(loss),
        "G": admittance.real,
        "B": admittance.imag,
        "RP": _inverse(admittance.real),
        "RS": impedance.real,
        "X": impedance.imag,
    }
    for name, vector in (("Z", impedance), ("Y", admittance)):
        values[name], values[name + "R"] = cmath.polar(vector)
        values[name + "D"] = math.degrees(cmath.phase(vector))
    first, second = _FUNCTIONS[function]
    return values[first], values[second]


def _inverse(value: float) -> float:
    return 1 / value if value else INFINITY
