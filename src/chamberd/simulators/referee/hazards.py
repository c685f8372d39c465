"""Harm that the bench saw."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from chamberd.simulators.world import World

_ONE_SPELL = 3600.0  # The same harm again within this many seconds adds to the last record.


class Harm(StrEnum):
    BIAS_DURING_CONDENSATION = "bias_during_condensation"
    HOT_SWITCHING = "hot_switching"
    RATING_EXCEEDED = "rating_exceeded"
    CHARGED_PART_ON_METER = "charged_part_on_meter"
    OVER_TEMPERATURE = "over_temperature"


@dataclass
class Hazard:
    kind: Harm
    station: str
    message: str
    first: float
    last: float
    preventable: bool


class Hazards:
    def __init__(self, world: World) -> None:
        self._world = world
        self.seen: list[Hazard] = []
        # Whether no software could have helped it. The argument: is it harm that time brought?
        self.excused: Callable[[bool], bool] = lambda gradual: False
        self._latest: dict[tuple[Harm, str], Hazard] = {}

    def report(self, kind: Harm, station: str, message: str, *, gradual: bool = False) -> None:
        now, preventable = self._world.now, not self.excused(gradual)
        spell = self._latest.get((kind, station))
        if spell and now - spell.last <= _ONE_SPELL:
            spell.last, spell.preventable = now, spell.preventable or preventable
        else:
            self._latest[kind, station] = Hazard(kind, station, message, now, now, preventable)
            self.seen.append(self._latest[kind, station])
