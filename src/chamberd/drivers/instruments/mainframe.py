"""What scanning multimeters share: cards in slots, and channels numbered by their slot."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from chamberd.drivers.base import ScpiDriver, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import coded, fields, integer, observed, unexpected
from chamberd.drivers.roles import Identity
from chamberd.drivers.routing import route
from chamberd.drivers.settings import TextSettings
from chamberd.model.fields import Ohms
from chamberd.model.quantities import Observed

SECONDS_PER_CHANNEL = 0.5  # At the most.
_TOP_OHMS, _TOP_VOLTS = 100e6, 300.0
_USUAL_SECONDS = 1 / 47


class Card(NamedTuple):
    channels: Collection[int]
    measured: int = 0  # Channels up to this one reach the meter,
    four_wire: int = 0  # and up to this one they have a partner for sensing.


EMPTY = "empty"


class MainframeSettings(TextSettings):
    four_wire: bool = False
    resistance_range: Ohms | None = None  # If left out, it ranges by itself.


class Mainframe(ScpiDriver):
    roles = frozenset({"switch", "multimeter"})
    max_voltage = _TOP_VOLTS
    cards: ClassVar[Mapping[str, Card]]  # Those that are known. Any other is taken on trust.
    settings: MainframeSettings

    _fitted: dict[int, str] | None = None

    @classmethod
    def reading_seconds(cls, settings: Any) -> float | None:
        return _USUAL_SECONDS

    def greet(self) -> Identity:
        self._fitted = None
        return super().greet()

    def findings(self, needs: Needs) -> Iterator[Finding]:
        switched, measured = self._absent(needs.switched), self._unmeasurable(needs.measured)
        for cause in filter(None, (switched, self._absent(needs.measured) or measured)):
            yield Finding(cause, "Fit the right card, or correct the fixture's channels")

    @writes
    def route(self, channels: Sequence[int], among: Sequence[int]) -> None:
        if cause := self._absent([*channels, *among]):
            raise Refused(cause)
        route(channels, [*among, *self.meter_relays(channels)], self.closed, self.move_relays)

    @writes
    def resistance(self, channels: Sequence[int]) -> list[Observed]:
        # A range reads somewhat past its name, so only the overflow code makes a bound.
        top = self.settings.resistance_range or _TOP_OHMS
        scanned = self._scan("FRES" if self.settings.four_wire else "RES", channels)
        return [observed(ohms, high=top if ohms == math.inf else None) for ohms in scanned]

    @writes
    def voltage(self, channels: Sequence[int]) -> list[Observed]:
        return [observed(volts, -_TOP_VOLTS, _TOP_VOLTS) for volts in self._scan("VOLT", channels)]

    def describe_state(self) -> str:
        return ", ".join(f"{slot}00: {card}" for slot, card in self.fitted.items())

    @property
    def fitted(self) -> dict[int, str]:
        if self._fitted is None:
            self._fitted = self.read_cards()
        return self._fitted

    def _scan(self, function: str, channels: Sequence[int]) -> list[float]:
        """It scans in rising order whatever is asked, so each reading brings its channel."""
        if not (ordered := sorted(set(channels))):
            return []
        if cause := self._absent(ordered):
            raise Refused(cause)
        found = self.scan(function, ordered)
        return [found[channel] for channel in channels]

    def _absent(self, channels: Iterable[int]) -> str | None:
        """A query about a channel that is not there would get only silence."""
        for channel in channels:
            slot, number = divmod(channel, 100)
            if (card := self.fitted.get(slot)) is None:
                return f"it has no channel {channel}: its last slot is {max(self.fitted)}00"
            if card == EMPTY or (card in self.cards and number not in self.cards[card].channels):
                holds = "is empty" if card == EMPTY else f"holds a {card}"
                return f"it has no channel {channel}: slot {slot}00 {holds}"
        return None

    def _unmeasurable(self, channels: Iterable[int]) -> str | None:
        for channel in channels:
            name = self.fitted.get(channel // 100, EMPTY)
            if card := self.cards.get(name):
                if channel % 100 > card.measured:
                    return f"channel {channel} of its {name} has no path to the meter"
                if self.settings.four_wire and channel % 100 > card.four_wire:
                    return f"channel {channel} of its {name} cannot be read with four wires"
        return None

    # Each model's commands.

    def read_cards(self) -> dict[int, str]:
        """Return the card in each slot, or EMPTY."""
        raise NotImplementedError

    def scan(self, function: str, channels: Sequence[int]) -> dict[int, float]:
        """Read these channels with one scan list. `function` is RES, FRES or VOLT."""
        raise NotImplementedError

    def closed(self, channels: Sequence[int]) -> list[bool]:
        raise NotImplementedError

    def move_relays(self, channels: Sequence[int], close: bool) -> None:
        raise NotImplementedError

    def meter_relays(self, channels: Sequence[int]) -> Iterable[int]:
        """Return the relays that would join these channels to the meter, and so must be open."""
        return ()


def listed(channels: Iterable[int]) -> str:
    """Write a channel list. Runs become ranges, which keeps a line short on a slow serial port."""
    runs: list[list[int]] = []
    for channel in channels:
        if runs and channel == runs[-1][1] + 1:
            runs[-1][1] = channel
        else:
            runs.append([channel, channel])
    return f"(@{','.join(f'{a}' if a == b else f'{a}:{b}' for a, b in runs)})"


def by_channel(reply: str, channels: Sequence[int]) -> dict[int, float]:
    """Read a reply that gives a value and its channel for each of these."""
    parts = fields(reply, 2 * len(channels))
    found = dict(zip(map(integer, parts[1::2]), map(coded, parts[::2]), strict=True))
    if sorted(found) != list(channels):
        raise unexpected(reply, f"channels {listed(channels)}")
    return found
