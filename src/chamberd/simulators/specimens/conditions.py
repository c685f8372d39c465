"""The climates that a plan asks for, and the moisture that specimens take up in them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from chamberd.model.outline import Segment
from chamberd.model.plan import Plan
from chamberd.model.psychrometry import ZERO_CELSIUS, humidity_at
from chamberd.simulators.devices.chamber import ROOM_DEW_POINT
from chamberd.simulators.world import ROOM_HUMIDITY, ROOM_TEMPERATURE

_BOLTZMANN = 8.617333262e-5  # eV/K
_DECADES_WHEN_SOAKED = 2.0  # By which insulation falls, once it has soaked at 85 %RH.
# Time constants of the moisture inside a specimen, in seconds at 23 °C.
SOAKING, DRYING_OUT = 4 * 3600.0, 60 * 3600.0
_LAGS_TO_SOAK = 5
_LEAKAGE_ENERGY = 0.15  # eV


class Conditions(NamedTuple):
    temperature: float = ROOM_TEMPERATURE
    humidity: float = ROOM_HUMIDITY
    soak: float = 0.0  # The moisture in a specimen: 0 as it came, and 1 after long at 85 %RH.

    @property
    def full_soak(self) -> float:
        """The soak that a long stay in this air leads to."""
        return max(self.humidity - ROOM_HUMIDITY, 0.0) / (85 - ROOM_HUMIDITY)

    @property
    def leakage(self) -> float:
        """A sound insulator's conductance, as a multiple of what it was when it came."""
        heat = self._arrhenius(_LEAKAGE_ENERGY, ROOM_TEMPERATURE)
        return float(max(heat, 1.0) * 10 ** (_DECADES_WHEN_SOAKED * self.soak))

    def lag(self, at_room: float) -> float:
        """Return a time constant of the moisture at this temperature. It halves with each 20 K."""
        return float(at_room / 2 ** ((self.temperature - ROOM_TEMPERATURE) / 20))

    def severity(self, activation_energy: float, dry_share: float) -> float:
        """Peck's model, as a multiple of 85 °C/85 %RH. Bone-dry air leaves `dry_share` of it."""
        moisture = dry_share + (1 - dry_share) * (self.humidity / 85) ** 3
        return moisture * self._arrhenius(activation_energy, 85)

    def _arrhenius(self, energy: float, against: float) -> float:
        coldness = 1 / (self.temperature + ZERO_CELSIUS) - 1 / (against + ZERO_CELSIUS)
        return math.exp(-energy / _BOLTZMANN * coldness)


def held_in(segment: Segment) -> Conditions:
    """Return a segment's climate. With no humidity it is room air, heated or cooled."""
    celsius = segment.temperature.aim
    if segment.humidity:
        return Conditions(celsius, segment.humidity.aim)
    return Conditions(celsius, min(humidity_at(celsius, ROOM_DEW_POINT), ROOM_HUMIDITY))


def measuring_conditions(plan: Plan) -> dict[str, list[Conditions]]:
    """For each check in use, the climates that it is read in. Its first reading's comes first.

    Each climate is listed dry, and with the most moisture that the test has given by then.
    """
    found: dict[str, dict[Conditions, None]] = {}
    for check, climate, soak, is_soaked in _readings(plan):
        states = [] if is_soaked else [climate]
        found.setdefault(check, {}).update(dict.fromkeys([*states, climate._replace(soak=soak)]))
    return {check: list(climates) for check, climates in found.items()}


def baseline_conditions(plan: Plan, check: str) -> Conditions:
    """Return the climate of the reading that relative limits start from."""
    return next(iter(measuring_conditions(plan).get(check, ())), Conditions())


def _readings(plan: Plan) -> Iterator[tuple[str, Conditions, float, bool]]:
    """Yield each check as it is made, from its baseline on.

    With it come its climate, the most moisture so far, and whether it has certainly soaked in.
    """
    resting, soak, stayed = Conditions(), 0.0, 0.0
    baselines = {name: plan.baseline_stage(name) for name in plan.checks}
    for stage in plan.stages:
        read = []
        for segment in stage.segments:
            stayed = stayed if held_in(segment) == resting else 0.0
            resting = held_in(segment)
            soak = max(soak, resting.full_soak)
            read += [(check, resting, stayed) for check in segment.watch]
            stayed += stage.amount if stage.constant else 0.0
        for check, climate, hours in (*read, *((c, resting, stayed) for c in stage.readings)):
            if stage.index >= (named.index if (named := baselines[check]) else 0):
                is_soaked = (
                    hours * 3600 >= _LAGS_TO_SOAK * climate.lag(SOAKING)
                    and climate.full_soak >= soak
                )
                yield check, climate, soak, is_soaked
