"""How each quantity starts well inside a plan's limits, and drifts across them with age."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chamberd.model.checks import Check
from chamberd.model.quantities import QUANTITIES

Values = NDArray[np.float64]

DEAD_SHORT = 100.0  # Ω
_OLDEST = 3.0  # In lives. Nothing changes past it, and the powers below stay finite.


@dataclass(frozen=True)
class Nature:
    """What is true of one quantity, whatever the plan."""

    typical: float  # The healthy value, where the limits allow it.
    headroom: float  # The least factor between a healthy value and a one-sided limit.
    rises: bool  # Which way it fails, where the limits leave a choice.
    gradual: float  # The share of the way to the limit that is slow drift; the rest comes late.
    steepness: float  # How late.
    furthest: float  # Where it ends, as a multiple of the way to the limit.
    proneness: float  # How often it is a specimen's weakest point.
    noise: float  # The share by which two honest readings may differ.


NATURES = {
    "insulation_resistance": Nature(2e11, 300, False, 0.5, 8, math.inf, 6, 0.012),
    "resistance": Nature(5.0, 5, True, 0.3, 200, math.inf, 1, 0.005),
    "voltage": Nature(5.0, 1.1, False, 0.4, 20, math.inf, 4, 0.002),
    "capacitance": Nature(500e-12, 1.5, False, 0.6, 6, 2.5, 1, 0.003),
    "dissipation_factor": Nature(0.003, 3, True, 0.5, 6, 30, 1, 0.012),
    "breakdown": Nature(3000.0, 2, False, 0.7, 4, 1.9, 6, 0.001),  # Its value: the strength in V.
    "bow_and_twist": Nature(0.25, 3, True, 1.0, 1, 3, 0.1, 0.0),
    "lifted_lands": Nature(0.0, 1, True, 0.0, 1, 1, 0.1, 0.0),
    "defects": Nature(0.0, 1, True, 0.0, 1, 1, 0.1, 0.0),
}


def limits(check: Check, first: Values) -> tuple[Values, Values]:
    """The lowest and highest that pass, for specimens whose first readings were these."""
    if not check.judge:
        return np.full_like(first, -math.inf), np.full_like(first, math.inf)
    low = np.full_like(first, -math.inf if check.at_least is None else check.at_least)
    ceilings = [limit for limit in (check.at_most, check.below) if limit is not None]
    high = np.full_like(first, min(ceilings, default=math.inf))
    if check.max_fall is not None:
        low = np.maximum(low, first - abs(first) * check.max_fall / 100)
    if check.max_rise is not None:
        high = np.minimum(high, first + abs(first) * check.max_rise / 100)
    return low, high


class Trait:
    """One quantity across a lot. A specimen reaches its tightest limit at an age of one life."""

    def __init__(
        self, quantity: str, checks: Sequence[Check], scatter: Values, least: float = 0.0
    ) -> None:
        """`scatter` is between −1 and 1 for each specimen. `least` raises the typical value."""
        self._nature = nature = NATURES[quantity]
        self._logarithmic = quantity == "insulation_resistance"
        self._counted = QUANTITIES[quantity].defects and quantity != "breakdown"
        if quantity == "breakdown":
            checks = [Check(quantity="voltage", at_least=check.voltage or 0.0) for check in checks]
        low = max((c.at_least for c in checks if c.at_least is not None), default=-math.inf)
        ceilings = [v for c in checks for v in (c.at_most, c.below) if v is not None]
        high = min(ceilings, default=math.inf)
        self.two_sided = math.isfinite(low) and math.isfinite(high)
        if self.two_sided:
            self.healthy = (low + high) / 2 + scatter * (high - low) / 10
        else:
            centre = max(nature.typical, least, low * nature.headroom)
            centre = min(centre, high / nature.headroom if high > 0 else high * nature.headroom)
            spread = min(nature.headroom**0.25, 3.0)
            self.healthy = centre * spread**scatter
        self.limit = self._tightest(checks)

    def at(self, age: Values) -> Values:
        if self._counted:
            return np.where(age >= 1, np.floor(self.limit) + 1, 0.0)
        nature, age = self._nature, np.minimum(age, _OLDEST)
        way = nature.gradual * age**2 + (1 - nature.gradual) * age**nature.steepness
        way = np.minimum(way, nature.furthest)
        if self._logarithmic:
            ohms = self.healthy * (self.limit / self.healthy) ** np.minimum(way, 10)
            return np.maximum(ohms, np.minimum(DEAD_SHORT, self.limit / 10))
        value = self.healthy + (self.limit - self.healthy) * way
        return np.where(value * self.healthy > 0, value, self.healthy / 1000)  # Dead, not reversed.

    def _tightest(self, checks: Sequence[Check]) -> Values:
        """The limit that it drifts to. With none, it stays as it is."""
        bounds = [limits(check, self.healthy) for check in checks]
        sides = [np.max([low for low, _ in bounds], axis=0)] if bounds else []
        sides += [np.min([high for _, high in bounds], axis=0)] if bounds else []
        for side in reversed(sides) if self._nature.rises else sides:
            if np.isfinite(side).all():
                return np.maximum(side, 1e-3) if self._logarithmic else np.asarray(side)
        return self.healthy
