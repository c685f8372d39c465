"""Keithley 6517B electrometer and high-resistance meter."""

import math
from collections.abc import Iterator
from functools import partial

from chamberd.simulators.devices import Electrometer
from chamberd.simulators.wires.bench.keithley import COMMON, LINE_CYCLE, KeithleyMeter
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    Choice,
    Choices,
    Flag,
    Integer,
    Number,
    Range,
    ScpiError,
    command,
    syntax,
)
from chamberd.simulators.wires.scpi.instrument import Handler

_UNDERFLOW = 1e-15  # Amps. Our choice.
_SPELT = {
    "VOLT:DC": "VOLTage[:DC]",
    "CURR:DC": "CURRent[:DC]",
    "RES": "RESistance",
    "CHAR": "CHARge",
}
_UNITS = {"VOLT:DC": "VDC", "CURR:DC": "ADC", "RES": "OHM", "CHAR": "COUL"}
_DECADES = {
    "VOLT:DC": range(3),
    "CURR:DC": range(-11, -1),
    "RES": range(6, 21),
    "CHAR": range(-9, -5),
}
_RANGES = {
    function: Range(f"[:SENSe1]:{_SPELT[function]}:RANGe[:UPPer]", tops[-1], tops)
    for function, decades in _DECADES.items()
    for tops in [tuple(float(f"2e{decade}") for decade in decades)]
}
_CYCLES = {f: Number(f"[:SENSe1]:{spelt}:NPLCycles", 1, 0.01, 10) for f, spelt in _SPELT.items()}


