"""What disturbs a sound chamber in everyday use: ripple, defrosts, and people who look inside."""

import random
from collections.abc import Callable

from chamberd.simulators.devices import Chamber, ShockChamber

RIPPLE = (0.3, 1.2)  # K and %RH.
_DAY = 86_400.0
_DEFROST_SECONDS, _DEFROST_EVERY = 180.0, _DAY
_LOOK_SECONDS, _LOOK_EVERY = (15.0, 40.0), (2 * _DAY, 6 * _DAY)  # The least and the most.
_OPENABLE = (5.0, 100.0)  # °C. Nobody opens a chamber that is colder or hotter.


class Spells:
    """A process that raises one of a chamber's flags now and then."""

    def __init__(
        self,
        chamber: Chamber,
        flag: str,
        first: float,
        draw: Callable[[], tuple[float, float]],
        allowed: Callable[[], bool] = lambda: True,
    ) -> None:
        """`draw` gives a spell's length, and the time from its start to the next one's."""
        self._chamber, self._flag, self._draw, self._allowed = chamber, flag, draw, allowed
        self._begins = first
        self._ends: float | None = None

    def stride(self) -> float:
        return max((self._ends or self._begins) - self._chamber.world.now, 1e-3)

    def evolve(self, seconds: float) -> None:
        if (now := self._chamber.world.now) < (self._ends or self._begins):
            return
        if self._ends:
            self._ends = None
        else:
            length, every = self._draw()
            self._begins, self._ends = now + every, now + length
        setattr(self._chamber, self._flag, bool(self._ends) and self._allowed())
        self._chamber.changed()


def put_to_use(chamber: Chamber) -> None:
    """Give a chamber its everyday disturbances, at times that the seed decides."""
    world = chamber.world
    chance = random.Random(f"habits {world.seed} {chamber.name}")
    chamber.ripple = RIPPLE
    defrosts = Spells(
        chamber,
        "defrosting",
        chance.uniform(0, _DEFROST_EVERY),
        lambda: (_DEFROST_SECONDS, _DEFROST_EVERY),
    )
    looks = Spells(
        chamber,
        "looked_into",
        chance.uniform(0, sum(_LOOK_EVERY) / 2),
        lambda: (chance.uniform(*_LOOK_SECONDS), chance.uniform(*_LOOK_EVERY)),
        lambda: _OPENABLE[0] < chamber.air < _OPENABLE[1],
    )
    # A shock chamber's doors are locked while it runs.
    world.processes += [defrosts] if isinstance(chamber, ShockChamber) else [defrosts, looks]
