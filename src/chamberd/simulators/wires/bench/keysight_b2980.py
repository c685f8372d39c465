"""Keysight B2985A and B2987A electrometers."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from chamberd.simulators.devices import Electrometer
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    INFINITY,
    NOT_A_NUMBER,
    Choice,
    Choices,
    Flag,
    Integer,
    Number,
    Range,
    ScpiError,
    ScpiInstrument,
    command,
    syntax,
)
from chamberd.simulators.wires.scpi.instrument import Handler
from chamberd.simulators.wires.scpi.settings import Setting

_SPELT = {"CURR": "CURRent[:DC]", "CHAR": "CHARge", "VOLT": "VOLTage[:DC]", "RES": "RESistance"}
_SPANS = {20: (-21, 21), 1000: (-1, 1000), -1000: (-1000, 1)}
_INPUT_OFF = 26e-12  # Amps that it shows with its ammeter disconnected.
_OVERFLOW, _ZERO_CORRECT, _LIMITING = 1, 16, 256
_EXTERNAL = "|".join(f"EXT{n}" for n in range(1, 8))


def _decades(digit: int, first: int, last: int) -> tuple[float, ...]:
    return tuple(float(f"{digit}e{power}") for power in range(first, last + 1))


class Count(Integer):
    def parse(self, text: str) -> float:
        endless = syntax.is_word(text, "INFinity") or text == "2147483647"
        return 2_147_483_647 if endless else super().parse(text)


def _layer(path: str) -> list[Setting[Any]]:
    """The settings of one layer of the trigger model. They read back, and pace nothing."""
    return [
        Choice(f"{path}:BYPass", "OFF|ONCE"),
        Count(f"{path}:COUNt", 1, 1, 100_000),
        Number(f"{path}:DELay", 0, 0, 100_000),
        Choice(f"{path}:SOURce", f"AINT|BUS|TIMer|INT1|INT2|LAN|TIN|{_EXTERNAL}"),
        Choice(f"{path}:SOURce:LAN", "|".join(f"LAN{n}" for n in range(8))),
        Number(f"{path}:TIMer", 1e-4, 1e-5, 1e5),
        Choice(f"{path}:TOUTput:SIGNal", f"{_EXTERNAL}|INT1|INT2|LAN|TOUT"),
        Flag(f"{path}:TOUTput[:STATe]", False),
    ]


_LAYERS = {
    layer: (_layer(f"{layer}:ACQuire"), _layer(f"{layer}:TRANsient"))
    for layer in ("ARM", "TRIGger")
}


class KeysightB2980(ScpiInstrument[Electrometer]):
    """Our choices: an overflow is +9.9E+37, and a flagged value is not a number."""

    IDENTITY = "Keysight Technologies,B2987A,MY5{},2.0.1608.8800"
    INTEGER, NO_ERROR = "+d", '+0,"No error"'
    ACCEPTED = (
        *(
            f"{verb}{action}"
            for verb in ("ABORt", "ARM[:IMMediate]", "TRIGger[:IMMediate]")
            for action in ("[:ALL]", ":ACQuire", ":TRANsient")
        ),
        "INITiate[:IMMediate]:TRANsient",
        "INPut:ZCORrect:ACQuire",
        "*TRG",
    )
    KEPT = (
        *(setting for actions in _LAYERS.values() for action in actions for setting in action),
        Range("[:SENSe1]:CHARge:RANGe[:UPPer]", 2e-6, _decades(2, -9, -6)),
        Range("[:SENSe1]:VOLTage[:DC]:RANGe[:UPPer]", 20, (2, 20)),
        Range("[:SENSe1]:RESistance:RANGe[:UPPer]", 1e6, _decades(1, 6, 15)),
        Choice("OUTPut1:LOW", "COMMon|FLOat"),
        Flag("[:SENSe1]:CURRent[:DC]:AVERage:MOVing[:STATe]", False),
        Flag("[:SENSe1]:CURRent[:DC]:MEDian[:STATe]", False),
        Choice("FORMat[:DATA]", "ASCii"),
        Choice("SYSTem:TEMPerature:SELect", "TC|HSENsor"),
        Choice("SYSTem:TEMPerature:UNIT", "C|CEL|F|FAR|K"),
        Flag("DISPlay:ENABle", True),
    )

    function = Choice("[:SENSe1]:FUNCtion[:ON]", "CURRent|CHARge|VOLTage|RESistance", quoted=True)
    input_on = Flag("INPut1[:STATe]", False)
    zero_correct = Flag("INPut1:ZCORrect[:STATe]", False)
    amps_range = Range("[:SENSe1]:CURRent[:DC]:RANGe[:UPPer]", 2e-6, _decades(2, -12, -2), "A")
    cycles = Number("[:SENSe1]:CURRent[:DC]:NPLCycles", 0.1, 5e-4, 100)
    auto_aperture = Flag("[:SENSe1]:CURRent[:DC]:NPLCycles:AUTO", True)
    level = Number("SOURce1:VOLTage[:LEVel][:IMMediate][:AMPLitude]", 0, -1e9, 1e9, "V")
    elements = Choices(
        "FORMat:ELEMents:SENSe",
        "VOLTage|CURRent|CHARge|RESistance|TIME|STATus|SOURce|TEMPerature|HUMidity",
        "VOLT,CURR,RES,TIME,STAT",
        survives_reset=True,
    )

    off_state = Choice("OUTPut1:OFF:MODE", "ZERO|HIZ|NORMal")
    resistor_in_line = Flag("SOURce1:VOLTage:RLIMit:STATe", False)
    relative = Flag("[:SENSe1]:CURRent[:DC]:REFerence:STATe", False)

    @leftover
    def resistive_limit(self) -> Iterator[None]:
        """A 20 MΩ resistor is in line with its source."""
        self.resistor_in_line = True
        yield
        self.resistor_in_line = False

    @leftover
    def current_offset(self) -> None:
        """It takes 50 nA off each current, and its output is open while it is off."""
        self.relative, self.off_state = True, "HIZ"

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        yield from super().handlers()
        for function, spelt in _SPELT.items():
            yield f"MEASure:{spelt}?", partial(self._measure_one, function)
            yield f"FETCh[:SCALar]:{spelt}?", partial(self._fetch_one, function)
        for layer, actions in _LAYERS.items():
            for every, *pair in zip(_layer(f"{layer}[:ALL]"), *actions, strict=True):
                yield every.header, partial(self._write_both, pair)

    def _write_both(self, settings: list[Setting[Any]], text: str) -> None:
        for setting in settings:
            setting.write(self, text)

    def show_number(self, value: float) -> str:
        mantissa, exponent = f"{value + 0.0:+.8E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"

    def boot(self) -> None:
        self._started = self.device.world.now
        super().boot()

    def reset(self) -> None:
        self._span = 20
        self._latest: dict[str, float] = {}
        self.device.set(on=False)
        super().reset()

    def apply(self) -> None:
        low, high = _SPANS[self._span]
        if not low <= self.level <= high:
            raise ScpiError(-222, "Data out of range; Source voltage level")
        if abs(self.level) > 21 and self.interlock_open():
            raise ScpiError(-222, "Data out of range; Interlock open")
        self.device.set(volts=self.level, current_limit=20e-3 if self._span == 20 else 1e-3)

    def _measure_one(self, function: str) -> str:
        self.acquire()
        return self._fetch_one(function)

    def _fetch_one(self, element: str) -> str:
        return f"{self._latest.get(element, NOT_A_NUMBER):+.6E}"

    @command("INITiate[:IMMediate][:ALL]", "INITiate[:IMMediate]:ACQuire")
    def acquire(self) -> None:
        meter = self.device
        meter.took(1.4 if self.auto_aperture else 0.014 + 0.02 * self.cycles)
        amps = meter.current() if self.input_on else meter.noisy(_INPUT_OFF, "off")
        if self.resistor_in_line and meter.on and self.level:
            amps /= 1 + abs(amps) * 20e6 / abs(self.level)
        amps -= 50e-9 * self.relative
        over = abs(amps) > 1.05 * KeysightB2980.amps_range.select(self, amps)
        self._latest = {
            "TIME": meter.world.now - self._started,
            "STAT": _OVERFLOW * over
            | _ZERO_CORRECT * self.zero_correct
            | _LIMITING * meter.limiting,
            "SOUR": self.level,
        }
        if not self.flags():
            self._latest |= {
                "CURR": INFINITY if over else amps,
                "VOLT": meter.voltage(),
                "RES": self.level / amps if amps and meter.on and not over else NOT_A_NUMBER,
                "CHAR": amps * 0.02 * self.cycles,
            }

    @command("MEASure?", "READ[:SCALar]?")
    def measure(self) -> str:
        self.acquire()
        return self.fetch()

    @command("FETCh[:SCALar]?")
    def fetch(self) -> str:
        return ",".join(map(self._fetch_one, self.elements))

    @command("SOURce1:VOLTage:RANGe")
    def set_span(self, text: str) -> None:
        volts = Number("", 20, -1000, 1000, "V").parse(text)
        span = 20 if abs(volts) <= 21 else 1000 if volts > 0 else -1000
        if span != self._span and self.device.on:
            raise ScpiError(213, "Output relay must be off")
        self._span = span
        if not _SPANS[span][0] <= self.level <= _SPANS[span][1]:
            self.level = 0

    @command("SOURce1:VOLTage:RANGe?")
    def span(self) -> str:
        return self.show_number(self._span)

    @command("OUTPut1[:STATe]")
    def switch_output(self, state: str) -> None:
        self.device.set(on=syntax.boolean(state))

    @command("OUTPut1[:STATe]?")
    def output_state(self) -> str:
        return "01"[self.device.on]

    @command("SYSTem:INTerlock:TRIPped?")
    def tripped(self) -> str:
        return "01"[self.interlock_open()]

    def interlock_open(self) -> bool:
        return bool(self.settings.get("interlock_open"))

    @command("IDLE[:ALL]?", "IDLE:ACQuire?", "IDLE:TRANsient?")
    def idle(self) -> str:
        return "1"

    @command("SYSTem:DATA:QUANtity?")
    def buffered(self) -> int:
        return 0

    @command("SYSTem:TEMPerature?", "SYSTem:HUMidity?")
    def absent_probe(self) -> str:
        return f"{NOT_A_NUMBER:+.6E}"
