"""Wear: the stress a lot has really had, where 1 is all that its plan means to give it."""

from chamberd.model.course import Course
from chamberd.model.outline import Segment
from chamberd.model.plan import Plan
from chamberd.simulators.specimens.conditions import Conditions, held_in

_ACTIVATION_ENERGY = 0.7  # eV
_DRY_SHARE = 0.05
_UNBIASED_SHARE = 0.25
_COFFIN_MANSON = 2.5
_SLICES = 7  # Of each ramp and hold, in which its ageing is added up.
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
        fatigue = sum(
            2 * _half_cycle(s.swing) * s.amount for s in plan.stages if s.cycles and not s.timed
        )
        # A damp profile ages a lot, and a dry one fatigues it.
        profiles = [(stage, stage.course) for stage in plan.stages if stage.course]
        ageing += sum(self._ageing_in(course) for stage, course in profiles if stage.has_humidity)
        fatigue += sum(_fatigue_in(course) for stage, course in profiles if not stage.has_humidity)
        # A lot is open to the kinds of stress that its plan applies, in equal shares.
        aged = any(s.stress == "hours" or (s.timed and s.has_humidity) for s in plan.stages)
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

    def _ageing_in(self, course: Course) -> float:
        moments = (
            (course.conditions(leg.start + leg.seconds * (slice_ + 0.5) / _SLICES), leg.seconds)
            for leg in course.legs
            for slice_ in range(_SLICES)
        )
        return sum(self._ageing(held_in(x), _bias(x)) * seconds / _SLICES for x, seconds in moments)

    def _fatigue(self, temperature: float) -> float:
        """What the swing in progress has added since the last call."""
        onward = (temperature - self._peak) * self._direction
        if onward < -_REVERSAL:
            self._turned_at, self._direction = self._peak, -self._direction
        elif onward <= 0:
            return 0.0
        before, self._peak = _half_cycle(self._peak - self._turned_at), temperature
        return _half_cycle(temperature - self._turned_at) - before


def _fatigue_in(course: Course) -> float:
    swings = (leg.segment.temperature.aim - leg.before.temperature.aim for leg in course.legs)
    return sum(map(_half_cycle, swings))


def _half_cycle(swing: float) -> float:
    return float(abs(swing) ** _COFFIN_MANSON)


def _bias(segment: Segment) -> float:
    return abs(segment.bias.aim) if segment.bias else 0.0
