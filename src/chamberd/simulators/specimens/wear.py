"""Wear: the stress a lot has really had, where 1 is all that its plan means to give it."""

from chamberd.model.plan import Plan
from chamberd.model.steps import Segment
from chamberd.simulators.specimens.conditions import Conditions, held_in

_ACTIVATION_ENERGY = 0.7  # eV
_DRY_SHARE = 0.05
_UNBIASED_SHARE = 0.25
_COFFIN_MANSON = 2.5
_REVERSAL = 5.0  # A smaller swing, in K, does not end a half-cycle.


class Wear:
    """Miner's sum of ageing (heat, moisture, bias) and fatigue (swings of temperature)."""

    def __init__(self, plan: Plan, temperature: float) -> None:
        self.total = 0.0
        self._full_bias = max(map(_bias, plan.segments), default=0.0)
        ageing = sum(
            self._ageing(held_in(stage.constant), _bias(stage.constant)) * stage.amount * 3600
            for stage in plan.stages
            if stage.constant
        )
        fatigue = sum(2 * _half_cycle(s.swing) * s.amount for s in plan.stages if s.cycles)
        # A lot is open to the kinds of stress that its plan applies, in equal shares.
        aged = any(stage.stress == "hours" for stage in plan.stages)
        kinds = aged + bool(fatigue)
        self._per_ageing = 1 / (kinds * ageing) if aged else 0.0
        self._per_fatigue = 1 / (kinds * fatigue) if fatigue else 0.0
        self._turned_at = self._peak = temperature
        self._direction = -1

    def add(self, conditions: Conditions, volts: float, seconds: float) -> None:
        self.total += self._per_ageing * self._ageing(conditions, volts) * seconds
        self.total += self._per_fatigue * self._fatigue(conditions.temperature)

    def _ageing(self, conditions: Conditions, volts: float) -> float:
        field = (volts / self._full_bias) ** 2 if self._full_bias else 1.0
        by_bias = _UNBIASED_SHARE + (1 - _UNBIASED_SHARE) * field
        return by_bias * conditions.severity(_ACTIVATION_ENERGY, _DRY_SHARE)

    def _fatigue(self, temperature: float) -> float:
        """What the swing in progress has added since the last call."""
        onward = (temperature - self._peak) * self._direction
        if onward < -_REVERSAL:
            self._turned_at, self._direction = self._peak, -self._direction
        elif onward <= 0:
            return 0.0
        before, self._peak = _half_cycle(self._peak - self._turned_at), temperature
        return _half_cycle(temperature - self._turned_at) - before


def _half_cycle(swing: float) -> float:
    return float(abs(swing) ** _COFFIN_MANSON)


def _bias(segment: Segment) -> float:
    return abs(segment.bias.aim) if segment.bias else 0.0
