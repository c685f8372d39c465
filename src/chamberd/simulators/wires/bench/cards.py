"""The plug-in cards of a Keysight 34970A."""

from dataclasses import dataclass
from functools import lru_cache

from chamberd.model.errors import BadInput
from chamberd.simulators.wires.scpi import ScpiError, syntax

SLOTS = (1, 2, 3)
BAD_SLOT = 111, "Channel list: slot number out of range"


@dataclass(frozen=True)
class Card:
    model: str
    channels: tuple[int, ...]
    measured: int = 0  # Channels up to this one reach the meter.
    four_wire: int = 0  # Those up to this one have a partner for sensing.
    one_at_a_time: bool = False
    latching: bool = False  # Its relays stay as they are without power.


_MATRIX = tuple(10 * row + column for row in range(1, 5) for column in range(1, 9))
CARDS = {
    card.model: card
    for card in (
        Card("34901A", tuple(range(1, 23)), measured=20, four_wire=10),
        Card("34902A", tuple(range(1, 17)), measured=16, four_wire=8),
        Card("34903A", tuple(range(1, 21)), latching=True),
        Card("34904A", _MATRIX),
        Card("34908A", tuple(range(1, 41)), measured=40, one_at_a_time=True),
        Card("0", ()),
    )
}


class Slots(dict[int, Card]):
    def __init__(self, cards: dict[int, Card]) -> None:
        super().__init__(cards)
        self._every = [100 * slot + c for slot, card in cards.items() for c in card.channels]
        self.channels = lru_cache(maxsize=1024)(self._channels)

    def _channels(self, listed: str) -> tuple[int, ...]:
        """A range skips the channels that do not exist, but both its ends must."""
        spans = syntax.channel_spans(listed)
        for end in (end for span in spans for end in span):
            if end // 100 not in self:
                raise ScpiError(*BAD_SLOT)
            if end not in self._every:
                raise ScpiError(112, "Channel list: channel number out of range")
        return tuple(c for span in spans for c in syntax.channels_in(span, self._every))


@lru_cache(maxsize=64)
def fitted(named: tuple[str, ...], wired: frozenset[int]) -> Slots:
    """The card in each slot: as named, or else the plainest that has the channels in use."""
    if not named:
        named = tuple(_suiting({c % 100 for c in wired if c // 100 == slot}) for slot in SLOTS)
    models = [model.upper() or "0" for model in named] + ["0"] * len(SLOTS)
    if unknown := set(models) - CARDS.keys():
        known = ", ".join(model for model in CARDS if model != "0")
        raise BadInput(f"cards: {min(unknown)} is not simulated. Use one of {known}")
    return Slots({slot: CARDS[model] for slot, model in zip(SLOTS, models, strict=False)})


def _suiting(channels: set[int]) -> str:
    highest = max(channels, default=0)
    return "34901A" if highest <= 20 else "34908A" if highest <= 40 else "34904A"
