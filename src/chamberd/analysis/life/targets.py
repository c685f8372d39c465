"""What can be estimated. Holding any of these at a value confines theta to a plane."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from chamberd.analysis.life.data import Floats
from chamberd.analysis.life.likelihood import SHAPE


class Target(Protocol):
    @property
    def reach(self) -> float:
        """A bound further than this from the estimate is no bound."""

    def value(self, theta: Floats) -> float: ...

    def plane(self, value: float) -> tuple[Floats, float]:
        """The target equals `value` where `normal @ theta == level`."""

    def pace(self, theta: Floats) -> float:
        """How fast that plane moves at theta, per unit of the target."""


@dataclass(frozen=True, eq=False)
class LogShape:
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
