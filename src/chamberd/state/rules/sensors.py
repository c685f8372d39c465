"""Notices a sensor that has frozen: its reading used to jitter, and now repeats to the last digit.

A calm chamber can rightly show one coarse value for hours. So stillness alone proves nothing, and
each channel is judged against how it behaved just before.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from chamberd.model.events import SensorFroze, SensorMoved
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import Event
from chamberd.model.text import span
from chamberd.state.tolerance import source

_WINDOW = 16  # Readings.
_LEAST_VALUES, _LEAST_TURNS = 3, 3  # In a window. Flicker between two digits is no jitter.
_CHANCE = 1e-7  # That a live sensor repeats itself so often, under which it is called frozen.
_LEAST_SECONDS, _LEAST_REPEATS = 1800.0, 4
_REPEATS_TO_WONDER = 3


@dataclass(slots=True)
class Liveness:
    """One channel's recent readings."""

    recent: list[float] = field(default_factory=list)  # Up to its last change.
    changed_at: float = 0.0
    repeats: int = 0
    chance: float | None = None  # That a reading repeats. None if it does not jitter.

    def see(self, value: float, now: float) -> None:
        if self.recent and value == self.recent[-1]:
            self.repeats += 1
            return
        repeated = self.recent[-1:] * min(self.repeats, _WINDOW)
        self.recent = [*self.recent, *repeated, value][-_WINDOW:]
        self.changed_at, self.repeats = now, 0
        steps = [after - before for before, after in pairwise(self.recent) if after != before]
        turns = sum(one * other < 0 for one, other in pairwise(steps))
        counts = Counter(self.recent)
        if len(counts) < _LEAST_VALUES or len(steps) < len(self.recent) / 2:
            self.chance = None  # It has settled.
        elif turns >= _LEAST_TURNS or _is_fine(value):  # On a ramp, what was known still holds.
            self.chance = max(counts.values()) / len(self.recent)

    @property
    def is_suspect(self) -> bool:
        """Whether it may be freezing, so that a stage should not end on its word just yet."""
        wonder = self.chance is not None and self.repeats >= _REPEATS_TO_WONDER
        return wonder and not self.is_whole_number

    @property
    def is_whole_number(self) -> bool:
        return all(value.is_integer() for value in self.recent)

    def is_frozen(self, now: float) -> bool:
        if self.chance is None or now - self.changed_at < _LEAST_SECONDS:
            return False
        return self.repeats >= max(math.log(_CHANCE) / math.log(self.chance), _LEAST_REPEATS)


@dataclass(slots=True)
class Sensors:
    """The liveness of each polled temperature and humidity."""

    channels: dict[str, Liveness] = field(default_factory=dict)

    def see(
        self,
        read: Mapping[str, float],
        now: float,
        frozen: Collection[str],
        judged: Collection[str],
    ) -> list[Event]:
        """Return an event for each channel that has frozen, or is moving again.

        `frozen` holds those that are on record as frozen, and `judged` those that have a band now.
        """
        for key, value in read.items():
            self.channels.setdefault(key, Liveness()).see(value, now)
        found, still = list[Event](), set(frozen)
        for key in read:
            name, quantity = source(key)
            if key in still and not self.channels[key].repeats:
                still.remove(key)
                message = f"The {quantity} of {name} is moving again"
                found.append(SensorMoved(message, instrument=name, quantity=quantity))
            elif (
                key not in still
                and (quantity == "temperature" or key in judged)
                and self._has_frozen(key, now)
            ):
                still.add(key)
                found.append(self._frozen(key, now, alone=self.is_alone(key, still)))
        return found

    def is_alone(self, key: str, frozen: Collection[str]) -> bool:
        """Whether every sensor of this channel's quantity is among the frozen."""
        return all(other in frozen for other in self.channels if source(other)[1] == source(key)[1])

    def may_be_freezing(self, keys: Iterable[str]) -> bool:
        return any(self.channels[key].is_suspect for key in keys if key in self.channels)

    def trust(self) -> None:
        """Take a person's word that each is alive, until it next changes."""
        for liveness in self.channels.values():
            liveness.chance = None

    def _has_frozen(self, key: str, now: float) -> bool:
        """A whole number may stand still, as long as its instrument's other reading moves."""
        if not (own := self.channels[key]).is_frozen(now):
            return False
        siblings = (
            one for other, one in self.channels.items() if source(other)[0] == source(key)[0]
        )
        return not own.is_whole_number or all(one.is_frozen(now) for one in siblings)

    def _frozen(self, key: str, now: float, *, alone: bool) -> SensorFroze:
        own, (name, quantity) = self.channels[key], source(key)
        seconds = round(now - own.changed_at, 3)
        message = (
            f"The {quantity} of {name} has stood at {own.recent[-1]:g} "
            f"{ENVIRONMENT_UNITS[quantity]} for {span(seconds)}, so its sensor may have frozen"
        )
        return SensorFroze(
            message, instrument=name, quantity=quantity, duration_s=seconds, alone=alone
        )


def _is_fine(value: float) -> bool:
    """Whether it has digits past a tenth, in °F too. No real climate is as steady as that."""
    return all(abs(10 * shown - round(10 * shown)) > 0.02 for shown in (value, 1.8 * value + 32))
