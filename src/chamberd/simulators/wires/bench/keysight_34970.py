"""Keysight 34970A: three slots of relays, and a meter that scans them."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from functools import partial

from chamberd.simulators.devices import Multimeter
from chamberd.simulators.wires.bench.cards import BAD_SLOT, Slots, fitted
from chamberd.simulators.wires.firmware import leftover
from chamberd.simulators.wires.scpi import (
    INFINITY,
    NOT_A_NUMBER,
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
from chamberd.simulators.wires.scpi.instrument import Handler

_SPELT = {"VOLT": "VOLTage[:DC]", "RES": "RESistance", "FRES": "FRESistance"}
_OHMS = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)
_RANGES = {"VOLT": (0.1, 1.0, 10.0, 100.0, 300.0), "RES": _OHMS, "FRES": _OHMS}
_CYCLES = Number("NPLC", 1, 0.02, 200)
_DELAY = Number("DELay", 0, 0, 60, "S")
_MEMORY = 50_000  # Readings.
_RELAY_TIME = 0.01  # Our choice.


@dataclass(frozen=True)
class Channel:
    """How one channel is measured."""

    function: str = "VOLT"
    range: float = 300.0
    auto: bool = True
    cycles: float = 1.0
    delay: float = 0.0
    compensated: bool = False


class Keysight34970(ScpiInstrument[Multimeter]):
    """Our choice: a flagged reading is SCPI's not-a-number, and queues an error."""

    IDENTITY = "HEWLETT-PACKARD,34970A,0,13-2-2"
    NUMBER, INTEGER, NO_ERROR = "+.8E", "+d", '+0,"No error"'
    ACCEPTED = ("SYSTem:REMote", "SYSTem:LOCal", "SYSTem:RWLock", "DISPlay:TEXT:CLEar")
    KEPT = (
        Flag("DISPlay[:STATe]", True),
        Flag("INSTrument:DMM", True),
        Number("TRIGger:TIMer", 10, 0, 359_999),
        Choice("FORMat:READing:TIME:TYPE", "RELative"),
    )

    trigger_source = Choice("TRIGger:SOURce", "IMMediate|BUS|EXTernal|TIMer")
    trigger_count = Integer("TRIGger:COUNt", 1, 1, _MEMORY)
    with_unit = Flag("FORMat:READing:UNIT", False)
    with_time = Flag("FORMat:READing:TIME", False)
    with_channel = Flag("FORMat:READing:CHANnel", False)
    with_alarm = Flag("FORMat:READing:ALARm", False)

    @property
    def cards(self) -> Slots:
        return fitted(tuple(self.settings.get("cards", ())), self.device.wired)

    def handlers(self) -> Iterator[tuple[str, Handler]]:
        yield from super().handlers()
        options = {"ROUTe:CHANnel:DELay": "delay"}
        for function, spelt in _SPELT.items():
            yield f"CONFigure:{spelt}", partial(self._configure, function)
            yield f"MEASure:{spelt}?", partial(self._measure, function)
            for option, field in (
                ("RANGe", "range"),
                ("RANGe:AUTO", "auto"),
                ("NPLCycles", "cycles"),
                ("OCOMpensated", "compensated"),
            ):
                options[f"[:SENSe]:{spelt}:{option}"] = field
        for header, field in (options | {"[:SENSe]:FUNCtion": "function"}).items():
            yield header, partial(self._set_option, field)
            yield header + "?", partial(self._option, field)

    @leftover
    def scan_list(self) -> None:
        """It holds a scan list on a bus trigger, so closing one relay opens another."""
        self._scan, self.trigger_source, self.with_unit = [101, 102], "BUS", True

    def lose_power(self) -> None:
        cards, closed = self.cards, self.device.closed
        self.device.closed = frozenset(c for c in closed if cards[c // 100].latching)
        self.device.changed()

    def boot(self) -> None:
        self.changed.clear()
        self.clear_status()
        self._forget()

    def reset(self) -> None:
        self._forget()
        self.device.open(self.device.closed)
        super().reset()

    def _forget(self) -> None:
        self._scan = []
        self._setups: dict[int, Channel] = {}
        self._memory: list[str] = []
        self._triggers_owed = 0

    def _measurable(self, text: str, function: str = "") -> list[int]:
        channels, cards = self.cards.channels(text), self.cards
        for channel in channels:
            card = cards[channel // 100]
            if channel % 100 > (card.four_wire if function == "FRES" else card.measured):
                raise ScpiError(-221)
        return sorted(set(channels))

    def _setup(self, channel: int) -> Channel:
        return self._setups.get(channel) or Channel()

    def _set_option(self, field: str, text: str, listed: str = "") -> None:
        for channel in self._measurable(listed) if listed else self._scan:
            old = self._setup(channel)
            if field == "function":
                function = syntax.word(syntax.unquoted(text), "|".join(_SPELT.values()))
                new = _configured(function.removesuffix(":DC"), "AUTO")
            elif field == "range":
                new = replace(old, range=_configured(old.function, text).range, auto=False)
            elif field == "auto":
                new = replace(old, auto=syntax.boolean(text))
            elif field == "compensated":
                new = replace(old, compensated=syntax.boolean(text))
            elif field == "cycles":
                new = replace(old, cycles=_CYCLES.parse(text))
            else:
                new = replace(old, delay=_DELAY.parse(text))
            self._setups[channel] = new

    def _option(self, field: str, listed: str = "") -> str:
        def shown(value: object) -> str:
            if isinstance(value, bool):
                return str(int(value))
            return self.show_number(value) if isinstance(value, int | float) else f'"{value}"'

        channels = self._measurable(listed) if listed else self._scan
        return ",".join(shown(getattr(self._setup(channel), field)) for channel in channels)

    def _configure(self, function: str, first: str, *rest: str) -> None:
        *options, listed = first, *rest
        setup = _configured(function, options[0] if options else "AUTO")
        self._scan = self._measurable(listed, function)
        self._setups.update(dict.fromkeys(self._scan, setup))
        self.with_unit = self.with_time = self.with_channel = self.with_alarm = False
        self.trigger_source, self.trigger_count = "IMM", 1

    def _measure(self, function: str, first: str, *rest: str) -> str:
        self._configure(function, first, *rest)
        return self.read()

    def _sweep(self) -> None:
        slots = {channel // 100 for channel in self._scan}
        if in_the_way := [c for c in self.device.closed if c // 100 in slots]:
            self.device.open(in_the_way)
        self._memory += map(self._reading, self._scan)
        self._triggers_owed -= 1

    def _reading(self, channel: int) -> str:
        setup, meter = self._setup(channel), self.device
        volts = setup.function == "VOLT"
        value = meter.voltage(channel) if volts else meter.resistance(channel)
        meter.took(setup.delay + setup.cycles / 47 + (0.2 if value > 1.2e6 else 0))
        if self.flags():
            value = NOT_A_NUMBER
            self.report(ScpiError(-230))
        elif abs(value) > 1.2 * (_RANGES[setup.function][-1] if setup.auto else setup.range):
            value = INFINITY if value > 0 else -INFINITY
            self.events |= 8
            self.questionable_events |= 1 if volts else 512
        return (
            self.show_number(value)
            + (" VDC" if volts else " OHM") * self.with_unit
            + f",{max(meter.busy_until - self._began, 0):012.3f}" * self.with_time
            + f",{channel}" * self.with_channel
            + ",0" * self.with_alarm
        )

    @command("CONFigure?")
    def configuration(self, listed: str = "") -> str:
        setups = map(self._setup, self._measurable(listed) if listed else self._scan)
        return ",".join(f'"{s.function} {s.range:+.6E},{s.range * 3e-6:+.6E}"' for s in setups)

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        if not self._scan:
            raise ScpiError(113, "Channel list: empty scan list")
        self._memory, self._began = [], self.device.world.now
        self._triggers_owed = min(int(self.trigger_count), _MEMORY // len(self._scan))
        while self._triggers_owed and self.trigger_source in ("IMM", "TIM"):
            self._sweep()

    @command("*TRG")
    def trigger(self) -> None:
        if not (self._triggers_owed and self.trigger_source == "BUS"):
            raise ScpiError(-211)
        self._sweep()

    @command("ABORt")
    def abort(self) -> None:
        self._triggers_owed = 0

    @command("READ?")
    def read(self) -> str:
        if self.trigger_source == "BUS":
            raise ScpiError(-214)
        self.initiate()
        return self.fetch()

    @command("FETCh?")
    def fetch(self) -> str:
        if not self._memory:
            raise ScpiError(-230)
        return ",".join(self._memory)

    @command("DATA:POINts?")
    def points(self) -> int:
        return len(self._memory)

    @command("DATA:REMove?")
    def remove(self, number: str) -> str:
        count = int(Integer("", 1, 1, len(self._memory)).parse(number))
        taken, self._memory = self._memory[:count], self._memory[count:]
        return ",".join(taken)

    @command("ROUTe:SCAN")
    def set_scan(self, listed: str) -> None:
        self._scan = self._measurable(listed)

    @command("ROUTe:SCAN?")
    def scan(self) -> str:
        listed = f"(@{','.join(map(str, self._scan))})"
        return f"#{len(str(len(listed)))}{len(listed)}{listed}"

    @command("ROUTe:SCAN:SIZE?")
    def scan_size(self) -> int:
        return len(self._scan)

    @command("ROUTe:CLOSe")
    def close(self, listed: str) -> None:
        cards, scanned = self.cards, {channel // 100 for channel in self._scan}
        for channel in self.cards.channels(listed):
            slot = channel // 100
            if cards[slot].one_at_a_time or slot in scanned:
                self._open_slots({slot}, but=[channel])
            self.device.close([channel])
        self.device.took(_RELAY_TIME)

    @command("ROUTe:CLOSe:EXCLusive")
    def close_exclusively(self, listed: str) -> None:
        self._open_slots({channel // 100 for channel in self.cards.channels(listed)})
        self.close(listed)

    @command("ROUTe:OPEN")
    def open(self, listed: str) -> None:
        self.device.open(self.cards.channels(listed))
        self.device.took(_RELAY_TIME)

    @command("ROUTe:CLOSe?")
    def closed(self, listed: str) -> str:
        return self._states(listed, "01")

    @command("ROUTe:OPEN?")
    def opened(self, listed: str) -> str:
        return self._states(listed, "10")

    @command("ROUTe:DONE?")
    def done(self) -> str:
        return "1"

    @command("SYSTem:CTYPe?")
    def card_type(self, slot: str) -> str:
        card = self.cards[self._slot(slot)]
        return f"HEWLETT-PACKARD,{card.model},0,{'1.0' if card.channels else '0'}"

    @command("SYSTem:CPON")
    def reset_cards(self, slot: str) -> None:
        self._open_slots(set(self.cards) if slot.upper() == "ALL" else {self._slot(slot)})

    def _states(self, listed: str, digits: str) -> str:
        closed = self.device.closed
        return ",".join([digits[channel in closed] for channel in self.cards.channels(listed)])

    def _slot(self, text: str) -> int:
        if (number := syntax.number(text)) not in (100, 200, 300):
            raise ScpiError(*BAD_SLOT)
        return int(number) // 100

    def _open_slots(self, slots: set[int], but: Container[int] = ()) -> None:
        if closed := [c for c in self.device.closed if c // 100 in slots and c not in but]:
            self.device.open(closed)


def _configured(function: str, text: str) -> Channel:
    tops = _RANGES[function]
    if text.upper() == "AUTO" or syntax.is_word(text, "DEFault"):
        return Channel(function, tops[-1])
    ranges = Range("", tops[-1], tops, "V" if function == "VOLT" else "OHM", reach=1)
    return Channel(function, ranges.parse(text), auto=False)
