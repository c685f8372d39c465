"""Keithley 2700 and 2750: relays, and a multimeter with its own scanner."""

from collections.abc import Iterable, Iterator, Sequence

from chamberd.drivers.errors import Refused
from chamberd.drivers.instruments.mainframe import (
    EMPTY,
    SECONDS_PER_CHANNEL,
    Card,
    Mainframe,
    MainframeSettings,
    by_channel,
    listed,
)
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.replies import fields, flag

_KNOWN_CARD = "7700"
_CARDS = {_KNOWN_CARD: Card(range(1, 26), measured=20, four_wire=10)}
_BANK_JOINER, _TO_THE_METER = 23, (24, 25)
_FRONT_INPUTS = Finding(
    "its INPUTS button is set to the front", "Press it: the cards need the rear"
)


class Keithley2700(Mainframe):
    title = "Keithley 2700, 2750"
    models = "MODEL 27[05]0"
    example_address = "GPIB0::16::INSTR"
    cards = _CARDS
    channels = tuple(100 * slot + number for slot in range(1, 6) for number in range(1, 100))
    Settings = MainframeSettings

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from super().findings(needs)
        if needs.measured and self.scpi.flag("SYST:FRSW?"):
            yield _FRONT_INPUTS
        for slot in sorted({channel // 100 for channel in needs.switched}):
            if self.fitted.get(slot, EMPTY) != EMPTY:
                rating, what = self.scpi.number(f"SYST:CARD{slot}:VMAX?"), f"slot {slot}00's rating"
                yield from out_of_range(what, [needs.switched_volts], None, rating, "V")

    def read_cards(self) -> dict[int, str]:
        models = fields(self.scpi.ask("*OPT?"), 2, 5)
        return {slot: EMPTY if model == "NONE" else model for slot, model in enumerate(models, 1)}

    def scan(self, function: str, channels: Sequence[int]) -> dict[int, float]:
        if self.scpi.flag("SYST:FRSW?"):  # It would read the front jacks for every channel.
            raise Refused(str(_FRONT_INPUTS))
        self.scpi.set(*self._set_up(function, channels), takes=2)
        try:
            reply = self.scpi.ask("READ?", takes=SECONDS_PER_CHANNEL * len(channels))
        finally:
            self.scpi.tell("ROUT:SCAN:LSEL NONE")
        self._part_from_the_meter(function, channels)
        return by_channel(reply, channels)

    def closed(self, channels: Sequence[int]) -> list[bool]:
        reply = self.scpi.ask(f"ROUT:MULT:CLOS:STAT? {listed(channels)}", takes=1)
        return [flag(state) for state in fields(reply, len(channels))]

    def move_relays(self, channels: Sequence[int], close: bool) -> None:
        self.scpi.set(f"ROUT:MULT:{'CLOS' if close else 'OPEN'} {listed(channels)}", takes=2)
        self.scpi.finish(takes=2)

    def meter_relays(self, channels: Sequence[int]) -> Iterable[int]:
        slots = sorted({channel // 100 for channel in channels})
        known = (slot for slot in slots if self.fitted[slot] == _KNOWN_CARD)
        return [100 * slot + relay for slot in known for relay in _TO_THE_METER]

    def _set_up(self, function: str, channels: Sequence[int]) -> list[str]:
        """No source shows a scan list of one channel, so that is closed and read directly."""
        span = None if function == "VOLT" else self.settings.resistance_range
        each = f",{listed(channels)}" if len(channels) > 1 else ""
        scan_list = [f"ROUT:SCAN {listed(channels)}", "ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT"]
        return [
            "INIT:CONT OFF",
            "TRAC:CLE",
            "ROUT:SCAN:LSEL NONE",
            f"FUNC '{function}'{each}",
            f"{function}:RANG {span:G}{each}" if span else f"{function}:RANG:AUTO ON{each}",
            f"{function}:REF:STAT OFF{each}",
            "FORM:ELEM READ,CHAN",
            "TRIG:SOUR IMM",
            "TRIG:COUN 1",
            f"SAMP:COUN {len(channels)}",
            *(scan_list if each else [f"ROUT:CLOS {listed(channels)}"]),
        ]

    def _part_from_the_meter(self, function: str, channels: Sequence[int]) -> None:
        """The last channel stays on the meter, which must not be there when a source comes on."""
        relays = [last := channels[-1], *self.meter_relays([last])]
        if function == "FRES" and self.fitted[last // 100] == _KNOWN_CARD:
            relays += [last + 10, last // 100 * 100 + _BANK_JOINER]
        self.move_relays(sorted(relays), close=False)
