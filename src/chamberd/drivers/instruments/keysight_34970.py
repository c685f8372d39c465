"""Keysight 34970A, 34972A and DAQ970A: relays, and a multimeter with its own scanner."""

from collections.abc import Sequence

from chamberd.drivers.instruments.mainframe import (
    EMPTY,
    SECONDS_PER_CHANNEL,
    Card,
    Mainframe,
    MainframeSettings,
    by_channel,
    listed,
)
from chamberd.drivers.replies import fields, flag
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import FlowControl

_SLOTS = (1, 2, 3)
_CARDS = {
    "34901A": Card(range(1, 23), measured=20, four_wire=10),
    "34902A": Card(range(1, 17), measured=16, four_wire=8),
    "34903A": Card(range(1, 21)),
    "34904A": Card([10 * row + column for row in range(1, 5) for column in range(1, 9)]),
    "34908A": Card(range(1, 41), measured=40),
}


class Keysight34970Settings(MainframeSettings):
    flow_control: FlowControl = "xon-xoff"


class Keysight34970(Mainframe):
    title = "Keysight 34970A, 34972A, DAQ970A"
    models = "3497[02]A|DAQ97[03]A"
    example_address = "GPIB0::9::INSTR"
    port = 5025
    cards = _CARDS
    channels = tuple(100 * slot + number for slot in _SLOTS for number in range(1, 49))
    Settings = Keysight34970Settings

    _may_have_scan_list = True

    def greet(self) -> Identity:
        self._may_have_scan_list = True
        return super().greet()

    def read_cards(self) -> dict[int, str]:
        models = {slot: fields(self.scpi.ask(f"SYST:CTYP? {slot}00"), 4)[1] for slot in _SLOTS}
        return {slot: EMPTY if model == "0" else model for slot, model in models.items()}

    def scan(self, function: str, channels: Sequence[int]) -> dict[int, float]:
        span = self.settings.resistance_range
        what = "VOLT:DC " if function == "VOLT" else f"{function} {f'{span:G},' if span else ''}"
        self._may_have_scan_list = True
        self.scpi.set(
            f"CONF:{what}{listed(channels)}", "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON"
        )
        reply = self.scpi.ask("READ?", takes=SECONDS_PER_CHANNEL * len(channels))
        return by_channel(reply, channels)

    def closed(self, channels: Sequence[int]) -> list[bool]:
        reply = self.scpi.ask(f"ROUT:CLOS? {listed(channels)}", takes=1)
        return [flag(state) for state in fields(reply, len(channels))]

    def move_relays(self, channels: Sequence[int], close: bool) -> None:
        if self._may_have_scan_list:  # While there is one, closing a relay opens another.
            self.scpi.set("ROUT:SCAN (@)")
            self._may_have_scan_list = False
        self.scpi.set(f"ROUT:{'CLOS' if close else 'OPEN'} {listed(channels)}", takes=2)
        self.scpi.finish(takes=2)
