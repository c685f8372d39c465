"""Demonstration plans for a failure rate that changes with age: Weibull, with an assumed shape."""

import math
from dataclasses import dataclass

from chamberd.analysis.checks import require, require_fraction, require_positive
from chamberd.analysis.sampling import ltpd_sample_size, proven_fraction


@dataclass(frozen=True)
class Demonstration:
    """A test that passes with at most `acceptance_number` failures, to prove a `life` in use.

    Any two of reliability, specimens and duration give the third.
    """

    life: float
    shape: float
    confidence: float
    acceptance_number: int = 0
    acceleration_factor: float = 1.0

    def __post_init__(self) -> None:
        require_positive(life=self.life, acceleration_factor=self.acceleration_factor)
        require(0.1 <= self.shape <= 50, "shape", f"{self.shape:g} is not between 0.1 and 50")

    def specimens(self, reliability: float, duration: float) -> int:
        require_fraction(reliability=reliability)
        failing = -math.expm1(math.log(reliability) * self._severity(duration))
        if failing == 1:
            return self.acceptance_number + 1
        return ltpd_sample_size(failing, self.confidence, self.acceptance_number)

    def duration(self, reliability: float, specimens: int) -> float:
        require_fraction(reliability=reliability)
        severity = self._hazard(specimens) / -math.log(reliability)
        return self.life / self.acceleration_factor * math.pow(severity, 1 / self.shape)

    def reliability(self, specimens: int, duration: float) -> float:
        return math.exp(-self._hazard(specimens) / self._severity(duration))

    def _severity(self, duration: float) -> float:
        """Return the test's cumulative hazard, divided by that of the life to be proved."""
        require_positive(duration=duration)
        lives = self.acceleration_factor * duration / self.life
        require(1e-5 < lives < 1e5, "duration", f"it stands for {lives:g} lives", "Check its unit")
        return math.pow(lives, self.shape)

    def _hazard(self, specimens: int) -> float:
        """Return the upper bound on the cumulative hazard at the end of a passed test."""
        failing = proven_fraction(specimens, self.confidence, self.acceptance_number)
        return -math.log1p(-failing) if failing < 1 else math.inf
