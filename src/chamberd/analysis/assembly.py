"""One activation energy for an assembly, from those of its parts (method B)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from chamberd.analysis.acceleration import arrhenius_slope, factor
from chamberd.analysis.checks import require, require_count, require_positive


@dataclass(frozen=True)
class Part:
    name: str
    activation_energy: float
    count: float = 1
    complexity: float = 1.0

    def __post_init__(self) -> None:
        energy = self.activation_energy
        require(0 < energy <= 5, "activation_energy", f"{energy:g} eV is not between 0 and 5 eV")
        require_count(1, count=self.count)
        require_positive(complexity=self.complexity)


@dataclass(frozen=True)
class Equivalent:
    """One activation energy that stands for all the parts, and the AF that it gives."""

    activation_energy: float
    acceleration_factor: float


@dataclass(frozen=True)
class Assembly:
    lowest: Equivalent
    weighted: Equivalent
    weights: tuple[float, ...]
    factors: tuple[float, ...]


def assembly(parts: Sequence[Part], use_temperature: float, test_temperature: float) -> Assembly:
    """Work out an assembly's AF in two ways: by its lowest activation energy, and weighted.

    Each part's weight is its count × its complexity.
    """
    require(bool(parts), "", "the list has no parts")

    def accelerated(energy: float) -> float:
        temperatures = {"use_temperature": use_temperature, "test_temperature": test_temperature}
        return factor("arrhenius", activation_energy=energy, **temperatures)

    factors = tuple(accelerated(part.activation_energy) for part in parts)
    slope = arrhenius_slope(use_temperature, test_temperature)
    require(slope > 0, "test_temperature", "the test must be hotter than use")
    total = sum(part.count * part.complexity for part in parts)
    weights = tuple(part.count * part.complexity / total for part in parts)
    weighted = math.fsum(w * each for w, each in zip(weights, factors, strict=True))
    lowest = min(part.activation_energy for part in parts)
    return Assembly(
        Equivalent(lowest, accelerated(lowest)),
        Equivalent(math.log(weighted) / slope, weighted),
        weights,
        factors,
    )
