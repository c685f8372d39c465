"""The climates that a plan asks for."""

import math
from typing import NamedTuple

from chamberd.model.plan import Plan
from chamberd.model.psychrometry import ZERO_CELSIUS, humidity_at
from chamberd.model.steps import Condition, Cycle, Recover, Stress
from chamberd.simulators.devices.chamber import ROOM_DEW_POINT
from chamberd.simulators.world import ROOM_HUMIDITY, ROOM_TEMPERATURE

_BOLTZMANN = 8.617333262e-5  # eV/K


class Conditions(NamedTuple):
    temperature: float = ROOM_TEMPERATURE
    humidity: float = ROOM_HUMIDITY

    def severity(self, activation_energy: float, dry_share: float) -> float:
        """Peck's model, as a multiple of 85 °C/85 %RH. Bone-dry air leaves `dry_share` of it."""
        coldness = 1 / (self.temperature + ZERO_CELSIUS) - 1 / (85 + ZERO_CELSIUS)
        moisture = dry_share + (1 - dry_share) * (self.humidity / 85) ** 3
        return moisture * math.exp(-activation_energy / _BOLTZMANN * coldness)


def without_moisture(temperature: float) -> Conditions:
    """Room air, heated or cooled."""
    return Conditions(temperature, min(humidity_at(temperature, ROOM_DEW_POINT), ROOM_HUMIDITY))


def held_by(step: Condition | Recover | Stress) -> Conditions:
    if step.humidity is None:
        return without_moisture(step.temperature.centre)
    return Conditions(step.temperature.centre, step.humidity.centre)


def measuring_conditions(plan: Plan) -> dict[str, list[Conditions]]:
    """For each check in use, the climates that it is read in. Its first reading's comes first."""
    found: dict[str, dict[Conditions, None]] = {}
    resting = Conditions()
    for stage in plan.stages:
        step = stage.step
        if isinstance(step, Cycle):
            cold, resting = without_moisture(step.cold.centre), without_moisture(step.hot.centre)
            read = [(c, cold) for c in step.watch_cold] + [(c, resting) for c in step.watch_hot]
        else:
            if isinstance(step, Condition | Recover | Stress):
                resting = held_by(step)
            read = [(check, resting) for check in stage.checks]
        for check, conditions in read:
            found.setdefault(check, {})[conditions] = None
    return {check: list(climates) for check, climates in found.items()}
