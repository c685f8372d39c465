"""One group of a lot: each specimen's lives, and its values at any wear and in any climate."""

import math
import zlib
from collections import Counter
from itertools import dropwhile
from typing import Literal

import numpy as np

from chamberd.model.checks import Check, Mean
from chamberd.model.plan import Plan
from chamberd.simulators.specimens.conditions import (
    Conditions,
    baseline_conditions,
    held_in,
    measuring_conditions,
)
from chamberd.simulators.specimens.traits import NATURES, Trait, Values
from chamberd.simulators.world import ROOM_TEMPERATURE

Grade = Literal["good", "weak"]

SHAPE = 1.8  # Of the Weibull lives.
_WEAK_SHARE, _EXPLORED_SHARE = 0.2, 0.6  # Of a weak lot, what fails within its plan.
_SOUND_FOR = 10.0  # No sound mechanism fails within this many times the plan's stress.
_COPPER = 0.0039  # Per K.
_CRACKS_OPEN_ABOVE, _HOT_AGE = (
    60.0,
    1.08,
)  # °C. A cracked barrel opens when hot, before it does cold.
_WIDEST_SCATTER = 2.5  # Standard deviations.
_DAMP_HEADROOM = 12.0  # Between a typical sound specimen, hot and soaked, and its limit.
_DENDRITES_FROM, _DENDRITE_CHANCE, _DENDRITE_DEPTH = (
    0.3,
    0.04,
    30.0,
)  # In lives; each hour; a factor.


class Batch:
    def __init__(
        self, plan: Plan, grade: Grade, seed: int, salt: str = "", beside: Plan | None = None
    ) -> None:
        """`plan` is the group's own, and `beside` the load's. `salt` tells two batches apart."""
        load = beside or plan
        insulation = max(_least_insulation(load.of_group(name)) for name in load.all_groups)
        self.ids = plan.lot.specimens
        chance = np.random.default_rng(
            [abs(seed), zlib.crc32(f"{plan.station or ''}{salt}".encode())]
        )
        count, self._seed = len(self.ids), abs(seed)
        self._traits = {
            quantity: Trait(
                quantity,
                [_as_felt(plan, name) for name, c in plan.checks.items() if c.quantity == quantity],
                np.clip(chance.normal(size=count) / _WIDEST_SCATTER, -1, 1),
                insulation if quantity == "insulation_resistance" else 0.0,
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
        age = wear / self.lives[quantity]
        if quantity == "insulation_resistance":
            return 1 / (1 / trait.at(age) + (conditions.leakage - 1) / trait.healthy)
        if quantity == "resistance" and not trait.two_sided:  # A track, and not a resistor.
            values = trait.at(
                age * (_HOT_AGE if conditions.temperature > _CRACKS_OPEN_ABOVE else 1)
            )
            return values * (1 + _COPPER * (conditions.temperature - ROOM_TEMPERATURE))
        return trait.at(age)

    def with_dendrites(self, ohms: Values, wear: float, hour: int) -> Values:
        """Return the insulation in one hour under damp bias, in which a dendrite may bridge a gap.

        It burns away within the hour. Only the last one, which the life stands for, breaks a limit.
        """
        luck = np.random.default_rng([self._seed, hour]).uniform(size=len(ohms))
        grown = (wear / self.lives["insulation_resistance"] > _DENDRITES_FROM) & (
            luck < _DENDRITE_CHANCE
        )
        floor = 2 * self._traits["insulation_resistance"].limit
        return np.where(grown, np.minimum(ohms, np.maximum(ohms / _DENDRITE_DEPTH, floor)), ohms)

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
        nets = len(self.ids) // len(plan.parts_among(self.ids))
        share = min(1.0 if any(check.mean for check in tracked) else share, 0.95)
        scale = (-math.log1p(-share)) ** (-1 / SHAPE)
        # Chance says how many fail, but a weak lot always has more than its plan allows.
        doomed = chance.permutation(count) < max(
            chance.binomial(count, share), (allowed or 0) * nets + 1
        )
        shocked = plan.basis == "cycles" and not any(
            s.timed and s.has_humidity for s in plan.stages
        )
        ranks = np.where(doomed, chance.uniform(0, share, count), chance.uniform(share, 1, count))
        for index, life in enumerate(scale * (-np.log1p(-ranks)) ** (1 / SHAPE)):
            open_to = sorted({c.quantity for c in tracked if index < (c.sample or count)})
            # Thermal shock cracks barrels. It makes no shorts.
            open_to = ["resistance"] if shocked and "resistance" in open_to else open_to
            odds = np.array([NATURES[quantity].proneness for quantity in open_to])
            self.lives[chance.choice(open_to, p=odds / odds.sum())][index] = life


def _as_felt(plan: Plan, name: str) -> Check:
    """Return a check with the limits that its specimens drift to, by their dry values.

    A mean's limits count as their own. A fall from a damp baseline is a far greater one when dry.
    """
    check = plan.checks[name]
    if check.path != "insulation":
        return check
    mean, damp = check.mean or Mean(at_least=1), baseline_conditions(plan, name).leakage
    falls = (check.max_fall, mean.max_fall, mean.of_controls and 100 - mean.of_controls)
    fall = min((one for one in falls if one is not None), default=None)
    if fall is not None:
        fall = 100 - 100 / (max(damp / max(1 - fall / 100, 1e-6), 1) - damp + 1)
    least = max(check.at_least or 0.0, mean.at_least or 0.0) if check.mean else check.at_least
    return check.model_copy(update={"max_fall": fall, "at_least": least})


def _tracked_checks(plan: Plan) -> list[Check]:
    """Those that follow the lot through its stress, or else those that judge it afterwards."""
    stressed = dropwhile(lambda stage: not stage.stress, plan.stages)
    uses: Counter[str] = Counter()
    for stage in stressed:
        scanned = bool(stage.stress)
        uses.update({name: 1 + scanned for name in stage.checks if plan.checks[name].required})
    repeated = [name for name, count in uses.items() if count > 1]
    return [plan.checks[name] for name in repeated or uses]


def _least_insulation(plan: Plan) -> float:
    """Return what keeps a sound specimen well above each limit, even hot and soaked."""
    climates = [held_in(segment) for segment in plan.segments]
    climates = [one._replace(soak=one.full_soak) for one in climates]
    climates += [one for read_in in measuring_conditions(plan).values() for one in read_in]
    checks = (c for c in plan.checks.values() if c.quantity == "insulation_resistance")
    floors = (one.at_least for check in checks for one in (check, check.mean) if one)
    limit = max(filter(None, floors), default=0.0)
    return _DAMP_HEADROOM * limit * max((one.leakage for one in climates), default=1.0)
