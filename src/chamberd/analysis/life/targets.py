"""The quantities that a fit estimates, as functions of theta.

Fixing one of them at a value confines theta to a plane, which is how profile bounds are found.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from chamberd.analysis.life.data import Floats
from chamberd.analysis.life.likelihood import SHAPE


class Target(Protocol):
    @property
    def reach(self) -> float:
        """The distance from the estimate beyond which a bound counts as open."""

    def value(self, theta: Floats) -> float: ...

    def plane(self, value: float) -> tuple[Floats, float]:
        """Return (normal, level), such that the target is `value` where normal @ theta = level."""

    def pace(self, theta: Floats) -> float:
        """Return how fast that plane moves at theta, per unit of the target."""


@dataclass(frozen=True, eq=False)
class LogShape:
    """The logarithm of the shape, b."""

    size: int
    reach: float = 25.0

    def value(self, theta: Floats) -> float:
        return math.log(theta[SHAPE])

    def plane(self, value: float) -> tuple[Floats, float]:
        return np.eye(self.size)[SHAPE], math.exp(value)

    def pace(self, theta: Floats) -> float:
        return float(theta[SHAPE])


@dataclass(frozen=True, eq=False)
class Linear:
    """`weights @ theta`: z at a given time and stress."""

    weights: Floats
    reach: float = 1e6

    def value(self, theta: Floats) -> float:
        return float(self.weights @ theta)

    def plane(self, value: float) -> tuple[Floats, float]:
        return self.weights, value

    def pace(self, theta: Floats) -> float:
        return 1.0


@dataclass(frozen=True, eq=False)
class PerShape:
    """`(weights @ theta + offset) / b`: the logarithm of a life, or a stress coefficient."""

    weights: Floats
    offset: float = 0.0
    reach: float = 1e4

    def value(self, theta: Floats) -> float:
        return float((self.weights @ theta + self.offset) / theta[SHAPE])

    def plane(self, value: float) -> tuple[Floats, float]:
        normal = self.weights.copy()
        normal[SHAPE] -= value
        return normal, -self.offset

    def pace(self, theta: Floats) -> float:
        return float(theta[SHAPE])
