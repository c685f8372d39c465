"""Keithley 2700 and 2750: slots of relay cards, and a meter that scans them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from chamberd.simulators.devices import Multimeter
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    INFINITY,
    Choice,
    Choices,
    Flag,
    Integer,
    Range,
    ScpiError,
    ScpiInstrument,
    command,
    syntax,
)
from chamberd.simulators.wires.scpi.instrument import Handler

_SPELT = {"VOLT": "VOLTage[:DC]", "RES": "RESistance", "FRES": "FRESistance"}
_UNITS = {"VOLT": "VDC", "RES": "OHM", "FRES": "OHM4W"}
_OHMS = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)
_RANGES = {"VOLT": (0.1, 1.0, 10.0, 100.0, 1000.0), "RES": _OHMS, "FRES": _OHMS}
_FRONT = 0  # Stands for the set-up of a reading that no scan list takes.
_BANKS, _SENSE, _INPUT = 3, 4, 5  # These relays follow a card's inputs.
_READING_TIME, _RELAY_TIME = 0.04, 0.01  # Our choice.


@dataclass(frozen=True)
class Setup:
    """How one channel is measured."""

    function: str = "VOLT"
    range: float | None = None  # None if it ranges by itself.
    relative: bool = False


class Keithley2700(ScpiInstrument[Multimeter]):
    """It is a 2750 if a fixture uses a slot above 200.

    Our choices: a slot that needs more than 20 channels has a card of 40, laid out alike; *RST
    opens every relay; and a flagged reading gets no reply.
    """

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2700,{},B09  /A02  "
    NUMBER = "+.8E"
    ACCEPTED = ("TRACe:CLEar", "ABORt", "SYSTem:REMote", "SYSTem:LOCal")
    KEPT = (Choice("ROUTe:SCAN:TSOurce", "IMMediate"), Flag("DISPlay:ENABle", True))

    continuous = Flag("INITiate:CONTinuous", False)
    trigger_source = Choice("TRIGger:SOURce", "IMMediate|BUS|TIMer|EXTernal|MANual")
    trigger_count = Integer("TRIGger:COUNt", 1, 1, 55_000)
    sample_count = Integer("SAMPle:COUNt", 1, 1, 55_000)
    scanning = Choice("ROUTe:SCAN:LSELect", "NONE|INTernal")
    elements = Choices(
        "FORMat:ELEMents", "READing|UNITs|TSTamp|RNUMber|CHANnel|LIMits", "READ,UNIT,TST,RNUM"
    )
    at_the_front = False

    @leftover
    def front_inputs(self) -> Iterator[None]:
        """Its INPUTS button is set to the front."""
        self.at_the_front = True
        yield
        self.at_the_front = False

    @leftover
    def relative_readings(self) -> None:
        """It takes 5 Ω off each reading, and triggers itself."""
        self.continuous = True
        self._setups = dict.fromkeys((_FRONT, *self._every), Setup("RES", 100, relative=True))

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        yield from super().handlers()
        for function, spelt in _SPELT.items():
            yield f"[:SENSe1]:{spelt}:RANGe[:UPPer]", partial(self._set_range, function)
            yield f"[:SENSe1]:{spelt}:RANGe:AUTO", partial(self._set_auto_range, function)
            yield f"[:SENSe1]:{spelt}:REFerence:STATe", self._set_relative
        for slot in range(1, 6):
            yield f"SYSTem:CARD{slot}:VMAX?", lambda: "+3.030000E+02"

    def identity(self) -> str:
        return super().identity().replace("2700", "2750" if len(self._cards) > 2 else "2700", 1)

    def options(self) -> str:
        return ", ".join(self._cards)

    def reset(self) -> None:
        self._setups = {}
        self._scan: list[int] = []
        self._on_the_meter: frozenset[int] = frozenset()
        self._count = 0
        self.device.open(self.device.closed)
        super().reset()

    @property
    def _cards(self) -> list[str]:
        slots = 5 if max(self.device.wired, default=0) >= 300 else 2
        large = {channel // 100 for channel in self.device.wired if channel % 100 > 20}
        fitting = ["7708" if slot in large else "7700" for slot in range(1, slots + 1)]
        return list(self.settings.get("cards") or fitting)

    def _inputs(self, channel: int) -> int:
        return 20 if self._cards[channel // 100 - 1] == "7700" else 40

    @property
    def _every(self) -> list[int]:
        slots = (slot for slot, card in enumerate(self._cards, 1) if card != "NONE")
        return [
            100 * slot + relay for slot in slots for relay in range(1, self._inputs(100 * slot) + 6)
        ]

    def _channels(self, listed: str, share: float = 2) -> list[int]:
        """Only the first `share` of a card's inputs may be named."""
        spans, every = syntax.channel_spans(listed), self._every
        ends = [end for span in spans for end in span]
        if any(end not in every or end % 100 > share * self._inputs(end) for end in ends):
            raise ScpiError(-222)
        return [channel for span in spans for channel in syntax.channels_in(span, every)]

    def _change(self, listed: str, share: float = 1, **fields: Any) -> None:
        for channel in self._channels(listed, share) if listed else [_FRONT]:
            self._setups[channel] = replace(self._setups.get(channel, Setup()), **fields)

    def _set_range(self, function: str, text: str, listed: str = "") -> None:
        self._change(listed, range=Range("", 1, _RANGES[function], reach=1.2).parse(text))

    def _set_auto_range(self, function: str, state: str, listed: str = "") -> None:
        self._change(listed, range=None if syntax.boolean(state) else _RANGES[function][-1])

    def _set_relative(self, state: str, listed: str = "") -> None:
        self._change(listed, relative=syntax.boolean(state))

    @command("[:SENSe1]:FUNCtion")
    def set_function(self, quoted: str, listed: str = "") -> None:
        function = syntax.word(syntax.unquoted(quoted), "|".join(_SPELT.values())).split(":")[0]
        self._change(listed, 0.5 if function == "FRES" else 1, function=function)

    @command("SYSTem:FRSWitch?")
    def inputs_button(self) -> int:
        return int(self.at_the_front)

    @command("ROUTe:SCAN[:INTernal]")
    def set_scan(self, listed: str) -> None:
        if len(channels := self._channels(listed, 1)) < 2:
            raise ScpiError(-221)
        self._scan = channels

    @command("ROUTe:CLOSe")
    def close_to_the_meter(self, listed: str) -> None:
        if len(channels := self._channels(listed, 1)) != 1:
            raise ScpiError(-222)
        self._join(channels[0], self._setups.get(_FRONT, Setup()))

    @command("ROUTe:MULTiple:CLOSe")
    def close(self, listed: str) -> None:
        self.device.close(self._channels(listed))
        self.device.took(_RELAY_TIME)

    @command("ROUTe:MULTiple:OPEN")
    def open(self, listed: str) -> None:
        self.device.open(self._channels(listed))
        self.device.took(_RELAY_TIME)

    @command("ROUTe:OPEN:ALL")
    def open_all(self) -> None:
        self.device.open(self.device.closed)

    @command("ROUTe:MULTiple:CLOSe:STATe?", "ROUTe:CLOSe:STATe?")
    def states(self, listed: str) -> str:
        return ",".join("01"[channel in self.device.closed] for channel in self._channels(listed))

    @command("ROUTe:MULTiple:CLOSe?", "ROUTe:CLOSe?")
    def closed(self) -> str:
        return f"(@{','.join(map(str, sorted(self.device.closed)))})"

    @command("READ?")
    def read(self) -> str:
        if self.trigger_source != "IMM" or (self.continuous and self.sample_count > 1):
            raise ScpiError(-214)
        if self.flags():
            raise ScpiError(-230)
        readings = []
        for number in range(int(self.sample_count * self.trigger_count)):
            setup = self._setups.get(_FRONT, Setup())
            if self.scanning == "INT" and self._scan:
                channel = self._scan[number % len(self._scan)]
                self._join(channel, setup := self._setups.get(channel, Setup()))
            readings.append(self._reading(setup))
        return ",".join(readings)

    def _join(self, channel: int, setup: Setup) -> None:
        last = channel // 100 * 100 + (inputs := self._inputs(channel))
        pair = {channel + inputs // 2, last + _BANKS, last + _SENSE}
        sensing = pair if setup.function == "FRES" else ()
        self.device.open(self._on_the_meter)
        self._on_the_meter = frozenset({channel, last + _INPUT, *sensing})
        self.device.close(self._on_the_meter)

    def _reading(self, setup: Setup) -> str:
        meter, volts = self.device, setup.function == "VOLT"
        channel = min(self._on_the_meter & meter.closed, default=0)
        meter.took(_READING_TIME)
        value = 0.0 if volts else math.inf
        if channel and not self.at_the_front:
            value = meter.voltage(channel) if volts else meter.resistance(channel)
        over = abs(value) > 1.2 * (setup.range or _RANGES[setup.function][-1])
        self._count += 1
        number = self.show_number(INFINITY if over else value - 5 * setup.relative)
        fields = {
            "READ": (number, _UNITS[setup.function]),
            "TST": (f"{meter.world.now:+.3f}", "SECS"),
            "RNUM": (f"{self._count - 1:+06d}", "RDNG#"),
            "CHAN": (f"{channel:03d}", ""),
        }
        shown = (fields[element] for element in self.elements if element in fields)
        return ",".join(text + unit * ("UNIT" in self.elements) for text, unit in shown)