class Keithley6517B(KeithleyMeter[Electrometer]):
    """Our choices: zero check is off after *RST, and a flagged reading is a zero-check one."""

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 6517B,{},A13/700x"
    NO_ERROR = '0,"No Error"'
    KEPT = (
        *COMMON,
        *_RANGES.values(),
        *_CYCLES.values(),
        *(Flag(f"[:SENSe1]:{spelt}:MEDian[:STATe]", True) for spelt in _SPELT.values()),
        *(Integer(f"[:SENSe1]:{spelt}:MEDian:RANK", 1, 1, 5) for spelt in _SPELT.values()),
        *(Flag(f"[:SENSe1]:{spelt}:AVERage[:STATe]", False) for spelt in _SPELT.values()),
        *(Integer(f"[:SENSe1]:{spelt}:AVERage:COUNt", 10, 1, 100) for spelt in _SPELT.values()),
        *(Choice(f"[:SENSe1]:{s}:AVERage:TCONtrol", "REPeat|MOVing") for s in _SPELT.values()),
        *(Integer(f"[:SENSe1]:{spelt}:DIGits", 6, 4, 7) for spelt in _SPELT.values()),
        Choice("[:SENSe1]:RESistance:VSControl", "MANual|AUTO"),
        Flag("SOURce:VOLTage:MCONnect", False),
        Flag("SYSTem:ZCORrect[:STATe]", False),
    )

    function = Choice("[:SENSe1]:FUNCtion", "|".join(_SPELT.values()), quoted=True)
    elements = Choices(
        "FORMat:ELEMents",
        "READing|CHANnel|RNUMber|UNITs|TSTamp|STATus|HUMidity|ETEMperature|VSOurce",
        "READ,RNUM,UNIT,TST,STAT",
    )
    zero_check = Flag("SYSTem:ZCHeck[:STATe]", False)
    continuous = Flag("INITiate:CONTinuous", False)
    level = Number("SOURce:VOLTage[:LEVel][:IMMediate][:AMPLitude]", 0, -1000, 1000, "V")
    # The manual lists no automatic source range, yet clients in use send it.
    source_range = Range("SOURce:VOLTage:RANGe", 100, (100, 1000), "V", auto=False, reach=1)
    limit = Number("SOURce:VOLTage:LIMit[:AMPLitude]", 1000, 0, 1000, "V")
    limit_on = Flag("SOURce:VOLTage:LIMit:STATe", False)

    resistor_in_line = Flag("SOURce:CURRent:RLIMit[:STATe]", False)
    relative = Flag("[:SENSe1]:CURRent[:DC]:REFerence:STATe", False)

    @leftover
    def voltage_limit(self) -> Iterator[None]:
        """Its source is limited to 2 V."""
        self.limit, self.limit_on = 2, True
        yield
        self.limit = 1000

    @leftover
    def resistive_limit(self) -> Iterator[None]:
        """A 20 MΩ resistor is in line with its source."""
        self.resistor_in_line = True
        yield
        self.resistor_in_line = False

    @leftover
    def relative_and_running_free(self) -> None:
        """It takes an offset off each current, and triggers itself."""
        self.relative = self.continuous = True

    def boot(self) -> None:
        self._count, self._hung = 0, False
        super().boot()

    def clear_device(self) -> None:
        self._hung = False
        super().clear_device()

    def answer_line(self, line: str) -> str | None:
        return None if self._hung else super().answer_line(line)

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        yield from super().handlers()
        for function, spelt in _SPELT.items():
            yield f"CONFigure:{spelt}", partial(self._configure, function)
            yield f"MEASure:{spelt}?", partial(self._measure, function)

    def apply(self) -> None:
        top = Keithley6517B.source_range.select(self, self.level)
        if abs(self.level) > min(top, self.limit if self.limit_on else top):
            raise ScpiError(-222)
        self.device.set(volts=self.level, current_limit=10e-3 if top == 100 else 1e-3)

    def sample(self) -> list[str]:
        self.device.took(3 * LINE_CYCLE * _CYCLES[self.function].of(self))
        self._count += 1
        number, status = self._reading()
        elements = self.elements
        seconds = self.device.world.now - self.started
        fields = {
            "READ": (number + status * ("STAT" in elements), _UNITS[self.function]),
            "TST": (f"{seconds:+015.6f}", "secs"),
            "RNUM": (f"{self._count % 100_000:+06d}", "RDNG#"),
            "CHAN": ("000", ""),
            "ETEM": ("+9999.99", "C"),
            "HUM": ("999.99", "%RH"),
            "VSO": (f"{self.device.output:+09.3f}", "Vsrc"),
        }
        return [
            text + unit * ("UNIT" in elements)
            for element, (text, unit) in fields.items()
            if element in elements
        ]

    def _reading(self) -> tuple[str, str]:
        """The number as it is spelt, and its status letter."""
        if self.zero_check or self.flags():
            return "+9.91E37", "Z"
        value = self._value()
        top = _RANGES[self.function].select(self, value)
        if abs(value) > 1.05 * top:
            return "+9.9E37", "O"
        if self.function == "CURR:DC" and abs(value) < _UNDERFLOW:
            return "0.00E00", "U"
        exponent = 3 * math.floor(math.log10(top) / 3)
        return f"{value / 10.0**exponent:+09.4f}E{exponent:+03d}", "R" if self.relative else "N"

    def _value(self) -> float:
        if self.function == "VOLT:DC":
            return self.device.voltage()
        amps = self.device.current()
        if self.resistor_in_line and self.device.on and self.level:
            amps /= 1 + abs(amps) * 20e6 / abs(self.level)
        if self.function == "RES":
            return abs(self.level / amps) if amps and self.device.on else math.inf
        return amps * LINE_CYCLE if self.function == "CHAR" else amps

    def _configure(self, function: str) -> None:
        self.function, self.continuous = function, False
        self.arm_source = self.trigger_source = "IMM"
        self.arm_count = self.trigger_count = 1
        for setting in (_RANGES[function].auto, _CYCLES[function]):
            self.changed.pop(setting, None)

    def _measure(self, function: str) -> str:
        self._configure(function)
        return self.read()

    def complete(self) -> str | None:
        self._hung = self.continuous
        return None if self._hung else "1"

    def fetch(self) -> str:
        if self.continuous:
            self.acquire()
        return super().fetch()

    @command("MEASure?")
    def measure(self) -> str:
        return self._measure(self.function)

    @command("CONFigure?")
    def configuration(self) -> str:
        return f'"{self.function}"'

    @command("[:SENSe1]:DATA[:LATest]?")
    def last_reading(self) -> str:
        return self.fetch()

    @command("[:SENSe1]:DATA:FRESh?")
    def fresh_reading(self) -> str:
        self.acquire()
        return super().fetch()

    @command("SOURce:CURRent:LIMit[:STATe]?")
    def limiting(self) -> int:
        return int(self.device.limiting)

    @command("SYSTem:INTerlock?")
    def interlock(self) -> int:
        return int(not self.settings.get("interlock_open"))

    @command("SYSTem:ZCORrect:ACQuire")
    def acquire_zero(self) -> None:
        if not self.zero_check:
            raise ScpiError(-221)

    def switch_output(self, state: str) -> None:
        if syntax.boolean(state) and not self.interlock():
            raise ScpiError(-221)
        super().switch_output(state)
