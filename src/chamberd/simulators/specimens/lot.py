"""A seeded lot: each specimen's lives, and its values at any wear and in any climate."""

import math
import zlib
from collections import Counter
from itertools import dropwhile
from typing import Literal

import numpy as np

from chamberd.model.checks import Check
from chamberd.model.plan import Plan
from chamberd.model.steps import Cycle, Stress
from chamberd.simulators.specimens.conditions import Conditions, measuring_conditions
from chamberd.simulators.specimens.traits import NATURES, Trait, Values
from chamberd.simulators.world import ROOM_TEMPERATURE

Grade = Literal["good", "weak"]

SHAPE = 1.8  # Of the Weibull lives.
_WEAK_SHARE, _EXPLORED_SHARE = 0.2, 0.6  # Of a weak lot, what fails within its plan.
_SOUND_FOR = 10.0  # No sound mechanism fails within this many times the plan's stress.
_COPPER = 0.0039  # Per K.
_DAMP_LEAKAGE = 30.0  # 85 °C/85 %RH makes a sound insulator leak this much more.


class Lot:
    def __init__(self, plan: Plan, grade: Grade, seed: int) -> None:
        self.ids = plan.lot.specimens
        chance = np.random.default_rng([abs(seed), zlib.crc32((plan.station or "").encode())])
        count = len(self.ids)
        self._traits = {
            quantity: Trait(
                quantity,
                [check for check in plan.checks.values() if check.quantity == quantity],
                chance.uniform(-1, 1, count),
                _least_insulation(plan) if quantity == "insulation_resistance" else 0.0,
            )
            for quantity in NATURES
        }
        # In units of wear, for each quantity.
        self.lives = {q: _SOUND_FOR * (1 + chance.weibull(SHAPE, count)) for q in NATURES}
        if grade == "weak":
            self._weaken(plan, chance)

    def values(self, quantity: str, wear: float | Values, conditions: Conditions) -> Values:
        """Free of noise. For "breakdown" it is the dielectric strength, in V."""
        trait = self._traits[quantity]
        values = trait.at(wear / self.lives[quantity])
        if quantity == "insulation_resistance":
            return 1 / (1 / values + _extra_leakage(conditions) / trait.healthy)
        if quantity == "resistance" and not trait.two_sided:  # A track, and not a resistor.
            return values * (1 + _COPPER * (conditions.temperature - ROOM_TEMPERATURE))
        return values

    def results(self, check: Check, wear: float | Values, conditions: Conditions) -> Values:
        """What a perfect meter would give. A leak shows in tan δ and in a withstand test, too."""
        values = self.values(check.quantity, wear, conditions)
        if check.quantity not in ("dissipation_factor", "breakdown"):
            return values
        ohms = self.values("insulation_resistance", wear, conditions)
        if check.quantity == "breakdown":
            return np.minimum(values, ohms * check.current_limit)
        farads = self.values("capacitance", wear, conditions)
        return values + 1 / (math.tau * check.frequency * farads * ohms)

    def _weaken(self, plan: Plan, chance: np.random.Generator) -> None:
        """Gives each specimen that is followed one weak point, with a Weibull life."""
        if not (tracked := _tracked_checks(plan)):
            return
        count = max(len(self.ids[: check.sample]) for check in tracked)
        allowed = plan.decision.acceptance_number
        share = _EXPLORED_SHARE if allowed is None else max(_WEAK_SHARE, (allowed + 2) / count)
        share = min(share, 0.95)
        scale = (-math.log1p(-share)) ** (-1 / SHAPE)
        # Chance says who fails and when, but not how many, so a small lot is weak with any seed.
        doomed = chance.permutation(count) + chance.uniform(size=count) < share * count
        ranks = np.where(doomed, chance.uniform(0, share, count), chance.uniform(share, 1, count))
        for index, life in enumerate(scale * (-np.log1p(-ranks)) ** (1 / SHAPE)):
            open_to = sorted({c.quantity for c in tracked if index < (c.sample or count)})
            odds = np.array([NATURES[quantity].proneness for quantity in open_to])
            self.lives[chance.choice(open_to, p=odds / odds.sum())][index] = life


def _tracked_checks(plan: Plan) -> list[Check]:
    """Those that follow the lot through its stress, or else those that judge it afterwards."""
    stressed = dropwhile(lambda stage: not isinstance(stage.step, Stress | Cycle), plan.stages)
    uses: Counter[str] = Counter()
    for stage in stressed:
        scanned = isinstance(stage.step, Stress | Cycle)
        uses.update({name: 1 + scanned for name in stage.checks if plan.checks[name].required})
    repeated = [name for name, count in uses.items() if count > 1]
    return [plan.checks[name] for name in repeated or uses]


def _extra_leakage(conditions: Conditions) -> float:
    return _DAMP_LEAKAGE * conditions.severity(activation_energy=0.4, dry_share=0.02)


def _least_insulation(plan: Plan) -> float:
    """What keeps a sound specimen far above each limit, even where it is read hot and damp."""
    headroom = NATURES["insulation_resistance"].headroom
    return max(
        (
            headroom * (plan.checks[name].at_least or 0) * (1 + _extra_leakage(conditions))
            for name, climates in measuring_conditions(plan).items()
            if plan.checks[name].quantity == "insulation_resistance"
            for conditions in climates
        ),
        default=0.0,
    )
