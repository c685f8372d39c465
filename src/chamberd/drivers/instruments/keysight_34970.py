"""Keysight 34970A, 34972A and DAQ970A: relays, and a multimeter with its own scanner."""

from collections.abc import Iterable, Sequence

from chamberd.drivers.base import ScpiDriver, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.replies import coded, fields, flag, integer, observed, unexpected
from chamberd.drivers.roles import Identity
from chamberd.drivers.routing import route
from chamberd.drivers.settings import FlowControl, TextSettings
from chamberd.model.fields import Ohms
from chamberd.model.quantities import Observed

_TOP_OHMS, _TOP_VOLTS = 100e6, 300.0
_SECONDS_PER_CHANNEL = 0.5
_SLOTS = (1, 2, 3)
_CARDS = {
    "34901A": range(1, 23),
    "34902A": range(1, 17),
    "34903A": range(1, 21),
    "34904A": [10 * row + column for row in range(1, 5) for column in range(1, 9)],
    "34908A": range(1, 41),
    "0": (),  # An empty slot.
}


class Keysight34970Settings(TextSettings):
    flow_control: FlowControl = "xon-xoff"
    four_wire: bool = False
    resistance_range: Ohms | None = None  # If left out, it ranges by itself.


class Keysight34970(ScpiDriver):
    title = "Keysight 34970A, 34972A, DAQ970A"
    models = "3497[02]A|DAQ97[03]A"
    roles = frozenset({"switch", "multimeter"})
    example_address = "GPIB0::9::INSTR"
    port = 5025
    max_voltage = _TOP_VOLTS
    channels = tuple(100 * slot + number for slot in _SLOTS for number in range(1, 49))
    Settings = Keysight34970Settings
    settings: Keysight34970Settings

    _cards: dict[int, str]
    _may_have_scan_list = True

    def greet(self) -> Identity:
        identity = super().greet()
        self._cards = {}
        self._may_have_scan_list = True
        return identity

    @writes
    def route(self, channels: Sequence[int], among: Sequence[int]) -> None:
        self._check_channels([*channels, *among])
        route(channels, among, self._closed, self._move)

    @writes
    def resistance(self, channels: Sequence[int]) -> list[Observed]:
        function = "FRES" if self.settings.four_wire else "RES"
        span = self.settings.resistance_range
        configure = f"CONF:{function} {span:G}," if span else f"CONF:{function} "
        # A range reads somewhat past its name, so only the overflow code makes a bound.
        return [_bounded(ohms, span or _TOP_OHMS) for ohms in self._scan(configure, channels)]

    @writes
    def voltage(self, channels: Sequence[int]) -> list[Observed]:
        scanned = self._scan("CONF:VOLT:DC ", channels)
        return [observed(volts, -_TOP_VOLTS, _TOP_VOLTS) for volts in scanned]

    def describe_state(self) -> str:
        cards = ((slot, self._card(slot)) for slot in _SLOTS)
        return ", ".join(f"{slot}00: {'empty' if card == '0' else card}" for slot, card in cards)

    def _card(self, slot: int) -> str:
        if slot not in self._cards:
            self._cards[slot] = fields(self.scpi.ask(f"SYST:CTYP? {slot}00"), 4)[1]
        return self._cards[slot]

    def _scan(self, configure: str, channels: Sequence[int]) -> list[float]:
        """It scans in rising order whatever is asked, so each reading brings its channel."""
        if not (ordered := sorted(set(channels))):
            return []
        self._check_channels(ordered)
        self._may_have_scan_list = True
        self.scpi.set(
            configure + _listed(ordered), "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON"
        )
        reply = self.scpi.ask("READ?", takes=_SECONDS_PER_CHANNEL * len(ordered))
        parts = fields(reply, 2 * len(ordered))
        found = dict(zip(map(integer, parts[1::2]), map(coded, parts[::2]), strict=True))
        if sorted(found) != ordered:
            raise unexpected(reply, f"channels {_listed(ordered)}")
        return [found[channel] for channel in channels]

    def _closed(self, channels: Sequence[int]) -> list[bool]:
        reply = self.scpi.ask(f"ROUT:CLOS? {_listed(channels)}", takes=1)
        return [flag(state) for state in fields(reply, len(channels))]

    def _move(self, channels: Sequence[int], close: bool) -> None:
        if self._may_have_scan_list:  # While there is one, closing a relay opens another.
            self.scpi.set("ROUT:SCAN (@)")
            self._may_have_scan_list = False
        self.scpi.set(f"ROUT:{'CLOS' if close else 'OPEN'} {_listed(channels)}", takes=2)
        self.scpi.finish(takes=2)

    def _check_channels(self, channels: Iterable[int]) -> None:
        """A query about a channel that is not there would get only silence."""
        for channel in channels:
            slot, number = divmod(channel, 100)
            if slot not in _SLOTS:
                raise Refused(f"it has no channel {channel}: its slots are 100, 200 and 300")
            if (card := self._card(slot)) in _CARDS and number not in _CARDS[card]:
                holds = "is empty" if card == "0" else f"holds a {card}"
                raise Refused(f"it has no channel {channel}: slot {slot}00 {holds}")


def _bounded(ohms: float, top: float) -> Observed:
    return observed(ohms, high=top if ohms == float("inf") else None)


def _listed(channels: Iterable[int]) -> str:
    """Runs are written as ranges, which keeps a line short on a slow serial port."""
    runs: list[list[int]] = []
    for channel in channels:
        if runs and channel == runs[-1][1] + 1:
            runs[-1][1] = channel
        else:
            runs.append([channel, channel])
    return f"(@{','.join(f'{a}' if a == b else f'{a}:{b}' for a, b in runs)})"
